"""From a run file to settings, in one pass over the layers."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from eas.errors import EasError, bullet_list, suggest
from eas.pjm.keys import Key, join_key
from eas.pjm.methods import Method
from eas.pjm.periods import DeliveryYear
from eas.pjm.rules import USER, Cited, Layer, Origin, nest, overlay, within, without
from eas.settings.carrying import carry
from eas.settings.defaults import derived_defaults, fleet_defaults, general_defaults, method_defaults
from eas.settings.fields import as_word
from eas.settings.idle_planning import overruled
from eas.settings.layers import put_over, rules_file_layer, run_file_layer, stack, with_overrides
from eas.settings.model import FLEET_KEYS, SINGLE_RUN_KEYS, Settings
from eas.settings.planning_layers import (
    is_later,
    packaged_rules,
    rules_under,
    stands_alone,
    with_escalation,
    with_posting,
)
from eas.settings.problems import describe
from eas.sources.curves import read_curves


@dataclass(frozen=True)
class Run:
    """A run's settings, with the status, source and origin of each."""

    settings: Settings
    cited: Layer
    layers: Collection[Layer]  # the run file, then each override
    path: Path
    ignored: tuple[Key, ...] = ()  # given, but not in `cited`
    floorless: bool = False
    overridden: bool = False  # it is a what-if on the run file, even if no override left a value behind

    def with_overrides(self, overrides: Mapping[str, Any]) -> "Run":
        """The run with those dotted keys changed, and the defaults that follow from them."""
        return resolve(with_overrides(self.layers, overrides, self.path), self.path, self.floorless)

    def without_floors(self) -> "Run":
        """The run with no default floors, which scenarios do not compute."""
        return resolve(self.layers, self.path, floorless=True)


def load_run(path: Path, overrides: Mapping[str, Any] | None = None) -> Run:
    return resolve(with_overrides([run_file_layer(path)], overrides or {}, path), path)


def default_run(
    delivery_year: str, overrides: Mapping[str, Any] | None = None, path: Path = Path("run.toml")
) -> Run:
    """A run with no file. Errors name `path`, and other paths are relative to its folder."""
    layer: Layer = {("delivery_year",): Cited(delivery_year, USER, "argument", Origin.RUN_FILE)}
    return resolve(with_overrides([layer], overrides or {}, path), path)


def resolve(layers: Collection[Layer], path: Path, floorless: bool = False) -> Run:
    """Each layer wins over those before it, and what is still not set is then derived.

    The order: general defaults, figures carried from earlier years, the year's rules, a posting,
    the method's defaults, the rules file, the run file, overrides.
    """
    own = stack(layers).values
    year = _delivery_year(own, path)
    year_rules, rules_file, carries = _rules(year, _path(own, "rules"))
    given, ignored = stack([rules_file, *layers])
    if floorless:
        ignored += [key for key, cited in within(given, *SINGLE_RUN_KEYS).items() if cited.value is not None]
        given = without(given, *SINGLE_RUN_KEYS)

    if posting := _path(own, "posting"):
        year_rules = with_posting(year_rules, year, posting)
    year_rules = with_escalation(year_rules, given, year)
    carried, carried_from = carry(year, year_rules, given, has_posting=bool(posting)) if carries else ({}, {})
    for_fleet = fleet_defaults(given, year) if within(given, *FLEET_KEYS) else {}
    defaults = overlay(general_defaults(year), for_fleet, carried, year_rules, _for_method(given, year_rules))
    cited = put_over(defaults, given)
    if carries and is_later(year) and ("bra_date",) not in cited:
        raise EasError(
            f"{path}: eas does not know when the auction for {year} is held. Give its date above the first"
            f" [table], as in bra_date = {year.start - 3}-05-15, or with --set. The rest is taken from"
            " earlier years."
        )
    cited |= derived_defaults(_validate(cited, path), cited)

    provisional = {
        join_key(key): str(earlier)
        for key, earlier in carried_from.items()
        if key in cited and cited[key].origin is Origin.CARRIED
    }
    settings = _validate(cited, path).model_copy(update={"carried": provisional})
    _refuse_overruled(settings, own, path)
    overridden = any(one.origin is Origin.OVERRIDE for layer in layers for one in layer.values())
    return Run(_with_curves_read(settings), cited, layers, path, tuple(ignored), floorless, overridden)


def _with_curves_read(settings: Settings) -> Settings:
    """The curves are kept in the settings, so that a scenario may name others and verify needs no file."""
    if not (settings.forwards.curves and settings.method.uses_forwards):
        return settings
    return settings.model_copy(update={"curves_read": read_curves(settings.forwards.curves, settings.ingest)})


def _delivery_year(own: Layer, path: Path) -> DeliveryYear:
    if ("delivery_year",) not in own:
        near = next((key[-1] for key in own if suggest(key[-1], ["delivery_year"])), None)
        raise EasError(
            f'{path} needs a line such as delivery_year = "2026/2027", above its first [table]'
            + (f" (it has {near} elsewhere or misspelt)." if near else ".")
        )
    try:
        return DeliveryYear.parse(str(own[("delivery_year",)].value))
    except EasError as error:
        raise EasError(f"{path}: delivery_year: {error}") from None


def _path(own: Layer, name: str) -> Path | None:
    cited = own.get((name,))
    if cited and not isinstance(cited.value, str):
        raise EasError(
            f'{name} = {cited.value!r} ({cited.source}) is not a path. Write it as {name} = "FILE".'
        )
    return Path(cited.value) if cited else None


def _rules(year: DeliveryYear, rules_file: Path | None) -> tuple[Layer, Layer, bool]:
    """The year's packaged rules, the settings that a rules file gives, and whether figures may be carried."""
    if rules_file is None:
        return packaged_rules(year), {}, True
    written = rules_file_layer(rules_file)
    given = without(written, ("extends",), ("delivery_year",))
    return rules_under(year, rules_file, written), given, not stands_alone(year, written)


def _for_method(given: Layer, year_rules: Layer) -> Layer:
    cited = given.get(("method",)) or year_rules.get(("method",))
    try:
        return method_defaults(Method(as_word(cited.value))) if cited else {}
    except ValueError:
        return {}  # the model reports it


def _validate(cited: Layer, path: Path) -> Settings:
    def where(key: Key) -> str:
        places = {Origin.OVERRIDE: "an override", Origin.RULES_FILE: "the rules file"}
        return places.get(cited[key].origin, "") if key in cited else ""

    try:
        return Settings.model_validate(nest(cited))
    except ValidationError as error:
        raise _bad_settings(path, describe(error, Settings, where)) from None


def _refuse_overruled(settings: Settings, own: Layer, path: Path) -> None:
    """In a rules file, which may be a copy of another year's, such a key only draws a warning."""
    lines = []
    for key in within(own, ("planning",)):
        if settings.planning and (reason := overruled(settings.planning, key)):
            name = join_key(key[:3] if key[1] == "cone_multiples" else key)  # its two keys go together
            lines.append(f"{name} has no effect in this year: {reason}. Remove it.")
    if lines:
        raise _bad_settings(path, list(dict.fromkeys(lines)))


def _bad_settings(path: Path, lines: list[str]) -> EasError:
    return EasError(
        f"{path}: {lines[0]}" if len(lines) == 1 else bullet_list(f"{path} has bad settings:", lines)
    )
