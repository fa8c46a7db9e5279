"""Drawing a long trace with few points."""

import numpy as np

from sim.core.numeric import Floats, Ints

_BUCKETS = 1500


def thinned(x: Floats, y: Floats) -> Ints:
    """The rows to draw: for each sliver of the rising x, its first, last, lowest and highest."""
    if len(x) <= 4 * _BUCKETS:
        return np.arange(len(x))
    starts = np.unique(np.searchsorted(x, np.linspace(x[0], x[-1], _BUCKETS, endpoint=False)))
    rows = []
    for start, stop in zip(starts, [*starts[1:], len(x)], strict=True):
        values = y[start:stop]
        highest_finite = np.where(np.isfinite(values), values, -np.inf).argmax()
        rows += [
            start,
            stop - 1,
            start + np.where(np.isnan(values), np.inf, values).argmin(),
            start + np.nan_to_num(values, nan=-np.inf, posinf=np.inf).argmax(),
            start + highest_finite,
        ]
    return np.unique(rows)
