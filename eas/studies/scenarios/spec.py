"""The run file's [scenarios] table."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError, model_validator

from eas.errors import EasError, bullet_list
from eas.pjm.keys import is_under, split_key
from eas.settings.fields import Amount, Count, Day, Number, Section
from eas.settings.model import SINGLE_RUN_KEYS
from eas.settings.problems import describe
from eas.settings.resolve import Run, load_run
from eas.settings.scenario_table import by_setting

MOST_SCENARIOS = 50_000
STUDIES = ("grid", "cases", "sensitivity", "readings", "history", "monte_carlo")
_SHARED_KEYS = ("inputs", "only_inputs", "ingest", "fleet", "scenarios")
_NO_READING = ("delivery_year", "locations")
_WHAT_TO_WRITE = """\
has no [scenarios]. Add --sensitivity, --readings, --history or --monte-carlo, or write a grid or cases:
  [scenarios.grid]
  "resource.vom_usd_per_mwh" = [1.0, 2.0]
  [scenarios.cases."Cheap gas"]
  "shifts.gas_percent" = -20"""


def _varied(table: Any) -> Any:
    if not isinstance(table, Mapping):
        return table
    settings = by_setting(table)
    for name in settings:
        key = split_key(name)
        if key[0] in _SHARED_KEYS:
            raise ValueError(f"{name} cannot vary: all scenarios draw on the same files. Set it for the run")
        if is_under(key, *SINGLE_RUN_KEYS):
            raise ValueError(f"{name} cannot vary: scenarios compute no default floors or hours. Remove it")
    return settings


def _some_values(values: Any) -> Any:
    if not isinstance(values, list | tuple) or not values:
        raise ValueError("list the values to try, as in [1.0, 2.0]")
    return values


def _range(ends: Any) -> Any:
    if ends is not False and not (isinstance(ends, list | tuple) and len(ends) == 2):
        raise ValueError("give the two ends as [low, high], or false to leave it out")
    return ends


def _reading(given: Any) -> Any:
    if given is False:
        return given
    if not (isinstance(given, Mapping) and given):
        raise ValueError('give the settings that it changes, as in { "resource.max_mw" = 400 }, or false')
    changes = _varied(given)
    if fixed := [name for name in changes if split_key(name)[0] in _NO_READING]:
        raise ValueError(f"{fixed[0]} is no reading of the method. Vary it under [scenarios.cases]")
    return changes


def _switch(given: Any) -> Any:
    return {} if given is True else None if given is False else given


def _yearly_share(value: float) -> float:
    if value > 3:
        raise ValueError("give a fraction for a year: 0.35 is 35%")
    return value


_BY_SETTING, _SWITCH = BeforeValidator(_varied), BeforeValidator(_switch)
Volatility = Annotated[Amount, AfterValidator(_yearly_share)]


class HistorySpec(Section):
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
    readings: Annotated[dict[str, Annotated[Any, AfterValidator(_reading)]] | None, _SWITCH] = Field(
        None, description="Readings of the method that replace or add to the stated ones; false drops one"
    )
    history: Annotated[HistorySpec | None, _SWITCH] = None
    monte_carlo: Annotated[MonteCarlo | None, _SWITCH] = None


class _RunFile(Section):
    """Puts `scenarios.` before the keys in messages."""

    scenarios: Spec


def read_spec(table: Mapping[str, Any], path: Path) -> Spec:
    try:
        spec = _RunFile.model_validate({"scenarios": table}).scenarios
    except ValidationError as error:
        lines = describe(error, _RunFile, lambda key: "", page="docs/scenarios.md")
        heading = f"{path} has bad scenarios:"
        raise EasError(f"{path}: {lines[0]}" if len(lines) == 1 else bullet_list(heading, lines)) from None
    stated = spec.sensitivity is not None or spec.readings is not None
    if not (spec.grid or spec.cases or spec.history or spec.monte_carlo or stated):
        raise EasError(f"{path} {_WHAT_TO_WRITE}")
    return spec


def load_scenario_run(
    path: Path, overrides: Mapping[str, Any] | None = None, only: Collection[str] = ()
) -> Run:
    """A run file for `eas scenarios`, less its floors. With `only`, those studies run and no others."""
    run = load_run(path, overrides)
    table = run.settings.scenarios
    if only:
        # A misspelt table stays, to be reported: its settings may be meant for this very study.
        unknown = {name: value for name, value in table.items() if name not in STUDIES}
        table = unknown | {name: table.get(name) or {} for name in only}
        run = run.with_overrides({"scenarios": table})
    read_spec(table, path)
    return run.without_floors()
