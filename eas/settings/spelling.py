"""Keys that name a place, in the spelling that data/ uses, so that they replace the defaults there."""

from collections.abc import Callable
from dataclasses import replace

from eas.errors import EasError, suggest
from eas.pjm import places
from eas.pjm.keys import Key, is_under, join_key
from eas.pjm.rules import Layer
from eas.settings.auction import LOAD_FIGURES
from eas.settings.model import OTHER_LOCATIONS, TRANSPORT
from eas.settings.planning import area_name, cone_area_name
from eas.settings.stand_ins import node_or_default, point_or_default

GROSS_CONE = ("planning", "gross_cone_usd_per_mw_year")
INDICES = ("planning", "escalation", "indices")
BENCHMARK = ("planning", "escalation", "benchmark_usd_per_mw_year")
_GAS_POINT_TABLES = (
    ("fuel", "points"),
    ("fuel", "follows"),
    ("stand_ins", "gas"),
)  # their values are gas points


def _location(name: str) -> str:
    if location := places.known_location(name):
        return location
    hint = suggest(name, [*places.ZONES, *places.HUBS]) or " Name a zone, a hub or RTO."
    raise ValueError(f"{name!r} is not a location.{hint}")


def _location_or_default(name: str) -> str:
    return name if name == OTHER_LOCATIONS else _location(name)


# Tables whose keys are names, each with the function that spells them.
_SPELT_BY: dict[Key, Callable[[str], str]] = {
    ("fuel", "follows"): places.gas_point,
    ("fuel", "points"): _location,
    ("stand_ins", "lmp"): node_or_default,
    ("stand_ins", "gas"): point_or_default,
    TRANSPORT: _location_or_default,
    **{("auction", name): area_name for name in ("cleared_mw", *LOAD_FIGURES)},
    ("planning", "areas"): area_name,
    ("planning", "cone_areas"): cone_area_name,
    ("planning", "cone_multiples"): cone_area_name,
    ("planning", "reference_zones"): cone_area_name,
    GROSS_CONE: cone_area_name,
    BENCHMARK: cone_area_name,
}


def canonical_key(key: Key, source: str) -> Key:
    for depth in range(2, len(key)):
        table = key[:depth]
        is_one_index = depth == len(INDICES) + 1 and is_under(table, INDICES)
        if spell := cone_area_name if is_one_index else _SPELT_BY.get(table):
            try:
                return (*table, spell(key[depth]), *key[depth + 1 :])
            except ValueError as error:
                raise EasError(f"{join_key(key)} ({source}): {error}") from None
    return key


def canonical(layer: Layer, source: str) -> Layer:
    renamed: Layer = {}
    for written, cited in layer.items():
        key = canonical_key(written, source)
        if key in renamed:
            raise EasError(f"{join_key(key)} ({source}) is given twice, in two spellings. Keep one.")
        names_a_point = key[:-1] in _GAS_POINT_TABLES and isinstance(cited.value, str)
        renamed[key] = replace(cited, value=places.gas_point(cited.value)) if names_a_point else cited
    return renamed
