"""Turning bytes into text, however they were saved."""

import codecs
import re
import unicodedata

from sim.core.errors import InputError, warn

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_XML_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_UTF8_SEQUENCE = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")
# Read as Windows-1252, other code pages give runs of accents, or symbols inside words.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|[£¥³¹¼½¾¯¦¨ª¿×÷][^\W\d]|[^\W\d][£¥¹¼½¾¯¦¨¿×÷Ÿ]")
_ENCODING_HINT = "Save the file as UTF-8 or, for a data file, set the key encoding beside its name."


def decode(content: bytes, encoding: str | None = None, *, names_matter: bool = True) -> str:
    """Text with plain newlines, composed accents and no byte-order mark.

    A byte-order mark decides first, then `encoding`, then an XML declaration. Text that is not
    UTF-8 is taken for Windows-1252, with a warning, only if it then looks Western European. Unless
    `names_matter`, such text is read as Latin-1 without a warning.
    """
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    chosen = marked or encoding or _unmarked_encoding(content)
    try:
        text = content.decode(chosen)
    except UnicodeDecodeError as error:
        if marked or encoding or chosen != "utf-8":
            raise _undecodable(content, error.start, chosen) from None
        text = (
            _decode_windows_1252(content, error.start)
            if names_matter
            else content.decode("latin-1")
        )
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {chosen!r}. Use a name such as 'cp1250'.") from None
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"line {line} holds a NUL byte, so this is not plain text. {_ENCODING_HINT}"
        )
    return unicodedata.normalize("NFC", text)


def _unmarked_encoding(content: bytes) -> str:
    start = content[:200]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    declared = _XML_DECLARATION.match(start)
    name = declared[1].decode().lower() if declared else "utf-8"
    # A declaration that can be read as ASCII is not in UTF-16, whatever it says.
    return "utf-8" if name.startswith("utf") else name


def _decode_windows_1252(content: bytes, first_fault: int) -> str:
    text = content.decode("cp1252", "replace")
    if "\ufffd" in text or _UTF8_SEQUENCE.search(content) or _NOT_WESTERN.search(text):
        raise _undecodable(content, first_fault, "UTF-8, and its code page cannot be told")
    example = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
    warn(
        f"a file is not UTF-8 and was read as Windows-1252, giving {example and example[0]!r}. "
        f"If that is wrong: {_ENCODING_HINT}"
    )
    return text


def _undecodable(content: bytes, position: int, encoding: str) -> InputError:
    line = content.count(b"\n", 0, position) + 1
    return InputError(f"the encoding at line {line} is not {encoding}. {_ENCODING_HINT}")


def text_start(content: bytes, size: int) -> str:
    """The first bytes as text that is good enough to tell the format by."""
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    encoding = marked or _unmarked_encoding(content)
    text = content[:size].decode(encoding if encoding.startswith("utf") else "latin-1", "replace")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
