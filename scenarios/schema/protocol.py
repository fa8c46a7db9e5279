"""`[protocol]`, in any of the ways that it may be written."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from scenarios.schema.overrides import apply_overrides
from sim.core.errors import InputError, brief, located
from sim.core.keys import keyword, refuse_python_marker
from sim.protocols.base import Protocol
from sim.protocols.registry import protocol_class


@dataclass(frozen=True, eq=False)
class ProtocolChoice:
    """A kind with its keys, or else the user's own object.

    Attributes:
        kind: A name or a class; None if it is left to the game, or if there is an object.
        keys: The rest of the table, as written. Each class checks its own.
    """

    kind: str | type[Protocol] | None = None
    keys: Mapping[str, Any] = field(default_factory=dict)
    instance: Protocol | None = None

    @classmethod
    def parse(cls, given: Any) -> Self:
        """Read a kind, a class, an object, a table of keys, or nothing."""
        if isinstance(given, Protocol):
            return cls(instance=given)
        if given is None or isinstance(given, str | type):
            given = {"kind": given}
        if not isinstance(given, Mapping):
            raise InputError(f"got {brief(given)}. Give a table of keys.")
        refuse_python_marker(given)
        kind = given.get("kind")
        with located("kind"):
            refuse_python_marker(kind)
            if isinstance(kind, str):
                kind = keyword(kind)
            elif not (kind is None or (isinstance(kind, type) and issubclass(kind, Protocol))):
                raise InputError(
                    f"{brief(kind)} is no protocol. Name one, or subclass costshare.Protocol."
                )
        keys = {key: value for key, value in given.items() if key != "kind" and value is not None}
        return cls(kind or None, keys)

    @property
    def protocol_class(self) -> type[Protocol] | None:
        """The class, unless it is left to the game. An unknown kind raises `InputError`."""
        if self.instance is not None:
            return type(self.instance)
        return protocol_class(self.kind) if isinstance(self.kind, str) else self.kind

    @property
    def name(self) -> str | None:
        """The kind as results show it, unless it is left to the game."""
        named = self.kind if self.instance is None else self.instance
        return named if named is None or isinstance(named, str) else str(named.kind)

    @property
    def is_open(self) -> bool:
        """Whether the kind is left to the game."""
        return self.kind is None and self.instance is None

    @property
    def written(self) -> Any:
        """The choice as scenario data, which `parse` reads back."""
        return {"kind": self.kind, **self.keys} if self.instance is None else self.instance

    def or_kind(self, kind: str) -> Self:
        """This choice or, if it leaves the kind open, a copy with the given kind."""
        return replace(self, kind=kind) if self.is_open else self

    def amended(self, changes: Mapping[str, Any]) -> Self:
        """A copy with some keys set, and without the keys that would contradict them."""
        dotted = {f"protocol.{key}": value for key, value in changes.items()}
        return self.parse(apply_overrides({"protocol": self.written}, dotted)["protocol"])
