"""Where to draw the nodes of a network.

Given coordinates are used as they are. Otherwise the layout is pivot MDS on hop distances (Brandes
and Pich, "Eigensolver methods for progressive multidimensional scaling of large data", 2007),
which takes one shortest-path search for each of `_PIVOTS` nodes. A small network is then refined
by networkx's Kamada–Kawai layout, which needs the distances of all pairs.
"""

from typing import Any

import numpy as np

from sim.core.numeric import Floats, Ints

_SMALL_NETWORK = 150  # nodes; each step of Kamada–Kawai is quadratic in them
_PIVOTS = 30


def node_layout(given: Floats, tails: Ints, heads: Ints, ends: Ints) -> Floats:
    """Real coordinates where there are any, else a layout with `ends[0]` left of the other ends."""
    from scipy.sparse import csr_array

    count = len(given)
    links = csr_array((np.ones(len(tails)), (tails, heads)), shape=(count, count))
    links = (links + links.T).astype(bool).astype(float)
    if np.isfinite(given).any():
        return _filled_in(given.copy(), links)
    positions = _pivot_scaling(links, int(ends[0]))
    if 2 < count <= _SMALL_NETWORK:
        import networkx as nx

        # Nodes with the same neighbours start on the same spot, and would stay there.
        jitter = np.random.default_rng(0).normal(0, 0.03, positions.shape)
        start = dict(enumerate(positions + jitter))
        hops = _hops(links, np.arange(count))
        distances = {node: dict(enumerate(row)) for node, row in enumerate(hops)}
        placed = nx.kamada_kawai_layout(nx.from_scipy_sparse_array(links), distances, start)
        positions = np.array([placed[node] for node in range(count)])
    plane = positions[:, 0] + 1j * positions[:, 1]
    if len(ends) > 1:
        plane *= np.exp(-1j * np.angle(plane[ends[1:]].mean() - plane[ends[0]]))
    return np.column_stack((plane.real, plane.imag))


def _filled_in(positions: Floats, links: Any) -> Floats:
    """Put each node that lacks coordinates amid its neighbours, a little aside."""
    rng = np.random.default_rng(0)
    spread = float(np.nanmax(np.nanmax(positions, axis=0) - np.nanmin(positions, axis=0))) or 1.0
    for _ in range(50):
        known = ~np.isnan(positions[:, 0])
        placed_neighbours = links @ known.astype(float)
        fresh = ~known & (placed_neighbours > 0)
        if not fresh.any():
            break
        centres = (links @ np.nan_to_num(positions))[fresh] / placed_neighbours[fresh, None]
        positions[fresh] = centres + rng.normal(0, 0.015 * spread, centres.shape)
    return np.where(np.isnan(positions), np.nanmean(positions, axis=0), positions)


def _hops(links: Any, starts: Any) -> Floats:
    from scipy.sparse.csgraph import dijkstra

    hops = dijkstra(links, indices=starts, unweighted=True)
    return np.asarray(np.minimum(hops, hops[np.isfinite(hops)].max() + 1))


def _pivot_scaling(links: Any, first: int) -> Floats:
    """Classical scaling of the distances to a few far-apart nodes (Brandes and Pich, 2007)."""
    rows = [_hops(links, first)]
    nearest = rows[0]
    while len(rows) < min(_PIVOTS, links.shape[0]):
        rows.append(_hops(links, int(nearest.argmax())))
        nearest = np.minimum(nearest, rows[-1])
    squares = np.array(rows * 2 if len(rows) == 1 else rows).T ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    strengths, directions = np.linalg.eigh(squares.T @ squares)
    positions = squares @ directions[:, :-3:-1] / (np.abs(strengths[:-3:-1]) ** 0.25 + 1e-9)
    return np.asarray(positions / (np.abs(positions).max() or 1.0))
