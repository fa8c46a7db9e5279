"""The settings of a sweep's points: those listed, each with every combination of those varied."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from analysis.sweep.labels import point_labels
from scenarios.assembly.protocols import takes_key
from scenarios.export import canonical, jsonable
from scenarios.schema.protocol import ProtocolChoice
from scenarios.schema.tables import NotionTable
from sim.core import limits
from sim.core.errors import InputError, brief, listing, warn
from sim.protocols.base import Protocol

_WHOLE_TABLES = {"kind", "edges", "file", "topohub", "generator", "graph"}


class Design(NamedTuple):
    """`sweep.points`, their labels, and the values of each key of `sweep.vary`."""

    listed: list[dict[str, Any]]
    labels: list[str | None]
    axes: dict[str, list[Any]]

    @classmethod
    def of(cls, vary: Mapping[str, Any], points: Sequence[Mapping[str, Any]] | None) -> "Design":
        """Check `sweep.vary` and `sweep.points`: their size first, since the rest takes time."""
        axes = dict(_axes(vary))
        size = len(points or [{}]) * math.prod(map(len, axes.values()))
        limits.SWEEP_POINTS.check(size, "sweep.points" if points else "sweep.vary")
        for key, values in axes.items():
            if len(set(map(canonical, values))) < len(values):
                raise InputError(
                    "a value is listed twice. For replicates, set sweep.seeds.", f"sweep.vary.{key}"
                )
        listed = []
        labels = []
        for position, point in enumerate(points or [{}]):
            where = f"sweep.points[{position}]"
            listed.append({key: value for key, value in point.items() if key != "label"})
            labels.append(_label(point.get("label"), where))
            for key in point:
                _refuse_own_key(key, f"{where}.{key}")
                if key in axes:
                    raise InputError("sweep.vary sets this key too. Keep one.", f"{where}.{key}")
        _refuse_shared_labels(labels, listed)
        return cls(listed, labels, axes)

    @property
    def size(self) -> int:
        """An upper bound on the number of points."""
        return len(self.listed) * math.prod(map(len, self.axes.values()))

    @property
    def keys(self) -> set[str]:
        """The keys that some point sets."""
        return {key for settings in (self.axes, *self.listed) for key in settings}

    def points(self) -> list[tuple[dict[str, Any], str | None]]:
        """The settings of each point in order, with its label if the user gave one."""
        axes = self.axes
        grid = [dict(zip(axes, one, strict=True)) for one in itertools.product(*axes.values())]
        crossed = [listed | varied for listed in self.listed for varied in grid]
        _drop_keys_of_other_protocols(crossed, axes)
        starts = [label for label in self.labels for _ in grid]
        labels = starts
        if axes and any(starts):
            varied = [{key: one[key] for key in axes if key in one} for one in jsonable(crossed)]
            distinct = {canonical(one): one for one in varied if one}
            words = dict(zip(distinct, point_labels(list(distinct.values())), strict=True))
            labels = [
                f"{start}, {words[canonical(one)]}" if start and one else start
                for start, one in zip(starts, varied, strict=True)
            ]
        points = list(zip(crossed, labels, strict=True))
        if all(axes.keys() <= settings.keys() for settings in crossed):
            return points
        # A baseline plays once for each listed point, however many varied keys it lacks.
        distinct_points = {
            (place // len(grid), canonical(point[0])): point for place, point in enumerate(points)
        }
        return list(distinct_points.values())

    def warn_of_lost_keys(self, base: Mapping[str, Any]) -> None:
        """Warn if some points would silently drop a key of the base scenario."""
        if "protocol.kind" in self.axes and isinstance(base.get("protocol"), Mapping):
            own = {key for key in base["protocol"] if f"protocol.{key}" not in self.axes}
            if own:
                warn(
                    f"protocol.{min(own)} is dropped wherever protocol.kind changes. To give each "
                    'kind its keys, vary "protocol" over whole tables.'
                )
        # TOML reads an unquoted dynamics.rule = "logit" as a whole table.
        for position, settings in enumerate(self.listed):
            for key, table in settings.items():
                if not (isinstance(table, Mapping) and isinstance(base.get(key), Mapping)):
                    continue
                lost = [name for name in base[key] if name not in table]
                if lost and table and _WHOLE_TABLES.isdisjoint(table):
                    warn(
                        f"sweep.points[{position}] replaces all of [{key}], and so drops "
                        f'{listing(lost)}. To set one key, quote it: "{key}.{next(iter(table))}".'
                    )
                    return


def _label(given: Any, where: str) -> str | None:
    if given is None:
        return None
    if not isinstance(given, str | int | float) or not str(given).strip():
        raise InputError(f"got {brief(given)}. Give some text.", f"{where}.label")
    return str(given)


def _refuse_own_key(key: str, where: str) -> None:
    table, _, name = key.partition(".")
    if table == "sweep" and name not in NotionTable.model_fields:
        raise InputError("a sweep cannot vary itself. Remove this key.", where)


def _refuse_shared_labels(
    labels: Sequence[str | None], listed: Sequence[Mapping[str, Any]]
) -> None:
    """Refuse one label for different points. A point that is repeated may keep its label."""
    first: dict[str, int] = {}
    for position, label in enumerate(labels):
        earlier = position if label is None else first.setdefault(label, position)
        if earlier != position and canonical(listed[earlier]) != canonical(listed[position]):
            raise InputError(
                f"this has the same label as sweep.points[{earlier}]. Give each its own.",
                f"sweep.points[{position}]",
            )


def _drop_keys_of_other_protocols(grid: list[dict[str, Any]], axes: Mapping[str, Any]) -> None:
    """A protocol that lacks a varied key runs once without it, as a baseline."""
    kinds = [_varied_protocol(settings) for settings in grid]
    for key in (key for key in axes if key.startswith("protocol.")):
        takers = [kind is None or takes_key(kind, key.removeprefix("protocol.")) for kind in kinds]
        # A key that no protocol has is a mistake, and is refused when the point is checked.
        if not any(takers):
            continue
        for settings, takes in zip(grid, takers, strict=True):
            if not takes:
                del settings[key]


def _varied_protocol(settings: Mapping[str, Any]) -> type[Protocol] | None:
    # A mistake is refused when the point is checked.
    with suppress(InputError):
        choice = ProtocolChoice.parse(settings.get("protocol.kind", settings.get("protocol")))
        return choice.protocol_class if choice.instance is None else None
    return None


def _axes(vary: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, list[Any]]]:
    for name, values in vary.items():
        key = f"{prefix}{name}"
        # TOML reads an unquoted protocol.count = [...] as a nested table.
        if isinstance(values, Mapping):
            yield from _axes(values, f"{key}.")
            continue
        where = f"sweep.vary.{key}"
        if not isinstance(values, list | tuple) or not values:
            raise InputError(f"got {brief(values)}. Give a list of at least one value.", where)
        _refuse_own_key(key, where)
        yield key, list(values)
