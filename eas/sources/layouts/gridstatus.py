"""PJM's LMPs as the gridstatus library and its hosted service export them."""

from datetime import timedelta

import polars as pl

from eas.pjm import places
from eas.sources.layouts.base import (
    LMP_PARTS,
    MEAN_OF_INTERVALS,
    POWER_PRICE,
    UNVERIFIED,
    Batches,
    Layout,
    node_rows,
)
from eas.sources.layouts.intervals import INTERVAL_MINUTES, hourly_means
from eas.sources.parsing.cells import Cells, batches, whole_number
from eas.sources.parsing.dates import read_stamp
from eas.sources.parsing.hours import Clock
from eas.sources.parsing.reading import NearMiss
from eas.sources.parsing.table import SourceTable, fold

_UTC = "interval_start_utc"
_START = f"{_UTC}|Interval Start|interval_start_local|Time"
# For each of its markets: ours, the rows' version, and the minutes between them.
_MARKETS = {
    "DAY_AHEAD_HOURLY": ("DA", 1, 60),
    "REAL_TIME_HOURLY": ("RT", 1, 60),
    "REAL_TIME_HOURLY_UNVERIFIED": ("RT", UNVERIFIED, 60),
    "REAL_TIME_5_MIN": ("RT", MEAN_OF_INTERVALS, INTERVAL_MINUTES),
}
_NAME = "Location Name|Location"


def _lacks_offset(text: str) -> bool:
    stamp = read_stamp(text)
    return stamp.is_date and stamp.offset is None


def _refuse_resampled(cells: Cells) -> None:
    """The hosted service can average over days, and still names the hourly market. One row shows it."""
    first = Cells(cells.table, cells.frame.head(1))
    for columns in ((_UTC, "interval_end_utc"), ("Interval Start", "Interval End")):
        stamps = [read_stamp(first.mapped(column, str)[0] or "") for column in columns]
        start, end = (None if stamp.numeric else stamp.month_first for stamp in stamps)  # 1/2 has no order
        # Local times are two hours apart when the clocks go forward.
        if start and end and timedelta(hours=2) < end - start:
            raise NearMiss(
                "it holds gridstatus LMPs that are averaged over more than an hour. Export them again "
                "without resampling"
            )


def _nodes(cells: Cells) -> tuple[Cells, pl.Series]:
    table = cells.table
    if table.has("Location Id"):
        return node_rows(cells, "Location Id", _NAME, "Location Type")
    if table.has("Location") and not cells.mapped("Location", whole_number, pl.Int64).has_nulls():
        return node_rows(cells, "Location", "Location Name", "Location Type")  # its older versions
    # With no ids, only PJM's own spelling shows the market: NYISO has a zone "PJM", and MISO an "OVEC".
    ours = set(places.NODE_BY_PNODE_ID.values())
    named = cells.mapped(
        _NAME, lambda n: places.tidy(n) in ours or bool(cells.reading.given_name(n)), pl.Boolean
    )
    kind_fits = cells.mapped("Location Type", str.upper).is_in(["ZONE", "HUB", "AGGREGATE"]).fill_null(True)
    cells = cells.keep(named & kind_fits, "rows of other places, which have no pnode id")
    return node_rows(cells, "Location Id", _NAME, "Location Type")


def _read(table: SourceTable) -> Batches:
    clock, intervals, found = Clock(table, _START), [], False
    for batch in batches(table):
        markets = batch.mapped("Market", fold)
        batch = batch.keep(markets.is_in(list(map(fold, _MARKETS))), "rows of other markets")
        for name, (market, version, minutes) in _MARKETS.items():
            own = batch.where(batch.mapped("Market", fold) == fold(name))
            if own.frame.is_empty():
                continue
            _refuse_resampled(own)
            cells, nodes = _nodes(own)
            found |= not nodes.is_empty()
            if not table.has(_UTC):
                unmarked = cells.mapped(_START, _lacks_offset, pl.Boolean)
                cells.reject(_START, unmarked, "has no UTC offset, so it could be Eastern time or UTC")
            prices = {part: cells.number(part, POWER_PRICE, blank_ok=part != "lmp") for part in LMP_PARTS}
            times = clock.read(cells, every_minutes=minutes)
            rows = cells.rows(time_utc=times, node=nodes, market=market, version=version, **prices)
            if minutes == 60:
                yield "lmp", rows
            else:
                intervals.append(rows)
    if intervals:
        yield "lmp", hourly_means(table, intervals, ["node", "market", "version"], LMP_PARTS)
    if table.rows_seen and not found and not table.reading.nodes:
        raise NearMiss(
            "it has the columns of a gridstatus export, but no hourly or five-minute LMP of a PJM node. "
            "Export PJM's DAY_AHEAD_HOURLY and REAL_TIME_HOURLY prices, with Location Id"
        )


LAYOUTS = [Layout("gridstatus LMPs", [_START, "Market", f"Location Id|{_NAME}", "LMP"], _read)]
