"""What an error curve runs along, and which grid points make each of its lines."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from analysis.sweep.labels import key_text, point_labels
from analysis.sweep.lines import Along, Line, Settings
from analysis.sweep.plots.along import set_ticks
from analysis.sweep.plots.curves import Drawing
from analysis.sweep.result import Sweep
from scenarios.export import canonical
from sim.protocols.prediction import SAMPLE_KEYS
from sim.protocols.registry import PREDICTION_KEYS

_OFFSET = "Predicted minus true number of players"
_ERROR_COLUMNS = ["prediction.offset", "prediction.distance", "prediction.outliers"]
_OF_PREDICTION = tuple(f"protocol.{key}" for key in PREDICTION_KEYS)
_OF_SAMPLES = {f"protocol.{key}" for key in SAMPLE_KEYS}
_OF_KIND = tuple(f"protocol.{key}" for key in ("kind", "python", "digest", "code"))


class ErrorAxis(NamedTuple):
    """The x-axis of an error curve: its label, its lines, and a function that sets its ticks."""

    label: str
    lines: list[Line]
    set_ticks: Callable[[Drawing], None]


def error_axis(sweep: Sweep, runs: pd.DataFrame, by: str | None = None) -> ErrorAxis | None:
    """The error itself if all lines measure it alike, and else a varied key; None if neither."""
    kinds = runs.groupby("point", sort=False)["protocol"].first().fillna("failed")
    given = {int(point): sweep.points[point] for point in kinds.index}
    settings = _flat(given)
    if by is not None:
        return _along(settings if any(by in one for one in settings.values()) else given, by)
    axis = _default_axis(runs, settings, kinds)
    # Closing a link changes the error too, but gives no curve.
    return axis if axis and any(len(set(line.points)) > 1 for line in axis.lines) else None


def _default_axis(runs: pd.DataFrame, settings: Settings, kinds: pd.Series) -> ErrorAxis | None:
    predicting_keys = [key for key in _varied(settings) if key.startswith(_OF_PREDICTION)]
    if predicting_keys and set(predicting_keys) <= _OF_SAMPLES:
        # More samples always lie nearer to the terminals, whether or not they teach more.
        return _along(settings, predicting_keys[0])
    measured = _measured_errors(runs.dropna(subset="ratio"))
    if measured is None:
        return None
    errors, label = measured
    by_point = errors.groupby(runs["point"]).mean().reindex(kinds.index)
    predicting = runs[runs[_ERROR_COLUMNS].notna().any(axis=1)]
    all_count = label == _OFFSET and predicting["prediction.offset"].notna().all()
    if all_count or predicting["protocol"].nunique() == 1:
        # A run's error is that of its last phase, whereas its score may be of all.
        is_final = runs["score.basis"].dropna().isin(["final", "worst"]).all()
        return _of_errors(settings, kinds, by_point, label if is_final else f"{label}, at the end")
    keys = [key for key in _varied(settings) if key not in _OF_KIND]
    key = _moving_most(keys, settings, by_point, kinds)
    return None if key is None else _along(settings, key)


def _measured_errors(runs: pd.DataFrame) -> tuple[pd.Series, str] | None:
    """The first measure of prediction error that differs between grid points, and its name."""
    offsets, distances, outliers = (runs[name].astype(float) for name in _ERROR_COLUMNS)
    measures = {
        _OFFSET: offsets,
        "Prediction error: distance D / optimum": distances / runs["optimum.lower"].astype(float),
        "Prediction error: outliers δ": outliers,
    }
    for label, errors in measures.items():
        errors = errors.replace(np.inf, np.nan)
        by_point = errors.groupby([runs["protocol"], runs["point"]]).mean()
        if (by_point.groupby(level=0).nunique() > 1).any():
            return errors, label
    return None


def _along(settings: Settings, key: str) -> ErrorAxis:
    """An axis of one varied key. Keys with a single value are left out of the lines' labels."""
    varied = {key, *_varied(settings)}
    apart = {
        point: {name: value for name, value in one.items() if name in varied}
        for point, one in settings.items()
    }
    along = Along(settings if _has_duplicates(apart) else apart, key)
    return ErrorAxis(key_text(key), along.lines(), partial(set_ticks, along))


def _has_duplicates(settings: Settings) -> bool:
    """Whether two points have the same settings."""
    return len(set(map(canonical, settings.values()))) < len(settings)


def _of_errors(settings: Settings, kinds: pd.Series, errors: pd.Series, label: str) -> ErrorAxis:
    """An axis of the measured error.

    A point without a prediction borrows the errors that others have on its instance.
    """
    crossed = [key for key in _varied(settings) if key.startswith(_OF_PREDICTION)]
    kept = set(crossed) - {_moving_most(crossed, settings, errors, kinds)}
    table = pd.DataFrame({"kind": kinds, "error": errors}).rename_axis("point").reset_index()
    table["instance"] = [canonical(_without(one, ("protocol",))) for one in settings.values()]
    dropped = (*_OF_PREDICTION, *_OF_KIND)
    # If nothing else varies the error, the true players do, and they belong on one line.
    if (table.groupby(["kind", "instance"])["error"].nunique() <= 1).all():
        dropped += ("players",)
    apart = {
        point: {"protocol": kinds[point]}
        | {key: value for key, value in one.items() if key in kept or not key.startswith(dropped)}
        for point, one in settings.items()
    }
    # In a design such as a Latin hypercube, all keys of the prediction differ at once.
    is_scatter = bool(kept) and not _has_duplicates(apart)
    if is_scatter:
        apart = {point: {"protocol": kinds[point]} for point in apart}
    table["series"] = list(map(canonical, apart.values()))
    table["is_borrowed"] = table["error"].isna()
    known = table[~table["is_borrowed"]]
    lent = known[["instance", "error"]].drop_duplicates()
    borrowed = table[table["is_borrowed"]].drop(columns="error").merge(lent, "left", on="instance")
    placed = pd.concat([known, borrowed]).sort_values("error", kind="stable")
    groups = [placed[placed["series"] == series] for series in table["series"].unique()]
    own = [apart[group["point"].iloc[0]] for group in groups]
    lines = []
    for name, one, group in zip(point_labels(own), own, groups, strict=True):
        x = group["error"].to_numpy(float)
        is_level = group["is_borrowed"].all()
        lines.append(Line(name, one, x, group["point"].tolist(), is_level, is_scatter))
    return ErrorAxis(label, lines, partial(_set_ticks, (known["error"] % 1 == 0).all()))


def _set_ticks(are_whole: bool, drawing: Drawing) -> None:
    if are_whole:
        drawing.whole_ticks()


def _moving_most(
    keys: list[str], settings: Settings, errors: pd.Series, kinds: pd.Series
) -> str | None:
    """The key over whose values some protocol's mean error spreads furthest."""
    reach = {}
    for key in keys:
        values = pd.Series({point: canonical(one.get(key)) for point, one in settings.items()})
        means = errors.groupby([kinds, values]).mean().groupby(level=0)
        if (spread := (means.max() - means.min()).max()) > 0:
            reach[key] = spread
    return max(reach, key=reach.__getitem__, default=None)


def _varied(settings: Settings) -> list[str]:
    """The keys that take several values."""
    taken: dict[str, set[str]] = {}
    for one in settings.values():
        for key, value in one.items():
            taken.setdefault(key, set()).add(canonical(value))
    return [key for key, values in taken.items() if len(values) > 1]


def _without(settings: Mapping[str, Any], starts: tuple[str, ...]) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if not key.startswith(starts)}


def _flat(settings: Settings) -> dict[int, dict[str, Any]]:
    """With a protocol's keys on their own, and those of its noise too if just one varies."""
    flat = {point: _opened(one, "protocol") for point, one in settings.items()}
    opened = {point: _opened(one, "protocol.noise") for point, one in flat.items()}
    noisy = {point: one for point, one in opened.items() if "protocol.noise" in flat[point]}
    varied = [key for key in _varied(noisy) if key.startswith("protocol.noise.")]
    shapes = {tuple(sorted(flat[point]["protocol.noise"])) for point in noisy}
    return opened if len(varied) == len(shapes) == 1 else flat


def _opened(settings: Mapping[str, Any], key: str) -> dict[str, Any]:
    table = settings.get(key)
    if key == "protocol" and isinstance(table, str):
        table = {"kind": table}
    if not isinstance(table, Mapping):
        return dict(settings)
    rest = {name: value for name, value in settings.items() if name != key}
    return {f"{key}.{name}": value for name, value in table.items()} | rest
