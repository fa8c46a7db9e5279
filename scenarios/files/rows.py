"""Text or a sheet, split into rows of trimmed cells."""

import csv
import io
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from scenarios.files.decimals import looks_numeric
from sim.core import limits
from sim.core.collector import collector_paused
from sim.core.errors import InputError, warn

WHITE_SPACE = " "
SHEET = ""
"""Stands for the separator of a workbook, which has none."""

_TEXT_SEPARATORS = (",", ";", "\t", "|", WHITE_SPACE)
# A quoted name, a tuple as networkx writes it, or a word.
_WORD = re.compile(r'"((?:[^"\\]|\\.|"")*+)"(?=\s|$)|(\([^()]*+\)(?=\s|$)|\S+)')


class BrokenCell(str):
    """A sheet's cell that holds an error, or a formula with no value. Its text is the message."""


class MergedCell(str):
    """The text that a cell of a sheet has from the first cell of its merged range."""


def refuse_broken(cells: Iterable[str]) -> None:
    """Raise `InputError` for the first cell of a sheet that has no value."""
    for cell in cells:
        if isinstance(cell, BrokenCell):
            raise InputError(cell)


class Rows(NamedTuple):
    """The rows that are neither blank nor comments, each with the number of its last line.

    Attributes:
        empty_lines: The lines that have cells, all of them empty. pandas counts those as rows.
    """

    separator: str
    lines: list[int]
    cells: list[list[str]]
    comments: dict[int, str]
    empty_lines: list[int]


class Grid(ABC):
    """Something that can be split into rows in one or more ways."""

    separators: tuple[str, ...]
    hides_errors = False

    @abstractmethod
    def split(self, separator: str, most: int | None = None) -> Rows:
        """The rows under one separator. `most` limits their number, and lets faulty quotes pass."""

    def warn_if_blanks_may_be_errors(self, cells: Iterable[str]) -> None:
        """Warn of empty cells in a matrix, if the format shows an error as an empty cell."""
        if self.hides_errors and "" in cells:
            warn(
                "the matrix has empty cells, and in this format an error such as #REF! looks the "
                "same. Save the workbook as .xlsx to have that checked."
            )

    def is_quoted(self, line: int) -> bool:
        """Whether a line starts with a quote."""
        return False


class SheetGrid(Grid):
    """A sheet of a workbook."""

    separators = (SHEET,)

    def __init__(self, cells: list[list[str]], *, hides_errors: bool = False) -> None:
        self.hides_errors = hides_errors
        self._cells = cells

    def split(self, separator: str, most: int | None = None) -> Rows:
        lines = [line for line, row in enumerate(self._cells, 1) if any(row)][:most]
        empty = sorted(set(range(1, max(lines, default=0))).difference(lines))
        return Rows(SHEET, lines, [list(self._cells[line - 1]) for line in lines], {}, empty)


class TextGrid(Grid):
    """Text whose separator is not known yet."""

    separators = _TEXT_SEPARATORS

    def __init__(self, text: str) -> None:
        self.text = text

    def is_quoted(self, line: int) -> bool:
        return self.text.split("\n", line)[line - 1].lstrip().startswith('"')

    def split(self, separator: str, most: int | None = None) -> Rows:
        with collector_paused():
            if separator == WHITE_SPACE:
                return _split_text(self.text, most)
            try:
                return _split_cells(self.text, separator, most, None)
            except InputError as fault:
                # Spaces after a closing quote, and R's \" for a quote, are harmless but not CSV.
                cell = r'"(?:[^"]|"")*+"'
                mark = re.escape(separator)
                pattern = rf"(?:^|(?<={mark})) *+({cell}) *+"
                text = re.sub(pattern, r"\1", self.text, flags=re.MULTILINE)
                try:
                    return _split_cells(text, separator, most, "\\" if '\\"' in text else None)
                except InputError:
                    raise fault from None


def _is_comment(line: str, separator: str) -> bool:
    """Whether a line is a comment. `# 1,b,2` is one, but `#1,b,2` is a row about the node `#1`."""
    mark = line[:1]
    rest = line[1:]
    if mark not in ("#", "%"):
        return False
    if not rest[:1].strip() or rest[0] == mark:
        return True
    cells = (
        rest.split()
        if separator == WHITE_SPACE
        else rest.rstrip(f" \n{separator}").split(separator)
    )
    return len(cells) < 2 or (separator == WHITE_SPACE and not _reads_as_row(cells))


def _reads_as_row(words: list[str]) -> bool:
    return (len(words) == 3 and looks_numeric(words[2])) or (
        len(words) == 2 and words[1][0] in "#%"
    )


def _split_text(text: str, most: int | None) -> Rows:
    rows = Rows(WHITE_SPACE, [], [], {}, [])
    for number, line in enumerate(io.StringIO(text), 1):
        words = line.split()
        if words and words[0][0] in "#%" and _is_comment(line.lstrip(), WHITE_SPACE):
            rows.comments[number] = line.strip()
            continue
        if '"' in line or "(" in line:
            words = [
                bare or re.sub(r'["\\]"', '"', quoted).strip()
                for quoted, bare in _WORD.findall(line)
            ]
        if "#" in words[2:]:
            words = words[: words.index("#", 2)]
        if words:
            rows.lines.append(number)
            rows.cells.append(words)
            if len(rows.lines) == most:
                break
    return rows


def _split_cells(text: str, separator: str, most: int | None, escape: str | None) -> Rows:
    rows = Rows(separator, [], [], {}, [])
    row_ended_at = 0

    def lines() -> Iterator[str]:
        for number, line in enumerate(io.StringIO(text), 1):
            # Inside a quoted cell, a line that starts with # is text.
            if row_ended_at == number - 1 and _is_comment(line.lstrip(" "), separator):
                rows.comments[number] = line.strip()
                line = "\n"
            yield line

    csv.field_size_limit(max(csv.field_size_limit(), limits.FILE_BYTES.most))
    source = lines() if "#" in text or "%" in text else io.StringIO(text)
    reader = csv.reader(
        source, delimiter=separator, escapechar=escape, skipinitialspace=True, strict=most is None
    )
    try:
        for row in reader:
            row_ended_at = reader.line_num
            cells = list(map(str.strip, row))
            if any(cells):
                rows.lines.append(row_ended_at)
                rows.cells.append(cells)
                if len(rows.lines) == most:
                    break
            elif cells:
                rows.empty_lines.append(row_ended_at)
    except csv.Error as error:
        if most is None:
            raise InputError(
                f"line {row_ended_at + 1}: {error}. Check the quotes: "
                "one inside a quoted cell is written twice."
            ) from None
    return rows
