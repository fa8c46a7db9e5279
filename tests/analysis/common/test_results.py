"""The interface of every kind of result: summary, plot, saving and opening."""

import json
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import networkx as nx
import pytest
from matplotlib.figure import Figure

import costshare
from tests.analysis.helpers import MAKERS
from tests.games import DATA, near
from tests.installed.manual import cli
from tests.released.recording import write_inputs


@pytest.mark.slow
@pytest.mark.draws
@pytest.mark.parametrize("kind", MAKERS)
def test_every_kind_of_result_is_summarised_plotted_saved_and_opened(kind):
    write_inputs()
    result = MAKERS[kind]()
    assert result.save("out") == Path("out")
    with pytest.raises(costshare.InputError, match="already holds"):
        result.save("out")
    saved = costshare.open_results("out")
    assert isinstance(saved, costshare.Result)
    assert type(saved) is type(result)
    assert json.dumps(saved.summary(), allow_nan=False) == json.dumps(result.summary())
    assert (repr(saved), saved._repr_html_()) == (repr(result), result._repr_html_())
    ax = Figure().subplots()
    assert saved.plot(ax=ax) is ax
    assert ax.get_title("left")
    figure = Path(cli("plot", "out", "--format", "svg").stdout.splitlines()[0])
    assert "<svg" in figure.read_text("utf-8")


@pytest.mark.draws
def test_a_saved_chain_has_its_graph_if_that_is_small():
    chain = MAKERS["markov"]()
    assert nx.utils.graphs_equal(costshare.open_results(chain.save("out")).graph, chain.graph)
    large = costshare.open_results(MAKERS["large markov"]().save("out", force=True))
    assert {path.name for path in Path("out").iterdir()} == {"markov.json", "outcomes.png"}
    with pytest.raises(costshare.InputError, match="holds no graph"):
        _ = large.graph
    # Only the one start in 256 with everyone on the dear link stays there.
    x, y = large.plot(Figure().subplots()).lines[0].get_data()
    assert (x.tolist(), y.tolist()) == ([1, 1, 8], near([0, 255 / 256, 1]))


def test_a_saved_sweep_resumes_and_replaces_another_only_by_force():
    MAKERS["comparison"]().save("out")
    MAKERS["sweep"]().save("out", force=True)
    first = costshare.open_results("out").runs["seconds.dynamics"].tolist()
    grown = costshare.sweep("tied-routes", {"sweep.seeds": 4}, workers=0, out="out")
    assert grown.runs["seconds.dynamics"].tolist()[:3] == first


@pytest.mark.draws
@pytest.mark.parametrize(("name", "kind"), [("markov", "Markov"), ("worst-case", "WorstCase")])
def test_results_of_the_last_release_open_and_draw(name, kind):
    saved = costshare.open_results(shutil.copytree(DATA / "18b189a" / name, name))
    assert type(saved).__name__ == kind
    added = {
        "WorstCase": {"starts": 0, "unrounded": None},
        "Markov": {"sinks": [], "price_of_sinking": None, "total_weight": None},
    }[kind]
    assert saved.summary() == json.loads(Path(name, f"{name}.json").read_text()) | added
    assert Path(cli("plot", name).stdout.strip()).is_file()
    plt.close("all")


def test_a_damaged_file_is_named():
    MAKERS["equilibria"]().save("out")
    Path("out/equilibria.json").write_text('{"name": 3}')
    with pytest.raises(
        costshare.InputError, match=r"equilibria\.json: this file is missing or dam"
    ):
        costshare.open_results("out")


def test_a_damaged_file_is_explained_in_one_line():
    MAKERS["equilibria"]().save("out")
    Path("out/equilibria.json").write_text("{}")
    with pytest.raises(costshare.InputError) as raised:
        costshare.open_results("out")
    assert len(str(raised.value).splitlines()) == 1


@pytest.mark.parametrize("kind", ["equilibria", "markov", "worst case"])
def test_files_saved_again_as_utf_16_open(kind):
    result = MAKERS[kind]()
    for path in result.save("out").iterdir():
        if path.suffix != ".png":
            path.write_text(path.read_text("utf-8"), "utf-16")
    assert costshare.open_results("out").summary() == result.summary()


@pytest.mark.quick_every(3)
@pytest.mark.draws
@pytest.mark.parametrize("name", ["table.csv", "periods.csv", "convergence.png"])
def test_a_sweep_is_not_saved_over_a_users_file_unasked(name):
    sweep = MAKERS["sweep"]()
    Path("out").mkdir()
    Path("out", name).write_text("mine")
    with pytest.raises(costshare.InputError, match=f"already holds {name}"):
        sweep.save("out")
    assert Path("out", name).read_text() == "mine"
    sweep.save("out", force=True)
    is_kept = Path("out", name).read_bytes() == b"mine"
    assert is_kept == (name == "periods.csv")


@pytest.mark.slow
@pytest.mark.draws
def test_a_sweep_that_replaces_another_leaves_none_of_its_files():
    write_inputs()
    grid = {"sweep.vary": {"players.count": [3, 6], "protocol.count": [3, 4]}}
    comparison = MAKERS["comparison"]()
    expected = sorted(path.name for path in comparison.save("fresh").iterdir())
    for earlier in (MAKERS["backtest"](), costshare.sweep("two-links", grid, workers=0)):
        earlier.save("out", force=True)
        comparison.save("out", force=True)
        assert sorted(path.name for path in Path("out").iterdir()) == expected


def test_an_open_sweep_never_shows_the_runs_of_one_that_took_its_place():
    costshare.sweep("tied-routes", {"sweep.seeds": 2}, workers=0, out="out")
    resumed, replaced, rerun = (costshare.open_results("out") for _ in range(3))
    costshare.sweep("tied-routes", {"sweep.seeds": 3}, workers=0, out="out")
    assert len(resumed.runs) == 3
    MAKERS["comparison"]().save("out", force=True)
    for use in (replaced.summary, lambda: resumed.summary(0), lambda: resumed.save("copy")):
        with pytest.raises(costshare.InputError, match="taken this one's place"):
            use()
    shutil.rmtree("out")
    costshare.sweep("two-links", {"sweep.seeds": 2}, workers=0, out="out")
    with pytest.raises(costshare.InputError, match="taken this one's place"):
        rerun.summary()


def test_a_result_that_another_hides_is_named():
    MAKERS["equilibria"]().save("out")
    with pytest.warns(costshare.InputWarning, match="several results"):
        MAKERS["markov"]().save("out")
    with pytest.warns(costshare.InputWarning, match=r"only markov\.json is opened.*equilibria"):
        assert isinstance(costshare.open_results("out"), costshare.Markov)


@pytest.mark.parametrize("ask", [costshare.run, costshare.equilibria])
def test_a_whole_bound_has_the_same_type_when_it_is_opened(ask):
    result = ask("noise-escapes", {"dynamics.max_rounds": 30})
    saved = costshare.open_results(result.save("out"))
    assert repr(saved.summary()["guarantee"]) == repr(result.summary()["guarantee"])
