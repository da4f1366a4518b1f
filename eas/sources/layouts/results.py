"""PJM's Base Residual Auction results workbook. Each table is found by the headings of its columns."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from python_calamine import CalamineError

from eas.errors import EasError
from eas.pjm import ldas, places
from eas.pjm.periods import DeliveryYear
from eas.sources.layouts.labels import (
    Cell,
    Figures,
    LayoutError,
    Row,
    area_in,
    beside,
    distinct,
    labelled,
    match,
    read_sheets,
)

# Each table's columns, by how their headings start.
_TABLES = {
    "prices": {"price": "resource clearing price", "adder": "locational price adder"},
    "cleared": {
        "summer": "summer period resources",
        "winter": "winter period resources",
        "annual": r"annual resources(?! make)",
        "total": "total annual equivalent resources cleared",
    },
    "credits": {"usd": "resource credits at clearing price"},
    "make_whole": {
        "total": "equivalent annual make.whole credits",
        "annual": "make.whole credits for annual",
        "summer": "make.whole credits for summer",
        "winter": "make.whole credits for winter",
        "new_entry": "additional make.whole adjustments",
    },
    "upgrades": {"mw": "qtu import capability"},
    "split_zones": {"cleared": "cleared capacity"},
    "prd": {"mw": "nominated prd value", "credit": "prd credit"},
    "zones": {
        "peak": ".*zonal peak load forecast",
        "scaling": "zonal forecast peak load scaling factor",
        "obligation": "base zonal ucap obligation",
        "preliminary": "preliminary zonal capacity price",
        "adjusted": "adjusted preliminary zonal capacity price",
    },
    "net_prices": {"net": "preliminary zonal net load price", "credit": "base zonal ctr credit rate"},
    "rights": {
        "total": "total ctrs",
        "obligation": "base ucap obligation",
        "cleared": "internal resources cleared",
        "load": "remaining ctrs for lses",
    },
}
_POOL = {"fpr": "fpr$", "scaling": "obligation peak load scaling factor"}
_NAME_COLUMN = r"(sink )?lda\W*$|(sub-zone/)?zone\W*$"
_AROUND_NAME = re.compile(r"^rest of |\s*\*+$| equivalent$", re.IGNORECASE)

Table = dict[str, Figures]  # by area, then column


@dataclass(frozen=True)
class ResultsWorkbook:
    """A workbook's cells. Every cell of `tables` holds a number."""

    path: Path
    year: DeliveryYear
    tables: dict[str, Table]  # by the names in this module's table of headings
    pool: Figures
    incremental_ctr_mw: dict[str, float]  # certified, by LDA
    total_usd: Cell | None  # for the year, which PJM has posted since 2025/2026

    def column(self, table: str, name: str) -> dict[str, float]:
        return {area: number(cells[name]) for area, cells in self.tables[table].items()}


def number(cell: Cell) -> float:
    if cell.number is None:
        held = f"holds {cell.text!r}" if cell.text else "is empty, or is a formula that Excel has not saved"
        raise LayoutError(f"{cell.ref} should hold a number but {held}")
    return cell.number


def _headings(sheets: list[list[Row]], pattern: str) -> list[tuple[list[Row], int, int]]:
    """The sheet, row and column of each cell that matches, except in the column of labels."""
    return [
        (rows, n, c)
        for rows in sheets
        for n, row in enumerate(rows)
        for c, cell in enumerate(row)
        if c and isinstance(cell.content, str) and cell.content and match(pattern, cell)
    ]


def _plain(pattern: str) -> str:
    return re.sub(r"\.\*|\(\?!.*", "", pattern).replace(".", "-")


def _header(sheets: list[list[Row]], patterns: list[str]) -> tuple[list[Row], int, int]:
    """The one row with all these headings, and the column of the first."""
    found = _headings(sheets, patterns[0])
    for pattern in patterns:
        found = [(rows, n, c) for rows, n, c in found if any(match(pattern, cell) for cell in rows[n])]
        if not found:
            near = "" if pattern == patterns[0] else f" beside '{_plain(patterns[0])}'"
            raise LayoutError(f"no column is headed '{_plain(pattern)}'{near}")
    if len(found) > 1:
        raise LayoutError(f"{' and '.join(rows[n][c].ref for rows, n, c in found)} head the same table")
    return found[0]


def _table(sheets: list[list[Row]], name: str) -> Table:
    """The rows under a header, down to a total, a note or a row with no figures."""
    rows, head, first = _header(sheets, list(_TABLES[name].values()))
    columns = labelled(_TABLES[name], rows[head])
    names = max((c for c in range(first) if match(_NAME_COLUMN, rows[head][c])), default=0)
    body = []
    for row in rows[head + 1 :]:
        label = _AROUND_NAME.sub("", row[names].text)
        has_figures = any(row[c].number is not None for c in columns.values())
        if match(r"(rto )?total|notes|\*", row[names]) or not (has_figures or ldas.known_area(label)):
            break
        if name == "split_zones" and match("rest of", row[names]):
            continue  # the zone's own row has the sum of its parts
        body.append((area_in(row[names], label), row))
    distinct([(area, row[names]) for area, row in body])
    for _, row in body:
        for c in columns.values():
            number(row[c])
    return {area: {column: row[c] for column, c in columns.items()} for area, row in body}


def _incremental_ctr_mw(sheets: list[list[Row]]) -> dict[str, float]:
    """Summed from the single upgrades, since the totals of 2025/2026 leave some out."""
    found = _headings(sheets, "certified ictr")
    if not found:
        raise LayoutError("no column is headed 'certified ictr'")
    totals = {}
    for rows, head, c in found:
        end = next((n for n in range(head, len(rows)) if match("total ictrs", rows[n][0])), None)
        if end is None:
            raise LayoutError(f"no row under {rows[head][c].ref} is labelled 'total ictrs'")
        cells = [row[c] for row in rows[head + 1 : end] if row[c].text and not match("ictrs", row[0])]
        totals[area_in(rows[head - 1][c])] = sum(map(number, cells))
    return totals


def _pool(sheets: list[list[Row]]) -> Figures:
    rows = [row for rows in sheets for row in rows]
    pool = {name: beside(rows[n]) for name, n in labelled(_POOL, [row[0] for row in rows]).items()}
    if len(pool) < len(_POOL):
        raise LayoutError("it must have rows labelled 'FPR' and 'Obligation Peak Load Scaling Factor'")
    if wrong := [cell.ref for cell in pool.values() if number(cell) <= 0]:
        raise LayoutError(f"{wrong[0]} should be above 0")
    return pool


def _total_usd(sheets: list[list[Row]]) -> Cell | None:
    found = _headings(sheets, "total cost to load|cleared mw times clearing price")
    if not found:
        return None
    rows, n, c = found[0]
    cell = rows[min(n + 1, len(rows) - 1)][c]
    number(cell)
    return cell


def _year(sheets: list[list[Row]]) -> DeliveryYear:
    for cell in (cell for rows in sheets for row in rows[:3] for cell in row):
        if found := match(r"(\d{4} ?[-/\u2013] ?\d{2,4}) (dy )?(bra|base residual)\b", cell):
            try:
                return DeliveryYear.parse(found[1])
            except EasError:
                continue
    raise LayoutError("no title gives the delivery year, as in '2026/2027 BRA Resource Clearing Results'")


def _complete(tables: Mapping[str, Table]) -> None:
    """The tables must speak of the same areas and the same zones."""
    modelled = [area for area in tables["prices"] if area != places.RTO]
    split = [places.SUBZONAL_LDAS[lda] for lda in modelled if lda in places.SUBZONAL_LDAS]
    by_area = [places.RTO, *modelled, *tables["cleared"]]
    by_zone = [*tables["zones"], *tables["net_prices"], *tables["prd"]]
    needed = {
        **dict.fromkeys(("prices", "cleared", "credits", "make_whole"), by_area),
        **dict.fromkeys(("zones", "net_prices"), by_zone),
        "upgrades": modelled,
        "split_zones": split,
        "rights": [places.SUBZONAL_LDAS.get(lda, lda) for lda in modelled],
    }
    for name, areas in needed.items():
        if absent := [area for area in areas if area not in tables[name]]:
            heading = _plain(next(iter(_TABLES[name].values())))
            raise LayoutError(f"the table with the column '{heading}' has no row for {absent[0]}")
    if not tables["zones"]:
        raise LayoutError("it lists no zone's peak load")


def is_results_workbook(path: Path) -> bool:
    """False for a planning posting, and for a file that does not open."""
    try:
        sheets = read_sheets(path)
    except (CalamineError, OSError):
        return False
    return any(_headings(sheets, pattern) for pattern in ("resource clearing price", "total ctrs"))


def read_results(path: Path) -> ResultsWorkbook:
    try:
        sheets = read_sheets(path)
        tables = {name: _table(sheets, name) for name in _TABLES}
        _complete(tables)
        return ResultsWorkbook(
            path, _year(sheets), tables, _pool(sheets), _incremental_ctr_mw(sheets), _total_usd(sheets)
        )
    except (CalamineError, LayoutError) as error:
        reason = error if isinstance(error, LayoutError) else f"it does not open as a workbook ({error})"
        raise EasError(
            f"{path} cannot be read as PJM's auction results: {reason}. "
            "Use the Base Residual Auction's results workbook as PJM publishes it."
        ) from None
