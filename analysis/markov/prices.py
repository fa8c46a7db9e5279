"""What each path would cost a player, in all states at once.

Under a known sharing rule, an edge's price depends only on how many others use it: all others under
a rule by load, and those ahead under an ordered one. So prices are looked up in a table, and summed
along all paths by one matrix product. With weights they come from `EdgeShares` instead of a table.
Under a user's own rule the engine quotes them state by state, which is far slower and has a lower
limit on states.
"""

import math

import numpy as np

from analysis.markov.profiles import PlayerType, Profiles
from sim.core import limits
from sim.core.numeric import Floats, Ints, Path
from sim.dynamics.setup import Setup
from sim.engine.charges import price_table
from sim.engine.edge_shares import HUGE, EdgeShares
from sim.engine.oracles import BestResponseOracle, oracle_for
from sim.engine.resources import Resources
from sim.engine.state import State


class Pricer:
    """The costs of paths, the potentials and the engine's best responses in a chain's states.

    Attributes:
        is_quoted: Whether the engine is asked for each state's prices.
    """

    def __init__(self, setup: Setup, profiles: Profiles) -> None:
        self._setup = setup
        self._profiles = profiles
        game = setup.game
        self.rule = setup.traits.rule
        self._state = State(game, setup.protocol, [None] * game.player_count)
        self.is_quoted = self.rule is None and not setup.traits.is_weighted_split
        if self.is_quoted:
            limits.CHAIN_STATES_IN_PYTHON.check(profiles.count)
            return
        paths = [path for player_type in profiles.types for path in player_type.paths]
        used = {edge for path in paths if path is not None for edge in path.tolist()}
        edges = np.array(sorted(used), np.int64)
        self._edges = edges
        # For each type: the edges of each path, and how many use each edge in each composition.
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
        self._shares = EdgeShares(game, setup.protocol, setup.traits) if game.is_weighted else None
        if self._shares is None:
            # The price, by edge and number of other users that count.
            self._by_others = np.minimum(price_table(game, setup.protocol, edges), HUGE)

    def costs(self, type_index: int, own: int, states: Ints) -> Floats:
        """What each path would cost a type's member who is on path `own`: a row a state."""
        player_type = self._profiles.types[type_index]
        if self.is_quoted:
            return np.array([self._quoted(player_type, own, state) for state in states.tolist()])
        if self._shares is None:
            costs = self._tabulated_costs(type_index, own, states)
        else:
            costs = self._weighted_costs(self._shares, type_index, own, states)
        costs[:, [path is None for path in player_type.paths]] = np.inf
        return costs

    def _weighted_costs(
        self, shares: EdgeShares, type_index: int, own: int, states: Ints
    ) -> Floats:
        types = self._profiles.types
        others = np.zeros((len(states), len(self._edges)), shares.key_type)
        for other, rivals in enumerate(types):
            users = self._loads[other][self._profiles.local(other, states)]
            if other == type_index:
                users = users - self._uses[other][own]
            others += shares.place_values[rivals.members[0]] * users.astype(shares.key_type)
        player = types[type_index].members[0]
        uses = self._uses[type_index].astype(np.int64)
        return shares.path_costs(player, self._edges, others, uses)

    def _tabulated_costs(self, type_index: int, own: int, states: Ints) -> Floats:
        player_type = self._profiles.types[type_index]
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
        return np.where(costs < HUGE, costs, np.inf)

    def potentials(self, states: Ints) -> Floats:
        """Rosenthal's potential of some states, under a rule by load."""
        loads = self._loads_in(states)
        sums = np.column_stack((np.zeros(len(self._by_others)), self._by_others.cumsum(axis=1)))
        potentials = sums[np.arange(len(sums)), loads].sum(axis=1)
        return np.where(potentials < HUGE, potentials, np.inf)

    def resource_costs(self) -> Floats:
        """What the edges cost in each state."""
        game = self._setup.game
        states = np.arange(self._profiles.count)
        if self.is_quoted:
            return np.array([self._resource_cost(state) for state in states.tolist()])
        loads = self._loads_in(states)
        costs = game.table.costs_at(np.tile(self._edges, len(states)), loads.ravel())
        return np.asarray(costs.reshape(loads.shape).sum(axis=1))

    def _resource_cost(self, state: int) -> float:
        game = self._setup.game
        profile = enumerate(self._profiles.paths(state))
        entered = {player: path for player, path in profile if path is not None}
        return game.resource_cost(game.loads(entered.values(), entered))

    def _loads_in(self, states: Ints) -> Ints:
        loads = np.zeros((len(states), len(self._edges)), np.int64)
        for type_index, player_type in enumerate(self._profiles.types):
            users = self._loads[type_index][self._profiles.local(type_index, states)]
            loads += self._setup.game.weights[player_type.members[0]] * users
        return loads

    def may_be_free(self) -> bool:
        """Whether an edge may cost some player nothing."""
        network = self._setup.game.network
        if self.is_quoted or self._shares is not None or (network.weights == 0).any():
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
        if self.is_quoted or any(path is None for path in profile):
            placed = State(setup.game, setup.protocol, profile)
        else:
            placed = self._state
            for player, path in enumerate(profile):
                if path is not None and placed.paths[player] is not path:
                    placed.place(player, path.tobytes())
        # Even plain resources change the search, and with it the choice among ties.
        return oracle_for(placed, Resources(placed, setup.resource_class))
