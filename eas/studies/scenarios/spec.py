"""The run file's [scenarios] table."""

from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError, model_validator

from eas.errors import EasError, bullet_list
from eas.pjm.keys import Key, join_key, split_key
from eas.pjm.rules import USER, Cited
from eas.settings.fields import Amount, Count, Day, Number, Section
from eas.settings.problems import describe
from eas.settings.resolve import OVERRIDE, Run, load_run, resolve

MOST_SCENARIOS = 50_000
STUDIES = ("grid", "cases", "sensitivity", "history", "monte_carlo")
FLEET_KEYS = ("fleet", "fleet_hourly_limit", "types", "floors")
_SHARED_KEYS = ("inputs", "only_inputs", "ingest", "scenarios")
_WHAT_TO_WRITE = """\
has no [scenarios]. Add --sensitivity, --history or --monte-carlo to the command, or write a grid or cases:
  [scenarios.grid]
  "resource.vom_usd_per_mwh" = [1.0, 2.0]
  [scenarios.cases."Cheap gas"]
  "shifts.gas_percent" = -20"""


def _leaves(table: Mapping[str, Any], prefix: Key = ()) -> Iterator[tuple[Key, Any]]:
    for name, value in table.items():
        if not name.strip(". "):
            raise ValueError('a key is empty. Name a setting, as in "resource.eford"')
        key = (*prefix, *split_key(name))
        if isinstance(value, Mapping) and value:
            yield from _leaves(value, key)
        else:
            yield key, value


def _by_setting(table: Any) -> Any:
    """A table by dotted key, whether the run file quotes its keys or nests them."""
    if not isinstance(table, Mapping):
        return table
    flat: dict[str, Any] = {}
    for key, value in _leaves(table):
        name = join_key(key)
        if key[0] in _SHARED_KEYS:
            raise ValueError(f"{name} cannot vary: all scenarios draw on the same files. Set it for the run")
        if key[0] in FLEET_KEYS:
            raise ValueError(f"{name} cannot vary: scenarios cover the reference resource alone. Remove it")
        if name in flat:
            raise ValueError(f"{name} is given twice. Keep one")
        flat[name] = value
    return flat


def _some_values(values: Any) -> Any:
    if not isinstance(values, list | tuple) or not values:
        raise ValueError("list the values to try, as in [1.0, 2.0]")
    return values


def _range(ends: Any) -> Any:
    if ends is not False and not (isinstance(ends, list | tuple) and len(ends) == 2):
        raise ValueError("give the two ends as [low, high], or false to leave it out")
    return ends


def _switch(given: Any) -> Any:
    return {} if given is True else None if given is False else given


def _yearly_share(value: float) -> float:
    if value > 3:
        raise ValueError("give a fraction for a year: 0.35 is 35%")
    return value


_BY_SETTING, _SWITCH = BeforeValidator(_by_setting), BeforeValidator(_switch)
Volatility = Annotated[Amount, AfterValidator(_yearly_share)]


class History(Section):
    first: Day | None = Field(None, description="Earliest trade date; the first held if not given")
    last: Day | None = Field(None, description="Latest trade date; the last held if not given")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.first and self.last and self.first > self.last:
            raise ValueError("first is after last. Swap them")
        return self


class MonteCarlo(Section):
    draws: Count = Field(1000, ge=100, description="Paths of the forwards that are simulated")
    seed: Count = Field(0, lt=2**32, description="The same seed gives the same draws")
    today: Day | None = Field(None, description="Settlements after this day count as unknown")
    power_volatility: Volatility | None = Field(None, description="For a year; estimated if not given")
    gas_volatility: Volatility | None = Field(None, description="For a year; estimated if not given")
    correlation: Annotated[Number, Field(ge=-1, le=1)] | None = Field(
        None, description="Of power's and gas's daily moves; estimated if not given"
    )


class Spec(Section):
    grid: Annotated[dict[str, Annotated[Any, AfterValidator(_some_values)]], _BY_SETTING] = Field(
        {}, description="Values for each setting; every combination is run"
    )
    cases: dict[str, Annotated[dict[str, Any], _BY_SETTING]] = Field(
        {}, description="For each name, the settings that it changes"
    )
    sensitivity: Annotated[dict[str, Annotated[Any, AfterValidator(_range)]] | None, _BY_SETTING, _SWITCH] = (
        Field(None, description="Ranges that replace or add to the stated ones")
    )
    history: Annotated[History | None, _SWITCH] = None
    monte_carlo: Annotated[MonteCarlo | None, _SWITCH] = None


class _RunFile(Section):
    """Puts `scenarios.` before the keys in messages."""

    scenarios: Spec


def read_spec(table: Mapping[str, Any], path: Path) -> Spec:
    try:
        spec = _RunFile.model_validate({"scenarios": table}).scenarios
    except ValidationError as error:
        lines = [
            line.replace("docs/run-file.md", "docs/scenarios.md")
            for line in describe(error, _RunFile, lambda key: "")
        ]
        heading = f"{path} has bad scenarios:"
        raise EasError(f"{path}: {lines[0]}" if len(lines) == 1 else bullet_list(heading, lines)) from None
    if not (spec.grid or spec.cases or spec.history or spec.monte_carlo or spec.sensitivity is not None):
        raise EasError(f"{path} {_WHAT_TO_WRITE}")
    return spec


def _put(table: Any, key: Key, value: Any) -> Any:
    """`table` with one value set. Unlike the other tables, this one keeps those under it that are empty."""
    if not key:
        return value
    table = table if isinstance(table, Mapping) else {}
    return {**table, key[0]: _put(table.get(key[0]), key[1:], value)}


def _override(table: Any, key: Key, value: Any) -> Any:
    depth = {"grid": 1, "sensitivity": 1, "cases": 2}.get(key[0] if key else "")
    if depth is None or len(key) <= depth:
        return _put(table, key, value)
    held = table
    for name in key[:depth]:
        held = held.get(name) if isinstance(held, Mapping) else None
    setting = [part for name in key[depth:] for part in split_key(name)]
    # The same setting may stand in the file quoted or nested.
    flat = _by_setting(held if isinstance(held, Mapping) else {})
    return _put(table, key[:depth], flat | _by_setting({join_key(tuple(setting)): value}))


def load_scenario_run(
    path: Path, overrides: Mapping[str, Any] | None = None, only: Collection[str] = ()
) -> Run:
    """A run file for `eas scenarios`, less its fleet. With `only`, those studies run and no others."""
    keys = {dotted: split_key(dotted) for dotted in overrides or {}}
    own = {keys[d][1:]: value for d, value in (overrides or {}).items() if keys[d][0] == "scenarios"}
    run = load_run(path, {d: value for d, value in (overrides or {}).items() if keys[d][0] != "scenarios"})
    table: Any = run.settings.scenarios
    for key, value in own.items():
        try:
            table = _override(table, key, value)
        except ValueError as error:
            raise EasError(f"{path}: scenarios.{key[0]}: {error}.") from None
    if only and isinstance(table, Mapping):
        # A misspelt table stays, to be reported: its settings may be meant for this very study.
        unknown = {name: value for name, value in table.items() if name not in STUDIES}
        table = unknown | {name: table.get(name) or {} for name in only}
    read_spec(table, path)
    user = {key: cited for key, cited in run.user.items() if key[0] not in FLEET_KEYS}
    source = OVERRIDE if own or only else "run file"
    return resolve(user | {("scenarios",): Cited(table, USER, source)}, path)
