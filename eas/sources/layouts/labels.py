"""PJM's workbooks that are laid out for reading: cells found by their labels, and named in errors."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from python_calamine import CalamineWorkbook

from eas.pjm import ldas


class Cell(NamedTuple):
    content: Any
    ref: str  # as Excel writes it: 'Net CONE'!H4

    @property
    def text(self) -> str:
        return " ".join(str(self.content).split())

    @property
    def number(self) -> float | None:
        """None for a blank or a word, such as NA."""
        if isinstance(self.content, str) and re.fullmatch(r"-?\$?(\d+|\d{1,3}(,\d{3})+)(\.\d+)?", self.text):
            return float(re.sub("[$,]", "", self.text))
        is_number = isinstance(self.content, int | float) and not isinstance(self.content, bool)
        return float(self.content) if is_number and math.isfinite(self.content) else None


Row = list[Cell]
Figures = dict[str, Cell]


class LayoutError(Exception):
    """What the workbook lacks."""


def _column_letters(index: int) -> str:
    return (_column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def read_sheets(path: Path) -> list[list[Row]]:
    """Each sheet's rows that hold anything, starting from the column of labels."""
    sheets = []
    with path.open("rb") as file:
        workbook = CalamineWorkbook.from_filelike(file)
        for name in workbook.sheet_names:
            grid = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            rows = [
                [Cell(content, f"'{name}'!{_column_letters(c)}{r}") for c, content in enumerate(contents)]
                for r, contents in enumerate(grid, 1)
                if any(str(content).strip() for content in contents)
            ]
            left = min((next(c for c, cell in enumerate(row) if cell.text) for row in rows), default=0)
            sheets.append([row[left:] for row in rows])
    return sheets


def match(pattern: str, cell: Cell) -> re.Match[str] | None:
    return re.match(pattern, cell.text.lower())


def labelled(patterns: Mapping[str, str], labels: Row) -> dict[str, int]:
    """The position of each label that is there."""
    found = {}
    for name, pattern in patterns.items():
        hits = [n for n, cell in enumerate(labels) if match(pattern, cell)]
        if len(hits) > 1:
            raise LayoutError(f"{labels[hits[0]].ref} and {labels[hits[1]].ref} label the same figure")
        if hits:
            found[name] = hits[0]
    return found


def beside(row: Row) -> Cell:
    """The figure to the right of a label, which may span several columns."""
    return next((cell for cell in row[1:] if cell.text), row[-1])


def glossed(name: str) -> str | None:
    """Postings gloss some names, as in "Duquesne (DLCo)" and "PL (incl. UGI)"."""
    return next(filter(None, map(ldas.known_area, (name, *re.split(r"[()]", name)))), None)


def area_in(cell: Cell, name: str | None = None) -> str:
    name = name or cell.text
    if area := glossed(name):
        return area
    raise LayoutError(f"in {cell.ref}, {ldas.not_an_area(name).rstrip('.')}")


def distinct(named: list[tuple[str, Cell]]) -> list[str]:
    names = [name for name, _ in named]
    for n, (name, cell) in enumerate(named):
        if name in names[:n]:
            raise LayoutError(f"{cell.ref} repeats {name}")
    return names
