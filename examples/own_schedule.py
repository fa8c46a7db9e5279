"""A schedule: everyone has one turn a round, and whoever then pays most goes next."""

from collections.abc import Iterator

import numpy as np

import costshare


def dearest_first(model: costshare.Model, rng: np.random.Generator) -> Iterator[costshare.Player]:
    waiting = model.players
    while waiting:
        player = max(waiting, key=lambda player: player.cost)
        waiting.remove(player)
        yield player


changes = {"players.count": 4, "dynamics.start": [["dear"]] * 3 + [["cheap"]]}
run = costshare.run("cheap-or-dear", changes | {"dynamics.schedule": dearest_first})
print(run)
print("gains:", run.trace["gain"].dropna().round(2).tolist())
