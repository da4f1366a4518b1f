"""PJM's LMPs and load as EIA republishes them, with a column for each place."""

import re

import polars as pl

from eas.errors import EasError
from eas.pjm import places
from eas.sources.layouts.base import LMP_PARTS, MEAN_OF_INTERVALS, POWER_PRICE, UNVERIFIED, Batches, Layout
from eas.sources.layouts.intervals import INTERVAL_MINUTES, hourly_means, is_five_minute
from eas.sources.node_names import stored_column
from eas.sources.options import spelled
from eas.sources.parsing.cells import Cells, batches, clean
from eas.sources.parsing.hours import Clock
from eas.sources.parsing.reading import NearMiss
from eas.sources.parsing.table import SourceTable, fold, shown

_UTC = "UTC Timestamp (Interval Ending)"
_EASTERN = "Local Timestamp Eastern Time (Interval Beginning)"
_LMP = re.compile(r"(?i)(.+?)[\W_]*LMP\W*")
_LOAD = re.compile(r"(?i)(.+?)[\W_]*Actual[\W_]*Load[\W_]*MW\W*")
_OTHER_MARKETS = re.compile(r"(?i)\b(CAISO|NYISO|ISO-?NE|MISO|ERCOT|SPP)\b")
_TAKE = "Download EIA's pjm_lmp_da_hr and pjm_lmp_rt_hr files of zones and hubs, or pjm_load_act_hr"
# The load file has a column of this name with PECO's size, beside First Energy's of the same name.
_DOUBTFUL = "Pennsylvania Electric Company"


def _columns(table: SourceTable, form: re.Pattern[str]) -> dict[str, int]:
    """The places whose columns have that form."""
    found = [(match[1], n) for n, name in enumerate(table.header) if (match := form.fullmatch(clean(name)))]
    for _, n in found:
        table.find(table.header[n].replace("|", " "))  # refuses two of one name
    return dict(found)


def _near_miss(table: SourceTable, what: str) -> NearMiss:
    title = f" Its title is {shown(table.titles[0])}." if table.titles else ""
    return NearMiss(f"it is an EIA file {what}.{title} {_TAKE}")


def _is_five_minute(table: SourceTable) -> bool:
    first = next(table.frames(), None)
    return first is not None and is_five_minute(Cells(table, first), _UTC)


def _read_lmps(table: SourceTable, names: list[str]) -> Batches:
    nodes = {
        name: node for name in names if (node := stored_column(table.reading, name, places.known_node(name)))
    }
    if not nodes:
        raise _near_miss(table, "with no LMP of a zone or hub that is used here")
    title = fold(" ".join(table.titles))
    markets = [market for word, market in (("dayahead", "DA"), ("realtime", "RT")) if word in title]
    if len(markets) != 1:
        raise EasError(
            f"{table.name} does not say whether it is day-ahead or real-time. Keep EIA's title lines above "
            "the header."
        )
    minutes = INTERVAL_MINUTES if markets == ["RT"] and _is_five_minute(table) else 60
    clock, parts = Clock(table, _UTC, _EASTERN, ending_minutes=minutes), []
    for cells in batches(table):
        times = clock.read(cells, every_minutes=minutes)
        for name, node in nodes.items():
            prices = {part: cells.number(name + part, POWER_PRICE, blank_ok=True) for part in LMP_PARTS}
            cells.warn(prices["lmp"].is_null(), "Left out blank LMPs")
            rows = cells.rows(time_utc=times, node=node, market=markets[0], **prices).drop_nulls("lmp")
            if minutes == 60:
                yield "lmp", rows
            else:
                parts.append(rows)
    if parts:
        means = hourly_means(table, parts, ["node", "market"], LMP_PARTS)
        yield "lmp", means.with_columns(version=pl.lit(MEAN_OF_INTERVALS))


def _load_zones(table: SourceTable, names: list[str]) -> dict[str, str]:
    usual = {name: places.known_node(name) for name in names}
    doubtful = next((name for name in names if fold(name) == fold(_DOUBTFUL)), None)
    if doubtful and not table.reading.given_name(doubtful):
        others = {zone for name, zone in usual.items() if name != doubtful}
        if "PENELEC" in others and "PECO" not in others:
            usual[doubtful] = "PECO"
            table.reading.warn(
                f"Read {doubtful!r} as PECO, whose load EIA gives under that name beside PENELEC's. If that "
                f"is wrong, give {spelled('names')}"
            )
        elif "PENELEC" in others or "PECO" not in others:
            usual[doubtful] = None
            table.reading.warn(
                f"{doubtful!r} is not read, as EIA has given PECO's load that name. Say which zone it is "
                f"with {spelled('names')}"
            )
    zones = {name: stored_column(table.reading, name, node) for name, node in usual.items()}
    if strangers := [zone for zone in zones.values() if zone and not places.known_node(zone)]:
        raise EasError(
            f"{table.name} holds zones' load, but {spelled('names')} gives {strangers[0]}. Name a zone."
        )
    return {name: zone for name, zone in zones.items() if zone is not None and zone in places.ZONES}


def _read_load(table: SourceTable, columns: dict[str, int]) -> Batches:
    zones = _load_zones(table, list(columns))
    if not zones:
        raise _near_miss(table, "with no load of a PJM zone")
    if _is_five_minute(table):
        raise _near_miss(table, "of five-minute load")
    clock = Clock(table, _UTC, _EASTERN, ending_minutes=60)
    for cells in batches(table):
        times = clock.read(cells)
        for name, zone in zones.items():
            load_mw = cells.number(columns[name], "MW", blank_ok=True)
            cells.warn(load_mw.is_null(), "Left out blank loads")
            rows = cells.rows(time_utc=times, zone=zone, load_mw=load_mw, version=UNVERIFIED)
            yield "load", rows.drop_nulls("load_mw")


def _read(table: SourceTable) -> Batches:
    titles = " ".join(table.titles)
    # Other markets have a node named PJM, at their border.
    if (other := _OTHER_MARKETS.search(titles)) and "PJM" not in titles.upper():
        raise _near_miss(table, f"of {other[1]}, not PJM's")
    if lmps := _columns(table, _LMP):
        yield from _read_lmps(table, list(lmps))
    elif loads := _columns(table, _LOAD):
        yield from _read_load(table, loads)
    else:
        raise _near_miss(table, "of neither LMPs nor actual load")


LAYOUTS = [Layout("EIA's hourly PJM figures", [_UTC], _read)]
