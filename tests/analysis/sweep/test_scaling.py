"""Power laws, against a plain regression, known families and simulated runs."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import costshare
from analysis.sweep.scaling import Fit, with_power_law
from tests.games import links, near

KEY = "players.sample"
SIZES = np.array([10, 30, 100, 300, 1000])


def grown(**keys):
    vary = {KEY: [4, 8, 16, 32], "dynamics.schedule": ["reverse-priority", "priority"]}
    overrides = {"optimum.time_limit": 0, "sweep": {"seeds": 6, "vary": vary}}
    return costshare.sweep("backbone", overrides | keys, workers=0)


def drawn(sweep, key=KEY, **options):
    ax = costshare.plot_convergence_by(sweep, key, Figure().subplots(), fit=True, **options)
    fitted = [line for line in ax.lines if line.get_linestyle() == ":"]
    return fitted, " | ".join(ax.get_legend_handles_labels()[1])


def test_the_fit_is_the_regression_and_its_interval_is_over_the_seeds():
    sweep = grown()
    slow, quick = sweep.scaling(KEY).to_dict("records")
    runs = sweep.runs[sweep.runs["dynamics.schedule"] == "reverse-priority"]
    logs = np.log(runs[[KEY, "rounds"]].astype(float))
    slope, intercept = np.polyfit(logs[KEY], logs["rounds"], 1)
    assert [slow["exponent"], slow["factor"]] == near([slope, np.exp(intercept)])
    slopes = [
        np.polyfit(own[KEY], own["rounds"], 1)[0] for _, own in logs.groupby(runs["replicate"])
    ]
    interval = stats.ttest_1samp(slopes, 0).confidence_interval()
    assert [slow["exponent.lower"], slow["exponent.upper"]] == near(list(interval))
    assert (quick["exponent"], quick["factor"], quick["power_law"]) == (0, near(2), True)
    assert np.isnan(quick["exponent.lower"])
    assert "all 6 seeds agreed" in quick["note"]
    fitted, legend = drawn(sweep)
    assert fitted[0].get_ydata().tolist() == near(
        [np.exp(intercept) * n**slope for n in (4, 8, 16, 32)]
    )
    assert f"reverse-priority: exponent {slope:.2f} (" in legend


def test_runs_that_were_cut_off_give_no_exponent():
    sweep = grown(**{"dynamics.max_rounds": 5})
    slow = sweep.scaling(KEY, "moves").iloc[0]
    assert slow["censored"] == (sweep.runs["status"] != "converged").sum() > 0
    assert np.isnan(slow["exponent"])
    assert "did not converge" in slow["note"]
    assert "no exponent under 'reverse-priority'" in repr(sweep)
    fitted, legend = drawn(sweep)
    assert len(fitted) == 1
    assert "no fit, since runs were stopped" in legend


def doubling(model, rng):
    """Nobody gets a turn for 2^n rounds."""
    return model.players if model.round > 2**model.game.player_count else []


def test_an_exponential_family_is_no_power_law():
    dynamics = {"schedule": doubling, "start": "empty"}
    keys = {"sweep": {"seeds": 2, "vary": {"players.count": [2, 4, 6, 8]}}}
    sweep = costshare.sweep(links([1], 1, dynamics=dynamics), keys, workers=0)
    assert sweep.scaling("players.count")["power_law"].tolist() == [False]
    assert sweep.scaling("players.count", "moves")["power_law"].tolist() == [True]
    assert "go from 6 at n = 2 to 258 at n = 8, by no single power of n" in repr(sweep)
    fitted, legend = drawn(sweep, "players.count")
    assert not fitted
    assert "bends" in legend


def test_what_cannot_be_fitted_or_tested_says_why():
    def row(counts, seeds, measure="rounds", **keys):
        sweep = {"seeds": seeds, "vary": {"players.count": counts}}
        scenario = links([1], 1, sweep=sweep, **keys)
        return costshare.sweep(scenario, workers=0).scaling("players.count", measure).iloc[0]

    for found, note in ((row([1, 2, 4], 1), "2 seeds"), (row([1, 2], 3), "3 sizes")):
        assert (found["exponent"], found["power_law"]) == (0, None)
        assert note in found["note"]
    assert "no logarithm" in row([1, 2, 4], 2, "moves")["note"]


def test_keys_that_move_together_are_one_size():
    points = [{"players.count": count, "protocol.count": count} for count in (2, 4, 8, 4)]
    sweep = costshare.sweep("figure-1", {"sweep.points": points}, workers=0)
    [row] = sweep.scaling("players.count", "players").to_dict("records")
    assert (row["exponent"], row["sizes"]) == (near(1), 3)


@pytest.mark.parametrize(
    ("key", "measure", "cause"),
    [
        ("dynamics.schedule", "rounds", "numbers above 0"),
        ("seed", "rounds", "not varied"),
        (KEY, "runds", "rounds"),
    ],
)
def test_refusals(key, measure, cause):
    with pytest.raises(costshare.InputError, match=cause):
        grown(**{"sweep.seeds": 1}).scaling(key, measure)


def simulated(rng, seeds, logarithm):
    """Each seed's deviation wanders from size to size, as that of nested games does."""
    wander = rng.normal(0, 0.2, (seeds, len(SIZES))).cumsum(axis=1)
    values = logarithm + wander + rng.normal(0, 0.3, (seeds, 1))
    return with_power_law(Fit(None, seeds), np.log(SIZES), values)


@pytest.mark.parametrize("seeds", [3, 10])
def test_the_interval_covers_and_a_true_law_is_rarely_refused(seeds):
    rng = np.random.default_rng(seeds)
    fits = [simulated(rng, seeds, 0.4 * np.log(SIZES)) for _ in range(1000)]
    assert 0.93 <= np.mean([abs(fit.exponent - 0.4) <= fit.margin for fit in fits]) <= 0.97
    assert np.mean([not fit.power_law for fit in fits]) <= 0.065


@pytest.mark.parametrize("logarithm", [SIZES / 200, np.log(SIZES) + np.array([0, 0.5, 0, -0.5, 0])])
def test_a_bend_or_a_wave_is_seen_through_noise(logarithm):
    rng = np.random.default_rng(0)
    assert not any(simulated(rng, 10, logarithm).power_law for _ in range(50))


def test_a_seed_with_a_failed_run_is_left_out():
    def fragile(model):
        assert (model.game.player_count, model.setup.seed) != (8, 1)

    sweep = grown(**{"dynamics.record": {"nothing": fragile}})
    row = sweep.scaling(KEY, "players").iloc[0]
    assert (row["seeds"], row["exponent"]) == (5, near(1))
    assert "leaves out 1 seed" in row["note"]
    assert "on 5 of 6 seeds" in repr(sweep)


def test_a_network_may_grow_with_its_players():
    points = [{"network.rows": n, "network.columns": n, KEY: n * n - 1} for n in (2, 3, 4)]
    scenario = {"network": {"generator": "grid"}, "sweep": {"points": points}}
    sweep = costshare.sweep(scenario, workers=0)
    assert sweep.scaling("network.rows", "nodes")["exponent"].tolist() == near([2])
    assert "With n as the number of players" in repr(sweep)


def test_the_price_of_anarchy_of_two_links_grows_as_the_players():
    points = [{"players.count": n, "network.edges.1.cost": n} for n in (2, 4, 8)]
    keys = {"sweep": {"task": "equilibria", "points": points, "seeds": 2}}
    sweep = costshare.sweep("cheap-or-dear", keys, workers=0)
    [row] = sweep.scaling("players.count", "price_of_anarchy.upper").to_dict("records")
    assert (row["exponent"], row["factor"], row["power_law"]) == (near(1), near(1), True)
