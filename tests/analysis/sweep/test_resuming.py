"""A resumed sweep never returns rows of code that has since changed."""

import re
import sqlite3
from contextlib import closing

import pytest

import costshare
from scenarios.markers import python_marker
from tests.analysis.sweep.helpers import sweep

MODULE = """
import functools, numpy as np, costshare
TABLE = {"a": [1]}
ARRAY = np.arange(2000) * 2

@functools.cache
def helper():
    return 3

class Base(costshare.Ordered):
    def inherited(self):
        return 4

class Mine(Base):
    kind = "mine"
    def __init__(self, *, scale=5):
        self.made = 6
    def _private(self):
        return 7
    @property
    def derived(self):
        return 8
    @staticmethod
    def fixed():
        return 9
    def priority(self, player, terminal):
        return [TABLE["a"][0] + ARRAY[1000] + helper() for _ in "x"][0]
"""


def defined(source):
    names = {"__name__": "users_script"}
    exec(source, names)
    return names["Mine"]


@pytest.mark.parametrize("digit", "123456789")
def test_the_digest_sees_every_part_of_a_class(digit):
    edited = re.sub(rf"\b{digit}\b", "10", MODULE)
    assert python_marker(defined(MODULE)) == python_marker(defined("# moved down\n" + MODULE))
    assert python_marker(defined(MODULE))["code"] != python_marker(defined(edited))["code"]


@pytest.mark.parametrize("how", ["class", "grid", "registered"])
def test_an_edited_class_is_not_resumed(how):
    def resumed(source):
        own = defined(source)
        changes = {"class": {"protocol": own}, "grid": {"sweep.vary.protocol": [own()]}}.get(how)
        return sweep("two-links", changes or {"protocol": costshare.register(own).kind}, out="out")

    resumed(MODULE)
    assert len(resumed(MODULE).runs) == 1
    with pytest.raises(costshare.InputError, match="different experiment"):
        resumed(MODULE.replace("return 7", "return 70"))


def test_what_cannot_be_looked_into_is_not_resumed():
    own = defined(MODULE.replace("[1]}", '[1], "lock": __import__("threading").Lock()}'))
    sweep("two-links", {"protocol": own}, out="out")
    with pytest.raises(costshare.InputError, match="cannot tell whether Mine has changed"):
        sweep("two-links", {"protocol": own}, out="out")


def test_a_store_held_by_a_reader_is_not_called_damaged():
    sweep(out="out")
    with closing(sqlite3.connect("out/sweep.sqlite")) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM runs").fetchone()
        with pytest.raises(costshare.InputError, match="locked by another program"):
            sweep(out="out")
