"""Readers of network files. Each takes text and options, and returns a `Draft`."""

from collections.abc import Callable

from scenarios.files.draft import Draft
from scenarios.files.readers.edge_list import read_edge_list
from scenarios.files.readers.gml import read_gml
from scenarios.files.readers.graphml import read_graphml
from scenarios.files.readers.node_link import read_node_link
from scenarios.files.readers.options import FileOptions
from scenarios.files.readers.stp import read_stp

READERS: dict[str, Callable[[str, FileOptions], Draft]] = {
    ".stp": read_stp,
    ".gr": read_stp,
    ".graphml": read_graphml,
    ".gml": read_gml,
    ".json": read_node_link,
    ".csv": read_edge_list,
    ".tsv": read_edge_list,
    ".txt": read_edge_list,
}
