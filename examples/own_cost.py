"""A cost function: servers are rented in whole units, each of which holds four jobs."""

import math

import costshare


def rented(load: int) -> float:
    return 3 * math.ceil(load / 4)


scenario = {
    "name": "servers",
    "network": {
        "edges": [
            {"from": "s", "to": "t", "id": "rented", "cost": rented},
            {"from": "s", "to": "t", "id": "owned", "cost": 10},
        ]
    },
    "players": {"source": "s", "terminal": "t", "count": 24},
}
for kind in ("ordered", "predicted-count"):
    summary = costshare.run(scenario, {"protocol.kind": kind}).summary(full=True)
    print(kind, summary["social_cost"], summary["loads"])
