"""SteinLib's STP format, which PACE calls .gr."""

from scenarios.files.draft import Draft, check_count, whole_number
from scenarios.files.options import FileOptions
from sim.core import limits
from sim.core.errors import InputError, brief, warn
from sim.costs.forms import parse_number

_HARMLESS_SECTIONS = (
    "comment",
    "graph",
    "terminals",
    "coordinates",
    "presolve",
    "tree decomposition",
    "drawing",
)


def read_stp(text: str, options: FileOptions) -> Draft:
    """Read the graph, the terminals and any coordinates, and warn of what else may matter."""
    reader = _Reader()
    for number, line in enumerate(text.split("\n"), 1):
        words = line.partition("#")[0].split()
        try:
            if words:
                reader.read(words[0].lower(), words[1:], number)
        except InputError as error:
            raise InputError(f"line {number}: {error.problem}") from None
    return reader.finish()


class _Reader:
    def __init__(self) -> None:
        self.section: str | None = None
        self.closed = False
        self.declared: dict[str, int] = {}
        self.highest = 0
        self.edges: list[tuple[str, str, float, int]] = []
        self.one_way: list[bool] = []
        self.lines = {"e": 0, "a": 0}
        self.points: dict[str, dict[str, str]] = {}
        self.draft = Draft()

    def read(self, keyword: str, values: list[str], line: int) -> None:
        if keyword == "section":
            self.section = " ".join(values).lower()
            self.closed = False
            if not self.section.startswith(_HARMLESS_SECTIONS):
                warn(
                    f"SECTION {' '.join(values)} is left out, though it may change the problem: "
                    "an optimum here is that of the plain Steiner tree."
                )
        elif keyword in ("end", "eof"):
            self.section = None
            self.closed = True
        elif self.section == "graph":
            self._graph_line(keyword, values, line)
        elif self.section == "terminals":
            self._terminal_line(keyword, values)
        elif (
            str(self.section).startswith("coordinates")
            and keyword.startswith("dd")
            and len(values) >= 3
        ):
            self.points[values[0]] = {"x": values[1], "y": values[2]}
        elif self.section == "presolve" and keyword == "fixed" and set("".join(values)) - set("0."):
            warn(
                f"the fixed cost {' '.join(values)} in SECTION Presolve is left out of "
                "all costs here."
            )
        elif self.section is None and keyword in ("e", "a", "t") and "".join(values[:1]).isdigit():
            raise InputError("this line is in no section. Put SECTION Graph or Terminals above it.")

    def _graph_line(self, keyword: str, values: list[str], line: int) -> None:
        if (keyword == "e" and len(values) == 3) or (keyword == "a" and len(values) in (3, 4)):
            tail, head = self._node(values[0]), self._node(values[1])
            self.lines[keyword] += 1
            self.one_way += [keyword == "a"] * (len(values) - 2)
            self.edges.append((tail, head, parse_number(values[2]), line))
            if len(values) == 4:
                self.edges.append((head, tail, parse_number(values[3]), line))
        elif keyword in ("nodes", "edges", "arcs") and len(values) == 1:
            self.declared[keyword] = whole_number(values[0])
            (limits.NODES if keyword == "nodes" else limits.EDGES).check(self.declared[keyword])
        else:
            raise _unexpected(keyword, values, "'E u v cost', 'A u v cost' or 'Nodes n'")

    def _terminal_line(self, keyword: str, values: list[str]) -> None:
        if keyword not in ("t", "root", "terminals") or len(values) != 1:
            raise _unexpected(keyword, values, "'T node', 'Root node' or 'Terminals n'")
        if keyword == "t":
            self.draft.terminals.append(self._node(values[0]))
        elif keyword == "root":
            self.draft.source = self._node(values[0])
        else:
            self.declared[keyword] = whole_number(values[0])

    def _node(self, word: str) -> str:
        node = whole_number(word)
        if node > self.highest or node == 0:
            limits.NODES.check(node)
            last = self.declared.get("nodes", limits.NODES.most)
            if not 1 <= node <= last:
                raise InputError(f"unknown node {node}. Number the nodes from 1 to {last}.")
            self.highest = node
        return str(node)

    def _check_counts(self) -> None:
        edges = self.lines["e"]
        arcs = self.lines["a"]
        draft = self.draft
        # SteinLib's own files count arcs as Edges, by the line or by the direction.
        either = (edges + arcs, len(self.edges))
        as_edges = (*either, edges) if "arcs" in self.declared else either
        check_count("edges", self.declared.get("edges"), *as_edges)
        check_count("arcs", self.declared.get("arcs"), arcs, sum(self.one_way), *either)
        rooted = len({*draft.terminals, draft.source} - {None})
        check_count("terminals", self.declared.get("terminals"), len(draft.terminals), rooted)

    def finish(self) -> Draft:
        draft = self.draft
        if not self.edges:
            raise InputError("no edges were found. They belong in SECTION Graph, as 'E u v cost'.")
        listed = len(draft.terminals) + (draft.source is not None)
        missing = self.declared.get("terminals", 0) > listed or self.section == "graph"
        if missing and not self.closed:
            warn("the file stops inside a section, without END or EOF; it may be cut short.")
        self._check_counts()
        draft.number_nodes(max(self.highest, self.declared.get("nodes", 0)))
        for tail, head, cost, line in self.edges:
            draft.add_edge(tail, head, {"cost": cost}, line)
        draft.one_way = self.one_way
        known = self.points.keys() & draft.numbers.keys()
        draft.node_attributes = {draft.numbers[name]: self.points[name] for name in known}
        if draft.source is None and draft.terminals:
            draft.source = draft.terminals[0]
        draft.terminals = [node for node in dict.fromkeys(draft.terminals) if node != draft.source]
        return draft


def _unexpected(keyword: str, values: list[str], wanted: str) -> InputError:
    return InputError(f"cannot read {brief(' '.join([keyword.upper(), *values]))}. Write {wanted}.")
