"""Protocols that users write: how they are played, and which are refused."""

import numpy as np
import pytest

import costshare
from sim.engine.oracles import CompiledOracle, PythonOracle
from tests.games import links, near, summary_of


class LastPays(costshare.Protocol):
    kind = "last-pays"

    def share(self, edge, player, users):
        return edge.cost_at(len(users)) if player == users[-1] else 0.0


def test_a_share_function_takes_the_plain_route():
    model = costshare.model(links([2, 5], 3, LastPays()))
    assert isinstance(model.scheduler.oracle, PythonOracle)
    summary = summary_of(links([2, 5], 3, LastPays()))
    assert (summary["protocol"], summary["shares"]) == ("last-pays", [0, 0, 2])
    assert summary["guarantee"]["bound"] is None


def test_a_copy_of_equal_split_plays_like_the_original():
    class Halves(costshare.Protocol):
        def share(self, edge, player, users):
            return edge.cost_at(len(users)) / len(users)

    own, built_in = (costshare.run("backbone", {"protocol": p}) for p in (Halves, "equal-split"))
    assert own.trace["social_cost"].tolist() == near(built_in.trace["social_cost"].tolist())


def test_a_protocol_that_supplies_data_gets_the_kernels():
    class OneEach(costshare.Ordered):
        def prepare(self, network, source, terminal):
            self.thresholds = np.ones(network.edge_count, int)
            self.penalties = np.full(network.edge_count, 10.0)

        def priority(self, player, terminal):
            return -player

    assert isinstance(costshare.model(links([2, 5], 3, OneEach())).scheduler.oracle, CompiledOracle)
    assert summary_of(links([2, 5], 3, OneEach()))["shares"] == [10, 5, 2]


def test_a_rule_with_no_equilibrium_is_seen_to_cycle():
    class Chase(costshare.Protocol):
        def share(self, edge, player, users):
            return float((len(users) == 2) == (player == 0))

    scenario = links([1, 1], 2, Chase(), dynamics={"schedule": "round-robin"})
    assert summary_of(scenario)["status"] == "cycle"
    found = costshare.equilibria(scenario)
    assert found.summary()["worst"] is None
    assert "no pure equilibrium exists" in repr(found)


@pytest.mark.parametrize("share", [-1, float("nan")])
def test_an_impossible_share_is_refused(share):
    class Broken(costshare.Protocol):
        def share(self, edge, player, users):
            return share

    with pytest.raises(costshare.InputError, match="share of edge 'e0'"):
        costshare.run(links([1], 1, Broken()))


def test_thresholds_need_penalties():
    class Half(costshare.Ordered):
        thresholds = (1,)

    with pytest.raises(costshare.InputError, match="penalties must be 1 finite"):
        costshare.run(links([1], 1, Half()))


def test_a_penalty_is_never_negative():
    with pytest.raises(costshare.InputError, match="penalty"):
        costshare.load(links([1, 2], 2, {"kind": "enforced-optimum", "penalty": -0.5}))
