"""The paper's protocols as classes: as objects, and as bases of a user's own."""

import pytest

import costshare
from tests.games import edges, summary_of

CITIES = ["Berlin", "Kassel", "Hamburg"]
GAME = {"players": {"source": "Frankfurt", "terminals": CITIES[::-1]}}


@pytest.mark.parametrize(
    ("kind", "prediction"),
    [
        (costshare.PredictedTerminals, CITIES[:2]),
        (costshare.PredictedLocations, CITIES),
        (costshare.LearnedOrder, [CITIES, CITIES[:1]]),
    ],
)
def test_an_object_with_names_is_the_protocol_of_that_kind(kind, prediction):
    by_keys = summary_of(
        "backbone", GAME | {"protocol": {"kind": kind.kind, kind.predicts: prediction}}
    )
    as_object = summary_of("backbone", GAME | {"protocol": kind(prediction)})
    for key in ("order", "guarantee", "prediction", "social_cost"):
        assert as_object[key] == by_keys[key]


@pytest.mark.parametrize("node", ["Atlantis", 50, -1, 1.5])
def test_an_unknown_node_is_named(node):
    with pytest.raises(costshare.InputError, match=str(node)):
        costshare.run("backbone", {"protocol": costshare.PredictedTerminals([node])})


class Renamed(costshare.PredictedTerminals):
    pass


class Reversed(costshare.PredictedTerminals):
    def priority(self, player, terminal):
        return -super().priority(player, terminal)[0]


class Lenient(costshare.PredictedCount):
    def prepare(self, network, source, terminal):
        super().prepare(network, source, terminal)
        self.thresholds = 2 * self.thresholds


def test_a_subclass_keeps_the_papers_guarantee_only_while_it_applies():
    def bound(scenario, kind):
        return summary_of(scenario, {"protocol": kind})["guarantee"]["bound"]

    assert bound("backbone", Renamed) == 4
    assert bound("backbone", Reversed) == bound("backbone", "ordered") > 4
    assert bound("figure-1", costshare.PredictedCount) == 4
    assert bound("figure-1", Lenient) is None


@pytest.mark.parametrize("kind", [Reversed, Lenient])
def test_a_subclass_keeps_the_contract(kind):
    assert costshare.check_protocol(kind, games=10) is None


@pytest.mark.parametrize(
    ("kind", "arguments"),
    [
        (costshare.PredictedTerminals, ["Berlin"]),
        (costshare.PredictedLocations, [None]),
        (costshare.LearnedOrder, [CITIES]),
        (costshare.PredictedCount, [2.5]),
        (costshare.PredictedCount, [-1]),
        (costshare.PredictedCount, [1, -0.5]),
    ],
)
def test_bad_arguments_are_refused(kind, arguments):
    with pytest.raises(costshare.InputError, match="Give a"):
        kind(*arguments)


def test_a_number_that_is_another_nodes_name_gets_a_warning():
    scenario = {
        "network": {"edges": edges(("1", "2", 1), ("2", "3", 1))},
        "players": {"source": "1", "terminals": ["2"]},
    }
    with pytest.warns(costshare.InputWarning, match='give the text "2"'):
        costshare.run(scenario, {"protocol": costshare.PredictedTerminals([2])})
