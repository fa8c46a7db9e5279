"""Whole scenarios from a seed, in which the keys meet. Their files go in the present folder."""

import random
from pathlib import Path

import pandas as pd

import costshare
from agents.rules import RULES
from scenarios.assembly.random_ends import reachable_nodes
from scenarios.schema.tables import EQUILIBRIUM_STARTS, STARTS
from sim.core.errors import collected_warnings
from sim.dynamics.schedules import SCHEDULES
from sim.protocols.registry import keys_of, protocols
from tests.combinations import networks, own_objects

_MAX_ROUNDS = 12
_PERIODS = 3
_MOST_EDGES_SEARCHED = 8  # so that a search for equilibria is quick and complete
_MOST_PLAYERS_SEARCHED = 4
_SERIES_PARALLEL_BY_CHANCE = ("erdos-renyi", "barabasi-albert", "geometric")
_FORECASTS = {
    "terminals": (
        "last",
        {"method": "frequent", "threshold": 0.4, "window": 2, "season": 1},
        own_objects.ever_seen,
    ),
    "count": (
        {"method": "last", "season": 2, "window": 1},
        {"method": "mean", "season": 1, "window": 2},
        {"method": "quantile", "quantile": 0.7, "season": 1, "window": 3},
        own_objects.RunningMean(),
    ),
}
_OWN_KEYS = {"epsilon": 0.01, "horizon": 40, "penalty": 50, "time_limit": 5, "backward": True}
_OWN_KEYS |= {"strength": 0.5, "steps": 5000, "gamma": -1}


def random_scenario(seed):
    """A scenario that should be accepted, unless its players overfill some capacity."""
    with collected_warnings():
        return _Generator(seed).scenario


class _Generator:
    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.drawn = rng.choice(networks.SOURCES)(rng)
        self.scenario = {"name": f"case-{seed}", "description": "drawn", "seed": seed}
        self.scenario["network"] = self.drawn.table
        self.network = self._unchecked().unscaled_network
        self.source = self.network.nodes[self.network.source or 0]
        self.others = [name for name in self.network.distinct_nodes if name != self.source]
        if self.network.pairs:
            start = self.network.pairs[0][0]
            self.source = self.network.nodes[start]
            self.others = [
                self.network.nodes[node] for node in reachable_nodes(self.network, start)
            ]
        self.terminal = None
        if len(self.network.terminals) == 1:
            self.terminal = self.network.nodes[self.network.terminals[0]]
        elif self.chance(0.2):
            self.terminal = rng.choice(self.others)
        self.kind = None
        self.has_history = self.chance(0.3)
        self.scenario |= self._history() if self.has_history else {"players": self._players()}
        self.has_weights = not self.has_history and self.chance(0.4)
        if self.has_weights:
            self._add_weights(self.scenario["players"])
        self.game = self._unchecked().game
        self.scenario["protocol"] = self._protocol()
        self.scenario["dynamics"] = self._dynamics()
        self.scenario["optimum"] = {"time_limit": 10}
        if self.chance(0.55):
            self.scenario["events"] = self._events()
        redraw = rng.choice(("all", "all", "play"))
        varied = rng.choice(({}, {"dynamics.ties": ["fixed", "random"]}))
        self.scenario["sweep"] = {"seeds": 2, "redraw": redraw, "vary": varied}
        if self.chance(0.3):
            self.scenario["sweep"]["points"] = [{"label": "=other", "name": "x"}, {}, {}]
        if redraw == "all" and self.chance(0.15):
            self.scenario["sweep"] |= {"task": "equilibria", "time_limit": 0.05}
            notion = {"coalition": rng.choice((2, "all")), "epsilon": 0.1, "feasible": True}
            self.scenario["sweep"] |= {key: one for key, one in notion.items() if self.chance(0.4)}

    def _unchecked(self):
        return costshare.load(self.scenario | {"sweep": {"vary": {"seed": [0]}}})

    def chance(self, probability):
        return self.rng.random() < probability

    def node(self, name=None):
        """A terminal, or the node named, as the scenario writes it."""
        name = name or self.terminal or self.rng.choice(self.others)
        if self.network.geographic and self.chance(0.2):
            longitude, latitude = self.network.positions[self.network.node(name)].tolist()
            return {"latitude": latitude, "longitude": longitude}
        return self.drawn.written(name)

    def nodes(self, count):
        return [self.node() for _ in range(count)]

    def _rows(self, count):
        """A table of players, and the keys that name its columns."""
        names = [self.terminal or self.rng.choice(self.others) for _ in range(count)]
        rows = pd.DataFrame({"n": [self.rng.randint(1, 2) for _ in names]})
        if self.network.geographic and self.chance(0.6):
            places = self.network.positions[list(map(self.network.node, names))]
            keys = {"longitude": "east", "latitude": "north", "count": "n"}
            return rows.assign(east=places[:, 0], north=places[:, 1]), keys
        return rows.assign(where=names), {"terminal": "where", "count": "n"}

    def _stored(self, rows, stem):
        way = self.rng.choice(("table", "csv", "xlsx", "parquet", "zip"))
        if way == "table" and stem == "expected":
            way = "xlsx"
        if way == "table":
            return {"table": rows}
        if way == "xlsx":
            rows.to_excel(f"{stem}.xlsx", sheet_name="rows", index=False)
            return {"file": f"{stem}.xlsx", "sheet": "rows"}
        if way == "parquet":
            rows.to_parquet(f"{stem}.parquet")
            return {"file": f"{stem}.parquet"}
        if way == "zip":
            rows.to_csv(f"{stem}.csv.zip", index=False)
            return {"file": f"{stem}.csv.zip"}
        Path(f"{stem}.csv").write_text(rows.to_csv(index=False), "utf-8")
        return {"file": f"{stem}.csv", "encoding": "utf-8", "decimal": "."}

    def _players(self):
        count, source = self.rng.randint(1, 4), self.node(self.source)
        if self.chance(0.3):
            rows, keys = self._rows(count)
            rows["mass"] = self.rng.choices((1, 2, 3), k=count)
            scale = self.rng.choice((1, 2, 0.5))
            return {"source": source, "scale": scale, **keys, **self._stored(rows, "players")}
        if self.terminal:
            return {"source": source, "terminal": self.node(), "count": count}
        if self.chance(0.3):
            return {"source": source, "sample": min(count, len(self.others))}
        if self.chance(0.2):
            return {"source": source, "sample": count + 1, "replace": True}
        if self.drawn.any_source and self.chance(0.25):
            return {"pairs": count}
        if self.drawn.any_source and self.chance(0.4):
            ends = [{"source": self.node(), "terminal": self.node()} for _ in range(2)]
            return {"groups": [ends[0] | {"count": count}, ends[1]]}
        return {"source": source, "terminals": self.nodes(count)}

    def _add_weights(self, players):
        if "scale" in players and self.chance(0.6):
            players["weight"] = "mass"
        elif "groups" in players:
            players["groups"][-1]["weight"] = 3
        elif self.chance(0.5):
            players["weights"] = {"low": self.rng.randint(1, 2), "high": 3}
        else:
            count = self._unchecked().game.player_count
            players["weights"] = self.rng.choices((1, 2, 3), k=count)

    def _history(self):
        players = {"source": self.node(self.source)}
        if self.terminal:
            players["terminal"] = self.node()
        demand = {"generator": "weekly", "periods": _PERIODS, "mean": 2.5}
        if self.chance(0.7):
            rows, keys = self._rows(6)
            days = [1, _PERIODS, *self.rng.choices(range(1, _PERIODS + 1), k=4)]
            times, time_keys = self._times(days)
            rows = rows.assign(**times, start=self.source)
            keys |= time_keys | {"every": "1D", "source": "start"}
            if self.chance(0.3):
                rows["n"] *= 1.7
                keys["scale"] = self.rng.choice((2, 0.5))
            demand = keys | self._stored(rows, "demand")
        demand |= self.rng.choice(({}, {}, {"rounds": 3}, {"rounds": 3}, {"at": 2}))
        return {"players": players, "demand": demand}

    def _times(self, days):
        """Columns that give these days of February 2026, and the keys that read them."""
        dates = [f"0{day}/02/2026" for day in days]
        return self.rng.choice(
            (
                ({"day": dates}, {"period": "day", "dayfirst": True}),
                ({"day": dates, "at": "9:05 PM"}, {"period": ["day", "at"], "dayfirst": True}),
                ({"day": dates}, {"period": "day", "format": "%d/%m/%Y"}),
                ({"day": [46053.25 + day for day in days]}, {"period": "day", "format": "excel"}),
                ({"day": [1769817600 + 86_400 * day for day in days]}, {"period": "day"}),
            )
        )

    def _protocol(self):
        if self.chance(0.15):
            by_load = (own_objects.Stepped, own_objects.RefundedSteps())
            by_load = () if self.has_weights else by_load
            return self.rng.choice((own_objects.Surcharge(), own_objects.Surcharge, *by_load))
        classes = [*protocols().values(), own_objects.ExpectedFirst]
        # Later players may have other ends, unless all have one terminal.
        needs = {"any", "multicast", "symmetric"} if self.terminal else {"any", "multicast"}
        if "pairs" in self.scenario["players"]:
            needs = {"any"}
        suited = [one for one in classes if one.needs in needs and one.suits(self.game)]
        if self.has_weights:
            # Weights may arrive in a game that has none yet.
            suited = [one for one in suited if not one._fault_with_weights()]
        if "groups" in self.scenario["players"]:
            suited = [one for one in suited if one.needs == "any"]
        if self.drawn.table.get("generator") in _SERIES_PARALLEL_BY_CHANCE:
            suited = [one for one in suited if one.kind != "predicted-count"]
        self.kind = kind = self.rng.choice(suited)
        table = {"kind": kind if kind is own_objects.ExpectedFirst else kind.kind}
        for key in keys_of(kind):
            if key in _OWN_KEYS and self.chance(0.6):
                table[key] = _OWN_KEYS[key]
        if "tolls" in keys_of(kind) and self.chance(0.5):
            table |= self._tolls()
        if "order" in keys_of(kind):
            orders = ["listed", "random", "nearest"]
            if not self.has_history:
                orders.append(self.game.numbers.tolist()[::-1])
            table["order"] = self.rng.choice(orders)
        return table | self._prediction(kind.predicts)

    def _tolls(self):
        table = self.drawn.table
        if isinstance(table.get("edges"), list):
            for position, edge in enumerate(table["edges"][::2]):
                edge["fee"] = position + 0.5
            table["attributes"] = ["fee"]
            return {"tolls": "fee"}
        return {"tolls": {self.network.edge_ids[0]: 1.5}, "toll_factor": 2}

    def _prediction(self, predicts):
        if predicts == "samples":
            past = [{"window": 2}, {"samples": "past", "season": 2}] if self.has_history else []
            listed = {"samples": [self.nodes(3), self.nodes(2), []], "window": 2, "season": 1}
            return self.rng.choice((*past, *past, {}, {"samples": "exact"}, listed))
        if self.has_history and predicts in _FORECASTS and self.chance(0.8):
            return {"forecast": self.rng.choice(_FORECASTS[predicts])}
        if predicts is None or self.chance(0.2):
            return {}
        if predicts == "count":
            return self.rng.choice(({"count": self.rng.randint(0, 5)}, {"offset": 1}))
        noise = {"move": 0.5, "hops": 2}
        if predicts == "locations":
            if self.has_history or self.chance(0.5):
                return {"noise": noise}
            return {"locations": self.nodes(self.game.player_count)}
        rows, keys = self._rows(2)
        if self.chance(0.6):
            return {"terminals": keys | self._stored(rows, "expected")}
        missing = {"noise": noise | {"miss": 0.3, "extra": 0.5}}
        return self.rng.choice((missing, {"terminals": self.nodes(2)}))

    def _rule(self):
        return self.rng.choice(
            (
                *RULES,
                {"kind": "logit", "beta": 0.7, "growth": 0.1, "paths": 3},
                {"kind": "logit", "beta": own_objects.rising_beta},
                {"kind": "hedge", "rate": 0.3},
                {"kind": own_objects.Hesitant, "chance": 0.7},
            )
        )

    def _dynamics(self):
        rng = self.rng
        schedules = [*SCHEDULES, "random", "uniform", "round-robin", own_objects.backward]
        if not self.has_history:
            players = range(self.game.player_count)
            schedules.append([*reversed(players), *players[:1]] or "random")
        starts = STARTS
        if (
            self.network.edge_count > _MOST_EDGES_SEARCHED
            or self.game.player_count > _MOST_PLAYERS_SEARCHED
        ):
            starts = [start for start in STARTS if start not in EQUILIBRIUM_STARTS]
        dynamics = {"schedule": rng.choice(schedules), "start": rng.choice(starts)}
        dynamics["max_rounds"] = _MAX_ROUNDS
        is_fixed = not self.has_history and not self._unchecked().is_drawn
        if is_fixed and self.chance(0.15):
            paths = self.game.shortest_paths(self.network.weights)
            dynamics["start"] = self.network.edge_names(paths)
        if self.chance(0.4):
            dynamics[rng.choice(("rule", "rule", "player"))] = self._rule()
        if self.chance(0.2):
            who = (
                {"players": [0]} if not self.has_history and self.chance(0.5) else {"fraction": 0.5}
            )
            dynamics["population"] = [{"rule": self._rule(), **who}]
        options = {
            "min_gain": 0.2,
            "resource": rng.choice((costshare.Resource, own_objects.Tolled)),
            "paths": 2,
            "ties": "random",
            "stop": rng.choice(("equilibrium", "max-rounds")),
            "burn_in": 2,
            "track_gain": True,
            "seed": 7,
            "record": {"unhappy": own_objects.unhappy},
        }
        dynamics |= {key: value for key, value in options.items() if self.chance(0.15)}
        if dynamics.get("resource") is own_objects.Tolled and dynamics["start"] != "random":
            dynamics["schedule"] = own_objects.backward
        return dynamics

    def _edge(self):
        edge = self.rng.randrange(self.network.edge_count)
        ends = [self.network.nodes[end[edge]] for end in (self.network.tails, self.network.heads)]
        if self.drawn.written is not str:
            return list(map(self.drawn.written, ends))
        return self.network.edge_ids[edge]

    def _events(self):
        events = []
        for _ in range(self.rng.randint(1, 3)):
            when = self.rng.choice(({}, {"round": self.rng.randint(0, 6)}))
            events += [when | change for change in self._changes(events)]
        return events

    def _changes(self, earlier):
        rng = self.rng
        # Only these work whatever the order of events, and on any network that a seed draws.
        churn = {"every": 2, "until": 8, "leave": 0.3, "label": "=churn"}
        if any("remove_players" in event for event in earlier):
            # The player who is to be removed must not have left by then.
            churn |= {"round": 7, "every": 1}
        rule = rng.choice(({"busiest": 1}, {"random": 1}))
        choices = [[churn], [{"fail": rule}, {"restore": "all"}], [{"edge": rule, "cost": 2}]]
        choices.append([{"do": own_objects.Saboteur()} | rng.choice(({}, {"every": 2}))])
        behaviours = (
            {"rule": self._rule()},
            {"population": [{"rule": self._rule(), "fraction": 0.5}], "min_gain": 0.1},
            {"schedule": rng.choice(list(SCHEDULES)), "population": []},
        )
        choices += [[{"dynamics": behaviour}] for behaviour in behaviours]
        if not (earlier or self.has_history or self._unchecked().is_drawn):
            [path, *_] = self.network.edge_names(self.game.shortest_paths(self.network.weights))
            who = (
                rng.choice(({"players": [0]}, {"fraction": 0.5}))
                if self.terminal
                else {"players": [0]}
            )
            choices += [[{"round": 0, "move": who | {"path": path}}]] * 4
        if "pairs" in self.scenario["players"]:
            choices += [[{"every": 3, "arrive": 1.0}], [{"add_players": {"pairs": 2}}]] * 2
        elif "groups" not in self.scenario["players"]:
            # A table names no one terminal, so its arrivals go anywhere.
            is_table = "scale" in self.scenario["players"]
            if not (is_table and self.kind and self.kind.needs == "symmetric"):
                choices.append([{"every": 3, "arrive": 1.0}])
            choices.append([{"add_players": self.nodes(2)}])
        if not self.terminal:
            arrivals = [{"source": self.node(self.source), "terminal": self.node(), "count": 2}]
            if self.has_weights:
                arrivals[0]["weight"] = 2
            choices.append([{"add_players": arrivals}])
            choices.append([{"add_players": {"sample": 1, "source": self.node(self.source)}}])
            repeated = {"sample": 3, "replace": True, "source": self.node(self.source)}
            choices.append([{"add_players": repeated}])
        if not earlier and not self.has_history:
            choices.append([{"remove_players": [0]}])
        if not self.has_history and isinstance(self.scenario["protocol"], dict):
            choices.append([{"protocol": "equal-split"}])
            choices.append([{"protocol": {"noise": {"move": 0.5}}}])
            if self.kind.predicts == "samples":
                choices += [[{"every": 4, "protocol": {"samples": "past", "window": 3}}]] * 4
            if forecasts := _FORECASTS.get(self.kind.predicts):
                choices.append([{"every": 4, "protocol": {"forecast": rng.choice(forecasts)}}])
        if "generator" not in self.drawn.table or "seed" in self.drawn.table:
            edge = self._edge()
            choices += [[{"fail": edge}], [{"fail": edge}, {"restore": edge}]]
            if self.drawn.written is str:
                choices.append([{"fail": {"ids": [edge]}}])
            cost = 4 if self.game.is_multicast else networks.random_cost(rng)
            choices.append([{"edge": edge, "cost": cost}])
            new = {"from": self.node(self.source), "to": self.node(), "cost": cost}
            if self.drawn.written is str:
                choices.append([{"add_edges": [new | {"id": f"new{len(earlier)}"}]}])
        return rng.choice(choices)
