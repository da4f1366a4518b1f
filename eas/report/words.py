"""Settings in words and units, for readers who have never seen a run file."""

import json
import re
import tomllib
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any

from eas.pjm.keys import split_key
from eas.release.paths import without_folders

# The end of a key that has no words of its own. The longest ending comes first.
_UNITS = {
    "_usd_per_mw_year": "$/MW-year",
    "_usd_per_mw_day": "$/MW-day",
    "_mmbtu_per_mwh": "MMBtu/MWh",
    "_usd_per_mmbtu": "$/MMBtu",
    "_lb_per_mmbtu": "lb/MMBtu",
    "_usd_per_mwh": "$/MWh",
    "_mmbtu": "MMBtu",
    "_hours": "hours",
    "_usd": "$",
    "_mw": "MW",
}
_LEADING_KEY = re.compile(r"[a-z_]+(?:\.\S+)*(?= is )")
_LIST = re.compile(r"\[([^\[\]]*)\]")
# Such as hub_plus_basis, but no file's name.
_CHOICE = re.compile(r"(?<![\w./-])[a-z]+(?:_[a-z]+)+(?![\w/-]|\.\w)")


@cache
def _listed() -> dict[str, list[str]]:
    return tomllib.loads(files("eas.data").joinpath("setting_words.toml").read_text("utf-8"))


def name_and_unit(key: str) -> tuple[str, str]:
    parts = split_key(key)
    known = next((n for n in range(len(parts), 0, -1) if ".".join(parts[:n]) in _listed()), 0)
    words, unit = [*_listed().get(".".join(parts[:known]), []), "", ""][:2]
    rest = ", ".join(parts[known:])
    if ending := next(filter(rest.endswith, _UNITS), None):
        rest, unit = rest.removesuffix(ending), _UNITS[ending]
    name = ", ".join(filter(None, (words, rest.replace("_", " "))))
    return name[:1].upper() + name[1:], unit


def setting_words(key: str) -> str:
    name, unit = name_and_unit(key)
    return f"{name} ({unit})" if unit else name


def value_words(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{name} {value_words(item)}" for name, item in value.items()) or "none"
    if isinstance(value, list):
        return ", ".join(map(value_words, value)) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float) or (isinstance(value, int) and abs(value) >= 10_000):  # a year has no comma
        return f"{value:,.10g}"
    return "not set" if value is None else str(value)


def changes_words(changes: Mapping[str, Any] | str) -> list[str]:
    """Each of a dict of dotted keys, which may be given as JSON."""
    given = json.loads(changes) if isinstance(changes, str) else changes
    return [
        f"{setting_words(key)}: {value_words(without_folders(key, value))}" for key, value in given.items()
    ]


def sentence_words(sentence: str) -> str:
    """A departure or its like, which begins with its key."""
    if not (key := _LEADING_KEY.match(sentence)):
        return sentence
    rest = sentence[key.end() :]
    if rest.startswith(" is used: "):
        rest = rest.removeprefix(" is used: ")
        return rest[0].upper() + rest[1:] if rest.startswith(("the ", "historical ")) else rest
    values = _LIST.sub(lambda found: found[1].replace("'", "") or "none", rest.removeprefix(" is "))
    return f"{setting_words(key[0])}: {_CHOICE.sub(lambda found: found[0].replace('_', ' '), values)}"
