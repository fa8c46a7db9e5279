"""Any game's optimum as a mixed-integer programme: integer flows, and a staircase of costs."""

import math
from typing import Any

import numpy as np

from analysis.deadline import Deadline
from analysis.optimum.highs import add_rows, new_solver, run_until
from sim.core.numeric import SEARCH_BELOW, Floats, Ints, Path
from sim.game.game import Game
from sim.graphs.shortest import Forest, search_arcs

# The known upper bound is scaled to this, which makes absolute tolerances of 1e-7 negligible.
_SCALED_CEILING = 1e6
# HiGHS does not look at its clock while it sets up, so the model must suit the time left.
_COLUMNS_PER_SECOND = 8_000
_UNFINISHED_MARGIN = 1e-7


class _Model:
    """Columns and rows, gathered in blocks."""

    def __init__(self) -> None:
        self.columns: list[tuple[Floats, Floats, Any]] = []
        self.entries: list[tuple[Any, ...]] = []
        self.bounds: list[tuple[Any, ...]] = []
        self.column_count = self.row_count = 0

    def add_columns(self, costs: Any, upper: Any, integer: Any) -> Ints:
        block = np.broadcast_arrays(costs, upper, integer)
        self.columns.append((block[0], block[1], block[2]))
        self.column_count += len(block[0])
        return np.arange(self.column_count - len(block[0]), self.column_count)

    def add_rows(self, count: int, lower: Any, upper: Any) -> Ints:
        self.bounds.append((np.broadcast_to(lower, count), np.broadcast_to(upper, count)))
        self.row_count += count
        return np.arange(self.row_count - count, self.row_count)

    def put(self, rows: Any, columns: Any, values: Any) -> None:
        self.entries.append(tuple(np.broadcast_arrays(rows, columns, values)))

    def solver(self, scale: float) -> Any:
        from scipy.sparse import csr_array

        costs, upper, integer = map(np.concatenate, zip(*self.columns, strict=True))
        rows, columns, values = map(np.concatenate, zip(*self.entries, strict=True))
        solver = new_solver(
            costs * scale,
            upper.astype(np.float64),
            mip_rel_gap=0.0,
            mip_abs_gap=0.0,
            mip_feasibility_tolerance=1e-9,
            mip_heuristic_run_feasibility_jump=False,
        )
        indices = np.arange(len(costs), dtype=np.int32)
        solver.changeColsIntegrality(len(costs), indices, integer.astype(np.uint8))
        shape = (self.row_count, self.column_count)
        matrix = csr_array((values.astype(np.float64), (rows, columns)), shape=shape)
        add_rows(
            solver,
            matrix,
            *(np.concatenate(b, dtype=float) for b in zip(*self.bounds, strict=True)),
        )
        return solver


def solve_flow_model(
    game: Game, ceiling: float, deadline: Deadline, *, any_finite: bool = False
) -> tuple[list[Path] | None, float]:
    """Look among the profiles that cost at most `ceiling`.

    Returns:
        The best one found, and a lower bound: infinite if the players cannot fit at all.
    """
    graph, table = game.network.outgoing, game.table
    budget = _COLUMNS_PER_SECOND * max(deadline.remaining, 0.5) - table.length.sum()
    # A flow for each pair of ends gives the tighter relaxation; one for each source is smaller.
    commodities = [(source, [terminal]) for source, terminal in game.groups]
    if len(commodities) * len(graph.arc) > budget:
        commodities = list(game.terminals_by_source.items())
    if len(commodities) * len(graph.arc) > budget:
        return None, 0.0

    model = _Model()
    load_rows = model.add_rows(game.network.edge_count, -np.inf, 0.0)
    in_use = np.array([_add_staircase(model, game, edge, ceiling) for edge in load_rows.tolist()])
    flows = [_add_flow(model, game, *commodity, in_use) for commodity in commodities]
    reference = ceiling if ceiling < math.inf else float(table.values.max())
    scale = 0.0 if any_finite else _SCALED_CEILING / (reference or 1.0)
    solver = model.solver(scale)
    status = run_until(solver, deadline)
    if status == "kInfeasible" and ceiling == math.inf:
        return None, math.inf

    info, paths = solver.getInfo(), None
    if info.primal_solution_status == 2:
        values = np.rint(solver.getSolution().col_value).astype(np.int64)
        paths = _paths(game, commodities, [values[columns] for columns in flows])
    if any_finite or status not in ("kOptimal", "kTimeLimit"):
        return paths, 0.0
    margin = 0.0 if status == "kOptimal" else _UNFINISHED_MARGIN * _SCALED_CEILING
    return paths, max(0.0, info.mip_dual_bound - margin) / scale


def _add_staircase(model: _Model, game: Game, edge: int, ceiling: float) -> int:
    """One column for each step of the edge's cost. Return the first, which opens the edge."""
    table = game.table
    entries = slice(table.start[edge], table.start[edge] + table.length[edge])
    affordable = int(np.searchsorted(table.values[entries] * SEARCH_BELOW, ceiling, "right"))
    most = game.player_count if affordable == table.length[edge] else affordable
    most = min(most, int(table.capacity[edge]))
    if most == 0:
        return int(model.add_columns([0.0], 0.0, False)[0])
    rises = table.marginals[entries][:affordable]
    starts = np.union1d(0, np.flatnonzero(rises))
    widths, rises = np.diff(starts, append=most), rises[starts]
    # Steps of one user that get dearer are taken in order, and whole, without being forced to.
    convex = (widths == 1).all() and (rises[2:] >= rises[1:-1]).all()
    steps = model.add_columns(rises, 1.0, (starts == 0) | (not convex))
    model.put(edge, steps, -widths)
    in_order = model.add_rows(len(steps) - 1, -np.inf, 0.0)
    model.put(in_order, steps[1:], 1.0)
    model.put(in_order, steps[0] if convex else steps[:-1], -1.0)
    return int(steps[0])


def _add_flow(model: _Model, game: Game, source: int, terminals: list[int], in_use: Ints) -> Ints:
    """One integer column for each arc, in the order of the network's outgoing lists."""
    network = game.network
    graph, edges = network.outgoing, network.outgoing.arc >> 1
    demand = np.zeros(network.node_count)
    demand[terminals] = [len(game.groups[source, terminal]) for terminal in terminals]
    players = demand.sum()
    demand[source] -= players
    flow = model.add_columns(np.zeros(len(edges)), players, True)
    balance = model.add_rows(network.node_count, demand, demand)
    model.put(balance[graph.neighbour], flow, 1.0)
    model.put(np.repeat(balance, np.diff(graph.first)), flow, -1.0)
    model.put(edges, flow, 1.0)
    opened = model.add_rows(network.edge_count, -np.inf, 0.0)
    model.put(opened[edges], flow, 1.0)
    model.put(opened, in_use, -players)
    return flow


def _paths(
    game: Game, commodities: list[tuple[int, list[int]]], flows: list[Ints]
) -> list[Path] | None:
    """Split flows into simple paths. What is left over is cycles, which can only add cost."""
    graph = game.network.outgoing
    paths = [np.empty(0, np.int32)] * game.player_count
    for (source, terminals), flow in zip(commodities, flows, strict=True):
        left = np.zeros(2 * game.network.edge_count, np.int64)
        left[graph.arc] = flow
        for terminal in terminals:
            waiting = game.groups[source, terminal]
            while waiting:
                lengths = np.where(left > 0, 1.0, np.inf)
                forest = Forest(*search_arcs(graph, lengths, np.array([source])))
                if forest.root[terminal] < 0:
                    return None
                path = forest.path_to(terminal)
                heads = game.network.heads[path]
                arcs = 2 * path + (forest.edge[heads] != path)
                users = int(left[arcs].min(initial=len(waiting)))
                left[arcs] -= users
                for position in waiting[:users]:
                    paths[position] = path
                waiting = waiting[users:]
    return paths
