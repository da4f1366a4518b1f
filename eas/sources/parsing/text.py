"""Decoding text as Windows, spreadsheets and editors save it."""

import codecs
import unicodedata
from pathlib import Path

from eas.errors import EasError

MAX_SMALL_TEXT_BYTES = 16 * 2**20
WESTERN = "cp1252"

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def narrowed(text: str) -> str:
    """Full-width and other look-alike characters as ordinary ones. A footnote's raised 1 is no digit."""
    if text.isascii():
        return text
    return unicodedata.normalize("NFKC", "".join("?" if unicodedata.category(c) == "No" else c for c in text))


def unicode_encoding(start: bytes) -> str | None:
    """The encoding that a file's first bytes declare, by a mark or by UTF-16's zero bytes."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0:2000:2], start[1:2000:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.7 * len(high) and low.count(0) <= 0.02 * len(low):
            return encoding
    return None


def read_text(path: Path) -> str:
    """A small text file, with plain newlines. Text that is not Unicode is read as Windows-1252."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_SMALL_TEXT_BYTES + 1)
    except OSError as error:
        raise EasError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    if len(data) > MAX_SMALL_TEXT_BYTES:
        raise EasError(f"{path} is over {MAX_SMALL_TEXT_BYTES >> 20} MB. Check that it is the right file.")
    declared = unicode_encoding(data)
    for encoding in (declared,) if declared else ("utf-8", WESTERN):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    raise EasError(f"{path} is not text in a known encoding. Save it as UTF-8.")
