"""The [scenarios] table. It is layered whole: its keys hold dots, and their order and empty tables count."""

from collections.abc import Mapping
from typing import Any

from eas.pjm.keys import Key, join_key, leaves, split_key, value_at, with_value

SCENARIOS = ("scenarios",)
# How far below [scenarios] each study lists settings.
_SETTINGS_DEPTH = {"grid": 1, "sensitivity": 1, "cases": 2, "readings": 2}


def _setting(names: Key) -> str:
    if not all(name.strip(". ") for name in names):
        raise ValueError('a key is empty. Name a setting, as in "resource.eford"')
    return join_key(tuple(part for name in names for part in split_key(name)))


def by_setting(table: Mapping[str, Any]) -> dict[str, Any]:
    """A table by dotted key, whether the run file quotes its keys or nests them."""
    flat: dict[str, Any] = {}
    for names, value in leaves(table):
        setting = _setting(names)
        if setting in flat:
            raise ValueError(f"{setting} is given twice. Keep one")
        flat[setting] = value
    return flat


def with_override(table: Any, key: Key, value: Any) -> Any:
    """The table after one `--set`, whose `key` is what follows `scenarios.`."""
    depth = _SETTINGS_DEPTH.get(key[0]) if key else None
    if depth is None or len(key) <= depth:
        return with_value(table, key, value)
    held = value_at(table, key[:depth])
    settings = by_setting(held) if isinstance(held, Mapping) else {}
    return with_value(table, key[:depth], settings | by_setting({_setting(key[depth:]): value}))
