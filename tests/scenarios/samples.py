"""One small network in every format, and a scenario in both."""

import json

EDGES = [("NA", "007", 1.5), ("NA", "007", 4.0), ("007", "Zürich", 0.0), ("NA", "Zürich", 1250.25)]
NODES = ["NA", "007", "Zürich"]

CSV = "from,to,cost\n" + "".join(f"{u},{v},{cost}\n" for u, v, cost in EDGES)
GRAPHML = (
    '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    '<key id="w" for="edge" attr.name="weight" attr.type="double"><default>4</default></key>\n'
    '<graph edgedefault="undirected">\n'
    + "".join(f'<node id="{node}"/>\n' for node in NODES)
    + "".join(
        f'<edge source="{u}" target="{v}">' + f'<data key="w">{c}</data>' * (c != 4) + "</edge>\n"
        for u, v, c in EDGES
    )
    + "</graph>\n</graphml>\n"
)
GML = (
    "graph [\n"
    + "".join(f'  node [ id "{node}" ]\n' for node in NODES)
    + "".join(f'  edge [ source "{u}" target "{v}" length {c} ]\n' for u, v, c in EDGES)
    + "]\n"
)
NODE_LINK = json.dumps(
    {
        "nodes": [{"id": node} for node in NODES],
        "links": [{"source": u, "target": v, "weight": cost} for u, v, cost in EDGES],
    },
    indent=1,
    ensure_ascii=False,
)
NETWORKS = {"csv": CSV, "graphml": GRAPHML, "gml": GML, "json": NODE_LINK}

STP = """\
33D32945 STP File, STP Format Version 1.0
SECTION Graph
Nodes 3
Edges 3
E 1 2 1.5
E 2 3 0
E 1 3 4
END

SECTION Terminals
Terminals 3
T 1
T 2
T 3
END

EOF
"""

TOML = """\
name = "Zürich"
seed = 3

[network]
edges = [
  { from = "s", to = "Zürich", cost = [1, 2.5, inf] },
  { from = "s", to = "Zürich", cost = { constant = 4, capacity = 3 } },
]

[players]
source = "s"
terminal = "Zürich"
count = 3

[protocol]
kind = "predicted-count"
count = 2

[[events]]
add_players = 1
"""
