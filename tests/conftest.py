import os
from collections import Counter
from pathlib import Path

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

from sim.core.compiled import clock

# So that an assertion in a helper shows its values when it fails, as one in a test does.
pytest.register_assert_rewrite(
    "tests.analysis.helpers", "tests.analysis.markov.helpers", "tests.sim.optimum.helpers"
)
matplotlib.use("Agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

_NETWORKS = Path(__file__).parent.parent / os.environ.get("COSTSHARE_DATA", "../shared/networks")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Of a test marked `quick_every(n)`, each n-th case is quick, and the others are `slow`."""
    cases = Counter()
    for item in items:
        if marker := item.get_closest_marker("quick_every"):
            if cases[item.function] % marker.args[0]:
                item.add_marker(pytest.mark.slow)
            cases[item.function] += 1


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def _no_deadline_passes(monkeypatch):
    """Time stands still for the solvers, so a slow machine changes no result."""
    monkeypatch.setattr("sim.core.deadline.clock", lambda: 0.0)


@pytest.fixture(autouse=True)
def _nothing_stays_registered(monkeypatch):
    monkeypatch.setattr("sim.protocols.registry._registered", {})


@pytest.fixture(autouse=True)
def _no_drawing(request, monkeypatch):
    """Saving a result writes no figures and no report, unless the test is marked `draws`."""
    if request.node.get_closest_marker("draws"):
        return
    for kind in ("Run", "Sweep", "Equilibria", "Markov", "Robustness", "WorstCase"):
        monkeypatch.setattr(f"costshare.{kind}._draw_into", lambda self, folder, options: [])


@pytest.fixture
def hurried(_no_deadline_passes, monkeypatch):
    """Deadlines do pass. For tests that must hold wherever a solver is stopped."""
    monkeypatch.setattr("sim.core.deadline.clock", clock)


@pytest.fixture(scope="session")
def networks():
    if not (_NETWORKS / "pace").is_dir():
        pytest.skip("the real networks are absent: set COSTSHARE_DATA to their folder")
    return _NETWORKS.resolve()
