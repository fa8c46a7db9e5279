"""Compiling every kernel ahead of its first use, by solving a small game of each kind."""

from collections.abc import Callable
from functools import partial
from typing import Any

import costshare
from costshare._terminal import say
from sim.core.compiled import stop_announcing
from sim.core.deadline import Deadline
from sim.core.errors import InputError, collected_warnings
from sim.core.kernel_cache import KernelCache, cache_root
from sim.optimum.steiner.solver import run_exact_methods

_SECONDS = 0.5  # for a search that only has to begin
_LEARNING = {"protocol": "learned-order", "demand.periods": 4}


def _play(*names: str, overrides: dict[str, Any] | None = None) -> None:
    for name in names:
        explained = costshare.run(name, overrides).explain()
        explained.bill(explained.players["player"][0])


def _on_a_grid(players: dict[str, Any], cost: Any = "weight", **dynamics: Any) -> None:
    scenario = {
        "network": {"generator": "grid", "rows": 8, "columns": 8, "cost": cost},
        "players": players,
        "protocol": "equal-split",
        "dynamics": {"max_rounds": 2, **dynamics},
        "optimum": {"time_limit": _SECONDS},
    }
    costshare.run(scenario)


def _rules() -> None:
    _play("noise-escapes", "tied-routes")
    logit = {"kind": "logit", "beta": 1}
    _on_a_grid({"sample": 3}, rule=logit)
    _on_a_grid({"sample": 3}, schedule="max-gain")
    # Arcs that only lead onward make very many paths, and no cycle.
    onward = [{"from": node // 2, "to": node // 2 + 1, "cost": node + 1} for node in range(40)]
    for rule in (logit, "better-response"):
        chain = {"network": {"edges": onward, "directed": True}, "protocol": "equal-split"}
        dynamics = {"rule": rule, "max_rounds": 2}
        costshare.run(chain | {"players": {"source": 0, "terminal": 20}, "dynamics": dynamics})
    costshare.model("two-links").resources[0].marginal_charge(1)


def _many_pairs() -> None:
    _on_a_grid({"pairs": 30})
    _on_a_grid({"pairs": 1000}, {"polynomial": [0, "weight", 1]})


def _weights() -> None:
    _play("golden-ratio", "weighted-shapley")
    unlike = {"protocol": "shapley", "players.count": 14, "players.weights": [*range(1, 15)]}
    _play("cheap-or-dear", overrides=unlike | {"dynamics.start": "optimum"})


def _steiner_trees() -> None:
    _play("backbone", "backbone-locations", "harmonic")
    # The even corners of a cube in five dimensions are too hard for the quick methods.
    edges = [
        {"from": corner, "to": corner | bit, "cost": 1}
        for corner in range(32)
        for bit in (1, 2, 4, 8, 16)
        if not corner & bit
    ]
    even = [corner for corner in range(1, 32) if corner.bit_count() % 2 == 0]
    cube = costshare.load(
        {"network": {"edges": edges}, "players": {"source": 0, "terminals": even}}
    )
    costshare.run(cube, {"optimum.time_limit": _SECONDS})
    with Deadline(4 * _SECONDS) as deadline:
        run_exact_methods(cube.game, deadline)


def _equilibria() -> None:
    for name in ("affine-congestion", "braess", "backbone"):
        costshare.equilibria(name, time_limit=_SECONDS)
    costshare.markov("tied-routes")
    costshare.worst_case("equal-split", costs="constant", target=3, workers=0)


_STEPS: dict[str, Callable[[], None]] = {
    "play": partial(_play, "two-links", "doubling-links", "flip-flop", "surge"),
    "congestion": partial(_play, "affine-congestion", "affine-tolls", "braess-paradox", "cascade"),
    "decision rules": _rules,
    "many players": _many_pairs,
    "weights": _weights,
    "Steiner trees": _steiner_trees,
    "learned orders": partial(_play, "steady-demand", overrides=_LEARNING),
    "equilibria": _equilibria,
}
"""What to solve, by the kind of kernel that this compiles."""


def warm_up() -> None:
    """Compile and cache every kernel, with a line of progress for each kind."""
    folder = cache_root()
    if folder is None:
        raise InputError("no folder can cache the kernels. Set NUMBA_CACHE_DIR to one that can.")
    stop_announcing()
    for position, (kind, step) in enumerate(_STEPS.items(), 1):
        say(f"[{position}/{len(_STEPS)}] {kind}")
        # These games' doubts are of no concern to the user.
        with collected_warnings():
            step()
    if KernelCache.write_failure:
        raise InputError(f"some kernels could not be cached in {folder}.")
    say(f"All kernels are cached in {folder}")
