"""The predictions that can be made of one game, by their error."""

import math
import random
from abc import ABC, abstractmethod
from collections.abc import Iterator
from itertools import combinations, product
from typing import Any

from sim.game.game import Game

Mistakes = dict[int, int]
"""How a prediction differs from the truth: for each item that is wrong, in which way."""


class Predictions(ABC):
    """All the predictions of one kind.

    Attributes:
        max_error: The largest error that is searched.
    """

    max_error: int

    @abstractmethod
    def count(self, error: int) -> int:
        """How many predictions have just this error."""

    @abstractmethod
    def all(self, error: int) -> Iterator[Mistakes]:
        """Each prediction with just this error."""

    @abstractmethod
    def draw(self, error: int, rng: random.Random) -> Mistakes:
        """A prediction with just this error, each as likely."""

    @abstractmethod
    def error(self, mistakes: Mistakes) -> int:
        """A prediction's error."""

    @abstractmethod
    def argument(self, mistakes: Mistakes) -> Any:
        """A prediction as a protocol's constructor takes it."""

    @abstractmethod
    def written(self, mistakes: Mistakes) -> Any:
        """A prediction as a scenario gives it."""


class Counts(Predictions):
    """Numbers of players from 1. The one item is the count, and its mistake is the offset."""

    def __init__(self, game: Game, max_error: int | None) -> None:
        self._truth = game.player_count
        self.max_error = self._truth if max_error is None else max_error

    def count(self, error: int) -> int:
        return 2 if 0 < error < self._truth else 1

    def all(self, error: int) -> Iterator[Mistakes]:
        for offset in (error, -error)[: self.count(error)]:
            yield {0: offset}

    def draw(self, error: int, rng: random.Random) -> Mistakes:
        return rng.choice(list(self.all(error)))

    def error(self, mistakes: Mistakes) -> int:
        return abs(mistakes[0])

    def argument(self, mistakes: Mistakes) -> int:
        return self._truth + mistakes[0]

    def written(self, mistakes: Mistakes) -> int:
        return self.argument(mistakes)


class Nodes(Predictions):
    """Predictions in which each of some items is right, or else wrong in one of a few ways."""

    def __init__(self, game: Game, items: int, ways: int, max_error: int | None) -> None:
        network = game.network
        self._names = network.nodes
        # A path to a zone ends at its twin, which has the same name.
        self._truth = [network.node(network.nodes[end]) for end in game.terminals.tolist()]
        self._items = items if ways else 0
        self._ways = ways
        self.max_error = self._items if max_error is None else min(max_error, self._items)

    def count(self, error: int) -> int:
        return math.comb(self._items, error) * int(self._ways**error)

    def all(self, error: int) -> Iterator[Mistakes]:
        for items in combinations(range(self._items), error):
            for ways in product(range(self._ways), repeat=error):
                yield dict(zip(items, ways, strict=True))

    def draw(self, error: int, rng: random.Random) -> Mistakes:
        return {item: rng.randrange(self._ways) for item in rng.sample(range(self._items), error)}

    def error(self, mistakes: Mistakes) -> int:
        return len(mistakes)

    def neighbour(self, mistakes: Mistakes, rng: random.Random) -> Mistakes:
        """A prediction with one item changed, and another put right if the error is too large."""
        changed = dict(mistakes)
        item = self._likely_item(rng)
        way = rng.randrange(self._ways)
        if changed.pop(item, None) != way:
            changed[item] = way
        if len(changed) > self.max_error:
            del changed[rng.choice(list(changed))]
        return changed

    def mutant(self, mistakes: Mistakes, rng: random.Random) -> Mistakes:
        """A prediction with up to three items changed, which are often put right."""
        changed = dict(mistakes)
        for _ in range(rng.choice((1, 1, 1, 2, 2, 3))):
            if changed and rng.random() < 0.3:
                del changed[rng.choice(list(changed))]
            else:
                changed = self.neighbour(changed, rng)
        return changed

    def _likely_item(self, rng: random.Random) -> int:
        return rng.randrange(self._items)


class Sets(Nodes):
    """Sets of terminals. An item is a node other than the source, which is missing or added."""

    def __init__(self, game: Game, max_error: int | None) -> None:
        nodes = [node for node in range(len(game.network.distinct_nodes)) if node != game.source]
        super().__init__(game, len(nodes), 1, max_error)
        self._terminals = [node for node in dict.fromkeys(self._truth) if node != game.source]
        self._nodes = [*self._terminals, *sorted(set(nodes).difference(self._terminals))]

    def argument(self, mistakes: Mistakes) -> Any:
        return self._predicted(mistakes)

    def written(self, mistakes: Mistakes) -> Any:
        return [self._names[node] for node in self._predicted(mistakes)]

    def _predicted(self, mistakes: Mistakes) -> list[int]:
        items = mistakes.keys() ^ range(len(self._terminals))
        return [self._nodes[item] for item in sorted(items)]

    def _likely_item(self, rng: random.Random) -> int:
        # In a large network, most nodes are far from any terminal and change little.
        if self._terminals and rng.random() < 0.3:
            return rng.randrange(len(self._terminals))
        return super()._likely_item(rng)


class SingleSamples(Sets):
    """Sets of terminals, each as the only sample."""

    def argument(self, mistakes: Mistakes) -> Any:
        return [super().argument(mistakes)]

    def written(self, mistakes: Mistakes) -> Any:
        return [super().written(mistakes)]


class Locations(Nodes):
    """A node for each player. An item is a player, who is predicted at one of the other nodes."""

    def __init__(self, game: Game, max_error: int | None) -> None:
        super().__init__(game, game.player_count, len(game.network.distinct_nodes) - 1, max_error)

    def argument(self, mistakes: Mistakes) -> dict[int, int]:
        locations = dict(enumerate(self._truth))
        for player, way in mistakes.items():
            locations[player] = way if way < self._truth[player] else way + 1
        return locations

    def written(self, mistakes: Mistakes) -> list[str]:
        return [self._names[node] for node in self.argument(mistakes).values()]


def predictions_of(predicts: str, game: Game, max_error: int | None) -> Predictions:
    """The predictions for a protocol whose `predicts` is this."""
    if predicts == "count":
        return Counts(game, max_error)
    if predicts == "locations":
        return Locations(game, max_error)
    return (SingleSamples if predicts == "samples" else Sets)(game, max_error)
