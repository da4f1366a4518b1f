"""PJM Data Miner's feeds of LMPs, load and generation, as files or as API replies."""

from functools import partial

import polars as pl

from eas.sources.layouts.base import (
    LMP_PARTS,
    MEAN_OF_INTERVALS,
    POWER_PRICE,
    UNVERIFIED,
    Batches,
    Layout,
    node_rows,
    priced,
    zone_rows,
)
from eas.sources.layouts.intervals import INTERVAL_MINUTES, hourly_means, is_five_minute
from eas.sources.layouts.load_areas import zone_sums
from eas.sources.layouts.plain import MOST_VERSION, area_name
from eas.sources.options import spelled
from eas.sources.parsing.cells import Cells, batches
from eas.sources.parsing.hours import Clock
from eas.sources.parsing.reading import NearMiss
from eas.sources.parsing.table import SourceTable, fold

UTC, EASTERN = "datetime_beginning_utc", "datetime_beginning_ept"
TIME = f"{UTC}|{EASTERN}"
TOTAL_TOLERANCE_USD_PER_MWH = 0.02
_NODE, _TOTALS = "pnode_id|pnode_name", "total_lmp_da|total_lmp_rt"
_COMPONENTS = ("system_energy", "congestion", "marginal_loss")
_MARKET_NAMES = {"da": "da", "day ahead": "da", "rt": "rt", "real time": "rt"}


def versions(cells: Cells) -> pl.Series | int:
    """The version number decides, since the only row of an hour can be flagged as not current."""
    if cells.table.has("version_nbr"):
        return cells.whole("version_nbr", most=MOST_VERSION)
    if cells.table.has("row_is_current"):
        return cells.boolean("row_is_current").cast(pl.Int32)
    return 1


def _prices(cells: Cells, market: str) -> dict[str, pl.Series]:
    """A market's columns end in its name, unless the table has a column of markets."""
    ending = f"_{market}" if cells.table.has(_TOTALS) else ""
    total = cells.number(f"total_lmp{ending}", POWER_PRICE)
    energy, congestion, loss = (
        cells.number(f"{part}_price{ending}", POWER_PRICE, blank_ok=True) for part in _COMPONENTS
    )
    summed = (energy + congestion + loss).round(9)
    corrupt = ((total - summed).abs().round(9) > TOTAL_TOLERANCE_USD_PER_MWH).fill_null(False)
    if corrupt.any():
        fault = f"total_lmp{ending} is over ${TOTAL_TOLERANCE_USD_PER_MWH} from energy + congestion + loss"
        if cells.reading.option("keep_lmp_totals", False):
            cells.warn(corrupt, f"{fault}. The total is kept, as asked")
        else:
            cells.warn(
                corrupt, f"{fault}. The sum is used; to keep the total, give {spelled('keep_lmp_totals')}"
            )
            total = summed.zip_with(corrupt, total)
    return {"lmp": total, "congestion": congestion, "loss": loss}


def _is_unverified(table: SourceTable) -> bool:
    """Whether the columns are those of rt_unverified_hrl_lmps or rt_unverified_fivemin_lmps."""
    if table.has("version_nbr|row_is_current|system_energy_price_rt|total_lmp_da|total_lmp"):
        return False
    return table.has("occ_check|ref_caseid_used_multi_interval") or not table.has("pnode_id")


def _market_rows(cells: Cells) -> dict[str, pl.Series]:
    """Which rows have each market's prices. Where files were stacked, a row has one market's alone."""
    table = cells.table
    if not table.has(_TOTALS):
        markets = cells.choice("market", _MARKET_NAMES)
        table.check()
        return {market: markets == market for market in ("da", "rt")}
    held = [market for market in ("da", "rt") if table.has(f"total_lmp_{market}")]
    if len(held) == 1:
        if table.has("market"):
            others = [fold(name) for name, market in _MARKET_NAMES.items() if market != held[0]]
            is_other = cells.mapped("market", fold).is_in(others).fill_null(False)
            cells.reject("market", is_other, f"is not the market of the column total_lmp_{held[0]}")
        return {held[0]: pl.repeat(True, cells.frame.height, eager=True)}
    day_ahead, real_time = (
        ~cells.are_blank(f"total_lmp_{market}", *(f"{part}_price_{market}" for part in _COMPONENTS))
        for market in held
    )
    if (day_ahead & real_time).any():
        cells.warn(day_ahead != real_time, "Left out blank LMPs of one market")
    # A row with neither is read as day-ahead, which reports its blank.
    return {"da": day_ahead | ~real_time, "rt": real_time}


def _read_lmps(table: SourceTable) -> Batches:
    """da_hrl_lmps, rt_hrl_lmps, rt_da_monthly_lmps, and the five-minute and unverified feeds."""
    clocks = {market: Clock(table, UTC, EASTERN, series=[_NODE, "version_nbr"]) for market in ("da", "rt")}
    unverified, minutes, intervals = _is_unverified(table), {"da": 60}, []
    if unverified and table.has("type"):
        table.reading.warn("It has the columns of PJM's unverified LMPs, which give way to any verified ones")
    for batch in batches(table):
        kept, nodes = node_rows(batch, "pnode_id", "pnode_name", "type")
        for market, wanted in _market_rows(kept).items():
            cells = kept.where(wanted)
            if cells.frame.is_empty():
                continue
            if market not in minutes:
                minutes[market] = INTERVAL_MINUTES if is_five_minute(cells, TIME) else 60
            rows = cells.rows(
                time_utc=clocks[market].read(cells, every_minutes=minutes[market]),
                node=nodes.filter(wanted),
                market=market.upper(),
                version=UNVERIFIED if unverified else versions(cells),
                **_prices(cells, market),
            )
            if minutes[market] == 60:
                yield "lmp", rows
            else:
                intervals.append(rows)
    for clock in clocks.values():
        clock.finish()
    if intervals:
        means = hourly_means(table, intervals, ["node", "market"], LMP_PARTS)
        yield "lmp", means.with_columns(version=pl.lit(UNVERIFIED if unverified else MEAN_OF_INTERVALS))


def _read_load(table: SourceTable) -> Batches:
    """hrl_load_metered, whose load areas are summed into zones."""
    clock, parts = Clock(table, UTC, EASTERN, series=["zone", "load_area"]), []
    for batch in batches(table):
        cells, zones = zone_rows(batch, "zone")
        area, load_mw = cells.text("load_area", str.upper), cells.number("mw", "MW")
        verified = cells.boolean("is_verified", blank_ok=True).fill_null(True)
        version = verified.replace_strict({True: 1, False: UNVERIFIED}, return_dtype=pl.Int32)
        parts.append(
            cells.rows(time_utc=clock.read(cells), zone=zones, area=area, load_mw=load_mw, version=version)
        )
    clock.finish()
    if parts:
        yield "load", zone_sums(table, pl.concat(parts).drop_nulls())


def _read_generation(technology: str, table: SourceTable) -> Batches:
    clock = Clock(table, UTC, EASTERN, series=["area"])
    for batch in batches(table):
        if is_five_minute(batch, TIME):
            raise NearMiss(f"it holds five-minute output. Download Data Miner's hourly {technology}_gen")
        cells, output_mw = priced(batch, f"{technology}_generation_mw", "MW")
        times, areas = clock.read(cells), cells.text("area", area_name)
        yield (
            "generation",
            cells.rows(time_utc=times, area=areas, technology=technology, generation_mw=output_mw),
        )
    clock.finish()


LAYOUTS = [
    Layout("Data Miner LMPs", [TIME, _NODE, _TOTALS], _read_lmps),
    Layout("Data Miner LMPs by market", [TIME, _NODE, "market", "total_lmp"], _read_lmps, distinctive=False),
    Layout("Data Miner hrl_load_metered", [TIME, "zone", "load_area", "mw"], _read_load),
    *(
        Layout(
            f"Data Miner {kind}_gen", [TIME, "area", f"{kind}_generation_mw"], partial(_read_generation, kind)
        )
        for kind in ("solar", "wind")
    ),
]
