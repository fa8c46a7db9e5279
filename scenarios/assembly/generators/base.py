"""The base class of network generators."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from scenarios.files.finishing import numbered_ids
from sim.core.keys import CostForm, Natural, Table, Word
from sim.core.numeric import Floats, Ints
from sim.graphs.network import Network

Rng = np.random.Generator


class Generator(Table):
    """`[network]` with `generator`. Its own `seed` pins the network across replicates."""

    is_random: ClassVar[bool] = True
    generator: Word
    seed: Natural | None = None
    cost: CostForm = None

    @abstractmethod
    def build(self, rng: Rng) -> Network:
        """Draw a network."""


def numbered_network(nodes: int, pairs: Ints, weights: Floats, positions: Floats | None) -> Network:
    """A network whose nodes are named by their numbers, with the source 0."""
    names = list(map(str, range(nodes)))
    ids = numbered_ids(len(pairs))
    tails, heads = np.ascontiguousarray(pairs.T, np.int64)
    return Network(names, ids, tails, heads, weights, positions=positions, source=0)
