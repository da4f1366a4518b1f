"""The names under which pricing nodes and gas points are stored. Nothing here is heavy to import."""

import re
from collections.abc import Callable
from functools import cache

from eas.pjm import places
from eas.sources.options import as_pair, spelled
from eas.sources.parsing.reading import NodeSeen, Reading

# An export with more buses than this is taken for one of all nodes, and only those asked for are kept.
MOST_BUSES = 100


class ManyNodes(Exception):
    """Raised on finding that a file has too many buses to keep, so that reading starts again."""


def split_node(text: str) -> tuple[int | None, str]:
    """The pnode id and the name in "5021", "OAK (5021)" or "OAK"."""
    text = " ".join(text.split()).upper()
    if re.fullmatch(r"[1-9][0-9]{0,2}([,. ])[0-9]{3}(?:\1[0-9]{3}){0,3}", text):  # formatted as a figure
        return int(re.sub(r"[,. ]", "", text)), ""
    if match := re.fullmatch(r"([0-9]{1,15})(?:\.0)?|(.*?) ?\(([0-9]{4,15})\)", text):
        return int(match[1] or match[3]), match[2] or ""
    return None, text


@cache
def _asked(buses: tuple[str, ...]) -> set[int | str]:
    return {name if pnode_id is None else pnode_id for pnode_id, name in map(split_node, buses)}


def is_asked_for(buses: tuple[str, ...], pnode_id: int | None, name: str) -> bool:
    return pnode_id in _asked(buses) or name in _asked(buses)


def _stored(reading: Reading, theirs: str, usual: str | None, ours_of: Callable[[str], str]) -> str | None:
    given = reading.given_name(theirs)
    stored = usual if given is None else ours_of(given)
    if stored is not None and stored != usual:
        reading.note_renaming(theirs, stored)
    reading.spellings[theirs] = stored
    return stored


def _node(name: str) -> str:
    return places.known_node(name) or places.tidy(name)


def stored_point(reading: Reading, name: str, *, optional: bool = False) -> str | None:
    """A gas point's stored name. None for an `optional` one that is neither known nor named by the user."""
    usual = places.known_gas_point(name) if optional else places.gas_point(name)
    return _stored(reading, name, usual, places.gas_point)


def stored_column(reading: Reading, name: str, usual: str | None) -> str | None:
    """The node of a wide table's column: the one that the user names, or else `usual`. None skips it."""
    node = _stored(reading, name, usual, _node)
    if node and not reading.given_name(name) and (other := places.other_meaning(name)):
        remedy = spelled("names", as_pair(name, other))
        reading.warn(f"Read {name!r} as {node}, though {other} goes by that name too. For it, give {remedy}")
    return node and _register(reading, None, node, optional=False)


def stored_node(reading: Reading, pnode_id: int | None, name: str, *, optional: bool = False) -> str | None:
    """A node's stored name, going by its id where it has one. None for an `optional` bus that is not kept."""
    if pnode_id in places.NODE_BY_PNODE_ID:
        return places.NODE_BY_PNODE_ID[pnode_id]
    if pnode_id is None:
        if places.known_node(name) or reading.given_name(name):
            return stored_column(reading, name, _node(name))
    else:
        for theirs in (str(pnode_id), f"{name} ({pnode_id})", name):
            if (given := reading.given_name(theirs)) and places.fold(given) != places.fold(theirs):
                return stored_column(reading, theirs, None)
    return _register(reading, pnode_id, name, optional=optional)


def _register(reading: Reading, pnode_id: int | None, name: str, *, optional: bool) -> str | None:
    if pnode_id is None and name in places.NODE_BY_PNODE_ID.values():
        return name
    node = name = places.tidy(name)
    if pnode_id is not None:
        node = reading.node_by_id.setdefault(pnode_id, f"{name} ({pnode_id})" if name else str(pnode_id))
    if node not in reading.nodes or not (optional or reading.nodes[node].kept):
        dropped = optional and reading.many_nodes and not is_asked_for(reading.options.buses, pnode_id, name)
        reading.nodes[node] = NodeSeen(node, pnode_id, name, kept=not dropped)
        if optional and not reading.many_nodes and len(reading.nodes) > MOST_BUSES:
            raise ManyNodes
    return node if reading.nodes[node].kept else None
