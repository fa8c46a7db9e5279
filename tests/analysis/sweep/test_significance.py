"""Significance tests and confidence intervals of sweeps, and the verdicts drawn from them."""

import re

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import costshare
from analysis.sweep.text.tables import outcome_rows
from analysis.sweep.verdicts import holm, sign_flip_p_value
from sim.core.errors import collected_warnings
from tests.analysis.helpers import footnotes
from tests.analysis.sweep.helpers import differences
from tests.combinations.recomputing import assert_differences_follow_from_runs
from tests.games import links, near


@pytest.mark.parametrize("seed", range(8))
def test_the_p_value_is_that_of_scipys_permutation_test(seed):
    rng = np.random.default_rng(seed)
    gaps = rng.integers(-2, 5, 10) / 10 if seed % 2 else rng.normal(0.5, 1, 10)
    exact = stats.permutation_test(
        (gaps,), np.sum, permutation_type="samples", alternative="greater", n_resamples=np.inf
    )
    assert sign_flip_p_value(gaps) == near(exact.pvalue)


def test_with_many_pairs_it_is_the_sign_test_or_wilcoxons_where_those_apply():
    signs = np.repeat([0.3, -0.3, 0, np.nan], [330, 270, 50, 5])
    assert sign_flip_p_value(signs) == near(stats.binom.sf(329, 600, 0.5))
    ranks = np.arange(1.0, 41) * np.random.default_rng(0).choice([1, 1, -1], 40)
    exact = stats.wilcoxon(ranks, alternative="greater", method="exact").pvalue
    # Rounding the sizes may break ties between sums.
    assert sign_flip_p_value(ranks) == pytest.approx(exact, rel=0.05)


def test_holms_correction_by_hand():
    adjusted = holm(np.array([0.04, np.nan, 0.01, 0.03, 0.9]))
    np.testing.assert_allclose(adjusted, [0.09, np.nan, 0.04, 0.09, 0.9])


@pytest.mark.quick_every(3)
@pytest.mark.parametrize(("seeds", "points"), [(2, 2), (3, 6), (10, 21)])
def test_without_a_true_difference_a_verdict_is_rare(seeds, points):
    rng = np.random.default_rng(0)
    tables = [differences(rng.integers(1, 4, (seeds, points))) for _ in range(100)]
    assert np.mean([table["verdict"].isin(["lower", "higher"]).any() for table in tables]) <= 0.05


def test_the_rounding_error_of_large_costs_is_no_interval():
    costs = np.random.default_rng(0).uniform(1e6, 1e7, (8, 1)) + np.array([0, 0.1])
    row = differences(costs).iloc[0]
    assert np.isnan(row["difference.ci"])
    assert (row["verdict"], row["note"][:18]) == ("higher", "all 8 seeds agreed")


@pytest.fixture(scope="module")
def rare():
    """One start in 16 leaves `risky` at a cost of 4, and none of these ten seeds draws it."""
    safe = {"label": "safe", "network.edges": links([1.1, 9], 4)["network"]["edges"]}
    study = {"seed": 100, "sweep": {"seeds": 10, "points": [{"label": "risky"}, safe]}}
    return costshare.sweep(links([1, 4], 4, "equal-split"), study, workers=0)


def test_seeds_that_agree_get_a_note_in_place_of_an_interval(rare):
    words = "all 10 seeds agreed, but rarer outcomes may be unseen"
    with pytest.warns(costshare.InputWarning, match=words):
        row = rare.differences("safe", "score.cost").iloc[0]
    assert (row["difference"], row["p_value"], row["note"]) == (near(-0.1), 2**-9, words)
    assert np.isnan([row["difference.ci"], *rare.table["score.cost.ci"]]).all()
    assert words in rare._repr_html_()
    assert not re.search(r"± 0(?!\.0*[1-9])", rare._repr_html_())
    for ax in (
        costshare.plot_ratios(rare, Figure().subplots()),
        costshare.plot_overlay(rare, Figure().subplots(), band="confidence"),
    ):
        assert words in footnotes(ax)


def test_a_real_sweeps_verdicts_follow_from_its_rows():
    grid = {"sweep.seeds": 8, "sweep.vary.players.sample": [4, 5, 12], "optimum.time_limit": 0}
    sweep = costshare.sweep("backbone", grid, workers=0)
    assert_differences_follow_from_runs(sweep)
    assert sweep.differences(0, "social_cost")["verdict"].iloc[-1] == "higher"


def test_the_interval_of_a_frequency_is_rounded_outward(rare, monkeypatch):
    sure = rare.outcomes.assign(**{"frequency.lower": 0.9996, "frequency.upper": 1.0})
    monkeypatch.setattr(rare, "outcomes", sure)
    assert outcome_rows(rare)[0]["95% interval"] == "99.9% to 100.0%"


def test_a_mean_that_is_low_only_because_the_costly_runs_failed_wins_nothing():
    def fail_if_costly(model):
        if model.social_cost > 1150:
            raise RuntimeError("too costly")

    flaky = {"protocol": "equal-split", "events": [{"round": 6, "do": fail_if_costly}]}
    scenario = {
        "network": {"topohub": "sndlib/polska"},
        "players": {"source": "Warsaw", "sample": 6},
        "optimum": {"time_limit": 0},
        "sweep": {"seeds": 30, "points": [{"protocol": "prim"}, {"label": "flaky", **flaky}]},
    }
    with collected_warnings():
        sweep = costshare.sweep(scenario, workers=0)
    costs = sweep.runs.pivot(index="replicate", columns="point", values="score.cost").astype(float)
    assert costs[1].mean() < costs[0].mean()
    assert (costs[1] - costs[0]).mean() > 0
    assert "'flaky' has the least mean only because some runs have no value" in repr(sweep)


def test_a_backtests_verdict_takes_as_many_differing_periods_as_its_headline():
    for differing, verdict in ((18, "unclear"), (24, "lower")):
        gains = np.random.default_rng(0).permutation(np.arange(60) < differing) * 0.1
        row = differences(np.column_stack((np.full(60, 2.0), 2 - gains)), "period").iloc[0]
        assert (row["verdict"], "20 periods that differ" in row["note"]) == (
            verdict,
            differing < 20,
        )


def test_a_point_with_no_values_says_so():
    assert differences([[1.0, np.nan]] * 8)["note"].tolist() == ["no pair has two values"]


def test_a_level_before_that_takes_in_the_start_is_pointed_out():
    scenario = links([3, [1, 1, 50]], 5, {"kind": "predicted-count", "count": 1})
    events = [{"round": 5, "add_players": 2, "label": "more"}]
    sweep = costshare.sweep(scenario, {"events": events, "sweep.seeds": 8}, workers=0)
    assert sweep.recovery("more")[["returned", "returned.doubtful"]].values.tolist() == [[1, 1]]
    assert "1 run returned only to a level lifted by the start" in sweep._repr_html_()
    assert sweep.recovery("more", window=2)[["returned.doubtful", "returned"]].sum(axis=1)[0] == 0


def test_the_advised_burn_in_outlasts_a_rise_on_the_way_down():
    scenario = {
        "network": {"topohub": "sndlib/germany50"},
        "players": {"source": "Frankfurt", "sample": 20},
        "protocol": "ordered",
        "events": [{"every": 1, "leave": 0}],
        "dynamics": {"max_rounds": 40, "schedule": "uniform"},
    }
    run = costshare.run(scenario)
    advised = int(re.search(r"burn_in = (\d+)", repr(run))[1])
    assert (run.series()["social_cost"].diff()[1:advised] > 0).any()
    settled = costshare.run(scenario, {"dynamics.burn_in": advised}).summary()
    assert settled["score"]["cost"] == near(settled["social_cost"])
