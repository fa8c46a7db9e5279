"""A forecast of your own, with scikit-learn: tomorrow's count, from the day of the week."""

import pandas as pd
from sklearn.tree import DecisionTreeRegressor

import costshare


def by_weekday(history: pd.DataFrame) -> float:
    """`history` has the earlier periods only, in the columns period, source, terminal and count."""
    daily = history.groupby("period")["count"].sum()
    tree = DecisionTreeRegressor(max_depth=1).fit(
        daily.index.day_of_week.to_numpy()[:, None], daily
    )
    tomorrow = daily.index[-1] + pd.Timedelta(days=1)
    # A player too many pays a penalty, so it is safer to expect a few more.
    return 1.5 * float(tree.predict([[tomorrow.day_of_week]])[0])


scenario = {
    "network": {
        "edges": [
            {"from": "s", "to": "t", "id": "on-demand", "cost": {"polynomial": [0, 1]}},
            {"from": "s", "to": "t", "id": "reserved", "cost": 3},
        ]
    },
    "players": {"source": "s", "terminal": "t"},
    "demand": {"generator": "weekly", "periods": 22, "mean": 40},
    "protocol": {"kind": "predicted-count", "forecast": by_weekday},
}
print(costshare.backtest(scenario, workers=0))
