"""What a run lacks, by source: what to get, where, and how to go ahead without it."""

import tomllib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cache
from importlib.resources import files

from eas.capacity import vrr
from eas.capacity.cone import gross_cone_by_area, ucap_divisor
from eas.errors import counted, some
from eas.forwards.gather import MarketData
from eas.pjm import places
from eas.pjm.exchange import is_exchange_day
from eas.release.provisional import carried_for_run
from eas.settings.carrying import escalation_text, provisional_notice
from eas.settings.model import Settings
from eas.warehouse.coverage import Coverage, days_text, eastern_days, steps_in
from eas.warehouse.snapshot import Snapshot
from eas.workflows import detours
from eas.workflows.detours import Detour

MOST_NAMES = 8


@dataclass(frozen=True)
class Supplier:
    name: str
    cost: str
    address: str = ""
    files: str = ""


@dataclass(frozen=True)
class Item:
    title: str
    sources: list[Supplier]
    wanted: list[str]  # sentences
    detours: list[Detour] = field(default_factory=list)  # any one will do
    in_full: list[str] = field(default_factory=list)  # `wanted` at length, where that is a summary


@cache
def _catalogue() -> dict[str, tuple[str, list[Supplier]]]:
    kinds = tomllib.loads(files("eas.data").joinpath("sources.toml").read_text("utf-8"))
    return {kind: (one["title"], [Supplier(**s) for s in one["sources"]]) for kind, one in kinds.items()}


def _item(kind: str, wanted: list[str], ways: Iterable[Detour | None] = ()) -> Item:
    return Item(*_catalogue()[kind], wanted, [way for way in ways if way])


def _names(rows: Iterable[Coverage]) -> str:
    names = list(
        dict.fromkeys(" ".join(row.key) if row.table == "generation" else row.key[0] for row in rows)
    )
    if not set(places.ZONES) <= set(names):
        return some(names, MOST_NAMES)
    whole, rest = [f"all {len(places.ZONES)} zones"], [name for name in names if name not in places.ZONES]
    if set(places.HUBS) <= set(rest):
        whole.append(f"their {len(places.HUBS)} hubs")
        rest = [name for name in rest if name not in places.HUBS]
    return some([*whole, *rest], MOST_NAMES)


def _history_wanted(rows: Sequence[Coverage]) -> Iterator[str]:
    def of(some_rows: Sequence[Coverage]) -> str:
        if some_rows[0].table != "lmp":
            return _names(some_rows)
        parts = sorted({row.column or row.key[1] for row in some_rows})
        return f"{_names(some_rows)} ({', '.join(parts)})"

    if unheld := [row for row in rows if row.held is None]:
        first, last = min(row.needed[0] for row in unheld), max(row.needed[1] for row in unheld)
        yield f"{days_text((first, last))}: {of(unheld)}"
    if gapped := [row for row in rows if row.held]:
        longest = max((gap for row in gapped for gap in row.gaps), key=steps_in)
        days = {eastern_days(gap) for row in gapped for gap in row.gaps}
        size = counted(steps_in(longest), "day" if gapped[0].table == "gas_spot" else "hour")
        span = days_text((min(days)[0], max(last for _, last in days)))
        which = (
            f"a gap of {size}" if len(days) == 1 else f"gaps, the longest of {size} ({days_text(longest)})"
        )
        yield f"{span}: {which} in {of(gapped)}"


def _history_kind(row: Coverage, lacking: Sequence[Coverage]) -> str:
    if row.table == "gas_spot":
        only_henry = all(other.key[0] == places.HENRY for other in lacking if other.table == row.table)
        return "henry_spot" if only_henry else row.table
    return "bus_lmp" if row.table == "lmp" and not places.known_node(row.key[0]) else row.table


_HISTORY_DETOURS = {
    "lmp": detours.for_lmps,
    "gas_spot": detours.for_gas,
    "load": detours.for_load,
    "ancillary": detours.for_ancillary,
}


def _history_items(settings: Settings, history: Sequence[Coverage]) -> Iterator[Item]:
    lacking = [row for row in history if row.problem]
    gap_changes, mended = detours.for_gaps(settings, history)
    by_kind: dict[str, list[Coverage]] = defaultdict(list)
    for row in lacking:
        by_kind[_history_kind(row, lacking)].append(row)
    for kind, rows in by_kind.items():
        table, way = rows[0].table, None
        has_gaps = any(row in mended for row in rows)
        if all(row in mended for row in rows):
            way = Detour("With what you hold", gap_changes)
        elif table in _HISTORY_DETOURS:
            # All of the table's rows, so that zones and buses are given one line.
            rest = [row for row in lacking if row.table == table and row not in mended]
            way = _HISTORY_DETOURS[table](settings, rest, history)
            if way and has_gaps:
                way = Detour(way.condition, gap_changes | way.changes)
        yield _item(kind, list(_history_wanted(rows)), [way])


def _window_dates(as_of: date, trading_days: int) -> list[date]:
    days: list[date] = []
    while len(days) < trading_days:
        if is_exchange_day(as_of):
            days.append(as_of)
        as_of -= timedelta(1)
    return days[::-1]


def _futures_item(snapshot: Snapshot, settings: Settings, data: MarketData) -> Iterator[Item]:
    power, gas = ([row for row in quotes.coverage if row.problem] for quotes in (data.power, data.gas))
    if not (power or gas) or settings.forwards.as_of is None:
        return
    months, dates = (
        settings.year.months,
        _window_dates(settings.forwards.as_of, settings.forwards.trading_days),
    )
    wanted = [
        f"Contract months {months[0]:%B %Y} to {months[-1]:%B %Y},"
        f" on the {counted(len(dates), 'trade date')} {days_text((dates[0], dates[-1]))}"
    ]
    if power:
        blocks = dict.fromkeys(row.key[1] for row in power)
        wanted.append(f"Power, {' and '.join(blocks)}: {_names(power)}")
    if gas:
        wanted.append(f"Gas, outright or as a basis with HENRY: {_names(gas)}")
    if partly := next((row for row in (*power, *gas) if row.held), None):
        wanted.append(f"Some are held, but for {' '.join(partly.key)}: {partly.problem}")
    yield _item(
        "futures", wanted, [detours.window_held(snapshot, settings, data), detours.own_curves(settings)]
    )


def _ftr_item(settings: Settings, data: MarketData) -> Iterator[Item]:
    if rows := [row for row in data.ftr.coverage if row.problem]:
        wanted = f"The last auction before {settings.bra_date}: {_names(rows)}"
        yield _item("ftr", [wanted], [detours.for_ftrs()])


def lacking_items(snapshot: Snapshot, settings: Settings, data: MarketData) -> list[Item]:
    return [
        *_history_items(settings, data.history.coverage),
        *_futures_item(snapshot, settings, data),
        *_ftr_item(settings, data),
    ]


def planning_item(settings: Settings) -> Item | None:
    """The figures that are provisional or lacking. They never stop a run."""
    planning, wanted = settings.planning, []
    if planning is None or not gross_cone_by_area(planning):
        wanted.append("Lacking, so there is no Net CONE: planning.gross_cone_usd_per_mw_year")
    if planning and ucap_divisor(planning) is None:
        wanted.append(f"Lacking, so there is no Net CONE: planning.{planning.ucap_basis}")
    if planning and (keys := vrr.missing_keys(planning, places.RTO)):
        wanted.append(f"Lacking, so the RTO has no VRR curve: {', '.join(keys)}")
    way = None if settings.posting else Detour("Once you have it", {"posting": "FILE.xlsx"})
    if not (carried := carried_for_run(settings)):
        return _item("planning", wanted, [way]) if wanted else None
    escalation = escalation_text(planning.carried_cone_escalation_per_year if planning else None)
    item = _item("planning", [provisional_notice(carried, escalation, brief=True), *wanted], [way])
    return replace(item, in_full=[provisional_notice(carried, escalation), *wanted])
