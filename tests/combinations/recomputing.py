"""A result's figures, worked out again from its rows."""

from itertools import product

import numpy as np
import pandas as pd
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
    phase_of_row = run.trace[["player", "gain"]].isna().all(axis=1).cumsum() - 1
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
                assert_margin(row[f"{column}.ci"], values, values.max())


def assert_margin(margin, values, scale):
    """Student's, or none if the values agree."""
    assert margin != 0
    student = values.sem() * stats.t.ppf(0.975, len(values) - 1)
    assert np.nan_to_num(margin) == pytest.approx(student, abs=1e-9 * scale)


def assert_differences_follow_from_runs(result):
    """Of the final costs, against the first point, with every assignment of signs written out."""
    costs = result.runs.pivot(index="replicate", columns="point", values="social_cost")
    if not np.isfinite(costs.to_numpy(float)).all():
        return
    table = result.differences(0, "social_cost")
    p_values = []
    for row in table.to_dict("records"):
        gaps = costs[row["point"]] - costs[0]
        gaps[np.isclose(costs[row["point"]], costs[0], rtol=1e-9, atol=0)] = 0
        assert row["difference"] == same(gaps.mean())
        if len(gaps) > 1:
            assert_margin(row["difference.ci"], gaps, costs.max(axis=None))
            assert ("agreed" in row["note"]) == np.isnan(row["difference.ci"])
        sums = np.array(list(product((1, -1), repeat=len(gaps)))) @ gaps.to_numpy()
        p_values.append(np.mean(abs(sums) >= abs(gaps.sum()) * (1 - 1e-9)))
    ranked = sorted(p_values)
    for p_value, row in zip(p_values, table.to_dict("records"), strict=True):
        steps = [(len(ranked) - rank) * one for rank, one in enumerate(ranked) if one <= p_value]
        assert row["p_value"] == same(min(1, max(steps)))
        assert row["p_value"] <= 0.05 or row["verdict"] in ("equal", "unclear")


def assert_recovery_follows_from_series(result, label):
    """`returned`, `before` and `after`, of the social cost."""
    table = result.recovery(label, "social_cost").set_index("point")
    series, runs = result.series(), result.runs.set_index(["point", "replicate"])
    found = []
    for key, phases in result.phases().groupby(["point", "replicate"]):
        if label not in set(phases["event"]):
            continue
        shock = phases["start_round"][phases["event"] == label].iloc[0]
        own = series[(series["point"] == key[0]) & (series["replicate"] == key[1])]
        own = own.set_index("round")
        later = phases["start_round"][(phases["start_round"] > shock) & ~phases["recurs"]]
        watched = own.loc[shock + 1 : later.min() if len(later) else None]
        before = own.loc[max(shock - 9, 0) : shock, "social_cost"].median()
        costs = watched["social_cost"]
        is_back = (costs <= 1.05 * before * (1 + 1e-9)) & np.isfinite(costs)
        is_back &= watched["unserved"] <= own.loc[shock, "unserved"]
        rests = runs.loc[key, "status"] == "converged" and runs.loc[key, "score.basis"] != "time"
        if is_back.any():
            costs = costs.loc[is_back.idxmax() :]
        ending = costs.tail(1 if rests and not phases["recurs"].any() else 10)
        # Without a return it counts from an equilibrium, and is the median of one of these tails.
        starts = range(1 if is_back.any() else len(ending))
        afters = pd.Series([ending.iloc[start:].median() for start in starts], dtype=float)
        found.append((key[0], is_back.any(), before, afters.min(), afters.max()))
    columns = ["point", "returned", "before", "least", "most"]
    for point, own in pd.DataFrame(found, columns=columns).groupby("point"):
        row = table.loc[point]
        assert (row["returned"], row["before"]) == (
            own["returned"].sum(),
            same(own["before"].mean()),
        )
        assert row["after"] == same(np.clip(row["after"], own["least"].mean(), own["most"].mean()))
        assert row["after.missing"] == own["least"].isna().sum()
