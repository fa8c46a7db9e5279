"""Which of a sweep's points play the same games, and which key sets the size of a game."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from analysis.sweep.labels import SIZE_KEYS
from analysis.sweep.lines import Along
from scenarios.export import canonical

_GAME_TABLES = ("network", "players", "demand", "seed")
_COMING_AND_GOING = ("add_players", "remove_players", "arrive", "leave")


def size_key(points: Sequence[Mapping[str, Any]]) -> str | None:
    """The varied key that counts players or, failing that, the parts of a network."""
    for key in SIZE_KEYS:
        if any(key in point for point in points):
            along = Along(dict(enumerate(points)), key)
            if along.is_numeric and along.has_lines and along.places.min() > 0:
                return key
    return None


def by_game(points: Sequence[Mapping[str, Any]], chosen: Iterable[int]) -> list[list[int]]:
    """The chosen points in groups that have the same network and players, the largest game last.

    An event that changes the network or the protocol is a treatment of one game, not another game.
    """
    groups: dict[str, list[int]] = {}
    for point in chosen:
        groups.setdefault(canonical(_game_settings(points[point])), []).append(point)
    size = size_key(points)
    if size is None:
        return list(groups.values())
    return sorted(groups.values(), key=lambda group: points[group[0]].get(size, 0))


def _game_settings(settings: Mapping[str, Any]) -> dict[str, Any]:
    kept = {}
    for key, value in settings.items():
        steps = key.replace("[", ".").replace("]", "").split(".")
        if steps[0] in _GAME_TABLES or (steps[0] == "events" and set(steps) & {*_COMING_AND_GOING}):
            kept[key] = value
        elif steps[0] == "events" and len(steps) <= 2:
            events = value if isinstance(value, list) else [value]
            flows = [[event.get(name) for name in _COMING_AND_GOING] for event in events if event]
            if flows := list(filter(any, flows)):
                kept[key] = flows
    return kept
