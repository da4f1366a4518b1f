"""Numbers as people and spreadsheets write them."""

import re
from typing import Literal

import polars as pl

Mark = Literal["point", "comma"]

# Words for "no value", where a value may be missing. FRED writes a full stop.
BLANKS = ["", ".", "-", "--", "\u2013", "\u2014", "na", "n.a.", "n/a", "#n/a", "nan", "null", "none"]
# Among comma-separated cells, two that may be the halves of one number that lacked its quotation marks.
SPLIT_AT_THOUSANDS = r"(?:^|,)[-$(]*[1-9][0-9]{0,2},[0-9]{3}(?:\.[0-9]+)?\)?(?:,|$)"
SPLIT_AT_DECIMALS = r"(?:^|,)[-$(]*[0-9]{1,4},[0-9]+\)?(?:,|$)"


def _form(point: str, thousands: str) -> str:
    grouped = "|".join(f"[1-9][0-9]{{0,2}}(?:[{mark}][0-9]{{3}})+" for mark in (thousands, " "))
    return f"^-?(?:(?:[0-9]+|{grouped})(?:[{point}][0-9]*)?|[{point}][0-9]+)(?:[eE][-+]?[0-9]+)?$"


_FORMS = {"point": _form(".", ","), "comma": _form(",", ".")}


def bare(cells: pl.Series, unit: str = "") -> pl.Series:
    """Each cell without its currency sign or `unit`, and with its sign in front."""
    units = {unit, unit.replace("$", "USD"), unit.removeprefix("$")} - {""}
    text = cells.str.replace_all(r"\p{No}", "?")  # 3.5 with a footnote's raised 1 is not 3.51
    text = text.str.normalize("NFKC").str.strip_chars().str.replace_all("[\u2212\u2013]", "-")
    if units:
        longest_first = sorted(units, key=len, reverse=True)
        text = text.str.replace(rf"(?i)\s*(?:{'|'.join(map(re.escape, longest_first))})$", "")
    if not unit or "$" in unit:
        text = text.str.replace(r"^\$\s*-$", "0")  # zero, in Excel's accounting format
        text = text.str.replace(r"\s*(?:US\$|USD|\$)\s*", "")
    return (
        text.str.replace(r"^'", "")
        .str.replace_all("['\u2019]", " ")
        .str.replace(r"^\(\s*([0-9.,][^()]*?)\s*\)$", "-${1}")
        .str.replace(r"^([0-9.,][^-]*?)\s*-$", "-${1}")
        .str.replace(r"^\+([0-9.,])", "${1}")
    )


def parse(cells: pl.Series, mark: Mark) -> pl.Series:
    """Bare cells as numbers: null where a cell is not a number with that decimal mark."""
    digits = cells.str.replace_all("[, ]" if mark == "point" else "[. ]", "").str.replace(",", ".")
    return digits.cast(pl.Float64, strict=False).set(~cells.str.contains(_FORMS[mark]).fill_null(True), None)


def mark_shown(cells: pl.Series) -> Mark | None:
    """The decimal mark of most of those bare cells that can be read with one mark only."""
    point, comma = (cells.str.contains(_FORMS[mark]) for mark in ("point", "comma"))
    points, commas = (point & ~comma).sum(), (comma & ~point).sum()
    if not points and not commas:
        return None
    return "point" if points >= commas else "comma"


def two_ways(cells: pl.Series) -> pl.Series:
    """Which bare cells are a thousand times more with one mark than with the other."""
    return cells.str.contains(r"^\s*[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}\s*$").fill_null(False)
