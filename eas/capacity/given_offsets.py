"""Offsets that the user supplies, in place of a dispatch."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from eas.errors import EasError, suggest
from eas.pjm import ldas, places
from eas.pjm.periods import DeliveryYear
from eas.sources.options import ReadOptions
from eas.sources.parsing.small_table import SmallTable, read_small_table

LOCATION, OFFSET = "location", "net_eas_usd_per_mw_year"
_EXPORTED_SHEET = "published offsets"  # of a workbook from `eas export`
_LEAST_LIKELY_USD, _MOST_USD = 1000, 1e8


@dataclass(frozen=True)
class GivenOffsets:
    offsets: dict[str, float]  # $/MW-year, for each zone and the RTO that the file gives
    warnings: list[str]
    # A release's tables, and their exports, carry these marks as columns.
    synthetic: bool
    indicative: bool
    departs: bool
    anchored: bool
    carried: dict[str, str]  # by dotted key, the year that a provisional setting behind them comes from


def _other_years(table: SmallTable, year: DeliveryYear) -> list[str]:
    stated = set()
    for row, text in enumerate(table.texts("delivery_year", blank_ok=True)):
        try:
            stated.add(DeliveryYear.parse(text) if text else year)
        except EasError:
            raise table.error(
                row, "delivery_year", "is not a delivery year. Write it as 2026/2027."
            ) from None
    return [str(other) for other in sorted(stated - {year})]


def carried_text(carried: Mapping[str, str]) -> str:
    """For a table's `carried` column."""
    return "; ".join(f"{key} from {year}" for key, year in carried.items())


def _carried(table: SmallTable) -> dict[str, str]:
    carried = {}
    for row, text in enumerate(table.texts("carried", blank_ok=True)):
        for part in text.split(";") if text else ():
            if not (found := re.fullmatch(r"(\w+(?:\.\w+)+) from (\d{4}/\d{4})", part.strip())):
                example = "emissions.co2_usd_per_short_ton from 2030/2031"
                raise table.error(row, "carried", f"is not a setting and its year, as in {example}.")
            carried[found[1]] = found[2]
    return carried


def checked_offsets(
    rows: Iterable[tuple[str, float]], source: str, error: Callable[[int, str, str], EasError]
) -> tuple[dict[str, float], list[str]]:
    """The offsets of zones and the RTO, and warnings. `error` takes a row, a column and the fault."""
    given: dict[str, float] = {}
    for row, (name, usd) in enumerate(rows):
        location = ldas.known_area(name) or places.known_location(name)
        if location is None:
            known = [*places.ZONES, places.RTO]
            hint = suggest(name, known) or f" Use {', '.join(known)}."
            raise error(row, LOCATION, f"is not a zone or RTO.{hint}")
        if location in given:
            raise error(row, LOCATION, f"gives {location} a second offset. Keep one row for each location.")
        if isinstance(usd, bool) or not isinstance(usd, int | float) or math.isnan(usd):
            raise error(row, OFFSET, "is not a number. Give $/MW-year.")
        if abs(usd) > _MOST_USD:
            raise error(row, OFFSET, "is too large for an offset. Give $/MW-year.")
        given[location] = float(usd)
    offsets = {name: usd for name, usd in given.items() if name in places.ZONES or name == places.RTO}
    if not offsets:
        raise EasError(f"{source} has no offset for a zone or the RTO. Add a row such as RTO,50000.")
    warnings = []
    if unused := [name for name in given if name not in offsets]:
        warnings.append(
            f"{source}: the offsets of {', '.join(unused)} are not used. "
            "An LDA's Net CONE comes from its zones' offsets, and a hub has none."
        )
    if small := [name for name, usd in offsets.items() if usd and usd < _LEAST_LIKELY_USD]:
        warnings.append(
            f"{source}: the offsets of {', '.join(small)} are below ${_LEAST_LIKELY_USD:,}. "
            "They are read as $/MW-year, not $/MW-day or $/kW-year."
        )
    return offsets, warnings


def read_offsets(path: Path, year: DeliveryYear, options: ReadOptions | None = None) -> GivenOffsets:
    table = read_small_table(path, [LOCATION, OFFSET], options)
    names, figures = table.texts(LOCATION), table.numbers(OFFSET, least=_LEAST_LIKELY_USD)
    offsets, warnings = checked_offsets(zip(names, figures, strict=True), path.name, table.error)
    if others := _other_years(table, year):
        warnings.append(
            f"{path.name} holds offsets for {', '.join(others)}, and this Net CONE is for {year}."
            " They are used as they are."
        )
    marks = {
        # The workbook of an earlier eas has its marks only in a notice above the header.
        name: any(table.booleans(name, blank_ok=True))
        or any(re.search(rf"\b{name.upper()}( DATA)?:", title) for title in table.titles)
        for name in ("synthetic", "indicative", "departs", "anchored")
    }
    if table.sheet == _EXPORTED_SHEET:
        warnings.append(
            f"{path.name}: the offsets are those of the sheet {table.sheet!r}. Any that you typed on the"
            f" sheet 'Offsets' are not read. To use them, save them as a table of {LOCATION} and {OFFSET}."
        )
    if marks["indicative"]:
        warnings.append(f"INDICATIVE: the offsets in {path.name} are not final, and so neither is Net CONE.")
    return GivenOffsets(offsets, warnings, **marks, carried=_carried(table))
