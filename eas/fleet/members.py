"""Each unit's and each type's parameters: its own, then its type's, then the run's resource's."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic import Field, ValidationError

from eas import places
from eas.capacity import floors
from eas.dispatch.types import plant_types
from eas.dispatch.types.base import Plant
from eas.errors import EasError, bullet_list, suggest
from eas.fleet.reading import FLOOR_KEYS, read_fleet
from eas.forwards.plan import Site
from eas.settings.fields import Amount, Positive, Section
from eas.settings.fleet import FleetRead, UnitRow
from eas.settings.model import Settings
from eas.settings.problems import describe


class FloorTerms(Section):
    gross_cone_usd_per_mw_day: Amount | None = Field(None, le=20_000, description="Cost per MW of nameplate")
    ucap_factor: Positive | None = Field(None, le=1.5, description="UCAP per MW of nameplate")


@dataclass(frozen=True)
class Member:
    """A unit of the fleet, or a type's reference plant in one zone."""

    name: str
    type: str
    plant: Plant
    site: Site
    floor: FloorTerms
    origins: dict[str, str]  # for each parameter: "unit", "type" or "resource"


@dataclass
class Fleet:
    read: FleetRead
    units: list[Member] = field(default_factory=list)
    references: list[Member] = field(default_factory=list)  # for the default floors
    floor_terms: dict[str, FloorTerms] = field(default_factory=dict)  # by type

    @property
    def sites(self) -> list[Site]:
        return list(dict.fromkeys(member.site for member in (*self.units, *self.references)))

    def with_buses(self, stored_name: Callable[[str], str | None]) -> "Fleet":
        """Buses under their stored names. One that is not held keeps its own, and shows as lacking."""
        typed = dict.fromkeys(unit.site.bus for unit in self.units)
        names = {bus: bus and (stored_name(bus) or bus) for bus in typed}
        return replace(
            self, units=[replace(u, site=replace(u.site, bus=names[u.site.bus])) for u in self.units]
        )


@dataclass
class _Findings:
    errors: list[str] = field(default_factory=list)
    lacking: dict[str, dict[str, None]] = field(default_factory=lambda: defaultdict(dict))  # keys by type
    askers: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    def ask(self, kind: str, keys: list[str], asker: str) -> None:
        if keys:
            self.lacking[kind] |= dict.fromkeys(keys)
            self.askers[kind].append(asker)

    def stop_if_any(self) -> None:
        lines = list(dict.fromkeys(self.errors))
        for kind, keys in self.lacking.items():
            askers = list(dict.fromkeys(self.askers[kind]))
            who = ", ".join(askers[:3]) + f" and {len(askers) - 3} more" * (len(askers) > 3)
            lines.append(f"[{kind}] needs {', '.join(keys)} (for {who})")
        if lines:
            heading = "Units and floors need these, in the run file or as columns of the fleet file:"
            raise EasError(bullet_list(heading, lines, most=40))


def assemble(settings: Settings, zones: list[str]) -> Fleet:
    """Stops with one message for all that is wrong or lacking. Default floors are for `zones`."""
    _check_type_tables(settings)
    fleet, found = Fleet(read_fleet(settings)), _Findings()
    fleet.units = [member for row in fleet.read.units if (member := _unit(settings, row, found))]
    if "2020" in settings.floors.rules:
        if not zones:
            found.errors.append("Default floors are by zone: add one to locations.")
        for kind in settings.floors.types or floors.resource_types():
            _add_references(fleet, settings, kind, zones, found)
    if "2011" in settings.floors.rules:
        if settings.method != "historical":
            found.errors.append('The 2011 rule uses Peak-Hour Dispatch: set method = "historical".')
        if not any(set(members) <= set(zones) for members in floors.asset_class_zones().values()):
            found.errors.append(
                "The 2011 rule takes a CONE area's best zone: add all of one area's to locations."
            )
        lacking = settings.floors.escalation is None
        found.ask(
            "floors", ["escalation (the Handy-Whitman index over 2014/2015's)"] * lacking, "the 2011 rule"
        )
    found.stop_if_any()
    return fleet


def _check_type_tables(settings: Settings) -> None:
    kinds = list(dict.fromkeys([*plant_types(), *floors.resource_types()]))
    for kind in (*settings.types, *settings.floors.types):
        table = settings.types.get(kind, {})
        if kind not in kinds or not isinstance(table, dict):
            raise EasError(
                f"{kind!r} is not a resource type.{suggest(kind, kinds)} The types are {', '.join(kinds)}."
            )
        keys = [*(plant_types()[kind].model_fields if kind in plant_types() else ()), *FLOOR_KEYS]
        for key in table:
            if key not in keys:
                raise EasError(
                    f"types.{kind}.{key} is not a setting.{suggest(key, keys)} It has {', '.join(keys)}."
                )


def _validated(model: Any, values: Mapping[str, Any], place: str, found: _Findings) -> Any:
    try:
        return model.model_validate(values)
    except ValidationError as error:
        found.errors += [f"{place}: {line}" for line in describe(error, model, lambda _: "")]
        return None


def _plant(
    settings: Settings, kind: str, own: Mapping[str, Any], place: str, asker: str, found: _Findings
) -> tuple[Plant | None, dict[str, str]]:
    model = plant_types()[kind]
    inherited = {
        key: value for key in model.inherits if (value := getattr(settings.resource, key)) is not None
    }
    values: dict[str, Any] = {}
    origins: dict[str, str] = {}
    for origin, layer in (("resource", inherited), ("type", settings.types.get(kind, {})), ("unit", own)):
        displaced = [
            k
            for key, others in model.goes_with.items()
            if key in layer and layer[key] != values.get(key)
            for k in others
        ]
        values = {key: value for key, value in values.items() if key not in displaced}
        values |= {key: value for key, value in layer.items() if key not in FLOOR_KEYS}
        origins |= dict.fromkeys(layer, origin)
    if stray := [key for key in values if key not in model.model_fields]:
        found.errors.append(f"{place}: a {kind} has no {', '.join(stray)}. Leave that blank.")
        return None, {}
    if lacking := model.lacking(values):
        found.ask(f"types.{kind}", lacking, asker)
        return None, {}
    return _validated(model, values, place, found), {key: origins[key] for key in values}


def _unit(settings: Settings, row: UnitRow, found: _Findings) -> Member | None:
    plant, origins = _plant(settings, row.type, row.parameters, row.place, f"unit {row.name}", found)
    # A unit's floor needs its own cost; only the UCAP factor may be its type's.
    terms = {key: value for key, value in settings.types.get(row.type, {}).items() if key == "ucap_factor"}
    terms |= {key: value for key, value in row.parameters.items() if key in FLOOR_KEYS}
    if "gross_cone_usd_per_mw_day" in terms and "ucap_factor" not in terms:
        found.ask(f"types.{row.type}", ["ucap_factor"], f"unit {row.name}")
    if row.gas_point and not plant_types()[row.type].burns_gas:
        found.errors.append(f"{row.place}: a {row.type} has no gas_point. Leave that blank.")
    floor = _validated(FloorTerms, terms, row.place, found)
    if plant is None or floor is None:
        return None
    place = Site(
        row.zone, (row.gas_point,) if row.gas_point else settings.fuel.points_of(row.zone), bus=row.bus
    )
    return Member(row.name, row.type, plant, plant.site(settings, place), floor, origins)


def _add_references(fleet: Fleet, settings: Settings, kind: str, zones: list[str], found: _Findings) -> None:
    table, place, asker = settings.types.get(kind, {}), f"[types.{kind}]", "the default floors"
    lacking = ["ucap_factor"] + ["gross_cone_usd_per_mw_day"] * (
        not floors.default_gross_cone(kind, settings.year)
    )
    found.ask(f"types.{kind}", [key for key in lacking if key not in table], asker)
    terms = fleet.floor_terms[kind] = _validated(
        FloorTerms, {k: table[k] for k in FLOOR_KEYS if k in table}, place, found
    )
    if kind not in plant_types():
        return  # demand has a floor but no offset
    plant, origins = _plant(settings, kind, {}, place, asker, found)
    if plant is not None:
        sites = [
            plant.site(settings, Site(zone, settings.fuel.points_of(zone)))
            for zone in zones
            if zone in places.ZONES
        ]
        fleet.references += [Member(kind, kind, plant, site, terms, origins) for site in sites]
