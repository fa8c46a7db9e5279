"""Fixtures for tests of plots and sweeps."""

import pytest

import costshare


@pytest.fixture
def ax():
    from matplotlib.figure import Figure

    return Figure().subplots()


@pytest.fixture(scope="module")
def shock():
    small = {"sweep.seeds": 4, "dynamics.max_rounds": 14, "events.1.round": 6, "players.sample": 8}
    return costshare.sweep("sweep-shock", small, workers=0)
