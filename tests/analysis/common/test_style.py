"""Plots fit a journal's column, and follow the user's Matplotlib style."""

import io
import warnings
from functools import cache, partial
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import pytest
from cycler import cycler
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.text import Text

import costshare
from analysis.common import style
from tests.analysis.helpers import MAKERS
from tests.games import multicast

COLUMN = {"figure.figsize": (3.3, 2.5), "font.size": 8}


@cache
def result(name):
    if name == "counts":
        return costshare.sweep("sweep-count-error", {"sweep.seeds": 2}, workers=0)
    if name == "churn":
        return costshare.run("churn", {"optimum.time_limit": 0})
    if name == "backtest":
        return costshare.backtest("daily-demand", {"demand.periods": 6}, workers=0)
    return MAKERS[name]() if name in MAKERS else costshare.run(name)


PLOTS = [
    ("surge", costshare.plot_social_cost),
    ("surge", costshare.plot_moves),
    ("churn", costshare.plot_social_cost),
    ("noise-escapes", partial(costshare.plot_social_cost, ratio=True)),
    ("backbone", costshare.plot_network),
    ("backbone", costshare.plot_loads),
    ("backbone", costshare.plot_potential),
    ("counts", costshare.plot_error_curve),
    ("counts", costshare.plot_ratios),
    ("counts", costshare.plot_convergence),
    ("comparison", costshare.plot_overlay),
    ("comparison", costshare.plot_ratios),
    ("backtest", costshare.plot_backtest),
    ("backtest", costshare.plot_forecast_error),
    ("equilibria", costshare.plot_equilibria),
    ("equilibria", costshare.Equilibria.plot),
    ("markov", costshare.Markov.plot),
    ("robustness", costshare.Robustness.plot),
]


def drawn(plot, shown):
    figure = style.new_figure()
    ax = figure.subplots()
    plot(shown, ax)
    figure.draw_without_rendering()
    return figure, ax


def lightness(colour):
    return sum(bytes.fromhex(to_hex(colour)[1:])) / 765


@pytest.mark.filterwarnings("ignore::costshare.InputWarning")
@pytest.mark.parametrize(("name", "plot"), PLOTS)
def test_every_plot_fits_a_column_and_can_be_read_on_black(name, plot):
    shown = result(name)
    with plt.style.context(["dark_background", COLUMN]):
        figure, ax = drawn(plot, shown)
        box = figure.get_tightbbox()
    assert min(box.x0, box.y0, 3.3 - box.x1, 2.5 - box.y1) >= 0
    assert ax.get_position().width > 0.45
    assert ax.get_position().height > 0.3
    texts = [text for text in figure.findobj(Text) if text.get_visible() and text.get_text()]
    assert all(5.5 < text.get_fontsize() <= 9.6 for text in texts)
    for text in texts:
        patch = text.get_bbox_patch()
        assert (
            lightness(text.get_color()) - lightness(patch.get_facecolor() if patch else "k") > 0.5
        )
    assert all(lightness(line.get_color()) > 0.2 for line in ax.lines)


def test_a_crowded_legend_fits_a_column_in_the_default_font():
    figure = Figure((3.5, 2.6), layout="constrained")
    ax = result("surge").plot(figure.subplots())
    figure.draw_without_rendering()
    box = figure.get_tightbbox()
    assert 0 <= box.x0 < box.x1 <= 3.5
    assert ax.get_position().width > 0.5


def test_the_users_colours_and_sizes_are_used():
    own = {
        "axes.prop_cycle": cycler(color=["#aa0000", "#00aa00", "#0000aa"]),
        "axes.titlesize": 14,
        "legend.fontsize": 11,
    }
    with plt.rc_context(own | COLUMN):
        _, ax = drawn(costshare.plot_social_cost, result("run"))
        _, overlay = drawn(costshare.plot_convergence, result("comparison"))
    assert ax.lines[0].get_color() == "#aa0000"
    assert [one.get_color() for one in overlay.lines[:2]] == ["#aa0000", "#00aa00"]
    assert {text.get_fontsize() for text in ax.get_legend().get_texts()} == {11}
    assert 14 in {
        text.get_fontsize() for text in ax.findobj(Text) if "two-links" in text.get_text()
    }


@pytest.mark.draws
@pytest.mark.parametrize("draw", ["save", "plot", "animate"])
def test_letters_that_the_font_lacks_get_one_warning(draw):
    run = costshare.run(multicast([("s", "奈良", 1)], ["奈良"], name="京都"))
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        if draw == "plot":
            run.plot(Figure().subplots()).figure.savefig("plot.png")
        elif draw == "save":
            run.save("run")
        else:
            run.animate("run.gif", frames=2)
    (warning,) = said
    assert 'rcParams["font.family"]' in str(warning.message)


def test_a_second_font_that_has_the_letters_ends_the_warning():
    run = costshare.run("two-links", {"name": "ⓐ"})
    with pytest.warns(costshare.InputWarning, match="font"):
        run.plot(Figure().subplots())
    with plt.rc_context({"font.family": ["DejaVu Sans", "STIXGeneral"]}):
        run.plot(Figure().subplots()).figure.savefig("plot.png")


def test_mathtext_is_typeset_only_when_asked_for():
    def letters():
        figure, _ = drawn(partial(costshare.plot_social_cost, title=r"$\beta = 2$"), result("run"))
        with plt.rc_context({"svg.fonttype": "none"}):
            svg = ElementTree.parse(io.BytesIO(style.rendered(figure, "svg")))
        return "".join(svg.getroot().itertext())

    with costshare.mathtext():
        assert "β" in letters()
        with pytest.raises(costshare.InputError, match="is not valid mathtext"):
            result("run").plot(Figure().subplots(), title=r"$\nothing$")
    assert r"$\beta = 2$" in letters()


def test_a_small_figure_without_a_layout_keeps_its_legend_off_the_data():
    with plt.rc_context(COLUMN):
        figure = Figure()
        ax = result("surge").plot(figure.subplots())
        figure.tight_layout()
        figure.draw_without_rendering()
    assert (
        0
        <= ax.get_legend().get_window_extent().y0
        < ax.get_legend().get_window_extent().y1
        < ax.bbox.y0
    )
    assert ax.get_position().width > 0.5
