"""What each path would cost a player, in all states at once.

Under a known sharing rule, an edge's price depends only on how many others use it: all others under
a rule by load, and those ahead under an ordered one. So prices are looked up in a table, and summed
along all paths by one matrix product. Under a user's own rule the engine quotes them state by
state, which is far slower and has a lower limit on states.
"""

import math

import numpy as np

from analysis.markov.profiles import PlayerType, Profiles
from sim.core import limits
from sim.core.numeric import Floats, Ints, Path
from sim.dynamics.setup import Setup
from sim.engine.charges import price_table
from sim.engine.oracles import BestResponseOracle, oracle_for
from sim.engine.resources import Resources
from sim.engine.state import State

# Stands for infinity in a matrix product, where 0 times infinity would be NaN.
_HUGE = 1e250


class Pricer:
    """The costs of paths, the potentials and the engine's best responses in a chain's states."""

    def __init__(self, setup: Setup, profiles: Profiles) -> None:
        self._setup = setup
        self._profiles = profiles
        game = setup.game
        self.rule = setup.traits.rule
        self._state = State(game, setup.protocol, [None] * game.player_count)
        if self.rule is None:
            limits.CHAIN_STATES_IN_PYTHON.check(profiles.count)
            return
        paths = [path for player_type in profiles.types for path in player_type.paths]
        edges = np.flatnonzero(game.loads(path for path in paths if path is not None))
        self._edges = edges
        # For each type: the edges of each path, and the edges' loads in each composition.
        self._uses = [
            np.array(
                [np.isin(edges, [] if path is None else path) for path in player_type.paths],
                np.int32,
            )
            for player_type in profiles.types
        ]
        self._loads = [
            player_type.compositions.counts @ uses
            for player_type, uses in zip(profiles.types, self._uses, strict=True)
        ]
        # The price, by edge and number of other users that count.
        self._by_others = np.minimum(price_table(game, setup.protocol, edges), _HUGE)

    def costs(self, type_index: int, own: int, states: Ints) -> Floats:
        """What each path would cost a type's member who is on path `own`: a row a state."""
        player_type = self._profiles.types[type_index]
        if self.rule is None:
            return np.array([self._quoted(player_type, own, state) for state in states.tolist()])
        rank = self._state.rank
        others = np.zeros(len(self._by_others), np.int32)
        if self.rule == "by-load":
            others = -self._uses[type_index][own]
        for other, rivals in enumerate(self._profiles.types):
            if self.rule == "by-load" or rank(rivals.members[0]) < rank(player_type.members[0]):
                others = others + self._loads[other][self._profiles.local(other, states)]
        prices = np.broadcast_to(
            self._by_others[np.arange(len(self._by_others)), others],
            (len(states), len(self._by_others)),
        )
        costs = prices @ self._uses[type_index].T.astype(float)
        costs[:, [path is None for path in player_type.paths]] = np.inf
        return np.where(costs < _HUGE, costs, np.inf)

    def potentials(self, states: Ints) -> Floats:
        """Rosenthal's potential of some states, under a rule by load."""
        loads = self._loads_in(states)
        sums = np.column_stack((np.zeros(len(self._by_others)), self._by_others.cumsum(axis=1)))
        potentials = sums[np.arange(len(sums)), loads].sum(axis=1)
        return np.where(potentials < _HUGE, potentials, np.inf)

    def resource_costs(self) -> Floats:
        """What the edges cost in each state."""
        game = self._setup.game
        states = np.arange(self._profiles.count)
        if self.rule is None:
            profiles = map(self._profiles.paths, states.tolist())
            loads = (game.loads(path for path in one if path is not None) for one in profiles)
            return np.array(list(map(game.resource_cost, loads)))
        curves = np.array(
            [game.table.curve(edge, game.player_count) for edge in self._edges.tolist()]
        )
        curves = curves.reshape(len(self._edges), game.player_count + 1)
        return np.asarray(curves[np.arange(len(curves)), self._loads_in(states)].sum(axis=1))

    def _loads_in(self, states: Ints) -> Ints:
        loads = (
            own[self._profiles.local(type_index, states)]
            for type_index, own in enumerate(self._loads)
        )
        return np.asarray(sum(loads))

    def may_be_free(self) -> bool:
        """Whether an edge may cost some player nothing."""
        network = self._setup.game.network
        if self.rule is None or (network.weights == 0).any():
            return True
        return bool((self._by_others == 0).any())

    def is_equilibrium(self, state: int) -> bool:
        """Whether nobody could gain on any path at all, as the engine judges."""
        return self._oracle(self._profiles.paths(state)).is_equilibrium()

    def best_response(self, type_index: int, own: int, state: int) -> Path:
        """The best response that the engine's own search finds, which settles a tie."""
        oracle, player = self._oracle_and_member(self._profiles.types[type_index], own, state)
        offer = oracle.offer(player)
        assert offer is not None
        return offer.path

    def _quoted(self, player_type: PlayerType, own: int, state: int) -> list[float]:
        oracle, player = self._oracle_and_member(player_type, own, state)
        return [
            math.inf if path is None else oracle.quote(player, path) for path in player_type.paths
        ]

    def _oracle_and_member(
        self, player_type: PlayerType, own: int, state: int
    ) -> tuple[BestResponseOracle, int]:
        """The state's best-response oracle, and a member of the type who is on path `own`."""
        profile = self._profiles.paths(state)
        player = next(
            member for member in player_type.members if profile[member] is player_type.paths[own]
        )
        return self._oracle(profile), player

    def _oracle(self, profile: list[Path | None]) -> BestResponseOracle:
        setup = self._setup
        if self.rule is None or any(path is None for path in profile):
            placed = State(setup.game, setup.protocol, profile)
        else:
            placed = self._state
            for player, path in enumerate(profile):
                if path is not None and placed.paths[player] is not path:
                    placed.place(player, path.tobytes())
        # Even plain resources change the search, and with it the choice among ties.
        return oracle_for(placed, Resources(placed, setup.resource_class))
