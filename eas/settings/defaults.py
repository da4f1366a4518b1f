"""The values that a run starts from, and those that follow from its other settings."""

from datetime import date, timedelta
from functools import cache

from eas.pjm import places
from eas.pjm.methods import Method
from eas.pjm.periods import DeliveryYear
from eas.pjm.rules import Cited, Layer, Origin, flatten, overlay, packaged, packaged_names, within
from eas.settings.fleet import SCALED_MINIMUM, as_mw
from eas.settings.model import Settings
from eas.settings.planning_layers import year_rules
from eas.settings.resource import AT_MIN_RATE, RESTATED_WITH
from eas.settings.seller import seller_defaults

SHAPE_YEARS = 3


@cache
def general_defaults(year: DeliveryYear) -> Layer:
    """What every year has, for the reference resource. Callers must not change it."""
    points = {zone.name: zone.gas_point for zone in places.ZONES.values()}
    tree = {"fuel": {"points": points, "follows": places.GAS_FOLLOWS}}
    mappings = flatten(tree, places.MAPPING_STATUS, places.MAPPING_SOURCE, Origin.PACKAGED)
    if year < DeliveryYear.parse(packaged("zones")[("gas_points_from",)].value):
        source = "Manual 18 revision 62, which is later than this year's auction"
        mappings |= flatten({"fuel": {"points": points}}, "assumed", source, Origin.PACKAGED)
    locations = Cited([*places.ZONES, places.RTO], "tariff", "Att. DD 5.10(a)(v-1)(A)-(B)", Origin.PACKAGED)
    return overlay(packaged("defaults"), mappings, {("locations",): locations})


def fleet_defaults(given: Layer, year: DeliveryYear) -> Layer:
    """The figures for units and floors, less any that fit only a value which is changed."""
    types: Layer = {
        ("types", name, *key): cited
        for name in packaged_names("types")
        for key, cited in packaged(f"types/{name}").items()
    }
    changed = [key for key in given if key in types and given[key].value != types[key].value]
    outdated = {(*key[:2], other) for key in changed for other in RESTATED_WITH.get(key[2], ())}
    turbine = {("floors", *key): cited for key, cited in within(packaged("floors"), ("turbine",)).items()}
    return (
        {key: cited for key, cited in types.items() if key not in outdated} | turbine | seller_defaults(year)
    )


def method_defaults(method: Method) -> Layer:
    """They win over the year's."""
    return packaged(f"methods/{method.value}")


def packaged_defaults(year: DeliveryYear, method: Method) -> Layer:
    """Every packaged value that a run starts from. A year with no rules has those that hold in every year."""
    return overlay(
        general_defaults(year), fleet_defaults({}, year), year_rules(year), method_defaults(method)
    )


def as_of_by_rule(settings: Settings) -> date | None:
    """The last day of the trading window, from the BRA's date. Att. DD 5.10(a)(v-1)(C)(2)."""
    return settings.bra_date - timedelta(settings.forwards.days_before_bra) if settings.bra_date else None


def shape_anchor(settings: Settings) -> date | None:
    """The date that shape years count back from."""
    if settings.method.uses_forwards:
        return settings.forwards.as_of or as_of_by_rule(settings)
    return settings.bra_date


def default_shape_years(settings: Settings) -> list[int]:
    """The latest whole calendar years; none without an anchor. Att. DD 5.10(a)(v) and (v-1)(A)."""
    anchor = shape_anchor(settings)
    return list(range(anchor.year - SHAPE_YEARS, anchor.year)) if anchor else []


def other_shape_years(settings: Settings) -> list[list[int]]:
    """Other readings of "the time of the determination". Att. DD 5.10(a)(v) and (v-1)(C)."""
    if settings.bra_date is None or "history-from-posting" in settings.predates:
        return []
    readings = packaged("history")
    posted = settings.bra_date - timedelta(readings[("posting_days_before_bra",)].value)
    fitting = within(readings, ("fits_the_posting", settings.delivery_year))
    return [list(range(posted.year - SHAPE_YEARS, posted.year)), *(one.value for one in fitting.values())]


def derived_defaults(settings: Settings, cited: Layer) -> Layer:
    derived: Layer = {}
    if settings.forwards.as_of is None and (as_of := as_of_by_rule(settings)):
        of_bra = cited[("bra_date",)].status
        status = of_bra if of_bra in ("assumed", "reported") else "tariff"
        source = f"bra_date less {settings.forwards.days_before_bra} days, Att. DD 5.10(a)(v-1)(C)(2)"
        derived["forwards", "as_of"] = Cited(as_of, status, source, Origin.DERIVED)
    if ("shape_years",) not in cited and (years := default_shape_years(settings)):
        source = f"The three calendar years before {'as_of' if settings.method.uses_forwards else 'bra_date'}"
        derived[("shape_years",)] = Cited(years, "assumed", source, Origin.DERIVED)
    if settings.resource.heat_rate_at_min_mmbtu_per_mwh is None:
        full_load = settings.resource.heat_rate_mmbtu_per_mwh
        derived["resource", AT_MIN_RATE] = Cited(
            full_load, "assumed", "The full-load heat rate", Origin.DERIVED
        )
    if SCALED_MINIMUM not in settings.predates:
        derived |= _scaled_minimums(cited)
    return derived


def _scaled_minimums(cited: Layer) -> Layer:
    """A resized type's default `min_mw` keeps its share of the size."""
    scaled: Layer = {}
    for name in packaged_names("types"):
        minimum, size = (cited.get(("types", name, key)) for key in ("min_mw", "max_mw"))
        if minimum is None or minimum.given or size is None:
            continue
        default_mw, max_mw = packaged(f"types/{name}")[("max_mw",)].value, as_mw(size.value)
        if max_mw and max_mw != default_mw:
            source = f"The default, {minimum.value:g} MW of {default_mw:g}, scaled with max_mw"
            min_mw = minimum.value / default_mw * max_mw
            scaled["types", name, "min_mw"] = Cited(min_mw, "assumed", source, Origin.DERIVED)
    return scaled
