"""What a command does with its settings: where it dispatches, and what is burnt and sold there."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

from eas.pjm import ldas, places
from eas.pjm.keys import Key
from eas.settings.fleet import UnitRow
from eas.settings.model import Settings
from eas.settings.seller import FLOORED_TYPES, POSTED_PRICES, RATE_OF, figures_read

# Any type that is not listed is taken to burn gas, so that a new one's keys are never called idle.
FUEL_FREE_TYPES = frozenset(
    {"battery", "nuclear", "solar_fixed", "solar_tracking", "wind_onshore", "wind_offshore"}
)
OWN_FUEL_TYPES = frozenset({"coal"})


class Command(StrEnum):
    RUN = "run"
    SCENARIOS = "scenarios"
    NET_CONE = "net-cone"
    CLEAR = "clear"


@dataclass(frozen=True)
class Use:
    command: Command
    locations: Collection[str] = ()  # where the reference resource is dispatched: not an RTO that is blended
    units: Sequence[UnitRow] = ()


@dataclass
class Reach:
    """What a use of these settings draws on. Where that is in doubt, it errs towards more."""

    settings: Settings
    given: Collection[Key]
    use: Use

    @cached_property
    def thermal_units(self) -> list[UnitRow]:
        return [unit for unit in self.use.units if unit.type not in FUEL_FREE_TYPES]

    @cached_property
    def gas_units(self) -> list[UnitRow]:
        return [unit for unit in self.thermal_units if unit.type not in OWN_FUEL_TYPES]

    @property
    def reference_only(self) -> bool:
        """Whether no other plant burns fuel, with parameters that may differ from [resource]."""
        return not self.thermal_units and not self.settings.floors.rules

    def has_default_floor(self, kind: str) -> bool:
        floors = self.settings.floors
        return "2020" in floors.rules and (not floors.types or kind in floors.types)

    @cached_property
    def seller_figures(self) -> set[Key]:
        """The class ratings and base costs under [seller] that some unit or default floor takes."""
        tables = {kind: table for kind, table in self.settings.types.items() if isinstance(table, dict)}
        plants = [(unit.type, unit.parameters, False) for unit in self.use.units]
        plants += [(kind, {}, True) for kind in FLOORED_TYPES if self.has_default_floor(kind)]
        return {
            key
            for kind, own, is_default in plants
            for key in figures_read(kind, tables.get(kind, {}) | own, is_default=is_default)
        }

    def reads_seller_key(self, key: Key) -> bool:
        seller, name = self.settings.seller, key[1]
        if name == "capacity_price_usd_per_mw_day":
            return bool(self.use.units)
        if name == POSTED_PRICES:
            zones = {unit.lda or unit.zone for unit in self.use.units}
            prices = seller.posted_prices_usd_per_mw_day
            paid = {next((area for area in ldas.nested_in(zone) if area in prices), None) for zone in zones}
            own_price = seller.capacity_price_usd_per_mw_day is not None or self.settings.auction.clears
            return not own_price and (ldas.known_area(key[-1]) in paid)
        read = [one for one in self.seller_figures if one[2] in getattr(seller, one[1])]
        if name == "base_year":
            return any(one[1] in RATE_OF for one in read)
        if name in RATE_OF.values():
            return seller.base_year != self.settings.delivery_year and any(
                RATE_OF.get(one[1]) == name for one in read
            )
        return key in read

    @cached_property
    def gas_locations(self) -> set[str]:
        return {*self.use.locations, *(unit.zone for unit in self.gas_units)}

    @cached_property
    def mapped_locations(self) -> set[str]:
        """Those whose entry in fuel.points is read. The RTO burns the zones' gas, unless it has its own."""
        mapped = {*self.use.locations, *(unit.zone for unit in self.gas_units if not unit.gas_point)}
        if places.RTO in mapped and places.RTO not in self.settings.fuel.points:
            mapped.update(places.ZONES)
        return mapped

    @cached_property
    def gas_points(self) -> set[str]:
        points = self.settings.fuel.points
        mapped = {points[location] for location in self.mapped_locations if location in points}
        return mapped | {unit.gas_point for unit in self.gas_units if unit.gas_point}

    @cached_property
    def pays_for_co2(self) -> bool:
        emitting = {*self.use.locations, *(unit.zone for unit in self.thermal_units)}
        return not emitting.isdisjoint(self.settings.emissions.co2_locations)

    def can_supply(self, product: str) -> bool:
        return not self.reference_only or getattr(self.settings.resource, f"{product}_mw") > 0

    def sells(self, product: str) -> bool:
        return product in self.settings.open_products and self.can_supply(product)

    @property
    def scales_a_price(self) -> bool:
        """Whether the regulation node's factor is used."""
        return any(map(self.can_supply, self.settings.scaled(self.settings.open_products)))

    @property
    def commits_a_plant(self) -> bool:
        """Whether any plant takes Projected EAS Dispatch. One with its own fuel does under every method."""
        own_fuel = len(self.gas_units) < len(self.thermal_units)
        return self.settings.method.optimises or own_fuel or any(map(self.has_default_floor, OWN_FUEL_TYPES))

    @cached_property
    def prices_a_zone(self) -> bool:
        """Whether any forward curve is a zone's or the RTO's, and not a hub's."""
        priced = {*self.use.locations, *(unit.zone for unit in self.use.units)}
        if self.scales_a_price:
            priced.add(self.settings.ancillary.regulation_node)
        return not priced <= set(places.HUBS)

    @property
    def has_basis(self) -> bool:
        return self.prices_a_zone and self.settings.forwards.zonal_source == "hub_plus_basis"

    @property
    def reads_ftrs(self) -> bool:
        return self.has_basis and self.settings.stand_ins.reads_ftrs

    @property
    def blends_rto(self) -> bool:
        planning = self.settings.planning
        return planning is not None and planning.lda_rule == "percentile"
