"""Cited values, and PJM's rules read from data/ as layers of them."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

from eas.pjm.keys import Key
from eas.pjm.periods import DeliveryYear

USER = "user"


@dataclass(frozen=True)
class Cited:
    value: Any
    status: str  # "tariff", "posted", "assumed" or "user"
    source: str
    own: bool = False  # from a user's rules file, whatever status it gives itself


Layer = dict[Key, Cited]


def flatten(tree: Mapping[str, Any], status: str, source: str, prefix: Key = ()) -> Layer:
    """Every leaf of a TOML tree by its key. A `{value, status, source}` table cites all that is under it."""
    layer: Layer = {}
    for name, node in tree.items():
        key = (*prefix, name)
        cited = Cited(node, status, source)
        if isinstance(node, Mapping) and set(node) == {"value", "status", "source"}:
            cited = Cited(**node)
        if isinstance(cited.value, Mapping):
            layer |= flatten(cited.value, cited.status, cited.source, key)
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


def users_own(layer: Layer) -> Layer:
    """The values that came from a user's rules file, which no default may replace."""
    return {key: cited for key, cited in layer.items() if cited.own}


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
    return flatten(tomllib.loads(path.read_text("utf-8")), "assumed", f"data/{name}.toml")


@cache
def packaged_names(folder: str) -> tuple[str, ...]:
    """The TOML files in a folder of data/, without their endings."""
    names = (path.name for path in files("eas.data").joinpath(folder).iterdir())
    return tuple(sorted(name.removesuffix(".toml") for name in names if name.endswith(".toml")))


def known_years() -> list[DeliveryYear]:
    return [DeliveryYear.parse(name) for name in packaged_names("years")]
