"""Seeded network generators. Each is a table of its own parameters."""

from scenarios.assembly.generators import constructions, random_networks
from scenarios.assembly.generators.base import Generator

GENERATORS: dict[str, type[Generator]] = {
    "parallel-links": random_networks.ParallelLinks,
    "series-parallel": random_networks.SeriesParallel,
    "grid": random_networks.Grid,
    "geometric": random_networks.Geometric,
    "erdos-renyi": random_networks.ErdosRenyi,
    "barabasi-albert": random_networks.BarabasiAlbert,
    "diamond": constructions.Diamond,
    "tight-star": constructions.TightStar,
    "doubling-links": constructions.DoublingLinks,
    "harmonic": constructions.Harmonic,
    "quadratic-rings": constructions.QuadraticRings,
    "cascade": constructions.Cascade,
}
