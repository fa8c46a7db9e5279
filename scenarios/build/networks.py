"""From `[network]` to a network."""

import dataclasses
import re
from collections.abc import Mapping
from functools import lru_cache
from importlib import resources
from pathlib import Path
from typing import Any

from pydantic import Field, field_validator

from scenarios.build.generators import GENERATORS
from scenarios.files.content import (
    Files,
    base_name,
    changed_file_error,
    content_digest,
    format_suffix,
    unzipped,
)
from scenarios.files.draft import MEASURED_WEIGHTS, Draft
from scenarios.files.positions import fit_the_globe
from scenarios.files.readers.formats import READERS
from scenarios.files.readers.node_link import read_graph
from scenarios.files.readers.options import FileOptions
from scenarios.files.readers.stp import read_stp
from scenarios.files.text import decode
from sim.core.errors import InputError, collected_warnings, located, prefixed, suggestion, warn
from sim.core.keys import Name, Number, Table, keyword, one_of
from sim.core.streams import stream
from sim.costs.forms import parse_cost
from sim.graphs.network import Network


class _Edge(Table):
    tail: Name = Field(alias="from")
    head: Name = Field(alias="to")
    cost: Any = None
    id: Name | None = None


class _Node(Table):
    id: Name
    label: str | None = None
    x: Number | None = None
    y: Number | None = None
    longitude: Number | None = None
    latitude: Number | None = None


class _Inline(Table):
    edges: list[_Edge]
    nodes: list[_Node] = []  # noqa: RUF012
    directed: bool = False
    weight: str = "cost"

    @field_validator("nodes", mode="before")
    @classmethod
    def _names_suffice(cls, nodes: Any) -> Any:
        if not isinstance(nodes, list):
            return nodes
        return [node if isinstance(node, dict) else {"id": node} for node in nodes]


class _Graph(Table):
    graph: Any
    weight: str | None = None
    directed: bool | None = None


def build_network(table: Mapping[str, Any], files: Files, seed: int) -> Network:
    """Read, convert or generate the network that the table describes."""
    if "generator" in table:
        with located("network.generator"):
            name = one_of(keyword(table["generator"]), GENERATORS, "generator")
        generator = GENERATORS[name].parse(table, "network")
        return generator.build(
            stream(seed if generator.seed is None else generator.seed, "network")
        )
    sources = [key for key in ("edges", "file", "topohub", "graph") if key in table]
    if len(sources) != 1:
        known = [*_Inline.model_fields, *FileOptions.model_fields, "graph", "generator"]
        for key in table.keys() - set(known):
            raise InputError(f"unknown key. {suggestion(key, known)}", f"network.{key}")
        raise InputError(
            "give exactly one of edges, file, topohub, generator and graph.", "network"
        )
    with located(f"network.{sources[0]}"):
        if "edges" in table:
            return _inline_network(_Inline.parse(table, "network"))
        if "graph" in table:
            given = _Graph.parse(table, "network")
            return read_graph(given.graph).finish(given.weight, given.directed)
        return _stored_network(FileOptions.parse(table, "network"), files)


def depends_on_seed(table: Mapping[str, Any]) -> bool:
    """Whether the scenario's seed can change the network."""
    generator = GENERATORS.get(keyword(table.get("generator")))
    return generator is not None and generator.is_random and table.get("seed") is None


def content_hash(table: Mapping[str, Any], files: Files) -> str | None:
    """The SHA-256 of the network's file, if it has one."""
    if "file" not in table and "topohub" not in table:
        return None
    return content_digest(_content(FileOptions.parse(table, "network"), files))


def _inline_network(inline: _Inline) -> Network:
    draft = Draft(directed=inline.directed)
    with located("network.nodes"):
        for node in inline.nodes:
            draft.declare_node(node.id, dict(node))
    ids: set[str] = set()
    for position, edge in enumerate(inline.edges):
        key, edge_id = f"network.edges[{position}]", edge.id or f"e{position}"
        if edge_id in ids:
            raise InputError(f"the id {edge_id!r} is taken. Give each edge its own.", f"{key}.id")
        ids.add(edge_id)
        if inline.weight not in MEASURED_WEIGHTS:
            if edge.cost is None:
                raise InputError("this key is missing. Give every edge a cost.", f"{key}.cost")
            with located(f"{key}.cost"):
                cost = parse_cost(edge.cost)
        else:
            cost = None
        draft.add_edge(edge.tail, edge.head, {"id": edge_id, "cost": cost})
    return draft.finish(inline.weight)


def _stored_network(options: FileOptions, files: Files) -> Network:
    with prefixed(str(options.file or options.topohub)):
        content = _content(options, files)
        if options.topohub and options.sha256 not in (None, content_digest(content)):
            raise changed_file_error()
        network, warnings = _parsed(content, options)
    for message in warnings:
        warn(f"{base_name(options.file) if options.file else options.topohub}: {message}")
    return network


@lru_cache(maxsize=2)
def _parsed(content: bytes, options: FileOptions) -> tuple[Network, list[str]]:
    """Cached, since every run of a sweep asks for the same file."""
    suffix = format_suffix(options.file) if options.file else ".json"
    reader = READERS[one_of(suffix, READERS, "kind of network file")]
    with collected_warnings() as warnings:
        text = decode(unzipped(content), options.encoding, names_matter=reader is not read_stp)
        draft = reader(text, options)
        network = draft.finish(options.weight, options.directed)
        if options.topohub:
            network = _placed(network, options)
    return network, warnings


def _placed(network: Network, options: FileOptions) -> Network:
    """topohub takes all of SNDlib's positions for degrees, even those of a drawing."""
    assert network.positions is not None
    drawn = not fit_the_globe(network.positions) or bool((network.positions % 1 == 0).all())
    in_km = options.weight not in ("hops", "plane")
    if drawn and in_km and str(options.topohub).startswith("sndlib/"):
        warn(
            "its positions are on a plane, not in degrees, so its lengths in km are meaningless. "
            'Set network.weight = "plane" for straight-line lengths, or "hops".'
        )
    return dataclasses.replace(network, geographic=not drawn)


def _content(options: FileOptions, files: Files) -> bytes:
    if options.topohub is None:
        if not options.file:
            raise InputError("the file has no name. Give a path, relative to the scenario file.")
        return files.read(options.file, options.sha256)
    # topohub.get would read the same file, but it leaves it open and hides its bytes.
    folder = Path(str(resources.files("topohub"))) / "data"
    path = folder / f"{options.topohub}.json"
    if not re.fullmatch(r"[\w-]{1,99}(/[\w-]{1,99}){1,3}", options.topohub) or not path.is_file():
        known = sorted(
            p.relative_to(folder).with_suffix("").as_posix() for p in folder.rglob("*.json")
        )
        raise InputError(f"topohub has no such network. {suggestion(options.topohub, known)}")
    return path.read_bytes()
