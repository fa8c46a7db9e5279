"""What calamine leaves out of a sheet: errors, formulas without values, OpenDocument's merges."""

import posixpath
import re
import zipfile
from collections.abc import Iterable
from typing import NamedTuple

from scenarios.files.archives import ZIP, zip_archive
from scenarios.files.documents import Element, parse_xml
from scenarios.files.rows import BrokenCell
from scenarios.files.text import decode
from sim.core import limits

Position = tuple[int, int]
Range = tuple[Position, Position]
"""The first and the last row and column, from 0."""

_MAY_BE_BROKEN = re.compile(rb"""t=["']e["']|<(?:\w+:)?f[\s>/]""")
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\b[^>]*?\sr=["']([A-Z]+)(\d{1,9})["'][^>]*(?<!/)>""")


class Markup(NamedTuple):
    """What a sheet's XML says of its cells.

    Attributes:
        broken: The cells that hold an error, or a formula with no value.
        merged: The merged ranges of an OpenDocument sheet.
        is_known: False for a binary format, which has no XML to read.
    """

    broken: dict[Position, BrokenCell]
    merged: list[Range]
    is_known: bool = True


def sheet_markup(content: bytes, sheet: str) -> Markup:
    """The markup of one sheet of a workbook. Only .xlsx and .ods files have any."""
    markup = Markup({}, [])
    if not content.startswith(ZIP):
        return markup._replace(is_known=False)
    with zip_archive(content) as archive:
        if "xl/workbook.xml" in archive.namelist():
            _scan_excel(archive, sheet, markup)
        elif "content.xml" in archive.namelist():
            _scan_open_document(_parsed(archive.read("content.xml")), sheet, markup)
        else:
            return markup._replace(is_known=False)
    return markup


def sheet_extents(content: bytes, sheets: Iterable[str] = ()) -> dict[str, Position]:
    """The last row and column that hold a value: of these sheets of an .xlsx, or all of an .ods."""
    if not content.startswith(ZIP):
        return {}
    with zip_archive(content) as archive:
        if "xl/workbook.xml" in archive.namelist():
            return {sheet: _excel_extent(_excel_part(archive, sheet)) for sheet in sheets}
        if "content.xml" not in archive.namelist():
            return {}
        tables = _parsed(archive.read("content.xml")).iter("table")
        return {_attributes(table).get("name", ""): _open_extent(table) for table in tables}


def _excel_extent(part: bytes) -> Position:
    cells = _FILLED_CELL.findall(part)
    columns = {letters for letters, _ in cells}
    return (
        max((int(row) for _, row in cells), default=1) - 1,
        max((_column_number(letters.decode()) for letters in columns), default=0),
    )


def _open_extent(table: Element) -> Position:
    rows = last_row = last_column = 0
    for cells in table.iter("table-row"):
        rows += int(_attributes(cells).get("number-rows-repeated", 1))
        columns = 0
        for cell in cells:
            columns += int(_attributes(cell).get("number-columns-repeated", 1))
            if "value-type" in _attributes(cell):
                last_row, last_column = rows - 1, max(last_column, columns - 1)
    return last_row, last_column


def _scan_excel(archive: zipfile.ZipFile, sheet: str, markup: Markup) -> None:
    part = _excel_part(archive, sheet)
    if not _MAY_BE_BROKEN.search(part):
        return
    row = -1
    for cells in _parsed(part).iter("row"):
        row = int(cells.get("r", row + 2)) - 1
        column = -1
        for cell in cells.iter("c"):
            column = _column_number(cell.get("r", "")) if "r" in cell.attrib else column + 1
            value = cell.findtext("v")
            # A formula may well give empty text.
            is_stored = (
                value or cell.find("is") is not None or (value == "" and cell.get("t") == "str")
            )
            if cell.get("t") == "e":
                _note(markup, sheet, (row, column), value or "#VALUE!")
            elif cell.find("f") is not None and not is_stored:
                _note(markup, sheet, (row, column), None)


def _excel_part(archive: zipfile.ZipFile, sheet: str) -> bytes:
    by_lower_case = {name.lower(): name for name in archive.namelist()}
    sheets = _parsed(archive.read("xl/workbook.xml")).iter("sheet")
    ids = [_attributes(each).get("id") for each in sheets if each.get("name") == sheet]
    relations = _parsed(archive.read(by_lower_case["xl/_rels/workbook.xml.rels"]))
    for relation in relations.iter("Relationship"):
        if relation.get("Id") in ids:
            target = relation.get("Target", "").lower()
            for path in (posixpath.join("/xl", target).lstrip("/"), target):
                if path in by_lower_case:
                    return archive.read(by_lower_case[path])
    return b""


def _scan_open_document(root: Element, sheet: str, markup: Markup) -> None:
    tables = [table for table in root.iter("table") if _attributes(table).get("name") == sheet]
    row = 0
    for cells in tables[0].iter("table-row") if tables else ():
        column = 0
        for cell in cells:
            said = _attributes(cell)
            shown = "".join(cell.itertext()).strip()
            if said.get("value-type") == "error" or ("formula" in said and shown.startswith("#")):
                _note(markup, sheet, (row, column), shown or "#VALUE!")
            elif "formula" in said and "value-type" not in said and cell.find("p") is None:
                _note(markup, sheet, (row, column), None)
            height, width = (
                int(said.get(f"number-{axis}-spanned", 1)) for axis in ("rows", "columns")
            )
            if height * width > 1:
                markup.merged.append(((row, column), (row + height - 1, column + width - 1)))
            column += int(said.get("number-columns-repeated", 1))
        row += int(_attributes(cells).get("number-rows-repeated", 1))


def _note(markup: Markup, sheet: str, position: Position, error: str | None) -> None:
    row, column = position
    limits.FILE_BYTES.check((row + 1) * (column + 1))
    problem = f"holds the error {error}. Mend it, or clear it."
    if error is None:
        problem = "is a formula with no stored value. Open the workbook, and save it again."
    where = f"cell {cell_name(position)} of the sheet {sheet!r}"
    markup.broken[position] = BrokenCell(f"{where} {problem}")


def _parsed(part: bytes) -> Element:
    return parse_xml(decode(part))


def _attributes(element: Element) -> dict[str, str]:
    """An element's attributes, without their namespaces."""
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}


def _column_number(reference: str) -> int:
    number = 0
    for letter in filter(str.isalpha, reference.upper()):
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def cell_name(position: Position) -> str:
    """A cell as a spreadsheet names it, such as B3."""
    row, column = position
    return f"{_column_letters(column)}{row + 1}"


def _column_letters(column: int) -> str:
    earlier, last = divmod(column, 26)
    return (_column_letters(earlier - 1) if earlier else "") + chr(ord("A") + last)
