"""Numbering the profiles of a game in which players of one type are not told apart.

A composition says how many of a type's players are on each of its paths. A profile's number has one
digit for each type, in a mixed radix, and that digit numbers the type's composition.
"""

import math
import operator
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate
from typing import Any

import numpy as np

from sim.core.numeric import Ints


class Compositions:
    """All the ways to put the players of one type on its paths, numbered.

    Attributes:
        counts: By composition and path, the number of players.
        hashes: A random 64-bit number for each path.
        keys: For each composition, the sum of its players' hashes, by which `find` looks it up.
    """

    def __init__(self, players: int, paths: int) -> None:
        rows = np.zeros((1, 0), np.int32)
        left = np.array([players])
        if players == 1:
            rows = np.eye(paths, dtype=np.int32)
        else:
            for _ in range(paths - 1):
                taken = np.concatenate([np.arange(most + 1) for most in left.tolist()]).astype(
                    np.int32
                )
                rows = np.column_stack((np.repeat(rows, left + 1, axis=0), taken))
                left = np.repeat(left, left + 1) - taken
            rows = np.column_stack((rows, left.astype(np.int32)))
        self.counts = rows
        # Sums of random numbers name the rows, and a move changes such a name by a difference.
        self.hashes = np.random.default_rng(0).integers(2**63, size=paths).astype(np.uint64)
        self.keys = rows.astype(np.uint64) @ self.hashes
        self._order = np.argsort(self.keys)
        self._sorted = self.keys[self._order]
        assert np.diff(self._sorted).all()

    def __len__(self) -> int:
        return len(self.counts)

    def find(self, keys: Any) -> Ints:
        """The numbers of the rows with these keys."""
        return np.asarray(self._order[self._sorted.searchsorted(keys)])


compositions = lru_cache(maxsize=64)(Compositions)


def composition_count(players: int, paths: int) -> int:
    """The number of ways to put interchangeable players on paths."""
    return math.comb(players + paths - 1, players)


def strides_of(sizes: Sequence[int]) -> list[int]:
    """The place values of a number whose digits have these ranges, the first being least."""
    return [1, *accumulate(sizes[:-1], operator.mul)]
