"""The report and the live view in headless Chromium."""

import shutil
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from importlib.util import find_spec

import pytest

import costshare
from tests.games import multicast

pytestmark = [pytest.mark.draws, pytest.mark.slow]

PATIENCE_MS = 120_000
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


class Watched:
    """A page that records its errors, and stops and records requests that leave `home`."""

    def __init__(self, browser):
        self.page, self.home, self.errors, self.outside = browser.new_page(), "file:", [], []
        self.page.set_default_timeout(PATIENCE_MS)
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on(
            "dialog", lambda dialog: self.errors.append(dialog.dismiss() or "a script ran")
        )
        self.page.route("**/*", self._filter)

    def _filter(self, route):
        if route.request.url.startswith(self.home):
            route.continue_()
        else:
            self.outside.append(route.request.url)
            route.abort()


@pytest.fixture
def watched():
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    if not (executable := next(found, None)):
        pytest.skip("no Chromium or Chrome is on the PATH")
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=QUIET)
        yield Watched(browser)
        browser.close()


@pytest.mark.parametrize("kind", ["run", "comparison"])
def test_a_report_stands_alone_and_keeps_names_as_text(kind, watched, tmp_path):
    name = "<script>alert(1)</script> $x_1$"
    scenario = multicast([("s", name, 2)], [name], name=name, description=name)
    if kind == "run":
        costshare.run(scenario).save("out")
    else:
        costshare.compare(scenario, seeds=2, workers=0, out="out")
    page = watched.page
    page.on("console", lambda message: watched.errors.append(message.text))
    page.goto(shutil.move("out/report.html", tmp_path / "alone.html").as_uri())
    assert page.inner_text("h1") == name
    assert "the optimum" in page.inner_text(".answer")
    widths = page.eval_on_selector_all("img", "images => images.map(i => i.naturalWidth)")
    assert len(widths) >= 3
    assert min(widths) > 500
    assert (page.locator("script").count(), watched.errors, watched.outside) == (
        2 * (kind == "run"),
        [],
        [],
    )


def test_the_reports_player_plays_slides_and_explains(watched):
    name = "</script><img src=x onerror=alert(1)>"
    dynamics = {"start": [["e1"], ["e1"]], "schedule": "round-robin"}
    scenario = multicast(
        [("s", name, 1), ("s", name, 4)], [name] * 2, "equal-split", dynamics=dynamics
    )
    page = watched.page
    page.on("console", lambda message: watched.errors.append(message.text))
    page.goto((costshare.run(scenario).save("out") / "report.html").absolute().as_uri())
    status = page.locator("#player-status")
    assert "the start. Social cost 4, 4 times" in status.inner_text()
    page.get_by_role("button", name="Play").click()
    status.filter(has_text=f"player 1 (to {name}) moves from e1 to e0").wait_for()
    page.get_by_label("Time", exact=True).fill("1")
    assert "moves from e1 to e0, saving 1. Social cost 5" in status.inner_text()
    page.locator(".edge").first.dispatch_event("pointermove")
    assert page.inner_text("#player-tip") == f"e0: s – {name}; load 1"
    page.locator("#player-series").hover()
    assert "Social cost" in page.inner_text("#player-tip")
    assert (watched.errors, watched.outside) == ([], [])


needs_solara = pytest.mark.skipif(not find_spec("solara"), reason="the extra [view] is missing")


@contextmanager
def viewing(watched, *arguments):
    """The page of the live view of a scenario."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    watched.home = f"http://127.0.0.1:{port}/"
    command = [sys.executable, "-m", "costshare", "view", *arguments, "--port", str(port)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes) as server:
        try:
            assert watched.home[:-1] in server.stdout.readline()
            watched.page.goto(watched.home)
            yield watched.page
        finally:
            server.send_signal(signal.SIGINT)
            _, complaints = server.communicate(timeout=60)
    assert (watched.errors, watched.outside) == ([], [])
    assert "warning" not in complaints.lower()


@needs_solara
def test_the_live_view_steps_and_resets(watched):
    with viewing(watched, "backbone") as page:
        cost = page.locator(".cost-line")
        start = cost.filter(has_text="after 0 rounds").inner_text()
        picture = page.get_by_alt_text("social cost").get_attribute("src")
        page.get_by_role("button", name="Step a round").click()
        cost.filter(has_text="after 1 round ").wait_for()
        model = costshare.model("backbone")
        assert f"{model.social_cost:,.1f}" in start
        model.step()
        assert f"{model.social_cost:,.1f}" in cost.inner_text()
        page.wait_for_function(
            "old => document.querySelector('img[alt=\"social cost\"]').src != old", arg=picture
        )
        assert page.get_by_alt_text("network").evaluate("image => image.naturalWidth") > 500
        page.get_by_text("predicted-terminals", exact=True).click()
        page.get_by_role("option", name="equal-split").click()
        cost.filter(has_text="after 0 rounds").wait_for()
        page.get_by_role("button", name="Step a move").click()
        cost.filter(has_text="times the optimum, after 1 round and 1 move:").wait_for()
        mover = costshare.run("backbone", {"protocol.kind": "equal-split"}).trace["player"][1]
        assert f"player {mover} (to " in page.inner_text(".mover-line")
        page.get_by_role("button", name="Reset").click()
        cost.filter(has_text="after 0 rounds").wait_for()
        page.get_by_role("button", name="Play").click()
        cost.filter(has_text="converged").wait_for()
        model = costshare.model("backbone", {"protocol.kind": "equal-split"})
        model.run_model()
        assert f"{model.social_cost:,.2f}" in cost.inner_text()
        page.get_by_text("as in the scenario", exact=True).last.click()
        page.get_by_role("option", name="logit").click()
        page.get_by_label("Beta").wait_for()
        views, window = page.locator(".views").bounding_box(), page.viewport_size
        assert views["width"] > 0.9 * window["width"]
        assert 0.9 * window["height"] < views["y"] + views["height"] <= window["height"]


@needs_solara
def test_the_live_view_never_runs_out_of_time_and_keeps_the_pictures_size(watched):
    with viewing(watched, "churn", "--set", "optimum.time_limit=1e-6") as page:
        for rounds in range(1, 6):
            page.get_by_role("button", name="Step a round").click()
            page.locator(".cost-line").filter(has_text=f"after {rounds} round").wait_for()
        # Each step has time of its own for the optimum, so there is nothing to warn of.
        assert page.locator(".notice").count() == 0
        assert page.get_by_alt_text("network").bounding_box()["height"] > 400
        assert page.inner_text(".cost-line").endswith(": paused")
        assert page.title() == "churn – costshare"


def test_the_player_shades_and_names_the_players_without_a_path(watched, tmp_path):
    scenario = multicast([("s", "a", 2), ("a", "b", 3)], "ab", events=[{"fail": ["a", "b"]}])
    with pytest.warns(costshare.InputWarning, match="cut some players off"):
        costshare.run(scenario).save("out")
    page = watched.page
    page.goto((tmp_path / "out/report.html").as_uri())
    page.locator("#player-slider").press("End")
    assert "Social cost 2 (1 without a path)" in page.inner_text("#player-status")
    shaded, series = (page.locator(name).bounding_box() for name in (".unserved", "#player-series"))
    assert 0.3 < shaded["width"] / series["width"] < 0.5
    assert watched.errors == []


def test_the_player_dashes_an_edge_while_it_has_failed(watched):
    page = watched.page
    run = costshare.run("two-links", {"events": [{"fail": {"busiest": 1}}]})
    page.goto((run.save("run").resolve() / "report.html").as_uri())
    dashed = page.locator("#player-map .edge[stroke-dasharray]")
    assert dashed.count() == 0
    page.locator("#player-slider").press("End")
    assert dashed.count() == 1


def test_each_frame_of_a_replay_has_the_loads_that_give_its_cost(watched):
    page = watched.page
    run = costshare.run("flip-flop")
    page.goto((run.save("run").resolve() / "report.html").as_uri())
    seen = []
    for frame in range(int(page.get_attribute("#player-slider", "max")) + 1):
        page.get_by_label("Time", exact=True).fill(str(frame))
        loads = []
        for edge in page.locator(".edge").all():
            edge.dispatch_event("pointermove")
            loads.append(int(page.inner_text("#player-tip").rpartition("load ")[2]))
        # A road's time is its load.
        assert f"Social cost {sum(load**2 for load in loads)}," in page.inner_text("#player-status")
        seen.append(sorted(loads))
    assert seen == [[0, 2]] * 3


def test_a_reports_values_stay_on_one_line(watched):
    small = {"sweep.seeds": 3, "dynamics.max_rounds": 14, "events.1.round": 6}
    sweep = costshare.sweep("sweep-shock", small, workers=0, out="out")
    page = watched.page
    page.set_viewport_size({"width": 600, "height": 720})
    page.goto((sweep.folder.resolve() / "report.html").as_uri())
    lines = page.locator("td", has_text="±").evaluate_all(
        """cells => cells.map(cell => {
            const range = document.createRange();
            range.selectNodeContents(cell);
            return range.getClientRects().length;
        })"""
    )
    assert set(lines) == {1}


@needs_solara
def test_a_bad_seed_leaves_the_run_and_its_controls_as_they_were(watched):
    with viewing(watched, "two-links", "--set", "seed=5") as page:
        cost = page.locator(".cost-line")
        page.get_by_text("predicted-count", exact=True).click()
        page.get_by_role("option", name="equal-split").click()
        page.get_by_role("button", name="Step a round").click()
        before = cost.filter(has_text="after 1 round ").inner_text()
        page.get_by_label("Seed").fill("soon")
        page.get_by_label("Seed").press("Enter")
        notice = page.locator(".notice").filter(has_text="'soon' was not used")
        assert notice.inner_text().endswith("a seed is a whole number from 0 up, such as 7.")
        page.wait_for_function("[...document.querySelectorAll('input')].at(-1).value == '5'")
        assert cost.inner_text() == before
        assert page.locator(".v-select__selection").first.inner_text() == "equal-split"


@needs_solara
def test_the_live_view_says_when_it_compiles_and_stays_connected(watched, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "empty"))
    with viewing(watched, "two-links") as page:
        page.locator(".notice").filter(has_text="Compiling kernels").wait_for()
        page.get_by_role("button", name="Step a round").click()
        page.locator(".cost-line").filter(has_text="after 1 round ").wait_for()
        page.locator(".notice").wait_for(state="detached")
        assert not page.get_by_text("disconnected").is_visible()


@needs_solara
def test_the_live_view_keeps_one_notice(watched):
    failures = "events=[{every=1, fail={busiest=1}}]"
    with viewing(watched, "braess-paradox", "--set", failures) as page:
        for rounds in range(1, 5):
            page.get_by_role("button", name="Step a round").click()
            page.locator(".cost-line").filter(has_text=f"after {rounds} round").wait_for()
        assert page.locator(".notice").count() == 1
        assert page.get_by_alt_text("network").bounding_box()["height"] > 400
