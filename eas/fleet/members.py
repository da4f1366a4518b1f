"""Each unit's and each type's parameters: its own, then its type's, then the run's resource's."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from pydantic import ValidationError

from eas.capacity import floors
from eas.dispatch.types import plant_types
from eas.dispatch.types.base import Plant
from eas.errors import EasError, bullet_list, some, suggest
from eas.fleet import sizing
from eas.fleet.reading import FLOOR_KEYS, read_fleet
from eas.fleet.terms import AVOIDABLE_COST, GROSS_CONE, Terms, terms_of
from eas.forwards.plan import Site
from eas.pjm import places
from eas.settings.fleet import SCALED_MINIMUM, FleetRead, FloorTerms, UnitRow
from eas.settings.model import Settings
from eas.settings.problems import describe
from eas.settings.resource import AT_MIN_RATE

NEW_ENTRY_FLOOR, OFFER_CAP = "new entry floor", "offer cap"


@dataclass(frozen=True)
class SitedPlant:
    """A unit of the fleet, or a type's reference plant in one zone."""

    name: str
    type: str
    plant: Plant
    site: Site
    terms: Terms
    origins: dict[str, str]  # for each parameter: "unit", "type", "resource" or "scaled"
    lda: str | None = None


class Lack(NamedTuple):
    """Why a type has no default floor, or no default cap."""

    type: str
    figure: str
    needs: str


@dataclass
class Fleet:
    read: FleetRead
    units: list[SitedPlant] = field(default_factory=list)
    references: list[SitedPlant] = field(default_factory=list)  # for the default floors
    default_terms: dict[str, Terms] = field(default_factory=dict)  # by type
    lacks: list[Lack] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def sites(self) -> list[Site]:
        return list(dict.fromkeys(sited.site for sited in (*self.units, *self.references)))

    @property
    def terms(self) -> list[Terms]:
        return [*(unit.terms for unit in self.units), *self.default_terms.values()]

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
    inherited: sizing.Inheritances = field(
        default_factory=lambda: sizing.Inheritances("under [types] or in the fleet file")
    )

    def ask(self, kind: str, keys: list[str], asker: str) -> None:
        if keys:
            self.lacking[kind] |= dict.fromkeys(keys)
            self.askers[kind].append(asker)

    def stop_if_any(self) -> None:
        lines = list(dict.fromkeys(self.errors))
        for kind, keys in self.lacking.items():
            lines.append(
                f"[{kind}] needs {', '.join(keys)} (for {some(list(dict.fromkeys(self.askers[kind])))})"
            )
        if lines:
            heading = "Units and floors need these, in the run file or as columns of the fleet file:"
            raise EasError(bullet_list(heading, lines, most=40))


def assemble(settings: Settings, zones: list[str]) -> Fleet:
    """Stops with one message for all that is wrong or lacking. Default floors are for `zones`."""
    _check_type_tables(settings)
    fleet, found = Fleet(read_fleet(settings)), _Findings()
    fleet.units = [unit for row in fleet.read.units if (unit := _unit(settings, row, found))]
    if "2020" in settings.floors.rules:
        if not zones:
            found.errors.append("Default floors are by zone: add one to locations.")
        for kind in settings.floors.types or floors.resource_types():
            _add_references(fleet, settings, kind, zones, found)
        if settings.floors.types or not fleet.default_terms:  # each was asked for by name, or none is left
            for lack in fleet.lacks:
                if lack.figure == NEW_ENTRY_FLOOR and lack.type not in fleet.default_terms:
                    found.ask(f"types.{lack.type}", [lack.needs], f"the default floor of {lack.type}")
    if "2011" in settings.floors.rules:
        escalation, areas = settings.floors.escalation, floors.asset_class_zones()
        if isinstance(escalation, dict) and not set(escalation) <= set(areas):
            found.errors.append(f"floors.escalation names an unknown CONE area. Use {', '.join(areas)}.")
        if not any(set(in_area) <= set(zones) for in_area in areas.values()):
            found.errors.append(
                "The 2011 rule takes a CONE area's best zone: add all of one area's to locations."
            )
        if escalation is None:
            found.ask("floors", ["escalation (the Handy-Whitman index over 2014/2015's)"], "the 2011 rule")
    found.stop_if_any()
    fleet.warnings = found.inherited.warnings
    return fleet


class UnitAssembler:
    """The units under one set of settings after another. Those that a change cannot reach are kept."""

    def __init__(self, read: FleetRead) -> None:
        self._read = read
        self._last: tuple[Settings, list[SitedPlant]] | None = None

    def units(self, settings: Settings) -> list[SitedPlant]:
        if self._last and _alike_but_for_inheritance(self._last[0], settings):
            units = self._inheriting_anew(settings, *self._last)
        else:
            units = assemble(settings.model_copy(update={"fleet_read": self._read}), []).units
        self._last = settings, units
        return units

    def _inheriting_anew(
        self, settings: Settings, before: Settings, units: list[SitedPlant]
    ) -> list[SitedPlant]:
        old, found = vars(before.resource), _Findings()
        changed = {key for key, value in vars(settings.resource).items() if value != old[key]}
        anew = [
            _unit(settings, row, found) if changed.intersection(unit.plant.inherits) else unit
            for row, unit in zip(self._read.units, units, strict=True)
        ]
        found.stop_if_any()
        return [unit for unit in anew if unit]


def _alike_but_for_inheritance(one: Settings, other: Settings) -> bool:
    """Shifts and allowance prices act on a unit's dispatch, and not on its parameters."""
    ignored = dict.fromkeys(("resource", "shifts", "emissions"))
    return vars(one) | ignored == vars(other) | ignored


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
    resource = settings.resource.model_dump(exclude_none=True)
    if resource.get(AT_MIN_RATE) == resource["heat_rate_mmbtu_per_mwh"]:
        del resource[AT_MIN_RATE]  # no part-load penalty, so each unit's follows its own full-load rate
    inherited = {key: resource[key] for key in model.inherits if key in resource}
    values: dict[str, Any] = {}
    origins: dict[str, str] = {}
    displaced: list[str] = []
    layers = {"resource": inherited, "type": settings.types.get(kind, {}), "unit": own}
    for origin, layer in layers.items():
        changed = [key for key in model.goes_with if key in layer and layer[key] != values.get(key)]
        displaced += [other for key in changed for other in model.goes_with[key] if values.pop(other, None)]
        values |= {key: value for key, value in layer.items() if key not in FLOOR_KEYS}
        origins |= dict.fromkeys(layer, origin)
    if stray := [key for key in values if key not in model.model_fields]:
        found.errors.append(f"{place}: a {kind} has no {', '.join(stray)}. Leave that blank.")
        return None, {}
    if lacking := model.lacking(values, displaced):
        found.ask(f"types.{kind}", lacking, asker)
        return None, {}
    origins = {key: origins[key] for key in values}
    sizes = sizing.sizes_given_for(layers.values())
    if SCALED_MINIMUM not in settings.predates and (min_mw := sizing.scaled_minimum(values, sizes)):
        values["min_mw"], origins["min_mw"] = min_mw, "scaled"
        found.inherited.note(sizing.SCALED, asker, ["min_mw"])
    plant = _validated(model, values, place, found)
    if plant is not None:
        unscaled = sizing.unscaled_keys(dict(plant), sizes)
        found.inherited.note(sizing.UNSCALED, asker, unscaled)
        if kind != floors.TURBINE:
            borrowed = [key for key in sizing.borrowed_keys(values, origins) if key not in unscaled]
            found.inherited.note(sizing.BORROWED, asker, borrowed)
    return plant, origins


def _given_terms(kind: str, values: Mapping[str, Any], place: str, found: _Findings) -> FloorTerms | None:
    given: FloorTerms | None = _validated(
        FloorTerms, {key: values[key] for key in FLOOR_KEYS if key in values}, place, found
    )
    model = plant_types().get(kind)
    if given and given.ucap_factor and model and not model.least_ucap_factor <= given.ucap_factor <= 1:
        found.errors.append(
            f"{place}: ucap_factor = {given.ucap_factor:g} is not possible for a {kind}."
            " Give UCAP per MW of nameplate, such as one less its EFORd."
        )
    if given and given.dual_fuel is not None and kind != floors.TURBINE:
        found.errors.append(f"{place}: dual_fuel picks a turbine's rating, and a {kind} has none. Remove it.")
    if given and given.avoidable_cost_usd_per_mw_day is not None and model is None:
        found.errors.append(f"{place}: demand has no offer cap (Manual 18, 5.4.4). Remove {AVOIDABLE_COST}.")
    return given


def _unit(settings: Settings, row: UnitRow, found: _Findings) -> SitedPlant | None:
    plant, origins = _plant(settings, row.type, row.parameters, row.place, f"unit {row.name}", found)
    # A unit's new entry floor needs its own cost, and never takes its type's.
    of_type = {key: value for key, value in settings.types.get(row.type, {}).items() if key != GROSS_CONE}
    given = _given_terms(row.type, of_type | row.parameters, row.place, found)
    if row.gas_point and not plant_types()[row.type].burns_gas:
        found.errors.append(f"{row.place}: a {row.type} has no gas_point. Leave that blank.")
    if plant is None or given is None:
        return None
    terms = terms_of(settings, row.type, plant, given, is_unit=True)
    if terms.ucap_factor is None and {GROSS_CONE, AVOIDABLE_COST} & set(row.parameters):
        found.ask(f"types.{row.type}", ["ucap_factor"], f"unit {row.name}")
    place = Site(
        row.zone, (row.gas_point,) if row.gas_point else settings.fuel.points_of(row.zone), bus=row.bus
    )
    return SitedPlant(row.name, row.type, plant, plant.site(settings, place), terms, origins, row.lda)


def _add_references(fleet: Fleet, settings: Settings, kind: str, zones: list[str], found: _Findings) -> None:
    """A type that lacks a figure is noted in `fleet.lacks`, and stops nothing."""
    place, has_plant = f"[types.{kind}]", kind in plant_types()  # demand has a floor, but no offset or cap
    given = _given_terms(kind, settings.types.get(kind, {}), place, found)
    if given is None:
        return
    own = _Findings(found.errors, inherited=found.inherited)
    plant, origins = None, dict[str, str]()
    if has_plant:
        plant, origins = _plant(settings, kind, {}, place, f"the default floor of {kind}", own)
    terms = terms_of(settings, kind, plant, given, is_unit=False)
    parameters = list(own.lacking[f"types.{kind}"])
    needs = {NEW_ENTRY_FLOOR: parameters + terms.lacking(GROSS_CONE)}
    if has_plant:
        needs[OFFER_CAP] = parameters + terms.lacking(AVOIDABLE_COST)
    fleet.lacks += [Lack(kind, figure, ", ".join(keys)) for figure, keys in needs.items() if keys]
    if all(needs.values()):
        return
    fleet.default_terms[kind] = terms
    if plant is not None:
        sites = [
            plant.site(settings, Site(zone, settings.fuel.points_of(zone)))
            for zone in zones
            if zone in places.ZONES
        ]
        fleet.references += [SitedPlant(kind, kind, plant, site, terms, origins) for site in sites]
