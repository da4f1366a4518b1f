"""What a release records about how it was made. An entry that an older format lacks has a default."""

import hashlib
import json
from collections.abc import Mapping
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Any, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from eas.forwards.substitutes import Substitute
from eas.pjm.keys import value_at
from eas.pjm.methods import Method
from eas.release.stores.base import MANIFEST as MANIFEST
from eas.release.stores.locations import Location
from eas.settings.carrying import CONE_RATE, escalation_text, provisional_notice

SCHEMA_VERSION = 2
SYNTHETIC_NOTICE = "SYNTHETIC DATA: these figures come from a made-up market, and are no estimate of PJM's."
ANCHORED_NOTICE = (
    "ANCHORED: the offsets are PJM's posted ones of an earlier year, plus the change that eas models since."
    " They are neither PJM's offsets for this year nor those of a run."
)


class ReleaseKind(StrEnum):
    RUN = "run"
    NET_CONE = "net-cone"
    SCENARIOS = "scenarios"
    CLEARING = "clearing"

    @property
    def takes_offsets(self) -> bool:
        """Whether it starts from given offsets, and reads no market data."""
        return self in (ReleaseKind.NET_CONE, ReleaseKind.CLEARING)


class ReleaseSeries(StrEnum):
    SCHEDULED = "scheduled"
    MANUAL = "manual"
    PARTIAL = "partial"
    WHAT_IF = "what-if"
    DEMO = "demo"
    NET_CONE = "net-cone"
    SCENARIOS = "scenarios"
    CLEARING = "clearing"


class Marks(NamedTuple):
    """What follows a figure wherever it goes."""

    synthetic: bool = False
    indicative: bool = False
    departs: bool = False
    provisional: bool = False
    anchored: bool = False


class Entry(BaseModel):
    model_config = ConfigDict(frozen=True)


class InputFile(Entry):
    path: str
    sha256: str
    layout: str
    file_id: int | None = None  # in the warehouse; None for a file that is read directly
    synthetic: bool = False
    named_by_run: bool = True  # False if it only happened to be in the workspace
    options: dict[str, Any] = Field({})
    position: int | None = None  # among the run's own files; the later wins
    load_order: int | None = None  # decides between those and the workspace's other files


class OutputFile(Entry):
    sha256: str
    bytes: int
    rows: int | None = Field(None, exclude_if=lambda rows: rows is None)


class FilledValue(Entry):
    series: str
    at: str
    taken_from: str
    value: float


class ShownSetting(Entry):
    value: Any
    status: str
    source: str
    origin: str | None = None  # the layer that gave it; not recorded in format 1


class Awaited(Entry):
    """What an indicative run did without. Its settings hold the stand-ins, and this the final values."""

    as_of: date | None = None
    shape_years: list[int] | None = None
    ftr_auction_before: date | None = None
    in_scenarios: int | None = None  # how many scenarios await more than the above

    def __bool__(self) -> bool:
        return any(value is not None for _, value in self)


class OffsetsOrigin(Entry):
    """Whose the given offsets are, and their marks beside being synthetic."""

    whose: str | None = None  # as in "PJM's posted offsets for 2026/2027"
    posted: bool = False  # they are PJM's own
    anchored: bool = False  # they are PJM's of an earlier year, plus a modelled change
    indicative: bool = False
    departs: bool = False
    departures: list[str] = Field([])  # of the run that gave them, where its release is at hand
    carried: dict[str, str] = Field({})  # as in the manifest of the run that gave them


class ScenariosRecord(Entry):
    count: int
    varied_keys: list[str]
    left_out: dict[str, str]
    carried: dict[str, str] = Field({})  # in any scenario, which may be of another year
    # The studies own the form of these.
    sensitivity: list[Any]
    readings: list[Any] = Field([])
    history: list[date]
    monte_carlo: dict[str, Any] | None
    templates: dict[str, Any]


def _unless_none() -> Any:
    return Field(None, exclude_if=lambda value: value is None)


class Manifest(Entry):
    release_id: str
    created_at: str
    schema_version: int
    package_version: str
    corrections: int = 0  # how many of data/corrections.toml it has
    kind: ReleaseKind
    series: ReleaseSeries
    label: str | None = None  # the user's name for it
    scheduled: bool = False  # made by the schedule, even if its shifts make it a what-if
    overridden: bool = False  # by --set or its like, even where that left no value behind
    delivery_year: str
    method: Method
    synthetic: bool
    indicative: bool
    departs: bool = False
    provisional: bool = False
    anchored: bool = False
    complete: bool
    run_file: str
    data_read_at: str
    fingerprint: str
    warnings: list[str]
    departures: list[str]
    substitutes: list[Substitute] = Field([])  # each use of an own curve or a stand-in
    assumed: list[str]
    reported: list[str] = Field([])  # defaults in force that are known from others' accounts alone
    carried: dict[str, str] = Field({})  # each provisional setting in force, and the year that it comes from
    awaited: Awaited = Awaited()
    inputs: list[InputFile]
    fills: list[FilledValue]
    settings: dict[str, ShownSetting]
    resolved_settings: dict[str, Any]
    given_offsets: dict[str, float] | None = _unless_none()
    offsets_origin: OffsetsOrigin | None = _unless_none()
    scenarios: ScenariosRecord | None = _unless_none()
    outputs: dict[str, OutputFile]

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if self.kind.takes_offsets and self.given_offsets is None:
            raise ValueError("it has no given_offsets")
        if self.kind is ReleaseKind.SCENARIOS and self.scenarios is None:
            raise ValueError("it has no scenarios")
        if not isinstance(self.resolved_settings.get("forwards"), dict):
            raise ValueError("its resolved_settings are incomplete")
        if outside := [name for name in self.outputs if Path(name).name != name]:
            raise ValueError(f"the output {outside[0]} is not a file of the folder")
        return self

    @classmethod
    def of(cls, stored: Mapping[str, Any]) -> "Manifest":
        """A manifest.json of any format so far."""
        manifest = cls.model_validate_json(json.dumps(stored), strict=True)
        if manifest.schema_version > 1:
            return manifest
        implied = {
            "departs": bool(manifest.departures),
            "scheduled": manifest.series is ReleaseSeries.SCHEDULED,
            "overridden": any(shown.source == "override" for shown in manifest.settings.values())
            or manifest.series is ReleaseSeries.WHAT_IF,
        }
        return manifest.model_copy(update=implied)

    def stored(self) -> dict[str, Any]:
        """The content of manifest.json."""
        content = self.model_dump(mode="json")
        return content | {"seal": seal_of(content)}

    @property
    def marks(self) -> Marks:
        return Marks(self.synthetic, self.indicative, self.departs, self.provisional, self.anchored)

    @property
    def provisional_notices(self) -> list[str]:
        """The sentences that name what was carried from earlier years, if anything was."""
        escalation = escalation_text(value_at(self.resolved_settings, CONE_RATE))
        if self.scenarios and ".".join(CONE_RATE) in self.scenarios.varied_keys:
            escalation = "escalated as each scenario says"
        return [provisional_notice(self.carried, escalation)] if self.carried else []

    @property
    def earlier_year_notices(self) -> list[str]:
        """What the figures take from earlier years: anchored offsets, and all that was carried."""
        return [ANCHORED_NOTICE, *self.provisional_notices] if self.anchored else self.provisional_notices

    @property
    def banners(self) -> list[str]:
        """Those of the warnings that stand above the figures."""
        return [SYNTHETIC_NOTICE, *self.earlier_year_notices] if self.synthetic else self.earlier_year_notices

    def titled(self, text: str) -> str:
        """A title, with the marks that say that the figures will move."""
        marks = [name.upper() for name in ("indicative", "provisional", "anchored") if getattr(self, name)]
        return f"{text} ({', '.join(marks)})" if marks else text

    @property
    def as_of(self) -> str | None:
        """The end of the trading window, if the figures rest on one."""
        has_window = not self.kind.takes_offsets and self.method.uses_forwards
        return self.resolved_settings["forwards"].get("as_of") if has_window else None

    @property
    def job(self) -> ScenariosRecord:
        """For a release that is known to be of scenarios."""
        assert self.scenarios is not None
        return self.scenarios

    def facts(self, *names: str) -> dict[str, Any]:
        """Those entries, the marks and what was carried, for a command's JSON."""
        return {name: getattr(self, name) for name in (*names, *Marks._fields, "carried")}


def digest_of(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()


def seal_of(stored: Mapping[str, Any]) -> str:
    """Shows an edit to an entry that cannot be recomputed, such as a warning. Outputs have their own."""
    return digest_of({name: entry for name, entry in stored.items() if name not in ("seal", "outputs")})


def sha256_of(path: Location) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
