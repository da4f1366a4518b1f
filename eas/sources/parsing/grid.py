"""A sheet of cells, whatever the format that held it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import polars as pl


@dataclass(frozen=True)
class CellGrid:
    """`frames(n)` streams the rows below `head[n]`, in columns c0, c1, ... and `line`. Blanks are null."""

    head: list[list[str]]
    frames: Callable[[int], Iterator[pl.DataFrame]]
    line_word: str = "row"
    separator: str | None = None  # of delimited text
    sheet: str | None = None
    all_sheets: Sequence[str] = ()  # of its workbook
    # Of the cells that were stored as text, where others were stored as numbers.
    text_cells: Callable[[], pl.Series] | None = None
    not_unicode: bool = False
    hidden: bool = False
    # Set where rows come from a program, and so have no notes among them.
    records: bool = False


def frame_of(rows: Iterable[Sequence[str | None]], lines: Sequence[int], width: int) -> pl.DataFrame:
    """Rows of at least `width` cells, as a grid's frame."""
    columns = list(zip(*rows, strict=False)) or [()] * width
    cells = {f"c{n}": pl.Series(columns[n], dtype=pl.String).replace("", None) for n in range(width)}
    return pl.DataFrame({**cells, "line": pl.Series(lines, dtype=pl.Int64)})


def cell_text(value: object) -> str:
    """A typed cell, as text that can be read in one way only."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text  # 1.234 could be thousands
    if isinstance(value, date):
        return value.isoformat()
    return "" if value is None else str(value)
