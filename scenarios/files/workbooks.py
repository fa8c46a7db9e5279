"""Excel and OpenDocument workbooks, read with calamine."""

import io
import unicodedata
from collections.abc import Callable

from scenarios.files.archives import ZIP, zip_archive
from scenarios.files.rows import BrokenCell, Grid, MergedCell, SheetGrid
from scenarios.files.sheet_markup import Range, sheet_markup
from sim.core.errors import InputError, listing
from sim.core.keys import one_of

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}


def is_workbook(content: bytes) -> bool:
    """Whether the bytes are those of a workbook, whatever the file's name."""
    if not content.startswith(ZIP):
        return content.startswith(_OLD_EXCEL)
    with zip_archive(content) as archive:
        return not _PARTS.isdisjoint(archive.namelist())


def _is_open_document(content: bytes) -> bool:
    if not content.startswith(ZIP):
        return False
    with zip_archive(content) as archive:
        return _PARTS.intersection(archive.namelist()) == {"content.xml"}


def sheet_grid(content: bytes, sheet: str | None, is_wanted: Callable[[Grid], bool]) -> Grid:
    """The sheet named or else the only one that is wanted, or that has any cells."""
    import python_calamine

    # Calamine cannot load OpenDocument's merged cells, which `sheet_markup` reads instead.
    is_excel = not _is_open_document(content)
    try:
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = book.sheet_names if sheet is None else [one_of(sheet, book.sheet_names, "sheet")]
        sheets = {name: book.get_sheet_by_name(name, load_merged_cells=is_excel) for name in names}
        cells = {
            name: [list(map(_text, row)) for row in found.to_python(skip_empty_area=False)]
            for name, found in sheets.items()
        }
    except python_calamine.CalamineError as error:
        raise InputError(
            f"the workbook cannot be read ({error}). Save it again, without a password."
        ) from None
    filled = [name for name, rows in cells.items() if rows]
    chosen = [name for name in filled if is_wanted(SheetGrid(cells[name]))] or filled
    if not chosen:
        raise InputError("the sheet is empty. Add a header and some rows.")
    if len(chosen) > 1:
        raise InputError(f"the table could be on any of the sheets {listing(chosen)}. Set sheet.")
    [name] = chosen
    rows = cells[name]
    markup = sheet_markup(content, name)
    for (row, column), broken in markup.broken.items():
        _grow(rows, row + 1, column + 1)
        rows[row][column] = broken
    _fill_merged(rows, sheets[name].merged_cell_ranges if is_excel else markup.merged)
    return SheetGrid(rows, hides_errors=not markup.is_known)


def _grow(rows: list[list[str]], height: int, width: int) -> None:
    """Pad the rows to a size, since calamine leaves out trailing rows and columns of no values."""
    if width > len(rows[0]):
        for row in rows:
            row += [""] * (width - len(row))
    rows += [[""] * len(rows[0]) for _ in range(height - len(rows))]


def _fill_merged(rows: list[list[str]], ranges: list[Range]) -> None:
    """Copy the first cell of each merged range into the others.

    A title stays one cell, and a row or a column that holds nothing else stays empty.
    """
    if not ranges:
        return
    filled_cells = [sum(map(bool, row)) for row in rows]
    has_values = [any(column) for column in zip(*rows, strict=True)]
    for (top, left), (bottom, right) in ranges:
        if top >= len(rows) or left >= len(has_values) or (top == bottom and filled_cells[top] < 2):
            continue
        first = rows[top][left]
        filling = first if isinstance(first, BrokenCell) else MergedCell(first)
        for row in range(top, min(bottom + 1, len(rows))):
            for column in range(left, min(right + 1, len(has_values))):
                if filled_cells[row] and has_values[column] and not rows[row][column]:
                    rows[row][column] = filling


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**63:
        return str(int(value))
    return unicodedata.normalize("NFC", str(value)).strip()
