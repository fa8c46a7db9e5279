"""Short names for the points of a grid."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

_SPEAK_FOR_THEMSELVES = ("kind", "schedule", "generator", "topohub", "file", "python", "protocol")
_DIGESTS = ("digest", "code", "opaque")


def setting_words(key: str, value: Any) -> str:
    """One varied key and its value, briefly: `count 5`, or `prim` for a protocol."""
    name = key.rpartition(".")[2]
    if isinstance(value, Mapping):
        parts = [
            setting_words(inner, item) for inner, item in value.items() if inner not in _DIGESTS
        ]
        return ", ".join(parts) or f"no {name}"
    if isinstance(value, list):
        short = len(value) <= 4 and not any(isinstance(item, Mapping | list) for item in value)
        return f"{name} [{', '.join(map(str, value))}]" if short else f"{len(value)} {name}"
    return str(value) if name in _SPEAK_FOR_THEMSELVES else f"{name} {value}"


def settings_words(settings: Mapping[str, Any]) -> str:
    """Several varied keys. A count of players is told apart from a predicted one."""
    return ", ".join(
        f"{value} players"
        if key in ("players.count", "players.sample")
        else setting_words(key, value)
        for key, value in settings.items()
    )


def point_labels(points: Sequence[Mapping[str, Any]]) -> list[str]:
    """A different short text for each grid point."""
    labels = [settings_words(settings) or "all runs" for settings in points]
    if len(set(labels)) == len(labels):
        return labels
    return [f"{label} (point {position})" for position, label in enumerate(labels)]


_KEY_WORDS = {
    "players.sample": "Players",
    "players.count": "Players",
    "protocol.count": "Predicted number of players",
    "protocol.offset": "Predicted minus true number of players",
    "protocol.noise.move": "Share of predicted nodes moved",
    "protocol.noise.hops": "Hops by which predicted nodes are moved",
    "protocol.noise.miss": "Share of terminals missed",
    "protocol.noise.extra": "Invented terminals, per true one",
    "dynamics.min_gain": "Least relative gain for a move",
    "dynamics.max_rounds": "Most rounds",
    "protocol.kind": "Protocol",
}


def key_words(key: str) -> str:
    """A dotted key as the name of an axis."""
    return _KEY_WORDS.get(key) or re.sub(r"[._]", " ", key.removeprefix("dynamics.")).capitalize()
