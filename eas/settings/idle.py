"""Settings that the user gave and that can have no effect on this run."""

from collections.abc import Collection

from eas.errors import some
from eas.pjm import places
from eas.pjm.keys import Key
from eas.settings.resolve import Run

_FORWARD_TABLES = ("forwards", "ancillary")
_FORWARD_PARAMETERS = ("min_", "heat_rate_at_min", "synchronized", "non_synchronized", "regulation")


def is_forward_only(key: Key) -> bool:
    """Whether Peak-Hour Dispatch ignores the setting."""
    return key[0] in _FORWARD_TABLES or (key[0] == "resource" and key[-1].startswith(_FORWARD_PARAMETERS))


def idle_settings(run: Run, locations: Collection[str]) -> list[str]:
    """Warnings only: one run file may well serve several methods, locations and commands."""
    settings, warnings = run.settings, []
    ignored = [".".join(key) for key in run.user if is_forward_only(key)]
    if not settings.method.uses_forwards and ignored:
        warnings.append(f"The historical method does not use {some(ignored)}.")
    emissions = settings.emissions
    priced = ("emissions", "co2_usd_per_short_ton") in run.user and emissions.co2_usd_per_short_ton
    if priced and set(locations).isdisjoint(emissions.co2_locations):
        warnings.append(
            "The CO2 price has no effect: none of the run's locations is in emissions.co2_locations."
        )
    if settings.floors.types and not settings.floors.rules:
        warnings.append('floors.types has no effect without floors.rules = ["2020"], or `eas floors`.')
    strangers = set(settings.fuel.follows) - {*places.GAS_POINTS, *settings.fuel.points.values()}
    if strangers and not settings.fleet:
        warnings.append(
            f"fuel.follows names {some(sorted(strangers))}, which no location burns. Check the spelling."
        )
    return warnings
