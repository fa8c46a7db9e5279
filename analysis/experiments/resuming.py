"""Whether a store may be resumed: rows of different experiments must never mix."""

import json
import sqlite3
from collections.abc import Mapping
from typing import Any

from analysis.experiments.plan import Plan
from analysis.results.store import read_meta
from scenarios.export import jsonable
from scenarios.markers import markers_in
from sim.core.errors import InputError

_MEND = "Choose another folder."


def check_same_experiment(db: sqlite3.Connection, plan: Plan) -> None:
    """Raise `InputError` unless the stored runs are sure to be those that the plan would give."""
    wanted = jsonable(plan.experiment)
    stored = read_meta(db).get("experiment")
    if stored is None:
        return
    points = [json.loads(settings) for (settings,) in db.execute("SELECT settings FROM points")]
    planned = [wanted, jsonable([point.settings for point in plan.points])]
    _check_code([stored, points], planned, plan.protocols)
    differing = [key for key in {**stored, **wanted} if stored.get(key) != wanted.get(key)]
    hashes = dict(db.execute("SELECT name, sha256 FROM files"))
    differing += [
        f"the content of {name}"
        for name, sha in plan.hashes.items()
        if hashes.get(name, sha) != sha
    ]
    if differing:
        raise InputError(
            f"this folder holds a different experiment; it differs in {', '.join(differing)}. "
            f"Only seeds and grid values can be added. {_MEND}"
        )


def _check_code(stored: Any, planned: Any, registered: Mapping[str, Mapping[str, str]]) -> None:
    versions: dict[str, set[str]] = {}
    for marker in (*markers_in(planned), *registered.values()):
        if "opaque" in marker:
            raise InputError(
                f"cannot tell whether {marker['python']} has changed since these runs were stored, "
                f"as it uses {marker['opaque']}. {_MEND}"
            )
        versions.setdefault(marker["python"], set()).add(marker["code"])
    for marker in markers_in(stored):
        name = marker["python"]
        if name in versions and "code" not in marker:
            raise InputError(
                f"cannot tell whether {name} has changed: the release that stored these runs "
                f"recorded too little of it. The results still open. {_MEND}"
            )
        if name in versions and marker["code"] not in versions[name]:
            raise InputError(
                f"this folder holds a different experiment: {name}, or some code or value that "
                f"it uses, has changed. {_MEND}"
            )
