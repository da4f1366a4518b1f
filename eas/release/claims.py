"""What a release says of its settings: which are assumed, and where they depart from the tariff."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from eas.pjm.keys import Key, value_at
from eas.pjm.rules import Layer, packaged
from eas.release.manifest import Awaited, ReleaseKind
from eas.settings.choices import AlignBy
from eas.settings.defaults import default_shape_years, other_shape_years, packaged_defaults
from eas.settings.idle import is_ignored
from eas.settings.model import Settings
from eas.settings.resource import RUN_LIMIT
from eas.settings.use import Command, Reach, Use

IN_SOME_SCENARIOS = "Scenarios that change"  # opens the one departure that is not the run file's own


def _reach(settings: Settings) -> Reach:
    units = settings.fleet_read.units if settings.fleet_read else ()
    return Reach(settings, (), Use(Command.RUN, settings.locations, units))


def _in_force(key: Key, settings: Settings, kind: ReleaseKind) -> bool:
    if kind.takes_offsets:
        return key[0] == "planning"
    if key[0] == "floors":
        return "2011" in settings.floors.rules
    if key[0] == "seller":
        return _reach(settings).reads_seller_key(key)
    if key[0] == "types":
        units = settings.fleet_read.units if settings.fleet_read else ()
        floored = "2020" in settings.floors.rules and key[1] in (settings.floors.types or key[1:2])
        return floored or any(unit.type == key[1] for unit in units)
    if key[:2] == ("fuel", "points"):
        return key[2] in _reach(settings).mapped_locations
    if key == ("ancillary", "regulation_node"):
        return bool(settings.scaled(settings.open_products))
    if key == ("ancillary", "scale_reserves") and set(settings.open_products) <= {"regulation"}:
        return False
    return not is_ignored(settings.method, key)


def _chosen_readings(settings: Settings) -> set[Key]:
    """The options that are on, among those on which the tariff and Manual 18 are silent."""
    is_on: dict[Key, bool] = {
        ("forwards", "alignment"): settings.forwards.alignment is not AlignBy.DATE,
        ("resource", RUN_LIMIT): settings.resource.max_capacity_factor is not None,
    }
    return {key for key, on in is_on.items() if on}


def with_status(status: str, settings: Settings, cited: Layer, kind: ReleaseKind) -> list[str]:
    chosen = _chosen_readings(settings)
    return [
        ".".join(key)
        for key, one in cited.items()
        if (one.status == status or key in chosen) and _in_force(key, settings, kind)
    ]


def departures(settings: Settings, cited: Layer, kind: ReleaseKind, awaited: Awaited) -> list[str]:
    """Each begins with its key. `eas verify` compares them with stored ones, so their wording is fixed."""
    found = list(_from_the_rules(settings, cited, kind))
    if kind.takes_offsets:
        return found
    found += [
        f"shifts.{name} is {value:g}: the forwards are moved from the market's."
        for name, value in settings.shifts
        if value
    ]
    return found + list(_from_the_calendar(_as_chosen(settings, awaited)))


def _binding_rules(settings: Settings) -> Layer:
    rules = dict(packaged_defaults(settings.year, settings.method))
    if "2020" in settings.floors.rules:
        for key, cited in packaged("floors").items():
            if key[:2] == ("gross_cone", settings.delivery_year):
                rules["types", key[2], "gross_cone_usd_per_mw_day"] = cited
    # Running fewer locations changes no figure.
    return {
        key: rule
        for key, rule in rules.items()
        if key == ("method",) or (rule.status == "tariff" and key != ("locations",))
    }


def _from_the_rules(settings: Settings, cited: Layer, kind: ReleaseKind) -> Iterator[str]:
    resolved = settings.model_dump(mode="json")
    for key, rule in _binding_rules(settings).items():
        if key in cited and cited[key].given and _in_force(key, settings, kind):
            value = value_at(resolved, key, cited[key].value)
            if not same_value(value, rule.value):
                yield f"{'.'.join(key)} is {value}; the rule is {rule.value} ({rule.source})."


def _as_chosen(settings: Settings, awaited: Awaited) -> Settings:
    """An indicative run's stand-ins are not the user's choices."""
    forwards = settings.forwards.model_copy(update={"as_of": awaited.as_of or settings.forwards.as_of})
    years = tuple(awaited.shape_years or settings.shape_years)
    return settings.model_copy(update={"forwards": forwards, "shape_years": years})


def _from_the_calendar(settings: Settings) -> Iterator[str]:
    as_of = settings.forwards.as_of
    due = settings.bra_date and settings.bra_date - timedelta(settings.forwards.days_before_bra)
    if settings.method.uses_forwards and due and as_of != due:
        yield f"forwards.as_of is {as_of}; the rule gives {due} (Att. DD 5.10(a)(v-1)(C)(2))."
    years = default_shape_years(settings)
    if years and sorted(settings.shape_years) not in (years, *other_shape_years(settings)):
        yield (
            f"shape_years is {list(settings.shape_years)}; the three most recent calendar years are {years}"
            " (Att. DD 5.10(a)(v) and (v-1)(A))."
        )


def same_value(one: Any, other: Any) -> bool:
    """Whatever the order of a list, and whether a number or date is written as text."""
    return bool(_comparable(one) == _comparable(other))


def _comparable(value: Any) -> Any:
    if isinstance(value, list):
        return sorted(map(_comparable, value), key=str)
    try:
        return float(value)
    except (TypeError, ValueError):
        return str(value)
