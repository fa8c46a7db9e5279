"""A result's figures, worked out again from its rows."""

import numpy as np
import pytest
from scipy import stats


def same(value):
    return pytest.approx(value, rel=1e-9, abs=1e-12, nan_ok=True)


def number(value):
    """A number of a summary, in which infinity is text and nothing is None."""
    return np.nan if value is None else float(value)


def by_activation(run, values):
    """The value of the trace's latest row after each activation, past the burn-in."""
    trace, summary = run.trace, run.summary()
    is_move, rows = trace["player"].notna().to_numpy(), []
    activations = trace["activation"].to_numpy()
    for activation in range(1, summary["activations"] + 1):
        past = (activations < activation) | (is_move & (activations == activation))
        rows.append(np.flatnonzero(past)[-1])
    return np.asarray(values, float)[np.array(rows, int)]


def score_of(run, burn_in_ends):
    """The cost, and the upper end of the ratio."""
    phases, basis = run.phases, run.summary()["score"]["basis"]
    if basis != "time":
        ends = phases.groupby("period").tail(1) if basis == "periods" else phases.tail(1)
        return ends["social_cost"].mean(), ends["ratio.upper"].astype(float).mean()
    phase_of_row = run.trace["player"].isna().cumsum() - 1
    costs = by_activation(run, run.trace["social_cost"])[burn_in_ends:]
    optima = by_activation(run, phases["optimum.lower"].astype(float)[phase_of_row])[burn_in_ends:]
    waiting = run.trace["unserved"] - phases["cut_off"].to_numpy()[phase_of_row]
    rated = (by_activation(run, waiting)[burn_in_ends:] == 0) & ~np.isnan(optima)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.where(costs == optima, 1.0, costs / optima)[rated]
    return (costs.mean() if len(costs) else np.nan), (ratios.mean() if len(ratios) else np.nan)


def assert_table_follows_from_runs(result, row_key, unit):
    """Each mean is over every run that has a value, and its interval over the units."""
    for row, (_, runs) in zip(
        result.table.to_dict("records"), result.runs.groupby(row_key, sort=False), strict=True
    ):
        assert (row["runs"], row["converged"]) == (len(runs), (runs["status"] == "converged").sum())
        assert row["score.ratio.missing"] == runs["score.ratio.upper"].isna().sum()
        for column in ("score.cost", "score.ratio.lower", "score.ratio.upper", "social_cost"):
            values = runs[column].astype(float).groupby(runs[unit]).mean().dropna()
            assert row[column] == same(values.mean()), column
            if len(values) > 1 and np.isfinite(values).all():
                margin = values.sem() * stats.t.ppf(0.975, len(values) - 1)
                assert row[f"{column}.ci"] == pytest.approx(margin, abs=1e-9 * values.max()), column
