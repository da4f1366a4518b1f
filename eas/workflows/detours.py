"""Settings that would let a run go ahead without some of the data that it lacks."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from eas.forwards.gather import MarketData
from eas.pjm import places
from eas.settings.model import Settings
from eas.warehouse.coverage import Coverage, eastern_days, steps_in
from eas.warehouse.quotes import trade_dates
from eas.warehouse.snapshot import Snapshot
from eas.workflows.indicative import WINDOWS_TRIED, futures_tables, is_complete
from eas.workflows.project import CURVES_FILE, CURVES_TEMPLATE

# Beyond these, another year or another place's history is a better guess than a fill.
LONGEST_FILL_ADVISED = {"max_gap_hours": 7 * 24, "max_gap_gas_days": 10}
_MAIN_HUB = places.HUBS[0]


@dataclass(frozen=True)
class Detour:
    condition: str  # how it opens, such as "Without it"
    changes: dict[str, Any]  # by dotted key


def _gap_key(row: Coverage) -> str:
    return "max_gap_gas_days" if row.table == "gas_spot" else "max_gap_hours"


def _is_absent(row: Coverage, coverage: Sequence[Coverage]) -> bool:
    """Whether nothing at all is held of the row's node, point or product."""
    return not any(other.held for other in coverage if (other.table, other.key[0]) == (row.table, row.key[0]))


def _can_be_filled(row: Coverage) -> bool:
    opens_history = row.table == "gas_spot" and row.gaps[0][0] == row.needed[0]  # no earlier price to carry
    return not opens_history and max(map(steps_in, row.gaps)) <= LONGEST_FILL_ADVISED[_gap_key(row)]


def for_gaps(settings: Settings, history: Sequence[Coverage]) -> tuple[dict[str, Any], list[Coverage]]:
    """One answer to the gaps in all the run's history, and the rows that it mends."""
    gapped = [row for row in history if row.problem and not _is_absent(row, history)]
    mended = [row for row in gapped if _can_be_filled(row)]
    changes: dict[str, Any] = {}
    for row in mended:
        key = _gap_key(row)
        changes[key] = max(changes.get(key, 0), *map(steps_in, row.gaps))
    spoilt = {
        year
        for row in gapped
        if row not in mended
        for first, last in map(eastern_days, row.gaps)
        for year in range(first.year, last.year + 1)
    }
    whole = sorted(set(settings.shape_years) - spoilt)
    return (changes | {"shape_years": whole}, gapped) if spoilt and whole else (changes, mended)


def _stand_ins(
    given: dict[str, str], lacking: Sequence[Coverage], history: Sequence[Coverage], donor: str
) -> dict[str, str]:
    """The user's table, with `donor` for all that is lacking. `default` serves only what has no rows."""
    table = dict(given)
    for row in lacking:
        name = row.key[0]
        if name != donor:
            table["default" if _is_absent(row, history) and name not in given else name] = donor
    return table


def for_lmps(settings: Settings, lacking: Sequence[Coverage], history: Sequence[Coverage]) -> Detour | None:
    rows = [row for row in history if row.table == "lmp"]
    given = settings.stand_ins.lmp
    whole = {row.key[0] for row in rows if row.key[1] == "RT"} - {row.key[0] for row in rows if row.problem}
    whole -= set(given)
    donor = _MAIN_HUB if _MAIN_HUB in whole or not whole else min(whole)
    table = _stand_ins(given, lacking, history, donor)
    condition = "Without them" if whole else f"With {donor}'s alone"
    return Detour(condition, {"stand_ins.lmp": table}) if table != given else None


def for_gas(settings: Settings, lacking: Sequence[Coverage], history: Sequence[Coverage]) -> Detour | None:
    given = settings.stand_ins.gas
    table = _stand_ins(given, lacking, history, places.HENRY)
    return Detour("With Henry Hub's alone", {"stand_ins.gas": table}) if table != given else None


def for_load(settings: Settings, lacking: Sequence[Coverage], history: Sequence[Coverage]) -> Detour | None:
    """Load only weights the RTO's forwards."""
    changes: dict[str, Any] = {}
    if places.RTO in settings.locations:
        changes["locations"] = [name for name in settings.locations if name != places.RTO] or [*places.ZONES]
    if settings.ancillary.regulation_node == places.RTO:
        changes["ancillary.regulation_node"] = _MAIN_HUB
    return Detour("Without it, and without the RTO", changes) if changes else None


def for_ancillary(
    settings: Settings, lacking: Sequence[Coverage], history: Sequence[Coverage]
) -> Detour | None:
    held = {row.key[0] for row in history if row.table == "ancillary"} - {row.key[0] for row in lacking}
    products = [product for product in settings.ancillary.products if product in held]
    return Detour("Without that revenue", {"ancillary.products": products})


def for_ftrs() -> Detour:
    return Detour("Without them", {"stand_ins.congestion": "history"})


def own_curves(settings: Settings) -> Detour:
    if settings.forwards.curves:
        return Detour(f"Without them: add those curves to {settings.forwards.curves.name}", {})
    return Detour(f"With your own prices in a copy of {CURVES_TEMPLATE}", {"forwards.curves": CURVES_FILE})


def window_held(snapshot: Snapshot, settings: Settings, data: MarketData) -> Detour | None:
    """The whole window nearest to `as_of` among the settlements held, even if it is short."""
    as_of, tables = settings.forwards.as_of, futures_tables(data)
    if as_of is None or not tables:
        return None
    held = set.intersection(*(set(trade_dates(snapshot, table, date.max)) for table in tables))
    nearest = sorted(held, key=lambda day: (abs(day - as_of), day))[:WINDOWS_TRIED]
    wanted = settings.forwards.trading_days

    def length(end: date) -> int:
        def fails(days: int) -> bool:
            return not is_complete(snapshot, settings, data, end, days)

        return bisect_left(range(1, wanted + 1), True, key=fails)

    # The longest window ends at the last of a row of trade dates, so that one is tried too.
    first_whole = next((day for day in nearest if is_complete(snapshot, settings, data, day, 1)), None)
    if first_whole is None:
        return None
    days, end = max(((length(day), day) for day in (first_whole, max(held))), key=lambda one: one[0])
    changes: dict[str, Any] = {"forwards.as_of": end} if end != as_of else {}
    if days < wanted:
        changes["forwards.trading_days"] = days
    if end.year != as_of.year:  # or else they would move with as_of
        changes["shape_years"] = list(settings.shape_years)
    return Detour("With the settlements that you hold", changes) if changes else None
