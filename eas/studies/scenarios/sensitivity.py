"""The tornado's bars: each setting, and the two ends that it is moved to."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from importlib.resources import files
from typing import Any

from pydantic_core import to_jsonable_python

from eas.pjm.keys import is_under, join_key, split_key
from eas.pjm.rules import UNCONFIRMED, USER, within
from eas.settings.model import FLEET_KEYS, Settings
from eas.settings.resolve import Run
from eas.studies.scenarios.variants import as_json, value_in_force

BASE = "base"
ENDS = ("low", "high")
OWN_RANGE = "run file"
NOT_SET = "not set"
_LONGEST_END = 16


@dataclass(frozen=True)
class Bar:
    setting: str
    status: str  # of the value in force
    low: Any
    high: Any
    range_source: str
    range_label: str

    def scenario(self, end: str) -> str:
        return f"{self.setting} {end}"


def as_text(value: Any) -> str:
    """A setting's value, much as a run file would write it."""
    plain = to_jsonable_python(value)
    if plain is None:
        return NOT_SET
    return plain if isinstance(plain, str) else as_json(plain).removesuffix(".0")


def _moved(value: Any, times: float, plus: float) -> Any:
    if isinstance(value, Mapping):
        return {name: _moved(one, times, plus) for name, one in value.items()}
    if isinstance(value, date):
        return value + timedelta(plus)
    return float(f"{value * times + plus:.12g}")  # 0.0945, not 0.09450000000000001


def _ends(entry: Mapping[str, Any], value: Any) -> list[Any]:
    if "values" in entry:
        return list(entry["values"])
    if "drop_ends" in entry:
        return [sorted(value)[:-1], sorted(value)[1:]] if len(value) > 1 else []
    if "times" in entry:
        return [_moved(value, times, 0) for times in entry["times"]]
    return [_moved(value, 1, plus) for plus in entry["plus"]]


def _label(entry: Mapping[str, Any], ends: Sequence[Any]) -> str:
    if isinstance(ends[0], Mapping) and "times" in entry:
        return " / ".join(f"x{times:g}" for times in entry["times"])
    texts = (as_text(end).replace('"', "") for end in ends)
    return " / ".join(
        text if len(text) <= _LONGEST_END else f"{text[: _LONGEST_END - 3]}..." for text in texts
    )


def _status(run: Run, setting: str) -> str:
    found = {cited.status for cited in within(run.cited, split_key(setting)).values()}
    return next((status for status in (*UNCONFIRMED, USER, "posted", "tariff") if status in found), "default")


def _acts_under(settings: Settings, entry: Mapping[str, Any]) -> bool:
    method = settings.method
    if "auction_only" in entry:
        return settings.auction.clears
    if "forward_only" in entry:
        return method.uses_forwards
    return method.optimises or "optimised_only" not in entry


def choose_bars(run: Run, own: Mapping[str, Any]) -> tuple[list[Bar], list[str]]:
    """The stated ranges under the user's `own`, and a warning of assumed defaults that have none."""
    stated = tomllib.loads(files("eas.data").joinpath("sensitivity.toml").read_text("utf-8"))
    bars, unranged = [], []
    for setting, entry in stated.items():
        value, status = value_in_force(run.settings, setting), _status(run, setting)
        idle = "no_bar" in entry or not _acts_under(run.settings, entry)
        settled = "if_assumed" in entry and status not in UNCONFIRMED
        if idle or settled or setting in own or value in (None, {}):
            continue
        if ends := _ends(entry, value):
            bars.append(Bar(setting, status, ends[0], ends[1], "data/sensitivity.toml", _label(entry, ends)))
        else:
            unranged.append(setting)
    bars += [
        Bar(key, _status(run, key), ends[0], ends[1], OWN_RANGE, _label({}, ends))
        for key, ends in own.items()
        if ends
    ]
    excused = [
        s for s, entry in stated.items() if not (run.settings.auction.clears and "curves_only" in entry)
    ]
    covered = [split_key(setting) for setting in (*excused, *own)]
    unranged += [
        join_key(key)
        for key, cited in run.cited.items()
        if cited.status == "assumed" and not is_under(key, *covered, *FLEET_KEYS)
    ]
    warning = (
        f"The tornado has no range for {', '.join(unranged)}. Give [low, high] under [scenarios.sensitivity]."
    )
    return bars, [warning] if unranged else []
