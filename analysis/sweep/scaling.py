"""Power laws, measure ≈ factor · key^exponent, fitted to a sweep's runs.

One seed's games of different sizes are related, and different seeds are independent. So each seed
gets a least-squares line of its own through (log key, log measure), and Student's t interval is
taken over those slopes. Their mean is the slope of the line through all the runs.

The same goes for the test of a bend. Each seed's residuals are written in an orthonormal basis
that begins with the quadratic term, and a t-test asks whether a coordinate's mean is 0. Half of
the 5% goes to the quadratic term, and the other terms share the rest (Bonferroni).
"""

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from analysis.common.numbers import counted, number
from analysis.sweep.labels import Points
from analysis.sweep.lines import Along, Line
from analysis.sweep.rows import settings_table
from analysis.sweep.statistics import (
    ALPHA,
    TIME_COLUMNS,
    agreement_text,
    is_finished,
    mean_and_margin,
    means_and_margins,
)
from sim.core.errors import InputError
from sim.core.keys import one_of
from sim.core.numeric import Floats

if TYPE_CHECKING:
    from analysis.sweep.result import Sweep

_ROUNDING = 1e-9  # in a logarithm


@dataclass(frozen=True)
class Fit:
    """The power law along one line of a sweep.

    Attributes:
        seeds: How many have a run at every size. Only those are fitted.
        seeds_left_out: How many have not.
        censored: The runs that were cut off.
        margin: The half-width of the exponent's 95% interval; NaN if there is none.
        power_law: Whether the curve is as straight as its noise allows; None if that is untested.
        notes: Why anything is missing or left out.
    """

    line: Line
    seeds: int = 0
    seeds_left_out: int = 0
    censored: int = 0
    exponent: float = math.nan
    margin: float = math.nan
    factor: float = math.nan
    power_law: bool | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def may_hold(self) -> bool:
        """Whether there is a power law that the runs do not refute."""
        return not math.isnan(self.exponent) and self.power_law is not False


def fits_along(sweep: "Sweep", key: str, measure: str, points: Points = None) -> list[Fit]:
    """A fit for each combination of the other keys."""
    played = sweep._played(points) if measure in TIME_COLUMNS else sweep._by_point(points)
    if not played:
        raise InputError("no run has finished yet.")
    one_of(measure, dict.fromkeys([*TIME_COLUMNS, *sweep.runs.select_dtypes("number")]), "measure")
    along = Along({point: sweep.points[point] for point in played}, key)
    if not along.is_numeric or along.places.min() <= 0:
        raise InputError(
            f"a power law takes at least two values of {key}, all of them numbers above 0. "
            "Choose another key, or some of the points.",
            "key",
        )
    if not along.has_lines:
        raise InputError(
            f"no two points differ in {key} alone, so its effect cannot be told from that of the "
            "other keys. Vary it in sweep.vary.",
            "key",
        )
    return [_fit(line, played, measure) for line in along.lines()]


def scaling_table(fits: list[Fit]) -> pd.DataFrame:
    """The table of `Sweep.scaling`."""
    rows: list[dict[str, Any]] = [
        {
            "exponent": fit.exponent,
            "exponent.lower": fit.exponent - fit.margin,
            "exponent.upper": fit.exponent + fit.margin,
            "factor": fit.factor,
            "censored": fit.censored,
            "power_law": fit.power_law,
            "sizes": 0 if fit.line.is_level else len(set(fit.line.x)),
            "seeds": fit.seeds,
            "note": "; ".join(fit.notes),
        }
        for fit in fits
    ]
    labels = pd.DataFrame({"label": [fit.line.label or "all runs" for fit in fits]})
    settings = settings_table([dict(fit.line.settings) for fit in fits])
    return pd.concat([labels, settings, pd.DataFrame(rows)], axis=1)


def _fit(line: Line, played: dict[int, pd.DataFrame], measure: str) -> Fit:
    if line.is_level:
        return Fit(line, notes=["the key does not apply here"])
    # A point that is listed twice plays the same runs twice.
    by_size = {size: played[point] for size, point in zip(line.x, line.points, strict=True)}
    runs = pd.concat(by_size.values())
    if measure in TIME_COLUMNS:
        has_ended = runs["status"] == "converged"
    elif "search_complete" in runs:
        has_ended = runs["status"] == "complete"
    else:
        has_ended = is_finished(runs)
    if censored := int((~has_ended).sum()):
        verb = "finish" if "search_complete" in runs else "converge"
        note = f"{counted(censored, 'run')} did not {verb}"
        return Fit(line, censored=censored, notes=[note])
    if len(by_size) < 2:
        return Fit(line, notes=["there is only one size"])
    column = TIME_COLUMNS.get(measure, measure)
    by_seed = pd.DataFrame(
        {size: own.set_index("replicate")[column].astype(float) for size, own in by_size.items()}
    )
    complete = by_seed.dropna()
    left_out = len(by_seed) - len(complete)
    fit = Fit(line, len(complete), left_out)
    if left_out:
        fit.notes.append(f"it leaves out {counted(left_out, 'seed')} with no value at some size")
    if complete.empty:
        return replace(fit, notes=["no seed has a value at every size"])
    is_usable = ((complete > 0) & (complete < math.inf)).all()
    if not is_usable.all():
        size = number(is_usable.index[~is_usable][-1])
        fit.notes.append(
            f"at the size {size} some run's value is 0 or infinite, and has no logarithm"
        )
        return fit
    return with_power_law(fit, np.log(list(by_size)), np.log(complete.to_numpy()))


def with_power_law(fit: Fit, x: Floats, y: Floats) -> Fit:
    """Fit the logarithms of the values, which have a row for each seed and a column for each x."""
    centred = x - x.mean()
    slopes = (y - y[:, :1]) @ centred / (centred @ centred)
    exponent, margin = mean_and_margin(slopes)
    factor = math.exp(y.mean() - exponent * x.mean())
    power_law = None
    if fit.seeds == 1:
        fit.notes.append("an interval and a test of the law take at least 2 seeds")
    elif len(x) == 2:
        fit.notes.append("a test of the law takes at least 3 sizes")
    else:
        power_law = not _bends(centred, y)
    if power_law is False:
        fit.notes.append("the curve bends, so the exponent is only its mean slope")
    if fit.seeds > 1 and not margin > _ROUNDING:
        margin = math.nan
        fit.notes.append(agreement_text([fit.seeds], "seeds"))
    return replace(fit, exponent=exponent, margin=margin, factor=factor, power_law=power_law)


def _bends(x: Floats, y: Floats) -> bool:
    """Whether the rows' mean departs from a straight line by more than their spread explains."""
    basis = np.linalg.qr(np.vander(x, min(len(x), 4), increasing=True), mode="complete")[0]
    quadratic = y @ basis[:, 2:3]
    others = y @ basis[:, 3:]
    if not others.size:
        return _is_not_zero(quadratic, ALPHA)
    return _is_not_zero(quadratic, ALPHA / 2) or _is_not_zero(others, ALPHA / 2 / others.shape[1])


def _is_not_zero(samples: Floats, alpha: float) -> bool:
    means, margins = means_and_margins(samples, alpha=alpha)
    return bool((np.abs(means) > np.nan_to_num(margins) + _ROUNDING).any())
