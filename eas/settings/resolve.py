"""From a run file to settings: the year's rules, then the user's values, then what follows from both."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from eas.errors import EasError, bullet_list, suggest
from eas.pjm import places
from eas.pjm.keys import Key, split_key
from eas.pjm.periods import DeliveryYear
from eas.pjm.rules import USER, Cited, Layer, flatten, nest, overlay, packaged, packaged_names, users_own
from eas.settings.model import OTHER_LOCATIONS, Settings
from eas.settings.planning_layers import (
    canonical_key,
    idle_keys,
    packaged_rules,
    with_escalation,
    with_posting,
    with_rules_file,
)
from eas.settings.problems import describe
from eas.settings.resource import RESTATED_WITH
from eas.settings.run_file import read_toml

OVERRIDE = "override"
PATH_KEYS = {("inputs",), ("rules",), ("posting",), ("fleet",)}
SHAPE_YEARS = 3
_TRANSPORT = ("fuel", "transport_usd_per_mmbtu")


@dataclass(frozen=True)
class Run:
    """A run's settings, with the status and source of each."""

    settings: Settings
    cited: Layer
    user: Layer  # only what the run file and the overrides say
    path: Path

    @property
    def overridden(self) -> bool:
        """Whether this is a what-if on the run file."""
        return any(cited.source == OVERRIDE for cited in self.user.values())

    def with_overrides(self, overrides: Mapping[str, Any]) -> "Run":
        """The run with those dotted keys changed, and the defaults that follow from them."""
        return resolve(_override(self.user, overrides), self.path)


def load_run(path: Path, overrides: Mapping[str, Any] | None = None) -> Run:
    tree = read_toml(path)
    scenarios = tree.pop("scenarios", None)
    user = _canonical(flatten(tree, USER, "run file"))
    if scenarios is not None:  # kept whole: its keys hold dots, and their order counts
        user[("scenarios",)] = Cited(scenarios, USER, "run file")
    return resolve(_override(user, overrides or {}), path)


def default_run(delivery_year: str, overrides: Mapping[str, Any] | None = None) -> Run:
    """A run with no file: paths are relative to the working folder."""
    user: Layer = {("delivery_year",): Cited(delivery_year, USER, "argument")}
    return resolve(_override(user, overrides or {}), Path("run.toml"))


def _override(user: Layer, overrides: Mapping[str, Any]) -> Layer:
    for dotted, value in overrides.items():
        *table, name = split_key(dotted)
        if [*table, name][0] == "scenarios":
            held = user[("scenarios",)].value if ("scenarios",) in user else {}
            merged = overlay(
                flatten({"scenarios": held}, USER, ""), flatten({name: value}, USER, "", tuple(table))
            )
            user = user | {("scenarios",): Cited(nest(merged).get("scenarios", {}), USER, OVERRIDE)}
        else:
            layer = _canonical(flatten({name: value}, USER, OVERRIDE, tuple(table)))
            user = overlay(_keep_transport(user, layer), layer)
    return user


def _keep_transport(under: Layer, over: Layer) -> Layer:
    """A table of transport adders leaves the single figure under it in force for other locations."""
    if _TRANSPORT in under and any(key[:2] == _TRANSPORT and len(key) > 2 for key in over):
        return {(*key, OTHER_LOCATIONS) if key == _TRANSPORT else key: c for key, c in under.items()}
    return under


def _canonical(layer: Layer) -> Layer:
    """Keys that name a place, in the spelling that the defaults use, so that they replace them."""
    renamed: Layer = {}
    for key, cited in layer.items():
        if len(key) == 3 and key[:2] == ("fuel", "follows"):
            key = (*key[:2], places.gas_point(key[2]))
        elif len(key) == 3 and key[:2] in (("fuel", "points"), _TRANSPORT) and key[2] != OTHER_LOCATIONS:
            location = places.known_location(key[2])
            if location is None:
                hint = suggest(key[2], [*places.ZONES, *places.HUBS]) or " Name a zone, a hub or RTO."
                raise EasError(f"{'.'.join(key)} ({cited.source}): {key[2]!r} is not a location.{hint}")
            key = (*key[:2], location)
        elif key[0] == "planning":
            key = canonical_key(key, cited.source)
        if key in renamed:
            raise EasError(f"{'.'.join(key)} ({cited.source}) is given twice, in two spellings. Keep one.")
        renamed[key] = cited
    return renamed


def _with_paths(user: Layer, folder: Path) -> Layer:
    def absolute(text: Any) -> Any:
        if not isinstance(text, str | Path):
            return text  # the model reports it
        if not str(text).isprintable():
            raise EasError(
                f"The path {str(text)!r} has a backslash that TOML read as an escape. Use / in paths."
            )
        return str((folder / Path(str(text).replace("\\", "/")).expanduser()).resolve())

    resolved = dict(user)
    for key in [key for key in user if key in PATH_KEYS or (key[0], key[-1]) == ("types", "profile")]:
        value = user[key].value
        if key == ("fleet",) and value is False:
            value = None
        elif key == ("inputs",):
            value = [absolute(item) for item in (value if isinstance(value, list | tuple) else [value])]
        resolved[key] = replace(user[key], value=absolute(value))
    return resolved


def _path(user: Layer, name: str) -> Path | None:
    cited = user.get((name,))
    if cited and not isinstance(cited.value, str):
        raise EasError(
            f'{name} = {cited.value!r} ({cited.source}) is not a path. Write it as {name} = "FILE".'
        )
    return Path(cited.value) if cited else None


def _year_rules(year: DeliveryYear, user: Layer) -> Layer:
    if path := _path(user, "rules"):
        if not path.is_file():
            raise EasError(f"The rules file {path} does not exist. Its path is relative to the run file.")
        written = _canonical(flatten(read_toml(path), USER, path.name))
        rules = with_rules_file(year, path, {key: replace(cited, own=True) for key, cited in written.items()})
    else:
        rules = packaged_rules(year)
    if path := _path(user, "posting"):
        rules = with_posting(rules, year, path)
    return with_escalation(rules, user, year)


def _type_rules(user: Layer) -> Layer:
    if not any(key[0] in ("fleet", "floors", "types") for key in user):
        return {}
    rules: Layer = {
        ("types", name, *key): cited
        for name in packaged_names("types")
        for key, cited in packaged(f"types/{name}").items()
    }
    changed = [key for key in user if key in rules and user[key].value != rules[key].value]
    outdated = {(*key[:2], other) for key in changed for other in RESTATED_WITH.get(key[2], ())}
    turbine = {("floors", *key): cited for key, cited in packaged("floors").items() if key[0] == "turbine"}
    return {key: cited for key, cited in rules.items() if key not in outdated} | turbine


def _mappings() -> Layer:
    points = {zone.name: zone.gas_point for zone in places.ZONES.values()}
    tree = {"fuel": {"points": points, "follows": places.GAS_FOLLOWS}}
    return flatten(tree, places.MAPPING_STATUS, places.MAPPING_SOURCE) | {
        ("locations",): Cited([*places.ZONES, places.RTO], "tariff", "Att. DD 5.10(a)(v-1)(A)-(B)")
    }


def resolve(user: Layer, path: Path) -> Run:
    if ("delivery_year",) not in user:
        near = next((key[-1] for key in user if suggest(key[-1], ["delivery_year"])), None)
        raise EasError(
            f'{path} needs a line such as delivery_year = "2026/2027", above its first [table]'
            + (f" (it has {near} elsewhere or misspelt)." if near else ".")
        )
    try:
        year = DeliveryYear.parse(str(user[("delivery_year",)].value))
    except EasError as error:
        raise EasError(f"{path}: delivery_year: {error}") from None
    given = _with_paths(user, path.parent)
    if any(key[0] == "fleet_read" for key in user):
        raise EasError(f'{path}: fleet_read is not a setting. Did you mean fleet = "units.csv"?')
    rules = overlay(packaged("defaults"), _mappings(), _type_rules(user), _year_rules(year, given))
    method = given.get(("method",)) or rules.get(("method",))
    if method and str(method.value).strip().lower() == "historical":
        rules = overlay(rules, packaged("methods/historical"), users_own(rules))
    cited = overlay(_keep_transport(rules, given), given)
    cited |= _derived(_validate(cited, path), cited)
    settings = _validate(cited, path)
    if settings.planning and (idle := idle_keys(settings.planning, user)):
        raise _bad_settings(path, idle)
    return Run(settings, cited, user, path)


def _bad_settings(path: Path, lines: list[str]) -> EasError:
    return EasError(
        f"{path}: {lines[0]}" if len(lines) == 1 else bullet_list(f"{path} has bad settings:", lines)
    )


def _validate(cited: Layer, path: Path) -> Settings:
    def origin(key: Key) -> str:
        return "an override" if key in cited and cited[key].source == OVERRIDE else ""

    tree = nest(cited)
    try:
        return Settings.model_validate(tree)
    except ValidationError as error:
        raise _bad_settings(path, describe(error, Settings, origin)) from None


def _derived(settings: Settings, cited: Layer) -> Layer:
    """Defaults that follow from other settings."""
    derived: Layer = {}
    as_of, bra_date = settings.forwards.as_of, settings.bra_date
    if as_of is None and bra_date is not None:
        days = settings.forwards.days_before_bra
        as_of = bra_date - timedelta(days)
        status = "assumed" if cited[("bra_date",)].status == "assumed" else "tariff"
        source = f"bra_date less {days} days, Att. DD 5.10(a)(v-1)(C)(2)"
        derived[("forwards", "as_of")] = Cited(as_of, status, source)
    anchor, name = (as_of, "as_of") if settings.method.uses_forwards else (bra_date, "bra_date")
    if ("shape_years",) not in cited and anchor is not None:
        years = list(range(anchor.year - SHAPE_YEARS, anchor.year))
        derived[("shape_years",)] = Cited(years, "assumed", f"The three calendar years before {name}")
    if settings.resource.heat_rate_at_min_mmbtu_per_mwh is None:
        derived[("resource", "heat_rate_at_min_mmbtu_per_mwh")] = Cited(
            settings.resource.heat_rate_mmbtu_per_mwh, "assumed", "The full-load heat rate"
        )
    return derived
