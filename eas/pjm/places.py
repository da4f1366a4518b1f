"""PJM's zones, hubs and gas points, and the spellings that name them."""

import difflib
import re
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import cache, lru_cache
from importlib.resources import files

_DATA = tomllib.loads(files("eas.data").joinpath("zones.toml").read_text("utf-8"))


@dataclass(frozen=True)
class Zone:
    name: str
    pnode_id: int
    aliases: list[str]
    trade_names: list[str]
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


def tidy(name: str) -> str:
    """The stored form of a name that is not one of ours."""
    return " ".join(name.split()).upper()


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", name.lower())


@lru_cache(2**15)
def _gist(name: str, market: str) -> str:
    """What all spellings of a name in the "gas" or "power" market have in common."""
    rules = _DATA["spelling"][market]
    gist = fold(re.sub(rf"\b(?:{'|'.join(rules['drop'])})\b", "", " ".join(_words(name))))
    for long, short in rules["same"].items():
        gist = gist.replace(long, short)
    return gist or fold(name)


_SPELLINGS: dict[str, dict[str, list[str]]] = {
    "power": {
        RTO_NODE: _DATA["rto"]["aliases"],
        **{name: hub["trade_names"] for name, hub in _DATA["hubs"].items()},
        **{name: [f"{name} zone", *zone.aliases, *zone.trade_names] for name, zone in ZONES.items()},
    },
    "gas": {name: point["trade_names"] for name, point in _DATA["gas_points"].items()},
}

_EXACT_NODES = {
    fold(one): name
    for name, place in {RTO_NODE: _DATA["rto"], **_DATA["hubs"]}.items()
    for one in place.get("exact_names", ())
}


@cache
def _index(market: str) -> dict[str, str]:
    """Our names, by each spelling as it stands and by its gist."""
    pairs = [(one, name) for name, others in _SPELLINGS[market].items() for one in (name, *others)]
    return {key: name for one, name in pairs for key in (fold(one), _gist(one, market))}


def _known(name: str, market: str) -> str | None:
    if found := _index(market).get(fold(name)) or _index(market).get(_gist(name, market)):
        return found
    # A second name in brackets counts only if it names the same place: Transco Z5 (South) is another.
    if two := re.fullmatch(r"(?i)([^()]+)\((?:f/?k/?a|a/?k/?a|formerly|was|now)?([^()]+)\)", name):
        first, second = (_known(part, market) for part in two.groups())
        return first if first == second else None
    return None


@lru_cache(2**10)  # every scenario's settings name every zone
def known_node(name: str) -> str | None:
    """The zone, hub or PJM-RTO that `name` spells, if any."""
    return _EXACT_NODES.get(fold(name)) or _known(name, "power")


def other_meaning(name: str) -> str | None:
    """A second zone that goes by the same short name, as Dayton's and Delmarva's both go by DP&L."""
    shared: dict[str, str] = _DATA["spelling"]["power"]["shared"]
    return next((zone for short, zone in shared.items() if short in name.upper().replace(" ", "")), None)


def known_location(name: str) -> str | None:
    """The zone, hub or RTO that `name` spells, if any."""
    node = known_node(name)
    return RTO if node == RTO_NODE else node


def node_of(location: str) -> str:
    """The pricing node whose LMPs a location uses."""
    return RTO_NODE if location == RTO else location


def known_gas_point(name: str) -> str | None:
    """The one of GAS_POINTS that `name` spells, if any."""
    return _known(name, "gas")


def gas_point(name: str) -> str:
    """A gas point's stored name. Users may bring points of their own, which are kept in capitals."""
    return known_gas_point(name) or tidy(name)


def is_everyday_word(name: str) -> bool:
    """Whether a gas point's name, such as Chicago, could as well head a column of something else."""
    return _gist(name, "gas") in map(fold, _DATA["spelling"]["gas"]["everyday"])


def _likeness(name: str, other: str) -> float:
    """From 0 to 1. A name that holds the whole of another, as Z5 South holds Z5, counts as close."""
    market = "power" if known_node(name) else "gas"
    ours, theirs = _known(name, market), _gist(re.sub(r" \(\d{4,}\)$", "", other), market)
    spellings = [name, *([ours, *_SPELLINGS[market][ours]] if ours else [])]
    best = 0.0
    for gist in {_gist(spelling, market) for spelling in spellings}:
        ratio = difflib.SequenceMatcher(None, gist, theirs).ratio()
        short, long = sorted((gist, theirs), key=len)
        within = (len(short) >= 3 and long.startswith(short)) or (len(short) >= 6 and short in long)
        best = max(best, 0.9 + ratio / 10 if within else ratio * 0.95)
    return best


def lookalikes(name: str, held_names: Iterable[str]) -> list[str]:
    """Up to five of `held_names` that look like the point or node `name`, the closest first.

    They need not be the same place: Transco Z5 South looks like TRANSCO_Z5. Our own places are left out.
    """
    strangers = {held for held in held_names if not (known_node(held) or known_gas_point(held))} - {name}
    scored = sorted((-_likeness(name, held), held) for held in strangers)
    return [held for score, held in scored if -score >= 0.76][:5]


def probably_meant(name: str, known: Iterable[str]) -> str | None:
    """The one of `known` that `name` seems to misspell. Never one that a number or a word sets apart."""

    def marks(text: str) -> set[str]:
        return {w for w in _words(text) if w.isdigit() or w in _DATA["spelling"]["distinguishing"]}

    known = list(known)
    if sum(_gist(ours, "gas").startswith(_gist(name, "gas")) for ours in known) > 1:
        return None  # Transco Zone 6 could be either of two
    for ours in sorted(known, key=lambda ours: -_likeness(ours, name))[:2]:
        others = _SPELLINGS["gas"].get(ours) or _SPELLINGS["power"].get(ours, [])
        if _likeness(ours, name) >= 0.76 and any(marks(name) <= marks(one) for one in (ours, *others)):
            return ours
    return None


def whole_years(location: str, years: Iterable[int]) -> list[int]:
    """Those of `years` that a location spent wholly in PJM. Att. DD 5.10(a)(v-1)(B)(2)."""
    joined = ZONES[location].joined if location in ZONES else None
    return [year for year in years if joined is None or joined <= date(year, 1, 1)]
