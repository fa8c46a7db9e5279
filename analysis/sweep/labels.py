"""Short names for the points of a grid."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from numbers import Integral
from typing import Any

from sim.core.errors import InputError, suggestion, warn

Points = Iterable[int | str] | int | str | None
"""Grid points by their numbers or labels; None for all."""

# Keys whose values need no name before them: `prim`, rather than `kind prim`.
_SELF_EXPLANATORY = (
    "kind",
    "schedule",
    "generator",
    "topohub",
    "file",
    "python",
    "protocol",
    "label",
)
PLAYER_COUNTS = ("players.count", "players.sample", "players.pairs")
"""The keys that give the number of players."""
_GENERATOR_SIZES = ("nodes", "edges", "links", "rows", "columns", "depth", "levels", "terminals")
SIZE_KEYS = (*PLAYER_COUNTS, *(f"network.{key}" for key in _GENERATOR_SIZES))
"""Those, and the keys that give the size of a generated network."""
_MOST_TURNS = 10  # of a listed schedule
_DIGESTS = ("digest", "code", "opaque")
_LONGEST_LIST = 4
_LONGEST_NUMBER = 12  # letters; one that was drawn or computed has more
_MOST_DIFFERENCES = 4


def setting_text(key: str, value: Any) -> str:
    """One varied key and its value, briefly: `count 5`, or `prim` for a protocol."""
    name = key.rpartition(".")[2]
    if isinstance(value, Mapping):
        parts = [
            setting_text(inner, item) for inner, item in value.items() if inner not in _DIGESTS
        ]
        named = "tolls " if name == "tolls" and parts else ""
        return named + ", ".join(parts) or f"no {name}"
    if isinstance(value, list) and not value:
        return f"no {name}"
    if isinstance(value, list) and name == "schedule":
        turns = [*value[:_MOST_TURNS], "…"] if len(value) > _MOST_TURNS else value
        return f"schedule {_list_text(turns)}"
    if isinstance(value, list):
        if _is_short(value):
            return f"{name} {_list_text(value)}"
        return f"{len(value)} {name.removesuffix('s') if len(value) == 1 else name}"
    if isinstance(value, float) and len(str(value)) > _LONGEST_NUMBER:
        value = float(f"{value:.4g}")
    return str(value) if name in _SELF_EXPLANATORY else f"{name} {value}"


def _is_short(value: Any) -> bool:
    if isinstance(value, list):
        return len(value) <= _LONGEST_LIST and all(map(_is_short, value))
    return not isinstance(value, Mapping)


def _list_text(value: Any) -> str:
    return f"[{', '.join(map(_list_text, value))}]" if isinstance(value, list) else str(value)


def settings_text(settings: Mapping[str, Any]) -> str:
    """Several varied keys and their values. A count of players is worded as `5 players`."""
    return ", ".join(
        f"{value} player{'' if value == 1 else 's'}"
        if key in PLAYER_COUNTS
        else setting_text(key, value)
        for key, value in settings.items()
    )


def point_labels(
    points: Sequence[Mapping[str, Any]], given: Sequence[str | None] | None = None
) -> list[str]:
    """A different short text for each grid point, unless it was given one."""
    long_lists = {key for one in points for key, value in one.items() if _is_long_list(value)}
    long_lists = {key for key in long_lists if not key.endswith("schedule")}
    described = {key: _list_descriptions(key, points) for key in long_lists}
    labels = []
    for settings, label in zip(points, given or [None] * len(points), strict=True):
        parts = [
            described[key][json.dumps(value)] if key in described else settings_text({key: value})
            for key, value in settings.items()
        ]
        labels.append(label or ", ".join(parts) or ("as given" if len(points) > 1 else "all runs"))
    counts = Counter(labels)
    return [
        label if counts[label] == 1 else f"{label} (point {position})"
        for position, label in enumerate(labels)
    ]


def _is_long_list(value: Any) -> bool:
    return isinstance(value, list) and not _is_short(value)


def _list_descriptions(key: str, points: Sequence[Mapping[str, Any]]) -> dict[str, str]:
    """Each value of a key, as JSON, by what sets it apart: such as the edge that an event fails."""
    values = {json.dumps(one[key]): one[key] for one in points if key in one}
    counted = {text: setting_text(key, value) for text, value in values.items()}
    leaves = {
        text: dict(_leaves(key, value))
        for text, value in values.items()
        if value and isinstance(value, list)
    }
    has_tables = any(isinstance(item, Mapping) for text in leaves for item in values[text])
    if not has_tables and len(set(counted.values())) == len(values):
        return counted
    shared = Counter((path, repr(leaf)) for own in leaves.values() for path, leaf in own.items())
    for text, own in leaves.items():
        apart = {path: leaf for path, leaf in own.items() if shared[path, repr(leaf)] < len(leaves)}
        if len(leaves) == 1:
            apart = own
        named = {path: leaf for path, leaf in apart.items() if path.endswith(".label")}
        words = [_leaf_text(*item) for item in (named or apart).items()]
        if len(words) > _MOST_DIFFERENCES:
            words[_MOST_DIFFERENCES:] = ["…"]
        if words:
            counted[text] = (
                ", ".join(words) if has_tables else f"{counted[text]}: {', '.join(words)}"
            )
    return counted


def _leaves(path: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, Mapping) or _is_long_list(value):
        for step, item in value.items() if isinstance(value, Mapping) else enumerate(value):
            if step not in _DIGESTS:
                yield from _leaves(f"{path}.{step}", item)
    else:
        yield path, value


def _leaf_text(path: str, leaf: Any) -> str:
    is_item = path.rpartition(".")[2].isdecimal()
    return _list_text(leaf) if is_item else setting_text(path, leaf)


def points_named(wanted: Points, labels: Sequence[str], key: str = "points") -> list[int]:
    """The numbers of grid points that are given by number or by label, in that order."""
    if wanted is None:
        return list(range(len(labels)))
    numbers = {label: number for number, label in enumerate(labels)}
    found: list[int] = []
    for one in wanted if isinstance(wanted, Iterable) and not isinstance(wanted, str) else [wanted]:
        if isinstance(one, str):
            if one not in numbers:
                raise InputError(f"there is no grid point {one!r}. {suggestion(one, labels)}", key)
            found.append(numbers[one])
        else:
            found.append(_position(one, labels, key))
    return list(dict.fromkeys(found))


def _position(number: Any, labels: Sequence[str], key: str) -> int:
    """Check a point's number. It is a position even if it is also a label, which is warned of."""
    namesake = next((label for label in labels if label in (str(number), f"{number}.0")), None)
    hint = f"For the point labelled {namesake}, give the text {namesake!r}."
    if not isinstance(number, Integral) or not 0 <= int(number) < len(labels):
        advice = hint if namesake else f"Give a label, or 0 to {len(labels) - 1}."
        raise InputError(f"there is no grid point {number}. {advice}", key)
    label = labels[int(number)]
    if namesake and namesake != label:
        warn(f"{key}: {number} is taken as a position, which is the point {label!r}. {hint}")
    return int(number)


_KEY_WORDS = {
    **dict.fromkeys(PLAYER_COUNTS, "Players"),
    "protocol.count": "Predicted number of players",
    "protocol.offset": "Predicted minus true number of players",
    "protocol.noise.move": "Share of predicted nodes moved",
    "protocol.noise.hops": "Hops by which predicted nodes are moved",
    "protocol.noise.miss": "Share of terminals missed",
    "protocol.noise.extra": "Invented terminals, per true one",
    "dynamics.min_gain": "Least relative gain for a move",
    "dynamics.max_rounds": "Most rounds",
    "protocol.strength": "Strength of the marginal-cost toll",
    "protocol.window": "Window",
    "protocol.samples": "Samples",
    "protocol.kind": "Protocol",
    "protocol.noise": "Noise in the prediction",
}


def key_text(key: str) -> str:
    """A dotted key as the name of an axis."""
    if key.endswith(".move.fraction"):
        return "Fraction of the players moved"
    return _KEY_WORDS.get(key) or re.sub(r"[._]", " ", key.removeprefix("dynamics.")).capitalize()
