"""DIMACS graphs: the shortest-path format, and plain lists of edges."""

from scenarios.files.draft import Draft, check_count, whole_number
from scenarios.files.options import FileOptions
from sim.core.errors import InputError, brief
from sim.core.keys import one_of
from sim.costs.forms import parse_number

_PROBLEMS = {"sp": "a", "edge": "e", "edges": "e", "col": "e"}


def read_dimacs(text: str, options: FileOptions) -> Draft:
    """Read `p sp` with arcs, or `p edge` with edges."""
    draft = Draft()
    keyword = ""
    declared = 0
    for number, line in enumerate(text.split("\n"), 1):
        words = line.split()
        try:
            if words and words[0].lower() == keyword and len(words) in (3, 4):
                cost = {"cost": parse_number(words[3])} if len(words) == 4 else {}
                draft.add_edge(words[1], words[2], cost, number)
            elif words and words[0].lower() == "p" and len(words) == 4 and not keyword:
                keyword = _PROBLEMS[one_of(words[1].lower(), _PROBLEMS, "DIMACS problem")]
                declared = whole_number(words[3])
                draft.directed = keyword == "a"
                draft.number_nodes(whole_number(words[2]))
            elif words and words[0].lower() != "c" and words[0][0] not in "#%":
                raise InputError(f"cannot read {brief(line)}. Write 'a from to cost'.")
        except InputError as error:
            raise InputError(
                f"line {number}: {error.problem.removeprefix(f'line {number} ')}"
            ) from None
    check_count("edges", declared, len(draft.tails))
    return draft
