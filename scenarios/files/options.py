"""The keys that say how to read a file."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from sim.core.keys import CostForm, Name, Table, Word


def listed(names: Any) -> Any:
    """A single name as a list of one. Other values are unchanged."""
    return [names] if isinstance(names, str) else names


Attributes = Annotated[tuple[str, ...], BeforeValidator(listed)]


class TableOptions(Table):
    """The keys of any table of a scenario that names a file of rows."""

    file: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    sheet: Name | None = None


class FileOptions(TableOptions):
    """`[network]` with `file` or `topohub`."""

    topohub: str | None = None
    weight: str | None = None
    cost: CostForm = None
    directed: bool | None = None
    columns: tuple[Name, Name] | None = None
    header: bool | None = None
    coordinates: str | None = None
    sha256: Word | None = None
    attributes: Attributes = ()
