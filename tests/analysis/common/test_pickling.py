"""Every result pickles, and stands alone afterwards."""

import copy
import gc
import multiprocessing
import pickle
import shutil
import threading
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import networkx as nx
import pandas as pd
import pytest

import costshare
from tests.analysis.helpers import MAKERS, assert_same_run
from tests.games import DATA


def travelled(make):
    """A result, after the original is gone."""
    pickled = pickle.dumps(make())
    gc.collect()
    return pickle.loads(pickled)


@pytest.mark.parametrize("kind", sorted(MAKERS.keys() - {"backtest"}))
def test_every_result_pickles_twice_and_can_then_be_saved(kind):
    original = MAKERS[kind]()
    summary, text = original.summary(), repr(original)
    pickled = pickle.dumps(original)
    del original
    restored = travelled(partial(pickle.loads, pickled))
    assert (restored.summary(), repr(restored)) == (summary, text)
    assert costshare.open_results(restored.save("out")).summary() == summary


def test_a_run_keeps_all_that_it_can_do():
    run = costshare.run("surge")
    restored = travelled(lambda: costshare.run("surge"))
    assert_same_run(restored, run)
    assert_same_run(restored.at(round=3), run.at(round=3))
    assert restored.explain().summary() == run.explain().summary()
    assert [frame.row for frame in restored.frames] == [frame.row for frame in run.frames]


def test_a_run_outlives_its_folder_and_keeps_its_graph():
    shutil.copy(DATA / "more-tables" / "star.csv", ".")
    costshare.run(
        {"network": {"file": "star.csv"}, "players": {"source": "a", "terminal": "c"}}
    ).save("run")
    pickled = pickle.dumps(costshare.open_results("run"))
    shutil.rmtree("run")
    assert pickle.loads(pickled).explain().equilibrium
    grid = {"network": {"graph": nx.grid_2d_graph(2, 2), "weight": "hops"}}
    run = travelled(lambda: costshare.run(grid, {"players": {"source": (0, 0), "sample": 2}}))
    assert (0, 1) in run.to_networkx()


class Halves(costshare.Protocol):
    def share(self, edge, player, users):
        return edge.cost_at(len(users)) / len(users)


def test_own_objects_travel_if_they_pickle_and_the_tables_do_in_any_case():
    own = travelled(lambda: costshare.run("two-links", {"protocol": Halves}))
    assert own.explain().equilibrium
    assert own.at(round=1).record.rounds == 1
    lock = threading.Lock()
    locked = {"dynamics.schedule": lambda model, rng: lock and model.players}
    run = travelled(lambda: costshare.run("two-links", locked))
    assert len(run.players) == 5
    with pytest.raises(costshare.InputError, match="Python"):
        run.at(round=1)


def test_lambdas_and_local_classes_travel_too():
    class Even(costshare.ByLoad):
        def price(self, edge, load):
            return edge.cost_at(load) / load

    own = {"protocol": Even, "network.edges.1.cost": lambda load: load * load}
    cost = costshare.run("two-links", own).record.social_cost
    run = travelled(lambda: travelled(lambda: costshare.run("two-links", own)))
    assert travelled(copy.copy(run).explain).social_cost == cost
    sweep = travelled(lambda: costshare.sweep("two-links", own, workers=0))
    assert copy.deepcopy(sweep).replay(0).record.social_cost == cost
    assert len(travelled(lambda: costshare.markov("two-links", own)).graph) == 6
    search = partial(costshare.worst_case, Even, costs="constant", target=3, workers=0)
    assert travelled(search).scenario["protocol"]


def test_what_is_worked_out_on_demand_still_is():
    assert len(travelled(lambda: costshare.equilibria("cheap-or-dear")).table) == 2
    assert len(travelled(lambda: costshare.markov("tied-routes")).graph) == 6
    backtest = travelled(
        lambda: costshare.backtest("daily-demand", {"demand.periods": 3}, workers=0)
    )
    assert backtest.replay(0).record.social_cost == backtest.runs["social_cost"][0]


@pytest.mark.parametrize("overrides", [{}, {"protocol": Halves}])
def test_an_explanation_pickles(overrides):
    explained = costshare.explain("two-links", overrides)
    restored = pickle.loads(pickle.dumps(explained))
    pd.testing.assert_frame_equal(restored.bill(0), explained.bill(0))


def test_errors_that_carry_something_keep_it():
    interrupted = travelled(lambda: costshare.Interrupted(costshare.run("two-links")))
    assert interrupted.run.record.social_cost == 4
    assert travelled(lambda: costshare.ContractError("fault", {"seed": 1})).scenario == {"seed": 1}


@pytest.mark.slow
def test_results_come_back_from_a_standard_process_pool():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        run = pool.submit(costshare.run, "two-links").result()
        sweep = pool.submit(costshare.sweep, "two-links", {"sweep.seeds": 2}, workers=0).result()
    assert run.record.social_cost == sweep.replay(0).record.social_cost == 4


@pytest.mark.slow
def test_a_sweep_in_a_worker_that_may_have_no_children_plays_there():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert len(pool.apply(costshare.sweep, ("two-links", {"sweep.seeds": 2})).runs) == 2
