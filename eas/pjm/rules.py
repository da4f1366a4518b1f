"""Cited values, and PJM's rules read from data/ as layers of them."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from functools import cache
from importlib.resources import files
from typing import Any

from eas.pjm.keys import Key, is_under
from eas.pjm.periods import DeliveryYear

USER = "user"
PROVISIONAL = "provisional"  # the status of a figure carried from an earlier year; no file can claim it
STATUSES = ("tariff", "posted", "reported", "assumed", USER)
UNCONFIRMED = (PROVISIONAL, "assumed", "reported")  # in no PJM document at hand; the weakest first


class Origin(StrEnum):
    """The layer that a value came from. Unlike a status or a source, no file can claim one."""

    PACKAGED = "packaged"
    DERIVED = "derived"
    CARRIED = "carried"
    POSTING = "posting"
    RULES_FILE = "rules file"
    RUN_FILE = "run file"
    OVERRIDE = "override"


_GIVEN = frozenset({Origin.RULES_FILE, Origin.RUN_FILE, Origin.OVERRIDE})


@dataclass(frozen=True)
class Cited:
    value: Any
    status: str  # one of STATUSES, or PROVISIONAL
    source: str  # for readers; no logic depends on its wording
    origin: Origin = Origin.DERIVED

    @property
    def given(self) -> bool:
        """Whether the user wrote this value, whatever status it claims."""
        return self.origin in _GIVEN


Layer = dict[Key, Cited]


def flatten(tree: Mapping[str, Any], status: str, source: str, origin: Origin, prefix: Key = ()) -> Layer:
    """Every value of a TOML tree by its key. An empty table counts as a value.

    A `{value, status, source}` table cites all that is under it.
    """
    layer: Layer = {}
    for name, node in tree.items():
        key = (*prefix, name)
        cited = Cited(node, status, source, origin)
        if isinstance(node, Mapping) and set(node) == {"value", "status", "source"}:
            cited = Cited(**node, origin=origin)
        if isinstance(cited.value, Mapping) and cited.value:
            layer |= flatten(cited.value, cited.status, cited.source, origin, key)
        else:
            layer[key] = cited
    return layer


def overlay(*layers: Layer) -> Layer:
    """Later layers win. A value displaces a table of the same name, and a table a value."""
    merged: Layer = {}
    for layer in layers:
        tables = {key[:n] for key in layer for n in range(1, len(key))}
        merged = {
            key: cited
            for key, cited in merged.items()
            if key not in tables and not any(key[:n] in layer for n in range(1, len(key)))
        } | layer
    return merged


def within(layer: Layer, *tables: Key) -> Layer:
    return {key: cited for key, cited in layer.items() if is_under(key, *tables)}


def without(layer: Layer, *tables: Key) -> Layer:
    return {key: cited for key, cited in layer.items() if not is_under(key, *tables)}


def nest(layer: Layer) -> dict[str, Any]:
    """A layer's bare values as a tree."""
    tree: dict[str, Any] = {}
    for key, cited in layer.items():
        table = tree
        for name in key[:-1]:
            table = table.setdefault(name, {})
        table[key[-1]] = cited.value
    return tree


@cache
def packaged(name: str) -> Layer:
    """The layer in data/<name>.toml; empty where there is no such file. Callers must not change it."""
    path = files("eas.data").joinpath(f"{name}.toml")
    if not path.is_file():
        return {}
    return flatten(tomllib.loads(path.read_text("utf-8")), "assumed", f"data/{name}.toml", Origin.PACKAGED)


@cache
def packaged_names(folder: str) -> tuple[str, ...]:
    """The TOML files in a folder of data/, without their endings."""
    names = (path.name for path in files("eas.data").joinpath(folder).iterdir())
    return tuple(sorted(name.removesuffix(".toml") for name in names if name.endswith(".toml")))


def known_years() -> list[DeliveryYear]:
    return [DeliveryYear.parse(name) for name in packaged_names("years")]
