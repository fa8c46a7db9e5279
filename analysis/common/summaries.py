"""Results as typed data. They become dicts only where JSON is written."""

import dataclasses
import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self, TypeVar

import pydantic

from scenarios.export import jsonable
from scenarios.scenario import FORMAT_VERSION, check_format_version
from sim.core.errors import InputError, brief, located
from sim.core.numeric import Interval
from sim.optimum.result import Optimum
from sim.protocols.guarantee import Guarantee
from sim.protocols.prediction import PredictionError

_Record = TypeVar("_Record")


@dataclass(frozen=True)
class OptimumSummary(Interval):
    """A proven interval around the optimum, and what proved its lower end."""

    exact: bool
    method: str

    @classmethod
    def of(cls, optimum: Optimum | None) -> Self | None:
        """The summary of an optimum, if there is one."""
        if optimum is None:
            return None
        return cls(optimum.lower, optimum.upper, optimum.exact, optimum.method)


@dataclass(frozen=True)
class GuaranteeSummary:
    """A protocol's bound on the ratio at the optimum's lower end, and the prediction's errors."""

    bound: float | None
    holds: bool | None
    count_error: int | None
    distance: float | None
    outliers: int | None
    sharper: float | None = None

    @classmethod
    def of(
        cls,
        guarantee: Guarantee,
        error: PredictionError,
        optimum: Interval | None,
        cost: Interval | None,
    ) -> Self:
        """Judge a guarantee by the cost of an equilibrium, if there is one."""
        lower = optimum.lower if optimum else 0.0
        matched = guarantee.best_error(lower) or error
        return cls(
            bound=guarantee.bound(lower),
            holds=guarantee.holds(optimum, cost) if optimum and cost else None,
            count_error=None if error.offset is None else abs(error.offset),
            distance=matched.distance,
            outliers=matched.outliers,
            sharper=guarantee.sharper(lower),
        )


@dataclass(frozen=True, kw_only=True)
class Heading:
    """The fields that every summary starts with."""

    format_version: int = FORMAT_VERSION
    name: str
    seed: int


@dataclass(frozen=True)
class Profile:
    """Each player's path as edge ids, and the social cost."""

    cost: float
    paths: list[list[str]]


def as_json(value: Any) -> Any:
    """A summary as strict JSON data."""
    if isinstance(value, str):
        return value
    if dataclasses.is_dataclass(value):
        return {field.name: _field_as_json(value, field) for field in dataclasses.fields(value)}
    if isinstance(value, dict):
        return {key: as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(item) for item in value]
    return jsonable(value)


def _field_as_json(summary: Any, field: "dataclasses.Field[Any]") -> Any:
    """A whole number in a field of floats is given as a float, which is how it is read back."""
    value = as_json(getattr(summary, field.name))
    if isinstance(value, int) and field.type in (float, float | None):
        return float(value)
    return value


def read_record(path: Path, kind: type[_Record]) -> _Record:
    """A typed summary from its JSON file."""
    with reading(path):
        stored = read_json(path)
        check_format_version(stored.get("format_version"))
        return pydantic.TypeAdapter(kind).validate_python(stored)


@contextmanager
def reading(path: Path) -> Iterator[Path]:
    """Report a file of results that cannot be read as bad input."""
    with located(file=str(path)):
        try:
            yield path
        except InputError:
            raise
        except (OSError, ValueError, LookupError, TypeError) as error:
            cause = brief(error).splitlines()[0]
            raise InputError(
                f"this file is missing or damaged ({cause}). Restore it, or run the scenario again."
            ) from None


def read_json(path: Path) -> dict[str, Any]:
    """A file that holds one JSON object."""
    return dict(json.loads(path.read_bytes()))
