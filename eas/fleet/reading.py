"""Reading the fleet file, and the profiles that it and the run file name."""

import hashlib
import re
from pathlib import Path
from typing import Any

from eas.capacity.floors import TURBINE
from eas.dispatch.types import plant_types
from eas.errors import EasError, bullet_list, suggest
from eas.fleet.profiles import read_profile
from eas.pjm import ldas, places
from eas.settings.fields import Section
from eas.settings.fleet import FileRead, FleetRead, FloorTerms, UnitRow
from eas.settings.model import Settings
from eas.settings.parameters import Traits, traits_of
from eas.sources.parsing.small_table import SmallTable, read_small_table

FLOOR_KEYS = tuple(FloorTerms.model_fields)
_TYPE_ALIASES = {"CT": TURBINE, "TURBINE": TURBINE, "CC": "combined_cycle", "ONSHOREWIND": "wind_onshore"}
_TYPE_ALIASES |= {
    "OFFSHOREWIND": "wind_offshore",
    "FIXEDSOLAR": "solar_fixed",
    "TRACKINGSOLAR": "solar_tracking",
}
_NOTES = ("note", "notes", "comment", "comments", "remarks")
_OWN_COLUMNS = ("type", "bus", "gas_point", "lda", "synthetic", *_NOTES)


def read_fleet(settings: Settings) -> FleetRead:
    if settings.fleet_read is not None:
        return settings.fleet_read
    units, files, profiles = [], [], {}
    if settings.fleet:
        table = read_small_table(settings.fleet, ["unit", "zone"], settings.ingest)
        units = _units(table, settings.fleet.parent)
        files.append(_file(settings.fleet, "fleet", table))
    in_use = {unit.type for unit in units}
    if "2020" in settings.floors.rules:
        in_use.update(settings.floors.types or settings.types)
    given = [unit.parameters for unit in units] + [settings.types.get(name) for name in sorted(in_use)]
    for path in dict.fromkeys(str(p["profile"]) for p in given if isinstance(p, dict) and "profile" in p):
        profiles[path], table = read_profile(Path(path), settings.ingest)
        files.append(_file(Path(path), "profile", table))
    return FleetRead(units=tuple(units), profiles=profiles, files=tuple(files))


def _file(path: Path, layout: str, table: SmallTable) -> FileRead:
    synthetic = any(table.booleans("synthetic", blank_ok=True))
    return FileRead(
        path=str(path),
        sha256=hashlib.sha256(path.read_bytes()).hexdigest(),
        layout=layout,
        synthetic=synthetic,
    )


def _parameters() -> dict[str, Traits]:
    models: list[type[Section]] = [FloorTerms, *plant_types().values()]
    return {name: traits for model in models for name, traits in traits_of(model).items()}


def _column(table: SmallTable, name: str, traits: Traits, folder: Path) -> list[Any]:
    match traits.written_as:
        case "number":
            return table.numbers(name, blank_ok=True, least=traits.least_plausible)
        case "fraction":
            return table.numbers(name, blank_ok=True, percent_ok=True)
        case "flag":
            return table.booleans(name, blank_ok=True)
        case "text":
            return table.texts(name, blank_ok=True)
        case "path":
            texts = table.texts(name, blank_ok=True)
            return [text and str((folder / text.replace("\\", "/")).resolve()) for text in texts]
        case "outage":
            texts = table.texts(name, blank_ok=True)
            return [text and _outage(table, row, name, text) for row, text in enumerate(texts)]


def _outage(table: SmallTable, row: int, column: str, text: str) -> list[str]:
    days = re.findall(r"(?<![\d-])(?:\d{4}-)?(\d\d?-\d\d?)(?![\d-])", text)
    if len(days) != 2 and text.strip().lower() not in ("none", "no", "[]"):
        raise table.error(row, column, "is not an outage. Write 10-01 to 10-14, or none.")
    return days


def _zones_of_unit_in(name: str) -> list[str]:
    """The zones that a unit in the area of that name may have."""
    area = ldas.known_area(name)
    if area in places.SUBZONAL_LDAS:
        return [places.SUBZONAL_LDAS[area]]
    return [zone for zone in places.ZONES if area in ldas.nested_in(zone)]


def _units(table: SmallTable, folder: Path) -> list[UnitRow]:
    parameters = _parameters()
    if unknown := table.unknown_columns([*_OWN_COLUMNS, *parameters]):
        known = [*_OWN_COLUMNS, *parameters]
        lines = [
            f"{name!r}.{suggest(name, known) or ' docs/units.md lists the columns.'}" for name in unknown
        ]
        raise EasError(
            bullet_list(f"{table.name} has columns that mean nothing to eas. Rename or remove them:", lines)
        )
    if not len(table):
        raise EasError(f"{table.name} lists no units. Add some, or take `fleet` out of the run file.")
    names, zones = table.texts("unit"), table.texts("zone")
    types, buses, points = (table.texts(column, blank_ok=True) for column in ("type", "bus", "gas_point"))
    areas = table.texts("lda", blank_ok=True)
    values = {
        name: _column(table, name, traits, folder) for name, traits in parameters.items() if table.has(name)
    }
    type_names = {places.fold(name): name for name in plant_types()} | _TYPE_ALIASES
    units, errors, seen = [], [], set()
    for row, name in enumerate(names):
        zone, kind = places.known_location(zones[row]), type_names.get(places.fold(types[row] or TURBINE))
        if name in seen:
            errors.append(table.error(row, "unit", "is listed twice. Give each unit its own name."))
        seen.add(name)
        if zone not in places.ZONES:
            hint = suggest(zones[row], places.ZONES) or f" Use one of {', '.join(places.ZONES)}."
            errors.append(table.error(row, "zone", f"is not a zone.{hint}"))
        elif kind is None:
            errors.append(table.error(row, "type", f"is not a type. Use one of {', '.join(plant_types())}."))
        elif areas[row] and zone not in _zones_of_unit_in(str(areas[row])):
            parts = [lda for lda, whole in places.SUBZONAL_LDAS.items() if whole == zone]
            choices = " or ".join([*parts, str(zone)])
            errors.append(table.error(row, "lda", f"is not an LDA of {zone}. Write {choices}, or nothing."))
        else:
            area = ldas.known_area(areas[row] or str(zone))
            given = {key: column[row] for key, column in values.items() if column[row] is not None}
            point = points[row] and places.gas_point(str(points[row]))
            units.append(
                UnitRow(
                    name=name,
                    place=table.place(row),
                    type=kind,
                    zone=zone,
                    bus=buses[row],
                    gas_point=point,
                    parameters=given,
                    lda=area if areas[row] and area in (zone, *places.SUBZONAL_LDAS) else None,
                )
            )
    if len(errors) == 1:
        raise errors[0]
    if errors:
        raise EasError(bullet_list("The fleet has bad rows:", list(map(str, errors))))
    return units
