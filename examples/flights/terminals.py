"""Would a forecast of the terminals have helped? Each day's 8 o'clock flights are the players."""

from data import departures

import costshare

flights = departures().query("hour == 8")
print(f"Left out: {flights['lat'].isna().sum()} flights to airports without coordinates.")
scenario = {
    "name": "flights",
    "network": {"topohub": "backbone/north_america_nosc"},
    "players": {"source": "New York"},
    "demand": {
        "table": flights.dropna(subset="lat")[["time", "lat", "lon"]],
        "period": "time",
        "every": "1D",
        "latitude": "lat",
        "longitude": "lon",
    },
    "protocol": {"kind": "predicted-terminals", "forecast": {"method": "frequent", "window": 14}},
}

if __name__ == "__main__":
    print(costshare.backtest(scenario, out="results/flights"))
