"""Checking protocols against their contract and their stated guarantees."""

import itertools

import pytest

import costshare
from sim.protocols.registry import protocol_class, protocols
from tests.games import summary_of


@pytest.mark.quick_every(10)
@pytest.mark.parametrize("kind", protocols())
def test_every_built_in_protocol_keeps_the_contract(kind):
    assert costshare.check_protocol(protocol_class(kind)) is None


class Boastful(costshare.Ordered):
    needs = "multicast"

    def guarantee(self, game):
        return 1


class Negative(costshare.Protocol):
    def share(self, edge, player, users):
        return edge.cost_at(len(users)) - player


class Peeking(costshare.Protocol):
    def share(self, edge, player, users):
        return edge.cost_at(len(users)) + edge.load


class Drifting(costshare.Protocol):
    calls = itertools.count()

    def share(self, edge, player, users):
        return edge.cost_at(len(users)) + next(self.calls)


@pytest.mark.quick_every(3)
@pytest.mark.parametrize(
    ("protocol", "fault", "most_edges"),
    [
        (Boastful, "breaks its guarantee of 1", 4),
        (Negative, "at least 0|does not cover", 2),
        (Peeking, "may not know", 2),
        (Drifting, "may not know", 1),
    ],
)
def test_a_broken_protocol_is_shown_a_small_scenario(protocol, fault, most_edges):
    with pytest.raises(costshare.ContractError, match=fault) as failure:
        costshare.check_protocol(protocol)
    assert len(failure.value.scenario["network"]["edges"]) <= most_edges


def test_runs_check_a_stated_guarantee():
    changes = {"protocol": Boastful, "dynamics.start": "random"}
    summary = summary_of("backbone", changes)
    assert summary["ratio"]["lower"] > 1
    assert (summary["guarantee"]["bound"], summary["guarantee"]["holds"]) == (1, False)
