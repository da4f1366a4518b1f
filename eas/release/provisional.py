"""Which of the figures that were carried from earlier years a release's results rest on."""

from collections.abc import Collection

from eas.auction.posted import peak_loads_carried_from
from eas.capacity.net_cone import net_cone_rows, rto_is_percentile
from eas.pjm import places
from eas.pjm.keys import Key, is_under, join_key, split_key
from eas.release.manifest import ReleaseKind
from eas.settings import idle_planning
from eas.settings.carrying import AREAS, CO2_PRICE, PEAK_LOADS
from eas.settings.model import Settings


def _pays_for_co2(settings: Settings, areas: Collection[str]) -> bool:
    units = settings.fleet_read.units if settings.fleet_read else ()
    zones = {*areas, *settings.locations, *(unit.zone for unit in units)}
    if places.RTO in zones:  # whose offset may be a percentile of every zone's
        zones.update(places.ZONES)
    return not zones.isdisjoint(settings.emissions.co2_locations)


def _is_used(key: Key, settings: Settings, kind: ReleaseKind, areas: Collection[str]) -> bool:
    if key == CO2_PRICE:
        return not kind.takes_offsets and _pays_for_co2(settings, areas)
    planning = settings.planning
    if planning is None or set(areas) <= set(places.HUBS):
        return False
    if kind is ReleaseKind.SCENARIOS and idle_planning.beyond_scenarios(key, clears=settings.auction.clears):
        return False
    if is_under(key, AREAS) and key[2] not in areas:
        return False
    # The FPR converts FRR load and PRD alone.
    shown = planning.model_copy(update={"areas": {a: one for a, one in planning.areas.items() if a in areas}})
    return not (
        idle_planning.overruled(planning, key)
        or idle_planning.unneeded(shown, key)
        or idle_planning.out_of_reach(planning, key, areas)
    )


def carried_in_force(settings: Settings, kind: ReleaseKind, areas: Collection[str]) -> dict[str, str]:
    """By dotted key, the year that each comes from. `areas` are those that have results."""
    planning, auction = settings.planning, settings.auction
    if kind is ReleaseKind.SCENARIOS and auction.clears:  # they draw the LDAs' curves too
        areas = {*areas, *_areas_with_net_cone(settings)}
    carried = {
        name: year
        for name, year in settings.carried.items()
        if _is_used(split_key(name), settings, kind, areas)
    }
    has_bill = auction.clears and places.RTO in areas
    if (
        planning
        and has_bill
        and (year := peak_loads_carried_from(settings.year, planning, auction.peak_load_mw))
    ):
        carried[join_key(PEAK_LOADS)] = str(year)
    return carried


def carried_for_run(settings: Settings) -> dict[str, str]:
    """What `carried_in_force` will give once the run is made."""
    return carried_in_force(settings, ReleaseKind.RUN, _areas_with_net_cone(settings))


def _areas_with_net_cone(settings: Settings) -> list[str]:
    """Which areas have a row depends on no figure."""
    locations = set(settings.locations)
    if places.RTO in locations and rto_is_percentile(settings.planning):
        locations.update(places.ZONES)
    rows = net_cone_rows(settings.planning, settings.year, dict.fromkeys(locations, 0.0))
    return [row.area for row in rows]
