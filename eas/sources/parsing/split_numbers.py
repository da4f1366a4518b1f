"""Numbers that a bare comma split in two, in rows that are no longer for it."""

import re

import polars as pl

# The largest first group that is an unlikely figure by itself: 1 in 1,250.75.
_MOST_THOUSANDS = {"$/MWh": 9, "MW": 60}
_REMARK = re.compile(r"(?i)(notes?|comments?|remarks?|memo|description|units?|currency)")


def is_remark(header: str) -> bool:
    """Whether a column holds words, so that digits alone are out of place in it."""
    return _REMARK.fullmatch(header) is not None


def _matches(cells: pl.Series, pattern: str) -> pl.Series:
    return cells.str.contains(rf"^\s*(?:{pattern})\s*$").fill_null(False)


def _thousands(first: pl.Series, second: pl.Series) -> pl.Series:
    return _matches(first, r"[-$(]*[1-9][0-9]{0,2}") & _matches(second, r"[0-9]{3}(?:\.[0-9]+)?\)?")


def halves(first: pl.Series, second: pl.Series) -> pl.Series:
    """Which pairs of cells would be one number with a comma between them."""
    # Nearly every figure has a point, and is no first half. The patterns are too slow to try on them all.
    found = ~first.str.contains(".", literal=True).fill_null(True)
    rows = found.arg_true()
    first, second = first.gather(rows), second.gather(rows)
    decimals = _matches(first, r"[-$(]*[0-9]{1,5}") & _matches(second, r"[0-9]{1,6}\)?")
    return found.scatter(rows, decimals | _thousands(first, second))


def suspects(
    first: pl.Series, values: pl.Series, second: pl.Series, unit: str, has_room: pl.Series
) -> pl.Series:
    """Which of those pairs are also unlike the rows around them. `values` are the figures in `first`."""
    if not (split := halves(first, second)).any():
        return split
    small = (values.abs() <= _MOST_THOUSANDS.get(unit, 0)).fill_null(False)
    others = second.filter(~split)
    numbers, words = _matches(others, r"[-+$(]*[0-9.,]+\)?").sum(), _matches(others, r"[A-Za-z]{4}.*").sum()
    # In most other rows the next column has words, or is blank after a figure with decimals.
    if 2 * numbers < len(others) and (words or (values != values.floor()).any()):
        return split & (has_room | (words > 0)) | (_thousands(first, second) & small)
    return _thousands(first, second) & small
