"""What networkx's `write_edgelist` writes: two nodes and a dict of attributes on each line."""

import ast
import re
from itertools import chain
from typing import Any

from scenarios.files.draft import Draft
from scenarios.files.options import FileOptions
from scenarios.files.rows import WHITE_SPACE, TextGrid
from sim.core.errors import InputError, brief

_LINE = re.compile(r"([^{}#\n]+?)([\s,;|]+)(\{.*\})\s*")
# NumPy 2 shows a number as np.float64(1.5), and infinity is no literal in Python.
_NOT_LITERAL = re.compile(r"""('[^']*'|"[^"]*")|np\.\w+\(([^()]*)\)""")
_INFINITY = re.compile(r"""('[^']*'|"[^"]*")|\b(inf|nan)\b""")


def has_dicts(start: str) -> bool:
    """Whether a file's first row ends in a dict, as those of `write_edgelist` do."""
    first = next(
        (line for line in start.split("\n") if line.strip() and line.lstrip()[0] != "#"), ""
    )
    return _LINE.fullmatch(first) is not None


def python_literal(text: str, line: int) -> Any:
    """A number, a list or a dict as Python prints it. Nothing is executed."""
    bare = _NOT_LITERAL.sub(lambda match: match[1] or match[2], text)
    bare = _INFINITY.sub(lambda match: match[1] or repr(match[2]), bare)
    try:
        return ast.literal_eval(bare)
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        raise InputError(
            f"line {line}: cannot read {brief(text)}. Write numbers and text only."
        ) from None


def read_networkx_lines(text: str, options: FileOptions) -> Draft:
    """Read the edges in the file's order, which networkx's own reader does not keep."""
    draft = Draft()
    parsed: dict[str, Any] = {}
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        match = _LINE.fullmatch(line)
        ends = _ends(match[1], match[2].strip(" ")[:1] or WHITE_SPACE) if match else []
        if match and match[3] not in parsed:
            parsed[match[3]] = python_literal(match[3], number)
        if not match or len(ends) != 2 or not isinstance(parsed[match[3]], dict):
            raise InputError(
                f"line {number}: cannot read {brief(line)} as two nodes and a dict. If names have "
                "spaces, write the file with delimiter='\\t'."
            )
        draft.add_edge(ends[0], ends[1], parsed[match[3]], number)
    return draft


def _ends(text: str, separator: str) -> list[str]:
    if separator == WHITE_SPACE and "(" not in text:
        return text.split()
    return list(chain(*TextGrid(text).split(separator, 1).cells))
