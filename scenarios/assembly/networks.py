"""From `[network]` to a network."""

import dataclasses
import re
from collections import deque
from collections.abc import Iterator, Mapping
from functools import partial
from importlib import resources
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import Field, field_validator

from scenarios.assembly.coordinates import with_coordinates, with_coordinates_beside
from scenarios.assembly.generators import GENERATORS
from scenarios.assembly.generators.base import Generator
from scenarios.files.archives import unzipped
from scenarios.files.content import (
    Files,
    base_name,
    changed_file_error,
    content_digest,
    format_suffix,
)
from scenarios.files.draft import Draft
from scenarios.files.edge_costs import UNCHARGED_TOLLS, edge_costs
from scenarios.files.finishing import finish
from scenarios.files.frames import stands_for_frame
from scenarios.files.messages import about_table
from scenarios.files.options import Attributes, FileOptions, listed
from scenarios.files.positions import fit_the_globe, measured_lengths
from scenarios.files.readers.formats import read_network
from scenarios.files.readers.node_link import read_graph
from scenarios.files.tables import simplified
from sim.core.errors import InputError, collected_warnings, located, prefixed, suggestion, warn
from sim.core.keys import CostForm, Name, Number, Table, keyword, one_of
from sim.core.streams import stream
from sim.costs.forms import parse_cost
from sim.graphs.network import Network


class _Edge(Table):
    tail: Name = Field(alias="from")
    head: Name = Field(alias="to")
    cost: CostForm = None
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
    weight: str | None = None
    cost: CostForm = None
    attributes: Attributes = ()

    @field_validator("nodes", mode="before")
    @classmethod
    def _names_as_tables(cls, nodes: Any) -> Any:
        if not isinstance(nodes, list):
            return nodes
        return [node if isinstance(node, dict) else {"id": node} for node in nodes]


class _Graph(Table):
    graph: Any
    cost: CostForm = None
    weight: str | None = None
    directed: bool | None = None
    attributes: Attributes = ()


class _CachedNetwork(NamedTuple):
    options: FileOptions
    contents: tuple[bytes, bytes | None]
    network: Network
    warnings: list[str]


_cache: deque[_CachedNetwork] = deque(maxlen=2)


NetworkTable = Generator | _Inline | _Graph | FileOptions


def parse_network(table: Mapping[str, Any]) -> NetworkTable:
    """`[network]`, checked against the keys of its source: edges, file, graph or generator."""
    if "generator" in table:
        with located("network.generator"):
            name = one_of(keyword(table["generator"]), GENERATORS, "generator")
        return GENERATORS[name].parse(table, "network")
    if sum(key in table for key in ("edges", "file", "topohub", "graph")) != 1:
        known = [*_Inline.model_fields, *FileOptions.model_fields, "graph", "generator"]
        for key in table.keys() - set(known):
            raise InputError(f"unknown key. {suggestion(key, known)}", f"network.{key}")
        raise InputError(
            "give exactly one of edges, file, topohub, generator and graph.", "network"
        )
    if "edges" in table:
        return _Inline.parse(_without_attributes(table), "network")
    return (_Graph if "graph" in table else FileOptions).parse(table, "network")


def keeping_tolls(table: Mapping[str, Any], settings: Any) -> Mapping[str, Any]:
    """`[network]`, with `attributes` extended by those that a `tolls` in the settings names."""
    kept = listed(table.get("attributes") or [])
    if "generator" in table or not isinstance(kept, list | tuple):
        return table
    named = [name for name in dict.fromkeys(_toll_names(settings)) if name not in kept]
    return {**table, "attributes": [*kept, *named]} if named else table


def _toll_names(settings: Any) -> Iterator[str]:
    if isinstance(settings, list | tuple):
        for item in settings:
            yield from _toll_names(item)
    elif isinstance(settings, Mapping):
        for key, value in settings.items():
            if str(key).rpartition(".")[2] == "tolls":
                varied = value if isinstance(value, list) and key != "tolls" else [value]
                yield from (name for name in varied if isinstance(name, str))
            elif key not in ("network", "players", "start", "sweep"):
                yield from _toll_names(value)


def build_network(table: Mapping[str, Any], files: Files, seed: int) -> Network:
    """Read, convert or generate the network that the table describes."""
    given = parse_network(table)
    if isinstance(given, Generator):
        network = given.build(stream(seed if given.seed is None else given.seed, "network"))
        return network if given.cost is None else _with_cost(network, given.cost)
    if isinstance(given, _Inline):
        with located("network.edges"):
            return _inline_network(given, table)
    if isinstance(given, _Graph):
        with located("network.graph"):
            draft = read_graph(given.graph)
            return finish(draft, given.weight, given.cost, given.directed, None, given.attributes)
    key = "network.file" if "file" in table else "network.topohub"
    with located(key):
        return _network_from_file(given, files, key)


def depends_on_seed(table: Mapping[str, Any]) -> bool:
    """Whether the scenario's seed can change the network."""
    generator = GENERATORS.get(keyword(table.get("generator")))
    return generator is not None and generator.is_random and table.get("seed") is None


def content_hash(table: Mapping[str, Any], files: Files) -> str | None:
    """The SHA-256 of the network's file, if it has one."""
    if "file" not in table and "topohub" not in table:
        return None
    return content_digest(_content(FileOptions.parse(table, "network"), files))


def _inline_network(inline: _Inline, table: Mapping[str, Any]) -> Network:
    named = _attribute_names(table)
    charges_tolls = "toll" in map(simplified, named)
    if charges_tolls:
        named.add("toll")
    draft = Draft(directed=inline.directed)
    with located("network.nodes"):
        for node in inline.nodes:
            draft.declare_node(node.id, dict(node))
    ids: set[str] = set()
    for position, edge in enumerate(inline.edges):
        key = f"network.edges[{position}]"
        edge_id = edge.id or f"e{position}"
        if edge_id in ids:
            raise InputError(f"the id {edge_id!r} is taken. Give each edge its own.", f"{key}.id")
        ids.add(edge_id)
        cost = edge.cost
        if inline.cost is None and inline.weight in (None, "cost"):
            if cost is None:
                raise InputError("this key is missing. Give every edge a cost.", f"{key}.cost")
            with located(f"{key}.cost"):
                cost = parse_cost(cost)
        written = table["edges"][position].items() if named else ()
        attributes = {name: value for name, value in written if name in named}
        draft.add_edge(edge.tail, edge.head, {"id": edge_id, "cost": cost, **attributes})
    if not charges_tolls and any(edge.get("toll") for edge in table["edges"]):
        warn(UNCHARGED_TOLLS)
    return finish(draft, inline.weight, inline.cost, inline.directed, None, inline.attributes)


def _attribute_names(table: Mapping[str, Any]) -> set[str]:
    """The further keys that inline edges may have: those named in cost, weight or attributes."""
    named = _texts_in([table.get(key) for key in ("cost", "weight", "attributes")])
    return set(named) - {"from", "to", "cost", "id"}


def _without_attributes(table: Mapping[str, Any]) -> Mapping[str, Any]:
    # A toll is let through, so that the same network serves protocols that charge none.
    named = _attribute_names(table) | {"toll"}
    if not isinstance(table["edges"], list | tuple):
        return table
    edges = list(table["edges"])
    for position, edge in enumerate(edges):
        if isinstance(edge, Mapping) and not named.isdisjoint(edge):
            edges[position] = {key: value for key, value in edge.items() if key not in named}
    return {**table, "edges": edges}


def _texts_in(form: Any) -> Iterator[str]:
    if isinstance(form, str):
        yield form
    elif isinstance(form, Mapping | list | tuple):
        for item in form.values() if isinstance(form, Mapping) else form:
            yield from _texts_in(item)


def _with_cost(network: Network, form: Any) -> Network:
    """A generated network under a cost form, in which "weight" is an edge's cost at load 1."""
    draft = Draft()
    draft.numbers = {name: node for node, name in enumerate(network.nodes)}
    draft.tails = network.tails.tolist()
    draft.heads = network.heads.tolist()
    draft.lines = [0] * network.edge_count
    draft.attributes = {name: network.weights.tolist() for name in ("weight", "cost", "length")}
    costs = edge_costs(
        draft,
        None,
        form,
        partial(
            measured_lengths,
            network.positions,
            network.tails,
            network.heads,
            network.nodes,
            network.labels,
        ),
    )
    return dataclasses.replace(network, weights=costs.weights, varying=costs.varying)


def _network_from_file(options: FileOptions, files: Files, key: str) -> Network:
    with prefixed(str(options.file or options.topohub)):
        content = _content(options, files)
        if options.topohub and options.sha256 not in (None, content_digest(content)):
            raise changed_file_error()
    coordinates = None
    if options.coordinates is not None:
        with located("network.coordinates"), prefixed(options.coordinates):
            coordinates = files.read(options.coordinates)
    name = base_name(options.file) if options.file else options.topohub
    with about_table(str(options.file or options.topohub), key, files, keep_key=True):
        network, warnings = _parse_cached(content, coordinates, options)
        for message in warnings:
            warn(message if stands_for_frame(name) else f"{name}: {message}")
    return with_coordinates_beside(network, options, files) if coordinates is None else network


def _parse_cached(
    content: bytes, coordinates: bytes | None, options: FileOptions
) -> tuple[Network, list[str]]:
    """A file's network and its warnings. Cached, since every run of a sweep reads the same file."""
    for known in list(_cache):
        if known.options == options and known.contents == (content, coordinates):
            return known.network, known.warnings

    def placed(network: Network) -> Network:
        if coordinates is None:
            return network
        with located("network.coordinates"), prefixed(str(options.coordinates)):
            return with_coordinates(network, coordinates)

    suffix = format_suffix(options.file) if options.file else ".json"
    with collected_warnings() as warnings:
        draft = read_network(unzipped(content), suffix, options)
        network = finish(
            draft, options.weight, options.cost, options.directed, placed, options.attributes
        )
        if options.topohub and coordinates is None:
            network = _with_topohub_geography(network, options)
    if not callable(options.cost):
        _cache.append(_CachedNetwork(options, (content, coordinates), network, warnings))
    return network, warnings


def _with_topohub_geography(network: Network, options: FileOptions) -> Network:
    """The network, marked as geographic unless its positions look like those of a drawing.

    topohub takes all of SNDlib's positions for degrees, even those of a drawing.
    """
    assert network.positions is not None
    drawn = not fit_the_globe(network.positions) or bool((network.positions % 1 == 0).all())
    in_km = bool(set(_texts_in(options.cost or options.weight or "dist")) & {"dist", "geo"})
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
