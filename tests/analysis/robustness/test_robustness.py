"""The worst predictions, against asking `equilibria` about every prediction."""

import json
import math
import pickle
import random
import statistics
from itertools import combinations, product

import pandas as pd
import pytest
from matplotlib.figure import Figure

import costshare
from analysis.robustness.evaluation import any_order_bound
from analysis.robustness.predictions import predictions_of
from analysis.run import optima
from sim.core.errors import collected_warnings
from tests.analysis.helpers import footnotes
from tests.analysis.sweep.helpers import counting
from tests.games import links, near, random_multicast
from tests.installed.manual import cli


def small(seed, protocol, nodes=6, players=3):
    return random_multicast(random.Random(seed), nodes, 4, players) | {"protocol": protocol}


def every_prediction(scenario, predicts):
    """Each prediction with its error."""
    game = costshare.load(scenario).game
    names = list(game.network.nodes)
    truth = [names[node] for node in game.terminals]
    if predicts == "count":
        return [(count, abs(count - len(truth))) for count in range(1, 2 * len(truth) + 1)]
    if predicts == "locations":
        guesses = product(names, repeat=len(truth))
        return [
            (list(one), sum(a != b for a, b in zip(one, truth, strict=True))) for one in guesses
        ]
    names.remove(game.network.nodes[game.source])
    sets = [one for size in range(len(names) + 1) for one in combinations(names, size)]
    errors = [len(set(one) ^ (set(truth) & set(names))) for one in sets]
    written = [[list(one)] if predicts == "samples" else list(one) for one in sets]
    return list(zip(written, errors, strict=True))


def assert_agrees(scenario, predicts):
    found = costshare.robustness(scenario, time_limit=60)
    ratios = {}
    for prediction, error in every_prediction(scenario, predicts):
        record = costshare.equilibria(scenario, {f"protocol.{predicts}": prediction}).record
        ratios.setdefault(error, []).append(record.price_of_anarchy.upper)
    table = found.table
    assert table["error"].tolist() == sorted(ratios)
    within = pd.Series({error: max(ratios[error]) for error in sorted(ratios)}).cummax().tolist()
    assert table["ratio.lower"].tolist() == table["ratio.upper"].tolist() == near(within)
    assert table["random.median"].tolist() == near(
        [statistics.median(ratios[e]) for e in sorted(ratios)]
    )
    assert found.record.exact
    assert table["proven"].all()
    assert [found.record.consistency.upper, found.record.robustness.lower] == near(
        [within[0], within[-1]]
    )
    assert_replays(scenario, found, predicts)
    return found


def assert_replays(scenario, found, predicts):
    for row in found.table.drop_duplicates("ratio.lower").to_dict("records"):
        keys = {f"protocol.{predicts}": row["prediction"], "dynamics.start": row["paths"]}
        run = costshare.run(scenario, keys).summary()
        assert (run["moves"], run["ratio"]["lower"]) == (0, near(row["ratio.lower"]))
        assert run["guarantee"]["bound"] == (
            None if math.isnan(row["bound"]) else near(row["bound"])
        )


@pytest.mark.quick_every(2)
@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(
    ("protocol", "predicts"), [("predicted-terminals", "terminals"), ("learned-order", "samples")]
)
def test_all_sets(seed, protocol, predicts):
    scenario = small(seed, {"kind": protocol}, 7, 4)
    found = assert_agrees(scenario, predicts)
    bound = any_order_bound(costshare.load(scenario).setup, found.record.optimum.lower)
    assert found.record.robustness.upper <= bound * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_all_locations(seed):
    assert_agrees(small(seed, {"kind": "predicted-locations"}, 5), "locations")


@pytest.mark.parametrize("kind", ["predicted-count", "enforced-optimum"])
def test_all_counts(kind):
    assert_agrees(costshare.load("figure-1", {"protocol": {"kind": kind}}), "count")


@pytest.mark.parametrize("predicts", ["count", "terminals", "locations", "samples"])
def test_each_prediction_is_listed_once_with_its_error(predicts):
    scenario = small(0, "ordered", 5)
    predictions = predictions_of(predicts, costshare.load(scenario).game, None)

    def comparable(prediction):
        if predicts in ("count", "locations"):
            return repr(prediction)
        return repr(sorted(prediction[0] if predicts == "samples" else prediction))

    listed = [
        (comparable(predictions.written(mistakes)), error)
        for error in range(predictions.max_error + 1)
        for mistakes in predictions.all(error)
    ]
    expected = [(comparable(one), error) for one, error in every_prediction(scenario, predicts)]
    assert sorted(listed) == sorted(expected)
    assert sum(map(predictions.count, range(predictions.max_error + 1))) == len(expected)


def test_the_largest_error_can_be_set():
    assert len(costshare.robustness("figure-1", max_error=25).table) == 26
    assert costshare.robustness("backbone", max_error=1).record.exact


def test_a_short_search_says_what_is_not_proven(monkeypatch, hurried):
    solved = counting(monkeypatch, optima, "find_optimum")
    found = costshare.robustness("backbone", time_limit=0.5)
    assert len(solved) == 1
    open_rows = found.table[~found.table["proven"]]
    assert len(open_rows) >= 46
    assert (open_rows["ratio.lower"] < open_rows["ratio.upper"]).all()
    assert "a longer search may find worse" in repr(found)
    labels = found.plot(Figure().subplots()).get_legend_handles_labels()[1]
    assert "worst found: not proven" in labels
    assert_replays("backbone", found, "terminals")


def test_counts_that_were_not_tried_have_no_upper_end(hurried):
    found = costshare.robustness("scheduling", time_limit=0)
    assert found.record.robustness.upper == math.inf
    assert "no upper end is known" in footnotes(found.plot(Figure().subplots()))


@pytest.mark.slow
def test_the_search_finds_a_bad_prediction_for_the_backbone(hurried):
    # With time to spare for a slow machine. benchmarks/robustness.py measures the default time.
    record = costshare.robustness("backbone", time_limit=30).record
    assert record.robustness.lower > 1.3
    assert (round(record.consistency.upper, 3), round(record.nearest_first.upper, 3)) == (
        1.001,
        1.009,
    )


class Backward(costshare.PredictedTerminals):
    def __init__(self, terminals, sign: int = -1):
        super().__init__(terminals)
        self.sign = sign

    def priority(self, player, terminal):
        return self.sign * super().priority(player, terminal)[0]


def test_a_subclass_is_searched_as_a_class_or_as_an_object():
    scenario = small(1, {"kind": Backward}, 7, 4)
    as_class = assert_agrees(scenario, "terminals")
    protocol = Backward([0])
    assert costshare.robustness(scenario | {"protocol": protocol}).table.equals(as_class.table)
    protocol.sign = 1
    with pytest.raises(costshare.InputError, match="has been altered"):
        costshare.robustness(scenario | {"protocol": protocol})


class Chase(costshare.Protocol):
    """With a count above 2, player 0 flees company and player 1 seeks it."""

    predicts = "count"

    def __init__(self, count):
        self.count = count

    def share(self, edge, player, users):
        return 1 + 10 * (self.count > 2 and (len(users) == 2) == (player == 0))


def test_predictions_without_an_equilibrium_are_counted():
    with pytest.warns(costshare.InputWarning, match="no equilibrium exists under 2 predictions"):
        found = costshare.robustness(links([1, 1], 2, {"kind": Chase}))
    assert found.table["ratio.lower"].tolist() == [2, 2, 2]


@pytest.mark.parametrize(
    ("overrides", "options", "cause"),
    [
        ({"protocol": "equal-split"}, {}, "takes no prediction"),
        ({"optimum.time_limit": 0}, {}, "need the optimum"),
        ({}, {"max_error": -1}, "max_error"),
        ({}, {"time_limit": -1}, "time_limit"),
        ({"protocol.horizon": 12}, {}, "With the prediction 13"),
    ],
)
def test_refusals(overrides, options, cause):
    with pytest.raises(costshare.InputError, match=cause), collected_warnings():
        costshare.robustness("figure-1", overrides, **options)


def test_the_tradeoff_has_a_labelled_point_for_each_result(hurried):
    kinds = {"paper": "predicted-count", "foil": "enforced-optimum"}
    results = {name: costshare.robustness("figure-1", {"protocol": kinds[name]}) for name in kinds}
    results["short"] = costshare.robustness("backbone", time_limit=0.1)
    ax = costshare.plot_tradeoff(results, Figure().subplots())
    spots = {line.get_label(): line.get_xydata().tolist() for line in ax.lines}
    assert spots["proven"] == [pytest.approx([1.01, 1.09]), near([1, 90.01])]
    assert len(spots["at least this"]) == 1
    assert [text.get_text() for text in ax.texts[1:]] == ["paper", "foil", "short"]
    assert "different scenarios" in footnotes(ax)
    assert "different errors" in footnotes(ax)
    with pytest.raises(costshare.InputError, match="results of robustness"):
        costshare.plot_tradeoff([costshare.run("figure-1")])


@pytest.mark.draws
def test_the_command_saves_what_reopens_and_pickles():
    printed = json.loads(cli("robustness", "figure-1", "--json", "--out", "out").stdout)
    saved = costshare.open_results("out")
    assert saved.summary() == printed == pickle.loads(pickle.dumps(saved)).summary()
    written = pd.read_csv("out/robustness.csv")
    assert written["ratio.lower"].tolist() == near(saved.table["ratio.lower"].tolist())
    assert written["prediction"].ffill().tolist() == saved.table["prediction"].tolist()


def test_a_users_exception_names_the_prediction():
    class Fragile(costshare.PredictedTerminals):
        def priority(self, player, terminal):
            return 1 / len(self.points)

    with pytest.raises(ZeroDivisionError, match=r"With the prediction \[\]"):
        costshare.robustness(small(1, {"kind": Fragile}))
