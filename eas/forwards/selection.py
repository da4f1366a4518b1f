"""Which locations a run simulates."""

from dataclasses import dataclass

from eas.errors import EasError
from eas.forwards.plan import shape_years
from eas.pjm import places
from eas.settings.model import Settings


@dataclass(frozen=True)
class Locations:
    simulated: list[str]
    blend_rto: bool  # the RTO's offset is a percentile of the zones', not a simulation
    warnings: list[str]


def choose_locations(settings: Settings, *, rto_is_percentile: bool) -> Locations:
    names, warnings = list(settings.locations), []
    blend_rto = rto_is_percentile and places.RTO in names
    if blend_rto:
        if not set(places.ZONES) <= set(names):
            warnings.append(
                f"In {settings.year} the RTO's offset is a percentile of the zones', so every zone is run."
            )
        names = [name for name in dict.fromkeys([*names, *places.ZONES]) if name != places.RTO]
    if set(places.ZONES) <= set(names):  # "every zone" means those that there were
        for zone in [zone for zone in places.ZONES if not shape_years(settings, zone)]:
            if blend_rto:
                raise EasError(
                    f"In {settings.year} the RTO's offset is a percentile of every zone's, and {zone}"
                    " was not in PJM for a whole shape year. Add a later one to shape_years,"
                    " or leave RTO out of locations."
                )
            names.remove(zone)
            warnings.append(f"{zone} is left out: it was not in PJM for a whole shape year.")
    return Locations(names, blend_rto, warnings)
