"""Would a forecast of the count have helped? Each hour's departures share four kinds of link."""

from data import departures

import costshare

costs = {
    "on-demand": {"polynomial": [0, 1]},
    "small": {"constant": 8, "capacity": 20},
    "medium": {"constant": 15, "capacity": 50},
    "large": {"constant": 22, "capacity": 100},
}
scenario = {
    "name": "hourly-flights",
    "network": {
        "edges": [
            {"from": "s", "to": "t", "id": name, "cost": cost} for name, cost in costs.items()
        ]
    },
    "players": {"source": "s", "terminal": "t"},
    "demand": {
        "table": departures().query("month == 1 and day <= 21")[["time"]],
        "period": "time",
        "every": "1h",
    },
    "protocol": {
        "kind": "predicted-count",
        "forecast": {"method": "quantile", "quantile": 1, "season": 24, "window": 7},
    },
}

if __name__ == "__main__":
    print(costshare.backtest(scenario, out="results/hourly-flights"))
