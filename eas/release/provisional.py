"""Which of the figures that were carried from earlier years a release's results rest on."""

from collections.abc import Collection

from eas.capacity.net_cone import net_cone_rows, rto_is_percentile
from eas.pjm import places
from eas.pjm.keys import Key, is_under, split_key
from eas.release.manifest import ReleaseKind
from eas.settings import idle_planning
from eas.settings.carrying import AREAS, CO2_PRICE
from eas.settings.model import Settings


def _pays_for_co2(settings: Settings, areas: Collection[str]) -> bool:
    units = settings.fleet_read.units if settings.fleet_read else ()
    zones = {*areas, *settings.locations, *(unit.zone for unit in units)}
    if places.RTO in zones:  # whose offset may be a percentile of every zone's
        zones.update(places.ZONES)
    return not zones.isdisjoint(settings.emissions.co2_locations)


def _is_used(key: Key, settings: Settings, kind: ReleaseKind, areas: Collection[str]) -> bool:
    if key == CO2_PRICE:
        return kind is not ReleaseKind.NET_CONE and _pays_for_co2(settings, areas)
    planning = settings.planning
    if planning is None or set(areas) <= set(places.HUBS):
        return False
    if kind is ReleaseKind.SCENARIOS and key[1] in idle_planning.BEYOND_NET_CONE:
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
    return {
        name: year
        for name, year in settings.carried.items()
        if _is_used(split_key(name), settings, kind, areas)
    }


def carried_for_run(settings: Settings) -> dict[str, str]:
    """What `carried_in_force` will give once the run is made. Which areas have a row depends on no figure."""
    locations = set(settings.locations)
    if places.RTO in locations and rto_is_percentile(settings.planning):
        locations.update(places.ZONES)
    rows = net_cone_rows(settings.planning, settings.year, dict.fromkeys(locations, 0.0))
    return carried_in_force(settings, ReleaseKind.RUN, [row.area for row in rows])
