"""Offsets that the user supplies in a file, in place of a dispatch."""

from pathlib import Path

from eas.errors import EasError, suggest
from eas.pjm import ldas, places
from eas.sources.options import ReadOptions
from eas.sources.parsing.small_table import read_small_table

LOCATION, OFFSET = "location", "net_eas_usd_per_mw_year"
_LEAST_LIKELY_USD, _MOST_USD = 1000, 1e8


def read_offsets(path: Path, options: ReadOptions | None = None) -> tuple[dict[str, float], list[str]]:
    """$/MW-year for each zone and the RTO that the file gives, and warnings."""
    table = read_small_table(path, [LOCATION, OFFSET], options)
    given: dict[str, float] = {}
    names, figures = table.texts(LOCATION), table.numbers(OFFSET, least=_LEAST_LIKELY_USD)
    for row, (name, usd) in enumerate(zip(names, figures, strict=True)):
        location = ldas.known_area(name) or places.known_location(name)
        if location is None:
            known = [*places.ZONES, places.RTO]
            hint = suggest(name, known) or f" Use {', '.join(known)}."
            raise table.error(row, LOCATION, f"is not a zone or RTO.{hint}")
        if location in given:
            raise table.error(
                row, LOCATION, f"gives {location} a second offset. Keep one row for each location."
            )
        if abs(usd) > _MOST_USD:
            raise table.error(row, OFFSET, "is too large for an offset. Give $/MW-year.")
        given[location] = usd
    offsets = {name: usd for name, usd in given.items() if name in places.ZONES or name == places.RTO}
    if not offsets:
        raise EasError(f"{path} has no offset for a zone or the RTO. Add a row such as RTO,50000.")
    warnings = []
    if unused := [name for name in given if name not in offsets]:
        warnings.append(
            f"{path.name}: the offsets of {', '.join(unused)} are not used. "
            "An LDA's Net CONE comes from its zones' offsets, and a hub has none."
        )
    if small := [name for name, usd in offsets.items() if usd and usd < _LEAST_LIKELY_USD]:
        warnings.append(
            f"{path.name}: the offsets of {', '.join(small)} are below ${_LEAST_LIKELY_USD:,}. "
            "They are read as $/MW-year, not $/MW-day or $/kW-year."
        )
    return offsets, warnings
