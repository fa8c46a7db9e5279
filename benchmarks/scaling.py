"""How often the interval of an exponent covers the truth, on samples of a large sweep's seeds."""

import numpy as np
from scipy import stats

import costshare
from analysis.sweep.scaling import Fit, fits_along, with_power_law
from benchmarks.measuring import print_table
from sim.core.numeric import Floats

_SIZES = (10, 20, 40, 80, 160)
_PROTOCOLS = ("equal-split", "predicted-terminals")
_ALL_SEEDS = 500
_SAMPLES = 2000
_SEEDS = (3, 10, 30)


def _regression_covers(x: Floats, y: Floats, truth: float) -> bool:
    """Whether the interval of a plain regression, which takes all runs for independent, does."""
    line = stats.linregress(np.tile(x, len(y)), y.ravel())
    return bool(abs(line.slope - truth) <= line.stderr * stats.t.ppf(0.975, y.size - 2))


def measure() -> None:
    """Print the coverage by the number of seeds, and that of a plain regression in brackets."""
    scenario = {
        "network": {"generator": "grid", "rows": 20, "columns": 20},
        "optimum": {"time_limit": 0},
        "sweep": {"seeds": _ALL_SEEDS, "vary": {"protocol": _PROTOCOLS, "players.sample": _SIZES}},
    }
    sweep = costshare.sweep(scenario)
    rng = np.random.default_rng(0)
    x = np.log(_SIZES)
    rows = []
    for name in ("rounds", "moves"):
        for truth in fits_along(sweep, "players.sample", name):
            runs = sweep.runs[sweep.runs["point"].isin(truth.line.points)]
            values = runs.pivot_table(name, "replicate", "players.sample")
            logarithms = np.log(values.to_numpy(float))
            cells = []
            for seeds in _SEEDS:
                samples = rng.choice(logarithms, (_SAMPLES, seeds))
                fits = [with_power_law(Fit(truth.line, seeds), x, y) for y in samples]
                ours = np.mean([abs(fit.exponent - truth.exponent) <= fit.margin for fit in fits])
                plain = np.mean([_regression_covers(x, y, truth.exponent) for y in samples])
                cells.append(f"{ours:.0%} ({plain:.0%})")
            rows.append([f"{name} under `{truth.line.label}`", *cells])
    print_table(["Exponent of", *(f"{seeds} seeds" for seeds in _SEEDS)], rows)
