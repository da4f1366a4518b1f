"""PJM's long-term FTR auction results. Written from a description: it has not met a real workbook."""

import re
from datetime import date

import polars as pl

from eas.errors import EasError
from eas.pjm.periods import DeliveryYear
from eas.sources.layouts.base import Batches, Layout, node_rows
from eas.sources.options import spelled
from eas.sources.parsing.cells import Cells, batches
from eas.sources.parsing.dates import read_stamp
from eas.sources.parsing.table import SourceTable, fold

_CLASSES = {
    "onpeak": "on_peak",
    "offpeak": "off_peak",
    "wkndonpeak": "weekend_on_peak",
    "weekendonpeak": "weekend_on_peak",
    "dailyoffpeak": "daily_off_peak",
}
_YEARS = {"yr1": 0, "yr2": 1, "yr3": 2}


def _class_columns(table: SourceTable) -> dict[str, int]:
    """Classes are named in the header's second row."""
    rows = table.grid.head[table.header_row : table.header_row + 2]
    found = [
        (_CLASSES[name], n)
        for row in rows
        for n, cell in enumerate(row[: len(table.header)])
        if (name := fold(cell).removeprefix("lmp")) in _CLASSES
    ]
    if not found or len(dict(found)) < len(found):
        raise EasError(
            f"{table.name} does not name each of its classes once, as On Peak, Off Peak, Wknd On Peak or "
            "Daily Off Peak, under its header. Put its prices in the plain ftr table."
        )
    return dict(found)


def _auction(table: SourceTable) -> tuple[date, int]:
    """The auction's date and first year, from the titles or else from the options."""
    titles = " ".join([*table.titles, table.grid.sheet or ""])
    spans = re.findall(r"\b(20\d\d) ?[-/] ?(?:20)?(\d\d)\b(?![-/]\d)", titles)
    years = {int(first) for first, last in spans if int(first) + 3 == 2000 + int(last)}
    first_year = years.pop() if len(years) == 1 else table.reading.option("ftr_first_year")
    dated = re.search(r"(?i)auction date:? *([\d/-]+)", titles)
    time = read_stamp(dated[1]).month_first if dated else None
    day = time.date() if time else table.reading.option("ftr_auction_date")
    needs = []
    if day is None:
        needs.append(spelled("ftr_auction_date", "YYYY-MM-DD"))
    if first_year is None:
        needs.append(spelled("ftr_first_year", "YYYY") + ", the year in which YR1 begins")
    if needs:
        raise EasError(f"{table.name} does not say which auction it is from. Give {' and '.join(needs)}.")
    if not first_year - 2 <= day.year <= first_year:
        raise EasError(
            f"{table.name}: an auction on {day} cannot have sold {DeliveryYear(first_year)} as YR1. "
            f"Check {spelled('ftr_auction_date')} and {spelled('ftr_first_year')}."
        )
    return day, first_year


def _read(table: SourceTable) -> Batches:
    sheet = table.grid.sheet or ""
    if "option" in sheet.lower():
        table.reading.skip("sheets of option prices", 1)
        return
    classes = _class_columns(table)
    day, first_year = _auction(table)
    periods = {name: str(DeliveryYear(first_year + n)) for name, n in _YEARS.items()}
    numbered = re.search(r"(?i)\b(?:RD|round) ?(\d{1,2})\b", sheet)
    round_number = int(numbered[1]) if numbered else 1
    for batch in batches(table):
        second_header = batch.mapped(
            next(iter(classes.values())), lambda text: fold(text) in _CLASSES, pl.Boolean
        )
        batch = Cells(table, batch.frame.filter(~second_header.fill_null(False)))
        batch = batch.keep(batch.mapped("Period Type", fold).ne_missing("all"), "rows for all three years")
        cells, nodes = node_rows(batch, "PNODEID", "Node", "Node Type")
        period = cells.text("Period Type", lambda text: periods.get(fold(text)), "is not YR1, YR2 or YR3")
        for name, column in classes.items():
            price = cells.number(column, "$/MW", blank_ok=True)
            rows = cells.rows(
                planning_period=period, node=nodes, price=price, version=round_number, **{"class": name}
            )
            yield "ftr", rows.with_columns(auction_date=day).drop_nulls("price")


LAYOUTS = [Layout("PJM long-term FTR results", ["Node", "PNODEID", "Period Type"], _read)]
