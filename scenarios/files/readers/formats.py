"""Telling a network file's format, by its content where that is plain and else by its suffix."""

import re
from collections.abc import Callable
from itertools import chain
from typing import NamedTuple

from scenarios.files.draft import Draft
from scenarios.files.frames import is_parquet
from scenarios.files.options import FileOptions
from scenarios.files.readers.dimacs import read_dimacs
from scenarios.files.readers.edge_list import read_edge_table
from scenarios.files.readers.gexf import read_gexf
from scenarios.files.readers.gml import read_gml
from scenarios.files.readers.graphml import read_graphml
from scenarios.files.readers.matrix import read_matrix_market
from scenarios.files.readers.networkx_lines import has_dicts, read_networkx_lines
from scenarios.files.readers.node_link import read_json
from scenarios.files.readers.or_library import is_or_library, read_or_library
from scenarios.files.readers.pajek import read_pajek
from scenarios.files.readers.stp import read_stp
from scenarios.files.readers.tntp import TNTP_SIGNATURE, read_tntp
from scenarios.files.text import decode, text_start
from scenarios.files.workbooks import is_workbook
from sim.core.errors import InputError

# How much of the start of a file is looked at to tell its format.
_SNIFFED_BYTES = 65_536
_COMMENTS = r"(?:\s*+(?:[#%%][^\n]*+|%s)\n)*+\s*+"
_TITLES = r"(?:[^\n]*+\n)*?[ \t]*+"
_SAVE_AS_CSV = "and save the edges as CSV with the columns from, to and cost"
_FROM_MATSIM = (
    'Pass pandas.read_xml(file, xpath=".//link", parser="etree", dtype=str) as network.edges, '
    "with network.directed = true"
)


class Format(NamedTuple):
    """A format that is read as text.

    Attributes:
        signature: A pattern that the start of such a file, and of no other, matches.
        has_names: Whether the text holds names, so that its code page matters.
    """

    read: Callable[[str, FileOptions], Draft]
    suffixes: tuple[str, ...]
    signature: str
    has_names: bool = True


class Foreign(NamedTuple):
    """A format that is known, but not read."""

    name: str
    suffixes: tuple[str, ...]
    signature: str | None
    conversion: str


FORMATS = (
    Format(read_matrix_market, (".mtx",), r"\s*%%MatrixMarket", has_names=False),
    Format(
        read_dimacs,
        (".dimacs", ".col"),
        _COMMENTS % r"c\b[^\n]*+" + r"p\s+[a-z]+\s+\d+\s+\d+\s",
        has_names=False,
    ),
    Format(
        read_stp,
        (".stp", ".gr"),
        _COMMENTS % "" + r"(33D32945|SECTION\s+(Comment|Graph)\s)",
        has_names=False,
    ),
    Format(read_tntp, (".tntp",), TNTP_SIGNATURE, has_names=False),
    Format(
        read_pajek, (".paj",), _COMMENTS % "" + r"\*network\b|" + _TITLES + r"\*vertices[ \t]+\d"
    ),
    Format(read_gexf, (".gexf",), r"\s*<.*?(?<=<)gexf[\s>]"),
    Format(read_graphml, (".graphml",), r"\s*<.*?(?<=[<:])graphml[\s>]"),
    Format(read_gml, (".gml",), _COMMENTS % r"(?:Creator|Version)\s[^\n]*+" + r"graph\s*\["),
    Format(read_json, (".json", ".cyjs", ".jsonl"), r'\s*(\{\s*"|\[\s*[\[{])'),
)
TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".edgelist", ".edges", ".net")
_OTHER_SUFFIXES = (".parquet", ".zip")

_FOREIGN = (
    Foreign(
        "TSPLIB",
        (".tsp", ".atsp", ".vrp"),
        r"\s*NAME\s*:.*?\nDIMENSION\s*:",
        "Pass tsplib95.load(file).get_graph() as network.graph",
    ),
    Foreign(
        "SNDlib's native format",
        (),
        r"\s*\?SNDlib native",
        'Use network.topohub = "sndlib/NAME", or copy the LINKS ' + _SAVE_AS_CSV,
    ),
    Foreign("SNDlib's XML", (), r"\s*<.*?sndlib\.zib\.de", 'Use network.topohub = "sndlib/NAME"'),
    Foreign(
        "a MATSim network",
        (),
        r"\s*<(?:.*?<)?(!DOCTYPE\s+network\s|network[\s>].*?<nodes[\s>])",
        _FROM_MATSIM,
    ),
    Foreign(
        "a SUMO network",
        (),
        r"\s*<(?:.*?<)?net\s[^>]*version=",
        "Convert it with netconvert -s FILE --matsim-output links.xml. " + _FROM_MATSIM,
    ),
    Foreign(
        "Graphviz DOT",
        (".dot", ".gv"),
        r"\s*(strict\s+)?(di)?graph\s*(\S+\s*)?\{",
        "Pass networkx.nx_pydot.read_dot(file) as network.graph",
    ),
    Foreign(
        "GeoJSON",
        (".geojson",),
        r'\s*\{\s*"type"\s*:\s*"FeatureCollection"',
        "Pass momepy.gdf_to_nx(geopandas.read_file(file)) as network.graph",
    ),
    Foreign(
        "a GIS layer",
        (".shp", ".gpkg", ".kml"),
        None,
        "Pass momepy.gdf_to_nx(geopandas.read_file(file)) as network.graph",
    ),
    Foreign(
        "OpenStreetMap data",
        (".osm", ".pbf"),
        r"\s*<.*?(?<=<)osm\s",
        "Pass osmnx.graph_from_xml(file) as network.graph",
    ),
    Foreign(
        "an Arrow or Feather table",
        (".feather", ".arrow"),
        r"ARROW1",
        "Read it with pandas, and pass the DataFrame as network.edges",
    ),
    Foreign(
        "a Python pickle",
        (".pkl", ".pickle", ".gpickle"),
        None,
        "If you trust it, load it and pass the graph as network.graph",
    ),
    Foreign(
        "a NumPy or MATLAB array",
        (".npy", ".npz", ".mat"),
        None,
        "Pass networkx.from_numpy_array(matrix) as network.graph",
    ),
    Foreign("R data", (".rds", ".rdata", ".rda"), None, "Open it in R, " + _SAVE_AS_CSV),
    Foreign(
        "a Gephi or Cytoscape project", (".gephi", ".cys"), None, "Export the network as GraphML"
    ),
    Foreign("Gephi's GDF", (".gdf",), r"\s*nodedef>", "Open it in Gephi, and export GraphML"),
    Foreign("Cytoscape's SIF", (".sif",), None, "Open it in Cytoscape, and export GraphML"),
    Foreign("UCINET's DL", (".dl",), r"\s*dl\s+n\s*=", "Open it in Gephi, and export GraphML"),
    Foreign(
        "an adjacency list",
        (".adjlist",),
        None,
        "Pass networkx.read_adjlist(file) as network.graph",
    ),
    Foreign("graph6", (".g6", ".s6"), None, "Pass networkx.read_graph6(file) as network.graph"),
    Foreign(
        "an archive",
        (".tar", ".tgz", ".bz2", ".xz", ".7z"),
        None,
        "Unpack it, and name the file inside",
    ),
)


def is_network_suffix(suffix: str) -> bool:
    """Whether a file with this suffix is a network, and cannot be a scenario."""
    known = chain(
        TABLE_SUFFIXES,
        _OTHER_SUFFIXES,
        *(kind.suffixes for kind in FORMATS),
        *(kind.suffixes for kind in _FOREIGN),
    )
    return suffix != ".json" and suffix in known


def read_network(content: bytes, suffix: str, options: FileOptions) -> Draft:
    """Read a file that is unzipped already."""
    if is_workbook(content) or is_parquet(content):
        return read_edge_table(content, options)
    start = text_start(content, _SNIFFED_BYTES)

    def matches(signature: str | None) -> bool:
        return (
            signature is not None
            and re.match(signature, start, re.IGNORECASE | re.DOTALL) is not None
        )

    for foreign in _FOREIGN:
        if suffix in foreign.suffixes or matches(foreign.signature):
            raise InputError(f"this is {foreign.name}, which is not read. {foreign.conversion}.")
    known = [kind for kind in FORMATS if matches(kind.signature)]
    known += [kind for kind in FORMATS if suffix in kind.suffixes]
    if known:
        return known[0].read(
            decode(content, options.encoding, names_matter=known[0].has_names), options
        )
    if has_dicts(start):
        return read_networkx_lines(decode(content, options.encoding), options)
    if re.match(r"\s*\d+[ \t]+\d+[ \t]*\n", start) and is_or_library(
        text := decode(content, options.encoding)
    ):
        return read_or_library(text, options)
    return read_edge_table(content, options)
