"""A release before it is checked and written, and the manifest that follows from it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime

import polars as pl

from eas.forwards.substitutes import Substitute, departures_of
from eas.pjm import places
from eas.pjm.keys import value_at
from eas.release import claims
from eas.release.corrections import corrections
from eas.release.manifest import (
    SCHEMA_VERSION,
    Awaited,
    FilledValue,
    InputFile,
    Manifest,
    Marks,
    OffsetsOrigin,
    ReleaseKind,
    ReleaseSeries,
    ScenariosRecord,
    ShownSetting,
    digest_of,
)
from eas.release.provisional import carried_in_force
from eas.runtime import VERSION
from eas.settings.model import Shifts
from eas.settings.resolve import Run
from eas.warehouse.history import Fill

# Gives a long table's rows anew, in one frame or more. Rows with one value of the key's first column
# are in the same frame, so that the key can be checked without the whole table.
Pieces = Callable[[], Iterator[pl.DataFrame]]


@dataclass
class Draft:
    kind: ReleaseKind
    run: Run
    tables: dict[str, pl.DataFrame]
    inputs: list[InputFile]
    fills: Sequence[Fill] = ()
    warnings: list[str] = field(default_factory=list)
    data_read_at: datetime = field(default_factory=lambda: datetime.now(UTC))
    long_tables: dict[str, Pieces] = field(default_factory=dict)  # further tables, published piece by piece
    substitutes: Sequence[Substitute] = ()
    scheduled: bool = False
    awaited: Awaited = field(default_factory=Awaited)
    given_offsets: dict[str, float] | None = None
    offsets_origin: OffsetsOrigin | None = None
    scenarios: ScenariosRecord | None = None
    scenario_departures: Sequence[str] = ()

    @property
    def table_names(self) -> list[str]:
        return [*self.tables, *self.long_tables]

    def gathered(self) -> "Draft":
        """With the long tables read into `tables`."""
        whole = {name: pl.concat(pieces()) for name, pieces in self.long_tables.items()}
        return replace(self, tables=self.tables | whole, long_tables={})


def _series(draft: Draft, *, synthetic: bool, complete: bool) -> ReleaseSeries:
    settings = draft.run.settings
    shifted = settings.shifts != Shifts() and "shift-is-what-if" not in settings.predates
    if draft.kind is not ReleaseKind.RUN:
        return ReleaseSeries(draft.kind)
    if draft.scheduled:
        return ReleaseSeries.WHAT_IF if shifted else ReleaseSeries.SCHEDULED
    if synthetic:
        return ReleaseSeries.DEMO
    if shifted or draft.run.overridden:
        return ReleaseSeries.WHAT_IF
    return ReleaseSeries.MANUAL if complete else ReleaseSeries.PARTIAL


def _fingerprint(draft: Draft) -> str:
    """Equal for two releases made by one version from the same settings and input files, in one order."""
    settings = draft.run.settings.model_dump(mode="json", exclude={"inputs", "fleet_read", "curves_read"})
    files = [(file.sha256, file.layout, file.options) for file in draft.inputs]
    return digest_of([VERSION, len(corrections()), draft.kind, settings, files])


def _carried(draft: Draft) -> dict[str, str]:
    if draft.scenarios:
        return draft.scenarios.carried
    areas = draft.tables["net_cone"]["area"].to_list() if "net_cone" in draft.tables else []
    return carried_in_force(draft.run.settings, draft.kind, areas)


def describe(draft: Draft) -> Manifest:
    """The manifest of a release made now, with no outputs yet. `eas verify` compares claims with it."""
    run, settings, now = draft.run, draft.run.settings, datetime.now(UTC)
    origin = draft.offsets_origin or OffsetsOrigin()
    departures = claims.departures(settings, run.cited, draft.kind, draft.awaited)
    departures += [*departures_of(draft.substitutes), *draft.scenario_departures]
    if origin.departs:
        departures.append("The offsets that were given come from a run that departs from the tariff.")
        departures += [text for text in origin.departures if text not in departures]
    carried = origin.carried | _carried(draft)
    marks = Marks(
        synthetic=any(file.synthetic for file in draft.inputs),
        indicative=bool(draft.awaited) or origin.indicative,
        departs=bool(departures),
        provisional=bool(carried),
        anchored=origin.anchored,
    )
    complete = {*places.ZONES, places.RTO} <= set(settings.locations)
    series = _series(draft, synthetic=marks.synthetic, complete=complete)
    resolved = settings.model_dump(mode="json")
    manifest = Manifest(
        release_id=f"{now:%Y%m%dT%H%M%S.%f}Z-{series}",
        created_at=now.isoformat(timespec="seconds"),
        schema_version=SCHEMA_VERSION,
        package_version=VERSION,
        corrections=len(corrections()) - len(settings.predates),  # fewer if it clears an older release
        kind=draft.kind,
        series=series,
        scheduled=draft.scheduled,
        overridden=run.overridden,
        delivery_year=settings.delivery_year,
        method=settings.method,
        **marks._asdict(),
        complete=complete,
        run_file=str(run.path.resolve()),
        data_read_at=draft.data_read_at.isoformat(timespec="microseconds"),
        fingerprint=_fingerprint(draft),
        warnings=draft.warnings,
        departures=departures,
        substitutes=sorted(draft.substitutes),
        assumed=claims.with_status("assumed", settings, run.cited, draft.kind),
        reported=claims.with_status("reported", settings, run.cited, draft.kind),
        carried=carried,
        awaited=draft.awaited,
        inputs=draft.inputs,
        fills=[FilledValue(**fill._asdict()) for fill in draft.fills],
        settings={
            ".".join(key): ShownSetting(
                value=value_at(resolved, key, cited.value),
                status=cited.status,
                source=cited.source,
                origin=cited.origin,
            )
            for key, cited in run.cited.items()
        },
        resolved_settings=resolved,
        given_offsets=draft.given_offsets,
        offsets_origin=draft.offsets_origin,
        scenarios=draft.scenarios,
        outputs={},
    )
    return manifest.model_copy(update={"warnings": [*manifest.banners, *draft.warnings]})
