"""Whether a store may be resumed: rows of different experiments must never mix."""

import bisect
import json
import sqlite3
from collections.abc import Mapping
from typing import Any

from analysis.sweep.plan import Plan
from scenarios.export import jsonable
from scenarios.files.content import Files
from scenarios.markers import markers_in
from scenarios.scenario import Scenario
from scenarios.schema.inputs import file_names
from sim.core.errors import InputError, collected_warnings, listing

_REMEDY = "Choose another folder."


def check_same_experiment(db: sqlite3.Connection, meta: Mapping[str, Any], plan: Plan) -> None:
    """Raise `InputError` unless the stored runs are sure to be those that the plan would give."""
    wanted = jsonable(plan.experiment)
    stored = meta.get("experiment")
    if stored is None:
        return
    points = [
        json.loads(settings)
        for (settings,) in db.execute("SELECT settings FROM points ORDER BY position")
    ]
    planned = [wanted, jsonable([point.settings for point in plan.points])]
    _check_code([stored, points], planned, plan.protocols)
    hashes = dict(db.execute("SELECT name, sha256 FROM files"))
    differing = [key for key in {**stored, **wanted} if stored.get(key) != wanted.get(key)]
    if plan.is_listed and meta.get("listed"):
        # A listed point may set a key that no other does.
        differing = [key for key in differing if key != "sweep.vary"]
    if "sweep" in differing:
        then, now = stored.get("sweep", {}), wanted.get("sweep", {})
        differing.remove("sweep")
        differing += [f"sweep.{key}" for key in then | now if then.get(key) != now.get(key)]
    changed = [name for name, sha in plan.hashes.items() if hashes.get(name, sha) != sha]
    if (differing or changed) and _differs_in_history_alone(plan, stored, differing, changed):
        _check_history_has_grown(db, plan, stored["demand"])
    elif differing or changed:
        differing += [f"the content of {name}" for name in changed]
        raise InputError(
            f"this folder holds a different experiment; it differs in {', '.join(differing)}. "
            f"Only seeds and grid values can be added. {_REMEDY}"
        )
    if plan.kind == "backtest":
        _check_same_periods(points, plan)


def _check_same_periods(points: list[dict[str, Any]], plan: Plan) -> None:
    """An earlier release may have read the same file as other periods, or in another order."""
    then = list(dict.fromkeys(point["period"] for point in points))
    now = list(dict.fromkeys(point.settings["period"] for point in plan.points))
    if then != now[: len(then)]:
        raise InputError(
            f"the stored runs are of the periods {listing(then, 3)}, and this release reads the "
            f"history as {listing(now, 3)}. The results still open. {_REMEDY}"
        )


def _differs_in_history_alone(
    plan: Plan, stored: Mapping[str, Any], differing: list[str], changed: list[str]
) -> bool:
    """Whether this is the same backtest, but for the rows or the number of its periods."""
    if plan.kind != "backtest" or set(differing) - {"demand"}:
        return False
    then = stored["demand"]
    now = plan.experiment["demand"]
    keys = {key for key in {**then, **now} if then.get(key) != now.get(key)}
    other_files = file_names({**plan.base.data, "demand": None})
    return keys <= {"file", "periods"} and set(changed) <= {now.get("file")} - set(other_files)


def _check_history_has_grown(db: sqlite3.Connection, plan: Plan, demand: dict[str, Any]) -> None:
    """A period's runs depend on no later one, so they stand if the history was only added to."""
    base = plan.base
    query = "SELECT name, content FROM files WHERE name = ?"
    contents = base.files.contents | dict(db.execute(query, (demand.get("file"),)))
    with collected_warnings():
        then = Scenario(
            {**base.data, "demand": demand}, Files(base.files.folder, contents), None
        ).history
        now = base.history
    assert then is not None
    assert now is not None
    labels = then.periods.labels
    kept = bisect.bisect_left(
        range(1, len(labels) + 1), True, key=lambda count: then.digest(count) != now.digest(count)
    )
    if kept < len(labels):
        raise InputError(
            f"this folder holds a different experiment: the history differs from the period "
            f"{labels[kept]} on, which was played already. Only later periods can be added. "
            f"{_REMEDY}"
        )


def _check_code(stored: Any, planned: Any, registered: Mapping[str, Mapping[str, str]]) -> None:
    versions: dict[str, set[str]] = {}
    for marker in (*markers_in(planned), *registered.values()):
        if "opaque" in marker:
            raise InputError(
                f"cannot tell whether {marker['python']} has changed since these runs were stored, "
                f"as it uses {marker['opaque']}. {_REMEDY}"
            )
        versions.setdefault(marker["python"], set()).add(marker["code"])
    for marker in markers_in(stored):
        name = marker["python"]
        if name in versions and "code" not in marker:
            raise InputError(
                f"cannot tell whether {name} has changed: the release that stored these runs "
                f"recorded too little of it. The results still open. {_REMEDY}"
            )
        if name in versions and marker["code"] not in versions[name]:
            raise InputError(
                f"this folder holds a different experiment: {name}, or some code or value that "
                f"it uses, has changed. {_REMEDY}"
            )
