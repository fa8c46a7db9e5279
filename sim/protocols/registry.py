"""Every protocol by its kind: the built-in ones, installed ones, and the user's own."""

import importlib
import inspect
import pkgutil
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from itertools import chain
from typing import Any, TypeVar

from sim.core.errors import InputError, brief, prefixed, suggestion, warn
from sim.core.keys import keyword, named_parameters, one_of
from sim.game.game import Game
from sim.protocols import builtin
from sim.protocols.base import Protocol
from sim.protocols.prediction import DERIVING_KEYS

ENTRY_POINTS = "costshare.protocols"

# Comparisons list these first. A later protocol needs no entry.
_FIRST = (
    "equal-split",
    "ordered",
    "predicted-count",
    "enforced-optimum",
    "predicted-locations",
    "predicted-terminals",
    "prim",
    "predicted-capacities",
)
_DEFAULTS = ("predicted-terminals", "predicted-count", "proportional", "equal-split")
REPLACEABLE_KINDS = ("proportional", "shapley")
"""Built-in kinds that give way to a user's own, which earlier releases let have these names."""

PREDICTION_KEYS = tuple(dict.fromkeys(chain(DERIVING_KEYS, *DERIVING_KEYS.values())))

_Kind = TypeVar("_Kind", bound=type[Protocol])
_registered: dict[str, type[Protocol]] = {}


def register(protocol: _Kind) -> _Kind:
    """Make a protocol's `kind` usable in scenarios, overrides, sweeps and comparisons.

    The parameters of its `__init__` become its keys, checked against their annotations.
    Registering a kind again replaces it, as when a notebook cell is run twice. Of the built-in
    kinds, only `proportional` and `shapley` may be replaced.

    Args:
        protocol: A subclass of `Protocol`, with a kind that is not built in.

    Returns:
        The class itself, so that this can be a decorator.

    Raises:
        InputError: If the class is no protocol, is abstract, has a built-in kind, or has no
            parameter for what it predicts.

    Example:
        >>> @costshare.register
        ... class Modular(costshare.Ordered):
        ...     kind = "modular"
        ...     def __init__(self, modulus: int = 2):
        ...         self.modulus = modulus
        ...     def priority(self, player, terminal):
        ...         return player % self.modulus
        >>> costshare.model("two-links", {"protocol": {"kind": "modular", "modulus": 3}}).order
        [0, 3, 1, 4, 2]
    """
    _registered[_checked_kind(protocol)] = protocol
    return protocol


def _checked_kind(protocol: Any) -> str:
    if not (isinstance(protocol, type) and issubclass(protocol, Protocol)):
        raise InputError(
            f"{brief(protocol)} is no protocol. Register a subclass of costshare.Protocol."
        )
    kind = keyword(protocol.kind)
    name = protocol.__name__
    if kind in _reserved_kinds():
        raise InputError(f"the kind {kind!r} is built in. Give {name} a kind of its own.")
    if inspect.isabstract(protocol):
        lacking = min(protocol.__abstractmethods__)
        raise InputError(f"{name} has no {lacking}(). Write one, or subclass costshare.Ordered.")
    if protocol.predicts is not None:
        with prefixed(f"{name}.predicts"):
            one_of(protocol.predicts, DERIVING_KEYS, "prediction")
        if protocol.predicts not in (parameter.name for parameter in parameters_of(protocol)):
            raise InputError(
                f"{name} predicts {protocol.predicts!r}. Give __init__ a parameter of that name."
            )
    return kind


@cache
def _built_in() -> dict[str, type[Protocol]]:
    found = {}
    for module in pkgutil.iter_modules(builtin.__path__, f"{builtin.__name__}."):
        if not module.name.rpartition(".")[2].startswith("_"):
            for value in vars(importlib.import_module(module.name)).values():
                if (
                    isinstance(value, type)
                    and issubclass(value, Protocol)
                    and value.__module__ == module.name
                ):
                    found[value.kind] = value
    return {kind: found[kind] for kind in dict.fromkeys((*_FIRST, *found))}


def _reserved_kinds() -> set[str]:
    return _built_in().keys() - REPLACEABLE_KINDS


@cache
def _installed() -> dict[str, type[Protocol]]:
    """An entry point names a class, or a module that registers its own on import."""
    found = {}
    for entry in metadata.entry_points(group=ENTRY_POINTS):
        try:
            loaded = entry.load()
            if not inspect.ismodule(loaded):
                found[_checked_kind(loaded)] = loaded
        except Exception as error:
            warn(f"the installed protocol {entry.name!r} ({entry.value}) is left out: {error}")
    return found


def protocols() -> dict[str, type[Protocol]]:
    """Every protocol, by kind."""
    own = {**_installed(), **_registered}
    return {kind: built_in for kind, built_in in _built_in().items() if kind not in own} | own


def protocol_class(kind: str) -> type[Protocol]:
    """The protocol of a kind, or `InputError`. A reserved kind loads no other package."""
    if kind in _reserved_kinds():
        return _built_in()[kind]
    known = protocols()
    if kind not in known:
        raise InputError(
            f"unknown protocol {kind!r}. {suggestion(kind, known)} "
            "Your own needs @costshare.register."
        )
    return known[kind]


def is_built_in(protocol: Protocol) -> bool:
    """Whether the protocol's class is a built-in one itself, rather than a user's subclass."""
    return type(protocol) in _built_in().values()


def own_protocols(words: Iterable[str]) -> dict[str, type[Protocol]]:
    """The installed or registered protocols that any of the words name, by kind."""
    wanted = set(map(keyword, words)) - _reserved_kinds()
    known = {**_installed(), **_registered} if wanted else {}
    return {kind: known[kind] for kind in sorted(wanted) if kind in known}


def parameters_of(protocol: type[Protocol]) -> list[inspect.Parameter]:
    """The parameters of a protocol's `__init__`."""
    return named_parameters(protocol.__init__, skipped=1)


def keys_of(protocol: type[Protocol]) -> tuple[str, ...]:
    """A protocol's scenario keys, apart from `kind`."""
    keys = []
    for parameter in parameters_of(protocol):
        keys.append(parameter.name)
        if parameter.name == protocol.predicts:
            keys += DERIVING_KEYS[parameter.name]
    return tuple(keys)


def default_kind(game: Game) -> str:
    """The protocol of the paper that fits the game, or else a split by weight or equally."""
    return next(kind for kind in _DEFAULTS if _built_in()[kind].suits(game))


def suitable_kinds(game: Game) -> list[str]:
    """Every protocol that can run the game, but for the experimental ones."""
    return [
        kind
        for kind, protocol in protocols().items()
        if not protocol.experimental and protocol.suits(game)
    ]
