"""PJM's LMPs as EIA and gridstatus republish them."""

import polars as pl

from eas.errors import EasError
from eas.pjm import places
from eas.sources.layouts.base import NAMES, POWER_PRICE, Batches, Layout, node_rows
from eas.sources.parsing.cells import batches
from eas.sources.parsing.dates import read_stamp
from eas.sources.parsing.hours import Clock
from eas.sources.parsing.table import SourceTable, fold, shown

_EIA_UTC = "UTC Timestamp (Interval Ending)"
_EIA_EASTERN = "Local Timestamp Eastern Time (Interval Beginning)"
_EIA_NODES = {fold(name): node for name, node in NAMES["eia_zones"].items()}
_GRIDSTATUS_MARKETS = {fold("DAY_AHEAD_HOURLY"): "DA", fold("REAL_TIME_HOURLY"): "RT"}


def _read_eia(table: SourceTable) -> Batches:
    names = [folded.removesuffix("lmp") for folded in map(fold, table.header) if folded.endswith("lmp")]
    nodes = {name: node for name in names if (node := _EIA_NODES.get(name) or places.known_node(name))}
    if not nodes:
        title = f" Its title is {shown(table.titles[0])}." if table.titles else ""
        raise EasError(
            f"{table.name} is not PJM's: it has no LMP of a PJM zone or hub.{title} "
            "Download EIA's pjm_lmp_da_hr_zones and pjm_lmp_rt_hr_zones files."
        )
    title = fold(" ".join(table.titles))
    markets = [market for word, market in (("dayahead", "DA"), ("realtime", "RT")) if word in title]
    if len(markets) != 1:
        raise EasError(
            f"{table.name} does not say whether it is day-ahead or real-time. Keep EIA's title lines above "
            "the header."
        )
    table.reading.skip("LMP columns of other places", len(names) - len(nodes))
    clock = Clock(table, _EIA_UTC, _EIA_EASTERN, utc_is_ending=True)
    for cells in batches(table):
        times = clock.read(cells)
        for name, node in nodes.items():
            prices = {
                part: cells.number(name + part, POWER_PRICE, blank_ok=True)
                for part in ("lmp", "congestion", "loss")
            }
            cells.warn(prices["lmp"].is_null(), "Left out blank LMPs")
            yield "lmp", cells.rows(time_utc=times, node=node, market=markets[0], **prices).drop_nulls("lmp")


def _lacks_offset(text: str) -> bool:
    stamp = read_stamp(text)
    return stamp.is_date and stamp.offset is None


def _read_gridstatus(table: SourceTable) -> Batches:
    clock = Clock(table, "Interval Start")
    for batch in batches(table):
        hourly = batch.text("Market", fold).is_in(list(_GRIDSTATUS_MARKETS))
        batch = batch.keep(hourly, "rows of markets other than DAY_AHEAD_HOURLY and REAL_TIME_HOURLY")
        cells, nodes = node_rows(batch, "Location Id", "Location Name", "Location Type")
        unmarked = cells.mapped("Interval Start", _lacks_offset, pl.Boolean)
        cells.reject("Interval Start", unmarked, "has no UTC offset, so it could be Eastern time or UTC")
        rows = cells.rows(
            time_utc=clock.read(cells),
            node=nodes,
            market=cells.choice("Market", _GRIDSTATUS_MARKETS),
            lmp=cells.number("LMP", POWER_PRICE),
            congestion=cells.number("Congestion", POWER_PRICE, blank_ok=True),
            loss=cells.number("Loss", POWER_PRICE, blank_ok=True),
        )
        yield "lmp", rows


LAYOUTS = [
    Layout("EIA hourly LMPs", [_EIA_UTC], _read_eia),
    Layout("gridstatus LMPs", ["Interval Start", "Market", "Location Id", "LMP"], _read_gridstatus),
]
