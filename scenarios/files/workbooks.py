"""Excel and OpenDocument workbooks, read with calamine."""

import io
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from scenarios.files.archives import ZIP, zip_archive
from scenarios.files.rows import BrokenCell, Grid, MergedCell, SheetGrid
from scenarios.files.sheet_markup import Position, Range, cell_name, sheet_extents, sheet_markup
from sim.core.errors import InputError, listing, warn
from sim.core.keys import one_of

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_MOST_CELLS = 50_000_000  # empty ones included; they take about 50 bytes each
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
    if not is_excel:
        # Calamine loads all the sheets of such a workbook as it opens it.
        for name, extent in sheet_extents(content).items():
            _check_extent(name, extent)
    with _read_by_calamine("the workbook"):
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
    names = book.sheet_names if sheet is None else [one_of(sheet, book.sheet_names, "sheet")]
    extents = sheet_extents(content, names) if is_excel else {}
    sheets = {}
    cells = {}
    faults = []
    for name in names:
        try:
            _check_extent(name, extents.get(name))
            with _read_by_calamine(f"the sheet {name!r}"):
                sheets[name] = book.get_sheet_by_name(name, load_merged_cells=is_excel)
                _check_extent(name, sheets[name].end)
                values = sheets[name].to_python(skip_empty_area=False)
            cells[name] = [list(map(_text, row)) for row in values]
        except InputError as fault:
            faults.append(fault)
    filled = [name for name, rows in cells.items() if rows]
    chosen = [name for name in filled if is_wanted(SheetGrid(cells[name]))]
    if faults and not chosen:
        raise faults[0]
    chosen = chosen or filled
    if not chosen:
        raise InputError("the sheet is empty. Add a header and some rows.")
    if len(chosen) > 1:
        raise InputError(f"the table could be on any of the sheets {listing(chosen)}. Set sheet.")
    [name] = chosen
    for unread in faults:
        warn(f"{unread} The sheet {name!r} was read; to look at no other, set sheet.")
    rows = cells[name]
    markup = sheet_markup(content, name)
    for (row, column), broken in markup.broken.items():
        _grow(rows, row + 1, column + 1)
        rows[row][column] = broken
    _fill_merged(rows, sheets[name].merged_cell_ranges if is_excel else markup.merged)
    return SheetGrid(rows, hides_errors=not markup.is_known)


@contextmanager
def _read_by_calamine(what: str) -> Iterator[None]:
    import python_calamine

    try:
        yield
    except python_calamine.CalamineError as error:
        raise InputError(
            f"{what} cannot be read ({error}). Save it again, without a password."
        ) from None
    except InputError:
        raise
    except BaseException as error:
        # A panic of calamine's Rust code is no Exception, and its class cannot be imported.
        is_panic = type(error).__name__ == "PanicException"
        if not (is_panic or isinstance(error, OverflowError | ValueError)):
            raise
        raise InputError(
            f"{what} cannot be read ({error}). Look for a huge number in a cell that is formatted "
            "as a date, and format it as a number."
        ) from None


def _check_extent(sheet: str, last: Position | None) -> None:
    """Refuse a sheet that reaches too far, since calamine makes room for all its empty cells."""
    if last is not None and (last[0] + 1) * (last[1] + 1) > _MOST_CELLS:
        raise InputError(
            f"the sheet {sheet!r} reaches as far as {cell_name(last)}, which is too far to read. "
            "Delete any stray cell, or save the table as CSV."
        )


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
