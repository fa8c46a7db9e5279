"""The keys that say how to read a network file."""

from typing import Literal

from sim.core.keys import Table, Word


class FileOptions(Table):
    """`[network]` with `file` or `topohub`."""

    file: str | None = None
    topohub: str | None = None
    weight: str | None = None
    directed: bool | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    columns: tuple[str, str] | None = None
    sha256: Word | None = None
