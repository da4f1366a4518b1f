"""What a release records about how it was made."""

import hashlib
import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import polars as pl
from pydantic import ValidationError

from eas.errors import EasError
from eas.pjm import places
from eas.pjm.keys import Key
from eas.pjm.rules import USER, Layer, overlay, packaged
from eas.release.reading import MANIFEST, SCHEMA_VERSION, Release
from eas.runtime import VERSION
from eas.settings.idle import is_forward_only
from eas.settings.model import Settings
from eas.settings.resolve import SHAPE_YEARS, Run
from eas.warehouse.history import Fill

SYNTHETIC_NOTICE = "SYNTHETIC DATA: these figures come from a made-up market, and are no estimate of PJM's."


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@dataclass(frozen=True)
class InputFile:
    path: str
    sha256: str
    layout: str
    file_id: int | None = None  # in the warehouse; None for a file that is read directly
    synthetic: bool = False
    named_by_run: bool = True  # False if it only happened to be in the workspace
    options: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def direct(cls, path: Path, layout: str) -> "InputFile":
        return cls(str(path.resolve()), sha256_of(path), layout)


# Gives a long table's rows anew, in one frame or more. Rows with one value of the key's first column
# are in the same frame, so that the key can be checked without the whole table.
Pieces = Callable[[], Iterator[pl.DataFrame]]


@dataclass
class Draft:
    """A release before it is checked and written."""

    kind: str  # "run", "net-cone" or "scenarios"
    run: Run
    tables: dict[str, pl.DataFrame]
    inputs: list[InputFile]
    fills: Sequence[Fill] = ()
    warnings: list[str] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)  # further entries of the manifest
    data_read_at: datetime = field(default_factory=lambda: datetime.now(UTC))
    long_tables: dict[str, Pieces] = field(default_factory=dict)  # further tables, published piece by piece

    @property
    def table_names(self) -> list[str]:
        return [*self.tables, *self.long_tables]

    def gathered(self) -> "Draft":
        """With the long tables read into `tables`."""
        whole = {name: pl.concat(pieces()) for name, pieces in self.long_tables.items()}
        return replace(self, tables=self.tables | whole, long_tables={})

    @property
    def synthetic(self) -> bool:
        return any(file.synthetic for file in self.inputs)


def fingerprint(kind: str, settings: Settings, inputs: Sequence[InputFile]) -> str:
    """Equal for two releases made by one version from the same settings and input files."""
    files = [(file.sha256, file.layout, file.options) for file in inputs]
    content = [
        VERSION,
        kind,
        settings.model_dump(mode="json", exclude={"inputs", "fleet_read"}),
        files,
    ]
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()


def describe(draft: Draft) -> dict[str, Any]:
    """The manifest, but for what only publishing knows."""
    run, settings = draft.run, draft.run.settings
    resolved = settings.model_dump(mode="json")
    return {
        "schema_version": SCHEMA_VERSION,
        "package_version": VERSION,
        "kind": draft.kind,
        "delivery_year": settings.delivery_year,
        "method": settings.method,
        "synthetic": draft.synthetic,
        "complete": {*places.ZONES, places.RTO} <= set(settings.locations),
        "run_file": str(run.path.resolve()),
        "data_read_at": draft.data_read_at.isoformat(timespec="microseconds"),
        "fingerprint": fingerprint(draft.kind, settings, draft.inputs),
        "warnings": [SYNTHETIC_NOTICE] * draft.synthetic + draft.warnings,
        "departures": departures(run, draft.kind),
        "assumed": [
            ".".join(key)
            for key, cited in run.cited.items()
            if cited.status == "assumed" and _in_force(key, settings, draft.kind)
        ],
        "inputs": [vars(file) for file in draft.inputs],
        "fills": [fill._asdict() for fill in draft.fills],
        "settings": {
            ".".join(key): {
                "value": _value(resolved, key, cited.value),
                "status": cited.status,
                "source": cited.source,
            }
            for key, cited in run.cited.items()
        },
        "resolved_settings": resolved,
        **draft.details,
    }


def settings_of(release: Release) -> Settings:
    """The settings that made a release. A migration of stored settings belongs here."""
    try:
        return Settings.model_validate(release.manifest["resolved_settings"])
    except ValidationError as error:
        place = ".".join(map(str, error.errors()[0]["loc"])) or "their top"
        raise EasError(
            f"The settings in {release.path / MANIFEST} cannot be read, at {place}. It was made by eas"
            f" {release.manifest['package_version']}, and this is {VERSION}. Upgrade eas if that is"
            " later; otherwise the manifest is damaged, so put back a copy."
        ) from None


def _value(tree: Any, key: Key, as_given: Any) -> Any:
    """A setting as it was understood."""
    for name in key:
        if not isinstance(tree, dict) or name not in tree:
            return as_given
        tree = tree[name]
    return tree


def _in_force(key: Key, settings: Settings, kind: str) -> bool:
    if kind == "net-cone":
        return key[0] == "planning"
    if key[0] == "floors":
        return "2011" in settings.floors.rules
    if key[0] == "types":
        units = settings.fleet_read.units if settings.fleet_read else ()
        floored = "2020" in settings.floors.rules and key[1] in (settings.floors.types or key[1:2])
        return floored or any(unit.type == key[1] for unit in units)
    if key == ("ancillary", "regulation_node") and "regulation" not in settings.ancillary.products:
        return False
    return settings.method.uses_forwards or not is_forward_only(key)


def _packaged_rules(settings: Settings) -> Layer:
    rules = overlay(packaged("defaults"), packaged(f"years/{settings.year.slug}"))
    for key, cited in packaged("floors").items():
        if key[0] == "turbine":
            rules["floors", *key] = cited
        elif key[:2] == ("gross_cone", settings.delivery_year) and "2020" in settings.floors.rules:
            rules["types", key[2], "gross_cone_usd_per_mw_day"] = cited
    return rules


def departures(run: Run, kind: str) -> list[str]:
    """Where the user's settings differ from what the tariff prescribes."""
    settings = run.settings
    resolved = settings.model_dump(mode="json")
    found = []
    for key, rule in _packaged_rules(settings).items():
        cited = run.cited.get(key)
        binding = rule.status == "tariff" or key == ("method",)
        if not (binding and cited and cited.status == USER and _in_force(key, settings, kind)):
            continue
        value = _value(resolved, key, cited.value)
        if _comparable(value) != _comparable(rule.value):
            found.append(f"{'.'.join(key)} is {value}; the rule is {rule.value} ({rule.source}).")
    if kind == "net-cone":
        return found
    found += [
        f"shifts.{name} is {value:g}: the forwards are moved from the market's."
        for name, value in settings.shifts
        if value
    ]
    anchor = settings.bra_date
    if settings.method.uses_forwards:
        anchor = settings.forwards.as_of
        due = settings.bra_date and settings.bra_date - timedelta(settings.forwards.days_before_bra)
        if due and anchor != due:
            found.append(f"forwards.as_of is {anchor}; the rule gives {due} (Att. DD 5.10(a)(v-1)(C)(2)).")
    if anchor and sorted(settings.shape_years) != (
        years := list(range(anchor.year - SHAPE_YEARS, anchor.year))
    ):
        found.append(
            f"shape_years is {list(settings.shape_years)}; the three most recent calendar years are {years}"
            " (Att. DD 5.10(a)(v) and (v-1)(A))."
        )
    return found


def _comparable(value: Any) -> Any:
    if isinstance(value, list):
        return sorted(map(_comparable, value), key=str)
    try:
        return float(value)
    except (TypeError, ValueError):
        return str(value)
