"""Reading workbooks whose cells are merged or have no value."""

import zipfile

import openpyxl
import pytest
import xlwt

import costshare

EDGES = [["from", "to", "cost", "note"], ["s", "a", 1, "x"], ["a", "b", 2, "y"], ["s", "b", 9, "z"]]


def cost_in(file):
    players = {"source": "s", "terminal": "b"}
    return costshare.run({"network": {"file": file}, "players": players}).summary()["social_cost"]


def workbook(rows, merged=(), **cells):
    book = openpyxl.Workbook()
    book.active.title = "empty"
    sheet = book.create_sheet("links")
    for row in rows:
        sheet.append(row)
    for name, value in cells.items():
        sheet[name] = value
    for cell_range in merged:
        sheet.merge_cells(cell_range)
    book.save("net.xlsx")
    return "net.xlsx"


def open_document(*rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    body = "".join(f"<table:table-row>{''.join(row)}</table:table-row>" for row in rows)
    with zipfile.ZipFile("net.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="links">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return "net.ods"


def cell(text, more=""):
    start = f'<table:table-cell office:value-type="string" {more}>'
    return f"{start}<text:p>{text}</text:p></table:table-cell>"


def test_a_merged_cell_fills_its_range():
    rows = [["from", "to", "cost"], ["s", "b", 9], [None, "a", 1], ["a", "b", None]]
    assert cost_in(workbook(rows, ["A2:A3", "C3:C4"])) == 2
    spanning = [cell("s", 'table:number-rows-spanned="2"'), cell("b"), cell(9)]
    covered = ["<table:covered-table-cell/>", cell("a"), cell(1)]
    assert cost_in(open_document(map(cell, rows[0]), spanning, covered, map(cell, "ab2"))) == 3


def test_a_merged_title_and_a_tall_or_wide_header_add_nothing():
    rows = [
        ["to"],
        ["from", "to", "cost", None, "note"],
        [],
        *([*row[:3], None, row[3]] for row in EDGES[1:]),
    ]
    rows[0] = ["Links"]
    assert cost_in(workbook(rows, ["A1:E1", "A2:A3", "B2:B3", "C2:D3", "E2:E3"])) == 3


@pytest.mark.parametrize(
    ("cells", "complaint"),
    [
        ({"C3": "#DIV/0!"}, "cell C3 of the sheet 'links' holds the error #DIV/0!"),
        ({"A4": "#N/A"}, "cell A4 .* error #N/A"),
        ({"C2": "=1+1"}, "cell C2 .* formula with no stored value"),
        ({"A5": "=A2", "B5": "=B2", "C5": "=C2"}, "cell A5 .* formula"),
    ],
)
def test_a_cell_without_a_value_is_named(cells, complaint):
    with pytest.raises(costshare.InputError, match=complaint):
        cost_in(workbook(EDGES, **cells))


def test_an_error_takes_no_edge_or_trip_from_a_matrix():
    file = workbook([[None, "s", "a", "b"], ["s", 0, "#REF!", 9], ["a", 1, 0, 2], ["b", 9, 2, 0]])
    with pytest.raises(costshare.InputError, match="cell C2"):
        cost_in(file)
    with pytest.raises(costshare.InputError, match="cell C2"):
        costshare.load({"network": {"generator": "grid"}, "players": {"file": file}})
    broken = [cell("s"), cell("b"), cell("#REF!", 'table:formula="of:=[.#REF!]"')]
    with pytest.raises(costshare.InputError, match=r"cell C2 .* error #REF!"):
        cost_in(open_document(map(cell, EDGES[0][:3]), broken))


def test_an_error_in_a_column_that_is_not_used_stops_nothing():
    assert cost_in(workbook(EDGES, D2="#N/A", D3="=C3*2")) == 3


def test_a_blank_in_a_binary_workbook_may_be_an_error():
    book = xlwt.Workbook()
    sheet = book.add_sheet("links", cell_overwrite_ok=True)
    for row, values in enumerate([["", *"sab"], ["s", 0, 1, 9], ["a", 1, 0, 2], ["b", 9, 2, 0]]):
        for column, value in enumerate(values):
            sheet.write(row, column, value)
    book.save("whole.xls")
    assert cost_in("whole.xls") == 3
    sheet.row(1).set_cell_error(3, "#REF!")
    sheet.row(3).set_cell_error(1, "#REF!")
    book.save("broken.xls")
    with pytest.warns(costshare.InputWarning, match="an error such as #REF! looks the same"):
        assert cost_in("broken.xls") == 3


def test_a_merged_count_is_not_doubled_in_silence():
    file = workbook([["terminal", "count"], [1, 5], [2, None]], ["B2:B3"])
    with pytest.warns(costshare.InputWarning, match="line 3: the count 5 is in a merged cell"):
        loaded = costshare.load({"network": {"generator": "grid"}, "players": {"file": file}})
    assert loaded.game.player_count == 10
