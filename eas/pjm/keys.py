"""Dotted keys, such as `resource.eford`, and the trees of tables that they reach into."""

import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

from eas.errors import EasError

Key = tuple[str, ...]


@lru_cache(4096)
def split_key(dotted: str) -> Key:
    """`fuel.points."WESTERN HUB"` as its parts; the quotes are optional where a part has no dot."""
    parts = re.findall(r"""\s*(?:"([^"]*)"|'([^']*)'|([^.]+))""", dotted)
    if not parts:
        raise EasError("An override has no key. Write it as --set resource.vom_usd_per_mwh=2.5")
    return tuple("".join(part).strip() for part in parts)


def join_key(key: Key) -> str:
    return ".".join(f'"{part}"' if "." in part else part for part in key)


def is_under(key: Key, *tables: Key) -> bool:
    """Whether `key` is one of `tables`, or lies within one."""
    return any(key[: len(table)] == table for table in tables)


def leaves(tree: Mapping[str, Any], prefix: Key = ()) -> Iterator[tuple[Key, Any]]:
    """Every value of a tree by its key. An empty table counts as a value."""
    for name, node in tree.items():
        if isinstance(node, Mapping) and node:
            yield from leaves(node, (*prefix, name))
        else:
            yield (*prefix, name), node


def value_at(tree: Any, key: Key, default: Any = None) -> Any:
    for name in key:
        if not isinstance(tree, Mapping) or name not in tree:
            return default
        tree = tree[name]
    return tree


def with_value(tree: Any, key: Key, value: Any) -> Any:
    """A copy of `tree` with one value set. A value that stands in the way gives place to a table."""
    if not key:
        return value
    table = tree if isinstance(tree, Mapping) else {}
    return {**table, key[0]: with_value(table.get(key[0]), key[1:], value)}
