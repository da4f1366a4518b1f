"""PJM's posted auction results and load figures, packaged under data/results/."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files
from typing import Any

from eas.auction.load import ByName, LoadFigures
from eas.capacity.net_cone import zones_of
from eas.errors import EasError
from eas.pjm import places, rules
from eas.pjm.periods import DeliveryYear
from eas.settings.planning import Planning

PEAK_LOAD = "peak_load_mw"


@dataclass(frozen=True)
class PostedResult:
    status: str
    source: str
    price_usd_per_mw_day: ByName  # by area
    cleared_mw: ByName  # by area, nested LDAs included; some may be unknown
    load: Mapping[str, ByName]  # fields of LoadFigures; empty where they are unknown
    peak_load_caveats: Mapping[str, str]  # by zone


@cache
def posted_result(year: DeliveryYear) -> PostedResult | None:
    path = files("eas.data").joinpath(f"results/{year.slug}.toml")
    if not path.is_file():
        return None
    data: dict[str, Any] = tomllib.loads(path.read_text("utf-8"))
    areas = data["areas"]
    return PostedResult(
        data["status"],
        data["source"],
        {area: float(row["price_usd_per_mw_day"]) for area, row in areas.items()},
        {area: float(row["cleared_mw"]) for area, row in areas.items() if "cleared_mw" in row},
        data.get("load", {}),
        data.get("peak_load_caveats", {}),
    )


def scales_prd(year: DeliveryYear) -> bool:
    """Whether a PRD credit grows with its zone's forecast scaling factor."""
    return year >= DeliveryYear.parse(rules.packaged("results/rules")[("prd_scaled_from",)].value)


@cache
def _last_year_with_loads() -> DeliveryYear:
    years = (year for year in rules.known_years() if (posted := posted_result(year)) and posted.load)
    return max(years)


def peak_loads_carried_from(year: DeliveryYear, planning: Planning, given: ByName) -> DeliveryYear | None:
    """A year that PJM has not posted takes the last posted peak loads, for the zones that are not given."""
    last = _last_year_with_loads()
    return last if year > last and not set(zones_of(planning)) <= set(given) else None


def load_figures(
    year: DeliveryYear, planning: Planning, given: Mapping[str, ByName] | None = None
) -> tuple[LoadFigures | None, list[str]]:
    """The packaged figures with the user's laid over them, and notes. None if there are no peak loads.

    `given` has fields of LoadFigures, with zones and LDAs spelled as ours are.
    """
    given = given or {}
    own_peaks = given.get(PEAK_LOAD, {})
    earlier = peak_loads_carried_from(year, planning, own_peaks)
    posted = posted_result(earlier or year)
    packaged = posted.load if posted else {}
    if earlier:  # PRD and transfer rights are granted for one year
        packaged = {PEAK_LOAD: packaged[PEAK_LOAD]}
    fields = {name: {**packaged.get(name, {}), **given.get(name, {})} for name in (*packaged, *given)}
    if not fields.get(PEAK_LOAD):
        return None, [
            f"No zonal peak loads are packaged for {year}, so there are no zonal prices and no bill. "
            "Give each zone's forecast, net of FRR load, under [auction.peak_load_mw]."
        ]
    if absent := [zone for zone in zones_of(planning) if zone not in fields[PEAK_LOAD]]:
        raise EasError(
            f"Load's bill for {year} needs every zone's peak load. "
            f"Give {', '.join(absent)} too, under [auction.peak_load_mw]."
        )
    figures, notes = LoadFigures(**fields), []
    for zone, caveat in posted.peak_load_caveats.items() if posted else ():
        if zone not in own_peaks:
            notes.append(f"{caveat} To change that, give auction.peak_load_mw.{zone}.")
    if figures.prd_scaling and not scales_prd(year):
        figures = replace(figures, prd_scaling={})
        notes.append(f"PRD credits in {year} take no forecast scaling factor, so those given are not used.")
    on_curve_mw = planning.areas[places.RTO].prd_mw if places.RTO in planning.areas else 0
    if abs(sum(figures.prd_mw.values()) - on_curve_mw) > 0.05:
        notes.append(
            f"The RTO's curve has {on_curve_mw:,g} MW of PRD, but the zones are credited for "
            f"{sum(figures.prd_mw.values()):,g} MW. Give each zone's PRD under [auction.prd_mw]."
        )
    if not figures.incremental_ctr_mw:
        notes.append(
            f"No incremental CTRs are known for {year}, so load is credited with their value too. "
            "Give any under [auction.incremental_ctr_mw]."
        )
    return figures, notes
