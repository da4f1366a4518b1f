"""Every setting that is given either acts or says that it does not.

These are warnings, since one run file may serve several methods, locations and commands. Each table has one
function here, which gives the reason why a key has no effect, or None where it may act.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from typing import Any, get_args

from eas.errors import some
from eas.pjm import places
from eas.pjm.keys import Key, is_under, join_key, split_key
from eas.pjm.methods import Method
from eas.pjm.rules import STATUSES, USER, Origin, flatten, packaged
from eas.settings import idle_auction, idle_planning
from eas.settings.carrying import CONE_RATE
from eas.settings.defaults import as_of_by_rule, default_shape_years
from eas.settings.layers import EMPTY, STATUS, is_empty_table
from eas.settings.model import OTHER_LOCATIONS, SINGLE_RUN_KEYS, Product, Settings
from eas.settings.planning_layers import is_later
from eas.settings.resolve import Run
from eas.settings.resource import AT_MIN_RATE, OPTIMISED_ONLY, RESTATED_WITH
from eas.settings.seller import RATE_OF, RATINGS, kind_of
from eas.settings.spelling import GROSS_CONE, canonical_key
from eas.settings.use import OWN_FUEL_TYPES, Reach
from eas.settings.use import Command as Command
from eas.settings.use import Use as Use

_PRODUCTS: tuple[str, ...] = get_args(get_args(Product)[0])
_PRODUCT_OF_CAP = {f"{product}_mw": product for product in _PRODUCTS}
_POLLUTANT_OF_RATE = {f"{name}_lb_per_mmbtu": name for name in ("co2", "nox", "so2")}
_SEVERAL_UNITS_OF_COST = {"one_unit_cost_usd_per_mwh": False, "several_units_cost_usd_per_mwh": True}
_READ_BY_NET_CONE = ("delivery_year", "rules", "posting", "planning", "auction", "ingest")
_CO2_LOCATIONS = ("emissions", "co2_locations")
_ABOUT_FORWARDS = (
    ("forwards",),
    ("shifts",),
    ("stand_ins", "congestion"),
    ("ancillary", "regulation_node"),
    ("ancillary", "scale_reserves"),
)
_MOST_KEYS_NAMED = 12

_NO_COMMITMENT = "the historical method runs fixed blocks at full load, and sells no ancillary service"
_NO_REGULATION = 'under dispatch.real_time = "none" no regulation is sold'
_RTO_IS_BLENDED = "this year the RTO's offset is a percentile of the zones', with no dispatch of its own"
_ONLY_HUBS = "only hubs are priced, and a hub has no basis"
_NO_FLOOR = "this run computes no offer floor of that kind (see `eas floors`)"
_PRICE_IS_ZERO = "the allowance price under [emissions] is 0"


def given_keys(run: Run) -> list[Key]:
    """The keys that the rules file, the run file and the overrides give."""
    return [*(key for key, cited in run.cited.items() if cited.given), *run.ignored]


def keys_of(changes: Mapping[str, Any], given: Collection[Key] | None = None) -> list[Key]:
    """The keys that a scenario's dotted changes give.

    With `given`, the run's `given_keys`, they include each empty table that has nothing to take back.
    """
    keys = []
    for dotted, value in changes.items():
        *table, name = split_key(dotted)
        for written, cited in flatten({name: value}, USER, "", Origin.OVERRIDE, tuple(table)).items():
            key = canonical_key(written, "a scenario")
            if not is_empty_table(cited.value):
                keys.append(key)
            elif any(is_under(one, key) and one[-1] != EMPTY for one in (*keys, *(given or ()))):
                keys = [one for one in keys if not is_under(one, key)]
            elif given is not None:
                keys.append((*key, EMPTY))
    return keys


def idle_keys(settings: Settings, given: Collection[Key], use: Use) -> dict[Key, str]:
    """The reason why each of the `given` keys that has no effect has none."""
    reach = Reach(settings, given, use)
    reasons = {key: reason for key in given if (reason := _reason(reach, key))}
    # The list may act through its zones while the RTO in it does nothing.
    lists_rto = _CO2_LOCATIONS in given and places.RTO in settings.emissions.co2_locations
    if lists_rto and reach.blends_rto and _CO2_LOCATIONS not in reasons:
        reasons[*_CO2_LOCATIONS, places.RTO] = _RTO_IS_BLENDED
    return reasons


def idle_warnings(reasons: Mapping[Key, str]) -> list[str]:
    """One line for each reason."""
    names: dict[str, list[str]] = defaultdict(list)
    for key, reason in reasons.items():
        names[reason].append(_name(key))
    return [
        f"{some(keys, _MOST_KEYS_NAMED)} {'has' if len(keys) == 1 else 'have'} no effect: {reason}."
        for reason, keys in names.items()
    ]


def is_forward_only(key: Key) -> bool:
    """Whether Peak-Hour Dispatch ignores the setting."""
    return is_ignored(Method.HISTORICAL, key)


def is_ignored(method: Method, key: Key) -> bool:
    """Whether the reference resource's offset by that method never depends on the setting."""
    if is_under(key, *_ABOUT_FORWARDS):
        return not method.uses_forwards
    if key[0] in ("ancillary", "dispatch") or (key[0] == "resource" and key[-1] in OPTIMISED_ONLY):
        return not method.optimises
    return False


def _no_forwards(reach: Reach) -> str:
    return f"the {reach.settings.method} method does not use forward prices"


def _name(key: Key) -> str:
    if key[-1] == EMPTY:
        return f"{join_key(key[:-1])} = {EMPTY}"
    return f"{key[-1]} in {join_key(key[:-1])}" if key[:-1] == _CO2_LOCATIONS else join_key(key)


def _reason(reach: Reach, key: Key) -> str | None:
    if key[-1] == EMPTY:
        return "the table is empty, and takes nothing back"
    if key[-1] == STATUS:
        return f"a status is one of {', '.join(STATUSES)}, so {USER} is recorded"
    if key == ("bra_date",) and is_later(reach.settings.year) and reach.settings.rules is None:
        return None  # such a year does not open without it
    if reach.use.command is Command.NET_CONE and key[0] not in _READ_BY_NET_CONE:
        return "`eas net-cone` starts from given offsets, and uses only [planning]"
    if reach.use.command is Command.SCENARIOS and key[:1] in SINGLE_RUN_KEYS:
        return "scenarios compute no default floors, and keep no unit's hours"
    rule = _RULES.get(key[0])
    return rule(reach, key) if rule else None


def _is_given(reach: Reach, key: Key, in_force: object, by_rule: object) -> bool:
    """A scenario's keys leave out the run file's, but there a value that breaks the rule must be given."""
    return key in reach.given or (reach.use.command is Command.SCENARIOS and in_force != by_rule)


def _as_of_is_given(reach: Reach) -> bool:
    return _is_given(
        reach, ("forwards", "as_of"), reach.settings.forwards.as_of, as_of_by_rule(reach.settings)
    )


def _bra_date(reach: Reach, key: Key) -> str | None:
    settings = reach.settings
    if settings.method.uses_forwards:
        if _as_of_is_given(reach) and not reach.reads_ftrs:
            return "forwards.as_of is given, and no FTR auction is read"
    elif _is_given(reach, ("shape_years",), sorted(settings.shape_years), default_shape_years(settings)):
        return f"shape_years is given, and the {settings.method} method needs the date for nothing else"
    return None


def _forwards(reach: Reach, key: Key) -> str | None:
    if not reach.settings.method.uses_forwards:
        return _no_forwards(reach)
    if key[1] == "days_before_bra" and _as_of_is_given(reach):
        return "forwards.as_of is given"
    if key[1] == "zonal_source" and not reach.prices_a_zone:
        return _ONLY_HUBS
    return None


def _stand_ins(reach: Reach, key: Key) -> str | None:
    """Whether a node's or a point's entry is used shows only when the history is read."""
    if key[1] != "congestion":
        return None
    if not reach.settings.method.uses_forwards:
        return _no_forwards(reach)
    if not reach.prices_a_zone:
        return _ONLY_HUBS
    return None if reach.has_basis else "zonal futures have no separate congestion"


def _shifts(reach: Reach, key: Key) -> str | None:
    if not reach.settings.method.uses_forwards:
        return _no_forwards(reach)
    if key[1] in ("basis_percent", "basis_usd_per_mwh") and not reach.prices_a_zone:
        return _ONLY_HUBS
    if key[1] == "basis_percent" and not reach.has_basis:
        return "zonal futures have no separate congestion and loss to scale"
    return None


def _ancillary(reach: Reach, key: Key) -> str | None:
    if not reach.settings.method.optimises:
        return _NO_COMMITMENT
    if is_ignored(reach.settings.method, key):
        return _no_forwards(reach)
    if key[1] == "regulation_node" and not reach.scales_a_price:
        return "regulation is not sold"
    if key[1] == "scale_reserves" and not (reach.sells("synchronized") or reach.sells("non_synchronized")):
        return "no reserve is sold"
    if key[1] == "products" and reach.settings.ancillary.products and not reach.settings.open_products:
        return _NO_REGULATION
    if key[1] == "products" and not any(map(reach.can_supply, _PRODUCTS)):
        return "every product's cap under [resource] is 0 MW" if reach.settings.ancillary.products else None
    return None


def _dispatch(reach: Reach, key: Key) -> str | None:
    return None if reach.commits_a_plant else _NO_COMMITMENT


def _fuel(reach: Reach, key: Key) -> str | None:
    fuel = reach.settings.fuel
    match key[1:]:
        case ["follows", point]:
            return _follows(reach, point)
        case ["points", location] if location not in reach.mapped_locations:
            if location in reach.gas_locations:
                return f"every unit in {location} has its own gas_point"
            return _not_run(reach, location)
        case ["transport_usd_per_mmbtu", location] if isinstance(fuel.transport_usd_per_mmbtu, dict):
            if location != OTHER_LOCATIONS:
                return None if location in reach.gas_locations else _not_run(reach, location)
            if reach.gas_locations <= set(fuel.transport_usd_per_mmbtu):
                return "every location that is run has a figure of its own"
    return None


def _not_run(reach: Reach, location: str) -> str:
    return (
        _RTO_IS_BLENDED
        if location == places.RTO and reach.blends_rto
        else "no gas is burnt there in this run"
    )


def _follows(reach: Reach, point: str) -> str | None:
    follows = reach.settings.fuel.follows
    if not reach.settings.method.uses_forwards:
        return _no_forwards(reach)
    # A point that eas does not know picks its liquid point from among all that follow no other.
    picks_from_all = not reach.gas_points <= {*places.GAS_POINTS, *follows}
    if point in reach.gas_points or point in map(follows.get, reach.gas_points):
        return None
    if picks_from_all and point in places.GAS_POINTS:
        return None
    return "no location or unit in this run burns gas from there"


def _emissions(reach: Reach, key: Key) -> str | None:
    emissions = reach.settings.emissions
    value = getattr(emissions, key[1])
    if key == _CO2_LOCATIONS:
        return _PRICE_IS_ZERO if value and not emissions.co2_usd_per_short_ton else None
    pollutant = key[1].removesuffix("_usd_per_short_ton")
    if pollutant == "co2" and value and not reach.pays_for_co2:
        return _co2_is_not_paid(reach)
    rate = f"{pollutant}_lb_per_mmbtu"
    if value and reach.reference_only and not getattr(reach.settings.resource, rate):
        return f"resource.{rate} is 0"
    return None


def _co2_is_not_paid(reach: Reach) -> str:
    if places.RTO in reach.settings.emissions.co2_locations and reach.blends_rto:
        return _RTO_IS_BLENDED
    return "none of the run's locations is in emissions.co2_locations"


def _thermal_parameter(reach: Reach, name: str, value: object) -> str | None:
    """For [resource] and [types] alike. A zero may be what switches a thing off, so it counts as acting."""
    settings = reach.settings
    if name in _PRODUCT_OF_CAP and not settings.method.optimises:  # not even coal sells any
        return _NO_COMMITMENT
    if name in _PRODUCT_OF_CAP and value and _PRODUCT_OF_CAP[name] not in settings.ancillary.products:
        return "the product is not in ancillary.products"
    if name in _PRODUCT_OF_CAP and value and _PRODUCT_OF_CAP[name] not in settings.open_products:
        return _NO_REGULATION
    if value and (pollutant := _POLLUTANT_OF_RATE.get(name)):
        if not getattr(settings.emissions, f"{pollutant}_usd_per_short_ton"):
            return _PRICE_IS_ZERO
        if pollutant == "co2" and not reach.pays_for_co2:
            return _co2_is_not_paid(reach)
    return None


def _resource(reach: Reach, key: Key) -> str | None:
    resource, name, optimises = reach.settings.resource, key[1], reach.settings.method.optimises
    if name in OPTIMISED_ONLY and not optimises:
        return _NO_COMMITMENT
    if reach.reference_only:  # any other plant may inherit the key, and put it to use
        if name == "adder_is_cost" and not resource.offer_adder:
            return "resource.offer_adder is 0"
        if name == AT_MIN_RATE and not resource.min_mw:
            return "resource.min_mw is 0"
        if name in ("max_mw", "heat_rate_mmbtu_per_mwh") and resource.duct_fired_mw and not optimises:
            return "the historical method always runs with the duct burners on"
    return _thermal_parameter(reach, name, getattr(resource, name))


def _types(reach: Reach, key: Key) -> str | None:
    if len(key) < 3:
        return None  # assembling the fleet reports it
    kind, name = key[1:3]
    units = [unit.parameters for unit in reach.use.units if unit.type == kind]
    if not reach.has_default_floor(kind):
        if name == "gross_cone_usd_per_mw_day":
            return _NO_FLOOR
        if not units:
            return "the run has no unit of that type, and computes no default floor for it"
        # A type's size or heat rate also decides what else its units must restate.
        if name not in RESTATED_WITH and all(name in unit for unit in units):
            return "every unit of that type gives its own"
    table = reach.settings.types[kind]
    if name == "dual_fuel" and not any(
        one[1] == RATINGS and kind_of(one[2]) == kind for one in reach.seller_figures
    ):
        return "ucap_factor is given, so no class rating is read"
    if name in _SEVERAL_UNITS_OF_COST:
        plants = [*units, {}] if reach.has_default_floor(kind) else units
        chosen = [plant.get("several_units", table.get("several_units")) for plant in plants]
        if all(isinstance(several, bool) and several != _SEVERAL_UNITS_OF_COST[name] for several in chosen):
            return "several_units selects the other running cost"
    if name in OPTIMISED_ONLY and not reach.settings.method.optimises and kind not in OWN_FUEL_TYPES:
        return _NO_COMMITMENT
    return _thermal_parameter(reach, name, table[name])


def _floors(reach: Reach, key: Key) -> str | None:
    rules = reach.settings.floors.rules
    match key[1:]:
        case ["types"] if "2020" not in rules:
            return _NO_FLOOR
        case ["escalation" | "turbine", *_] if "2011" not in rules:
            return _NO_FLOOR
        case ["escalation", area]:
            zones = packaged("floors").get(("asset_class_zones", area))
            if zones and not set(zones.value) <= set(reach.use.locations):
                return "the 2011 rule covers only a CONE area whose zones are all run"
    return None


def _seller(reach: Reach, key: Key) -> str | None:
    if reach.reads_seller_key(key):
        return None
    if key[1] in RATE_OF.values() and reach.settings.seller.base_year == reach.settings.delivery_year:
        return "this is the year in whose dollars PJM's costs are given"
    return "no unit or default floor of this run takes that figure"


def _fleet_hourly_limit(reach: Reach, key: Key) -> str | None:
    return None if reach.use.units else "the run has no fleet"


def _scenarios(reach: Reach, key: Key) -> str | None:
    if reach.use.command is Command.SCENARIOS or not reach.settings.scenarios:
        return None
    return "only `eas scenarios` reads that table"


def _planning(reach: Reach, key: Key) -> str | None:
    planning = reach.settings.planning
    if planning is None:
        return None
    if key == CONE_RATE and not any(is_under(split_key(name), GROSS_CONE) for name in reach.settings.carried):
        return "no gross CONE is carried from an earlier year"
    clears = reach.settings.auction.clears
    if reach.use.command is Command.SCENARIOS and (why := idle_planning.beyond_scenarios(key, clears=clears)):
        return why
    if (clears or reach.use.command is Command.CLEAR) and idle_planning.is_import_limit(planning, key):
        return None
    reason = idle_planning.overruled(planning, key) or idle_planning.unneeded(planning, key)
    if reason or reach.use.command in (Command.NET_CONE, Command.CLEAR):  # whose offsets are given
        return reason
    return idle_planning.out_of_reach(planning, key, {*reach.use.locations, *reach.settings.locations})


# By a key's first name. A key that is under none of these acts in every run.
_RULES: dict[str, Callable[[Reach, Key], str | None]] = {
    "bra_date": _bra_date,
    "forwards": _forwards,
    "stand_ins": _stand_ins,
    "shifts": _shifts,
    "ancillary": _ancillary,
    "dispatch": _dispatch,
    "fuel": _fuel,
    "emissions": _emissions,
    "resource": _resource,
    "types": _types,
    "floors": _floors,
    "seller": _seller,
    "fleet_hourly_limit": _fleet_hourly_limit,
    "scenarios": _scenarios,
    "planning": _planning,
    "auction": lambda reach, key: idle_auction.unused(reach.settings, key),
}
