"""Players and predictions that are given by tables or by coordinates."""

from pathlib import Path

import pandas as pd
import pytest

import costshare
from tests.games import multicast
from tests.scenarios.helpers import TRIANGLE


def test_players_and_predictions_come_from_tables():
    Path("players.csv").write_text("Terminal;Count\nc;2\na;1\n")
    Path("expected.txt").write_text("a\nb\n")
    protocol = {"kind": "predicted-terminals", "terminals": {"file": "expected.txt"}}
    from_file = multicast(TRIANGLE, "", protocol) | {
        "players": {"source": "s", "file": "players.csv"}
    }
    frame = pd.DataFrame({"source": "s", "terminal": list("cca")})
    listed = costshare.run(multicast(TRIANGLE, "cca", protocol | {"terminals": ["a", "b"]}))
    saved = costshare.run(from_file).save("out")
    assert costshare.run(from_file | {"players": {"table": frame}}).trace.equals(listed.trace)
    for name in ("players.csv", "expected.txt"):
        Path(name).unlink()
    assert costshare.run(saved).players.drop(columns="row").equals(listed.players)


def test_a_place_is_its_nearest_node():
    cologne, lisbon = {"latitude": 50.94, "longitude": 6.96}, {"latitude": 38.7, "longitude": -9.1}
    assert (
        costshare.run("backbone", {"players.terminals": [cologne]}).players["terminal_label"][0]
        == "Koeln"
    )
    with pytest.warns(costshare.InputWarning, match="far from any node.* km away"):
        costshare.load("backbone", {"players.source": lisbon})
