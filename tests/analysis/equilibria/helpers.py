"""Helpers for tests of equilibria."""

import costshare
from sim.core.errors import collected_warnings


def extremes_of(scenario, overrides=None, time_limit=60):
    with collected_warnings():
        return costshare.equilibria(scenario, overrides, time_limit=time_limit).summary()
