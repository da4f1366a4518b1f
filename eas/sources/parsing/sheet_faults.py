"""Cells of an xlsx sheet that calamine gives as blanks, though they are not."""

import re
import zipfile
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

_PARTS = ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
_FORMULA_OR_ERROR = re.compile(rb'<f[ >]| t="e"')
_CELL = re.compile(rb'<c (?=[^>]*\br="([A-Z]{1,3})(\d{1,7})")([^>]*)(?<!/)>(.*?)</c>', re.DOTALL)
_VALUE = re.compile(rb"<v>([^<]+)</v>")


def _sheet_xml(path: Path, sheet: str) -> bytes:
    """Empty for the other zipped formats, xlsb and ods."""
    with zipfile.ZipFile(path) as archive:
        names = set(archive.namelist())
        if not names.issuperset(_PARTS):
            return b""
        book, links = (ElementTree.fromstring(archive.read(part)) for part in _PARTS)
        ids = [
            value
            for entry in book.iterfind("{*}sheets/{*}sheet")
            if entry.get("name") == sheet
            for key, value in entry.items()
            if key.endswith("}id")
        ]
        for target in (link.get("Target", "") for link in links if link.get("Id") in ids):
            if (part := target[1:] if target.startswith("/") else f"xl/{target}") in names:
                return archive.read(part)
    return b""


def show_faults(path: Path, sheet: str, rows: list[list[Any]]) -> None:
    """Write errors such as #REF!, and formulas that were never calculated, into `rows` as text."""
    xml = _sheet_xml(path, sheet)
    if not _FORMULA_OR_ERROR.search(xml):
        return
    for match in _CELL.finditer(xml):
        letters, number, attributes, content = match.groups()
        value = _VALUE.search(content)
        if value and b't="e"' in attributes:
            text = value[1].decode(errors="replace")
        elif not value and content.startswith(b"<f") and b't="str"' not in attributes:
            text = "#UNCALCULATED!"
        else:
            continue
        row = int(number) - 1
        column = sum((letter - 64) * 26**n for n, letter in enumerate(reversed(letters))) - 1
        if 0 <= row < len(rows) and column < len(rows[row]):
            rows[row][column] = text
