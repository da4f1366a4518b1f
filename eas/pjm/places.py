"""PJM's zones, hubs and gas points, and the spellings that name them."""

import re
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from importlib.resources import files

_DATA = tomllib.loads(files("eas.data").joinpath("zones.toml").read_text("utf-8"))


@dataclass(frozen=True)
class Zone:
    name: str
    pnode_id: int
    aliases: list[str]
    hub: str
    gas_point: str
    ldas: list[str]
    joined: date | None = None


RTO = "RTO"
RTO_NODE: str = _DATA["rto"]["node"]
HENRY = "HENRY"
MAPPING_STATUS: str = _DATA["status"]
MAPPING_SOURCE: str = _DATA["source"]
ZONES = {name: Zone(name=name, **fields) for name, fields in _DATA["zones"].items()}
HUBS: tuple[str, ...] = tuple(_DATA["hubs"])
SUBZONAL_LDAS: dict[str, str] = _DATA["subzonal_ldas"]
GAS_POINTS: tuple[str, ...] = tuple(_DATA["gas_points"])
GAS_FOLLOWS: dict[str, str] = {n: p["follows"] for n, p in _DATA["gas_points"].items() if "follows" in p}
NODE_BY_PNODE_ID: dict[int, str] = {
    _DATA["rto"]["pnode_id"]: RTO_NODE,
    **{hub["pnode_id"]: name for name, hub in _DATA["hubs"].items()},
    **{zone.pnode_id: name for name, zone in ZONES.items()},
}


def fold(name: str) -> str:
    """A name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", name).upper()


_NODES = {
    **{fold(name): RTO_NODE for name in (RTO_NODE, *_DATA["rto"]["aliases"])},
    **{fold(hub): hub for hub in HUBS},
    **{fold(a): z.name for z in ZONES.values() for a in (z.name, f"{z.name} zone", *z.aliases)},
}
_GAS: dict[str, str] = {
    fold(a): name for name, p in _DATA["gas_points"].items() for a in (name, *p.get("aliases", ()))
}


def known_node(name: str) -> str | None:
    """The zone, hub or PJM-RTO that `name` spells, if any."""
    return _NODES.get(fold(name))


def known_location(name: str) -> str | None:
    """The zone, hub or RTO that `name` spells, if any."""
    node = known_node(name)
    return RTO if node == RTO_NODE else node


def node_of(location: str) -> str:
    """The pricing node whose LMPs a location uses."""
    return RTO_NODE if location == RTO else location


def gas_point(name: str) -> str:
    """A gas point's stored name. Users may bring points of their own, which are kept in capitals."""
    return _GAS.get(fold(name), " ".join(name.split()).upper())


def whole_years(location: str, years: Iterable[int]) -> list[int]:
    """Those of `years` that a location spent wholly in PJM. Att. DD 5.10(a)(v-1)(B)(2)."""
    joined = ZONES[location].joined if location in ZONES else None
    return [year for year in years if joined is None or joined <= date(year, 1, 1)]
