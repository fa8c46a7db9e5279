"""The one reader of tables: edges, players, predictions and demand all come through here."""

import bisect
import csv
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

from scenarios.files.archives import unzipped
from scenarios.files.decimals import looks_numeric, parse_column
from scenarios.files.foreign import refuse_foreign
from scenarios.files.frames import is_parquet, parquet_as_csv
from scenarios.files.options import TableOptions
from scenarios.files.rows import SHEET, WHITE_SPACE, Grid, Rows, TextGrid, refuse_broken
from scenarios.files.text import decode
from scenarios.files.workbooks import is_workbook, sheet_grid
from sim.core.errors import InputError, brief, listing, suggestion, warn

FIRST_ROWS = 100
"""How far down a header is looked for."""

HeaderTest = Callable[[list[str]], bool]


def simplified(name: object) -> str:
    """A header without case, spaces, punctuation or a unit in brackets."""
    text = unicodedata.normalize("NFKC", str(name)).casefold()
    return re.sub(r"[\W_]", "", re.sub(r"[(\[][^()\[\]]*[)\]]\s*$", "", text))


def as_words(name: object) -> str:
    """A header in lower case, with spaces between the words of camel case."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)).lower()


class Layout(NamedTuple):
    """How a table is split, and what its columns are called. Its rows follow `header_line`."""

    separator: str
    header_line: int
    header: list[str]


@dataclass(frozen=True)
class DataTable:
    """Named columns of text. `NA` and `007` are text like any other until numbers are asked for.

    Attributes:
        lines: The line of each row in the file.
        positions: The position of each row from 0, with rows of empty cells counted too.
    """

    header: list[str]
    lines: list[int]
    columns: list[Sequence[str]]
    separator: str
    decimal: str | None
    positions: Sequence[int] | None = None

    def find(self, *names: str) -> str | None:
        """The header of the first of these columns that is there, however it is spelled."""
        for name in names:
            matches = [own for own in self.header if own == name] or [
                own for own in self.header if own and simplified(own) == simplified(name)
            ]
            if len(matches) > 1:
                raise InputError(f"two columns are named {name!r}. Rename one.")
            if matches:
                return matches[0]
        return None

    def texts(self, name: str) -> Sequence[str]:
        """A column's cells."""
        found = self.find(name)
        if found is None:
            raise InputError(
                f"there is no column {name!r}. {suggestion(name, filter(None, self.header))}"
            )
        return self.cells(self.header.index(found))

    def cells(self, column: int) -> Sequence[str]:
        """The cells of a column, by position. A broken cell of a sheet raises `InputError`."""
        if self.separator == SHEET:
            refuse_broken(self.columns[column])
        return self.columns[column]

    def fault(self, row: int, problem: str) -> InputError:
        """An error that names a row's line."""
        return InputError(f"line {self.lines[row]}: {problem}")

    def numbers(self, name: str, what: str) -> list[float | None]:
        """A column's numbers, with None for an empty cell. `what` names one in messages."""
        return parse_column(self.texts(name), self.lines, self.decimal, self.separator, what)


def grid_of(content: bytes, options: TableOptions, is_header: HeaderTest) -> Grid:
    """A file's text or, of a workbook, the sheet that has the header."""
    if is_workbook(content):
        return sheet_grid(
            content, options.sheet, lambda grid: find_header(grid, is_header) is not None
        )
    if options.sheet is not None:
        raise InputError("this is no workbook, so it has no sheets. Remove the key sheet.")
    if is_parquet(content):
        return TextGrid(decode(parquet_as_csv(content)))
    refuse_foreign(content)
    text = decode(content, options.encoding)
    if not text.strip():
        raise InputError("the file is empty. Add a header, and some rows.")
    return TextGrid(text)


def find_header(grid: Grid, is_header: HeaderTest) -> Layout | None:
    """The first row, or comment, that passes for the header under some separator."""
    found: list[Layout] = []
    for separator in grid.separators:
        if separator == WHITE_SPACE and found:
            break
        rows = grid.split(separator, FIRST_ROWS)
        candidates = list(zip(rows.lines, rows.cells, strict=True))
        for line, cells in commented_header(rows) + candidates:
            below = next((row for at, row in candidates if at > line), cells)
            # In running text, such as a title, some words may pass for a header.
            fits = separator != WHITE_SPACE or len(below) - len(cells) in (0, 1)
            if fits and is_header(cells):
                found.append(Layout(separator, line, cells))
                break
    # A single column reads alike under every separator, and one that splits is the right one.
    return min(found, key=lambda layout: (layout.header_line, -len(layout.header)), default=None)


def commented_header(rows: Rows) -> list[tuple[int, list[str]]]:
    """The last comment above the rows that has as many cells as they do."""
    for line, comment in reversed(rows.comments.items()):
        if rows.lines and line < rows.lines[0]:
            cells = TextGrid(comment.lstrip("#% \t")).split(rows.separator, 1).cells
            if cells and len(cells[0]) == len(rows.cells[0]):
                return [(line, cells[0])]
    return []


def read_rows(
    grid: Grid, layout: Layout, options: TableOptions, last_is_needed: bool = True
) -> DataTable:
    """The rows below the header, as columns.

    Args:
        last_is_needed: Whether the last column must have values, which rules out one reading of
            rows that end in an empty cell.
    """
    rows = _below(grid.split(layout.separator), layout.header_line)
    width = len(layout.header)
    if layout.separator == "\t" and set(map(len, rows.cells)) - {width}:
        # Tabs and spaces may be mixed, or repeated to line the columns up.
        words = _below(grid.split(WHITE_SPACE), layout.header_line)
        gapped = any(len(row) < 2 or "" in row[: width - 1] for row in rows.cells)
        if gapped and set(map(len, words.cells)) == {width}:
            rows = words
    header = layout.header
    refuse_broken(header)
    if _has_row_names(grid, rows, layout, last_is_needed):
        header = ["", *header]
    _check_widths(rows, header)
    columns: list[Sequence[str]] = [
        [row[column] for row in rows.cells] for column in range(len(header))
    ]
    _warn_of_commented_rows(rows, columns, layout.header_line)
    _warn_of_rows_commented_out(grid, rows, columns)
    positions = _positions(rows, layout.header_line)
    return DataTable(header, rows.lines, columns, layout.separator, options.decimal, positions)


def _positions(rows: Rows, header_line: int) -> Sequence[int]:
    empty = [line for line in rows.empty_lines if line > header_line]
    if not empty:
        return range(len(rows.lines))
    return [row + bisect.bisect(empty, line) for row, line in enumerate(rows.lines)]


def names_any(wanted: Sequence[str]) -> HeaderTest:
    """The test for a row that names one of the wanted columns."""
    names = set(map(simplified, wanted))
    return lambda cells: not names.isdisjoint(map(simplified, cells))


def read_table(content: bytes, options: TableOptions, wanted: Sequence[str]) -> DataTable:
    """The table in a file, as `table_in` finds it."""
    return table_in(grid_of(unzipped(content), options, names_any(wanted)), options, wanted)


def table_in(grid: Grid, options: TableOptions, wanted: Sequence[str]) -> DataTable:
    """A table whose header is the first row that names one of the wanted columns.

    A single column may do without a header, and is then the first of those.
    """
    is_header = names_any(wanted)
    layout = find_header(grid, is_header)
    if layout is None:
        first = grid.split(grid.separators[0], FIRST_ROWS).cells
        if all(len(row) == 1 and not re.search(r"[;\t|]", row[0]) for row in first):
            return read_rows(grid, Layout(grid.separators[0], 0, [wanted[0]]), options)
        raise InputError(
            f"no header names a column {listing(wanted[:8])}. The first row is "
            f"{brief(first[:1])[1:-1]}. Name your columns with keys such as terminal and period."
        )
    return read_rows(grid, layout, options, is_header(layout.header[-1:]))


def _below(rows: Rows, header_line: int) -> Rows:
    first = bisect.bisect_right(rows.lines, header_line)
    return rows._replace(lines=rows.lines[first:], cells=rows.cells[first:])


def _has_row_names(grid: Grid, rows: Rows, layout: Layout, last_is_needed: bool) -> bool:
    """Whether each row starts with a name that has no header, as R writes tables."""
    if set(map(len, rows.cells)) != {len(layout.header) + 1} or not layout.header[-1]:
        return False
    names = [row[0] for row in rows.cells]
    numbered = names == [str(number) for number in range(1, len(names) + 1)]
    if any(row[-1] for row in rows.cells):
        # With bare commas, the extra cell may as well be the rest of a decimal number.
        quoted = layout.header_line > 0 and grid.is_quoted(layout.header_line)
        return len(set(names)) == len(names) and (quoted or (numbered and layout.separator != ","))
    if numbered and not last_is_needed and all(row[-2] for row in rows.cells):
        warn(
            "each row has one cell more than the header and starts with its own number, so the "
            "first cell was taken for a row name, as R writes it. If it is data, delete the "
            "separator that ends each row."
        )
        return True
    return False


def _check_widths(rows: Rows, header: list[str]) -> None:
    named = max(column for column, name in enumerate(header) if name) + 1
    if set(map(len, rows.cells)) == {named} == {len(header)}:
        return
    for line, row in zip(rows.lines, rows.cells, strict=True):
        if any(row[named:]):
            held = "a space" if rows.separator == WHITE_SPACE else repr(rows.separator)
            hint = (
                f"Put quotes around any value that holds {held}."
                if rows.separator
                else "Head every column."
            )
            raise InputError(f"line {line} has more cells than the header. {hint}")
        row += [""] * (len(header) - len(row))


def _warn_of_commented_rows(rows: Rows, columns: list[Sequence[str]], header_line: int) -> None:
    """Warn of comments that would pass for rows: they have a cell for each column, of its kind."""
    comments = {line: text for line, text in rows.comments.items() if line != header_line}
    if not comments:
        return
    are_numbers = [
        any(cells) and all(map(looks_numeric, filter(None, cells[:FIRST_ROWS])))
        for cells in columns
    ]
    names = {name for cells in columns for name in cells if name.startswith(("#", "%"))}
    lines = []
    for line, text in comments.items():
        is_named_elsewhere = text.split(rows.separator or None)[0].strip() in names
        # Above the table, only numbers tell a row from a title. KONECT puts its counts there.
        may_be_row = line > header_line or (any(are_numbers[1:]) and text.startswith("#"))
        if is_named_elsewhere or (may_be_row and _has_cells(text, rows.separator, are_numbers)):
            lines.append(line)
    if lines:
        more = f", as were {len(lines) - 1:,} more" if len(lines) > 1 else ""
        warn(
            f"line {lines[0]} was skipped as a comment{more}, though it reads like a row: "
            f"{brief(comments[lines[0]])}. If it is one, put quotes around its first cell."
        )


def _warn_of_rows_commented_out(grid: Grid, rows: Rows, columns: list[Sequence[str]]) -> None:
    """Warn of a row such as `#a,b,1` that was read as data, if it fits better without its mark."""
    marked = [row for row, cell in enumerate(columns[0]) if cell.startswith(("#", "%"))]
    if not marked or len(marked) == len(rows.lines) or rows.separator == SHEET:
        return
    names = set(chain(*columns))
    are_numbers = all(looks_numeric(cell.lstrip("#%")) for cell in set(columns[0]))
    for row in marked[:FIRST_ROWS]:
        cell = columns[0][row]
        if (are_numbers or cell[1:] in names) and not grid.is_quoted(rows.lines[row]):
            warn(
                f"line {rows.lines[row]} was read as a row that starts with {cell!r}. If it is a "
                f"comment, put a space after the {cell[0]}; if not, put quotes around that cell."
            )
            return


def _has_cells(comment: str, separator: str, are_numbers: list[bool]) -> bool:
    """Whether a comment has a cell for each column, with numbers where the columns have them."""
    text = comment.lstrip("#% \t")
    if len(are_numbers) == 1:
        return len(text.split()) == 1
    if separator == WHITE_SPACE:
        # Any remark has words, so only numbers tell.
        cells = text.split() if any(are_numbers) else []
    else:
        cells = [cell.strip() for cell in next(csv.reader([text], delimiter=separator), [])]
    if len(cells) != len(are_numbers):
        return False
    pairs = list(zip(cells, are_numbers, strict=True))[1:]
    return all(looks_numeric(cell) for cell, is_number in pairs if is_number and cell)
