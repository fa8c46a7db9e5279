"""Recognising files that are given as tables of text but are something else."""

import re

from scenarios.files.text import text_start
from sim.core.errors import InputError

# How much of the start of a file is looked at to tell its format.
_SNIFFED_BYTES = 4096
_AS_CSV = "Export the table as CSV"
_UNPACK = "Unpack it, and name the file inside"


def _with_pandas(reader: str) -> str:
    return f"Read it with pandas.{reader}, and pass the DataFrame or save it as CSV"


_SIGNATURES = (
    (rb"ARROW1|FEA1", "an Arrow or Feather table", _with_pandas("read_feather")),
    (rb"SQLite format 3\0", "an SQLite database or a GeoPackage", _with_pandas("read_sql")),
    (rb".{8}DUCK\x40", "a DuckDB database", _AS_CSV),
    (rb"\0\x01\0\0Standard (Jet|ACE)", "an Access database", _AS_CSV),
    (rb"\x89HDF", "an HDF5 file, such as an OMX matrix", _AS_CSV),
    (rb"\x80[\x02-\x05]", "a Python pickle", "If you trust it, load it and save it as CSV"),
    (rb"\x93NUMPY", "a NumPy array", _AS_CSV),
    (rb"MATLAB \d", "a MATLAB file", _AS_CSV),
    (rb"RD[XA]\d\n|X\n\0\0\0", "R data", "Open it in R, and use write.csv"),
    (rb"<stata_dta>", "a Stata table", _with_pandas("read_stata")),
    (rb"\$FL[23]@", "an SPSS table", _with_pandas("read_spss")),
    (rb"\0{12}\xc2\xea\x81\x60", "a SAS table", _with_pandas("read_sas")),
    (rb"Obj\x01", "an Avro file", _AS_CSV),
    (rb"\0\0\x27\x0a", "a shapefile", "Export its attribute table as CSV"),
    (rb"%PDF-", "a PDF document", _AS_CSV),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "an image", "Name a table"),
    (rb"PK\x03\x04", "an office document or an archive, but no workbook", _AS_CSV),
    (rb"BZh\d1AY", "a bzip2 archive", _UNPACK),
    (rb"\xfd7zXZ", "an xz archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", _UNPACK),
    (rb"7z\xbc\xaf|Rar!\x1a", "a 7z or RAR archive", _UNPACK),
    (rb".{257}ustar", "a tar archive", _UNPACK),
)
_MARKUP = re.compile(r"\s*<(?:\?xml|!doctype|!--|html\b|[\w:]+(?:\s[^>]*)?>\s*<)", re.IGNORECASE)
_VISUM_MATRIX = re.compile(r"\s*\$[OVES][MNR]*(;[^\n,]*)?[ \t]*\r?\n")
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")


def refuse_foreign(content: bytes) -> None:
    """Raise `InputError` for a binary, XML or JSON file, naming it and a way to convert it."""
    for signature, name, hint in _SIGNATURES:
        if re.match(signature, content[:_SNIFFED_BYTES], re.DOTALL):
            raise InputError(f"this is {name}, which is not read. {hint}.")
    start = text_start(content, _SNIFFED_BYTES)
    if _MARKUP.match(start):
        raise InputError(f"this is {_markup_name(start)}, which is not read. {_AS_CSV}.")
    if _VISUM_MATRIX.match(start):
        raise InputError(
            "this is a VISUM matrix, which is not read. Export it from VISUM as CSV, with the "
            "columns origin, destination and count, and with its factor applied."
        )
    if start.lstrip().startswith("$VISION"):
        raise InputError(
            "this is a VISUM network, which is not read. Export its list of links as CSV, with "
            "the columns from, to and length, without units or closed directions, and set "
            "network.directed = true."
        )
    if re.match(r'\s*(\[\s*)?\{\s*"[^"]*"\s*:', start):
        raise InputError(f"this is JSON, which is not read here. {_with_pandas('read_json')}.")
    if "\0" in start and _CONTROL.search(start):
        raise InputError(f"this is a binary file of a kind that is not known. {_AS_CSV}.")


def _markup_name(start: str) -> str:
    root = re.search(r"<([A-Za-z][\w:.-]*)", re.sub(r"<!--.*?-->", "", start, flags=re.DOTALL))
    if root is None:
        return "an XML document"
    if root[1].lower() in ("html", "table"):
        return "a web page in HTML"
    if root[1].endswith("Workbook"):
        return "a workbook in Excel's XML of 2003"
    return f"an XML document of <{root[1]}>"
