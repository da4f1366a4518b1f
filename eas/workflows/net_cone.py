"""Net CONE and the curves from offsets that the user gives, with no market data."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from eas.capacity import gaps
from eas.capacity.given_offsets import GivenOffsets, read_offsets
from eas.capacity.tables import CapacityResult, capacity_tables
from eas.errors import EasError
from eas.release.draft import Draft
from eas.release.manifest import MANIFEST, InputFile, OffsetsOrigin, ReleaseKind, sha256_of
from eas.release.reading import open_release
from eas.settings.idle import Command, Use, given_keys, idle_keys, idle_warnings
from eas.settings.resolve import Run
from eas.workflows.provenance import direct_input


def _with_its_releases_marks(given: GivenOffsets, path: Path) -> GivenOffsets:
    """A table of format 1 has no `departs` column, but the manifest beside it tells."""
    with suppress(EasError):
        record = open_release(path.parent / MANIFEST).record
        if path.name in record.outputs and record.outputs[path.name].sha256 == sha256_of(path):
            return replace(given, departs=record.departs)
    return given


def from_offsets(
    run: Run, offsets: Mapping[str, float], files: list[InputFile], origin: OffsetsOrigin | None
) -> tuple[Draft, CapacityResult]:
    result = capacity_tables(run.settings, offsets)
    draft = Draft(
        ReleaseKind.NET_CONE, run, result.tables, files, given_offsets=dict(offsets), offsets_origin=origin
    )
    return draft, result


def net_cone_draft(run: Run, path: Path) -> tuple[Draft, CapacityResult]:
    settings = run.settings
    if missing := gaps.missing_figures(settings.planning, settings.year):
        raise EasError(missing)
    given = _with_its_releases_marks(read_offsets(path, settings.year, settings.ingest), path)
    file = direct_input(path, "offsets", synthetic=given.synthetic)
    origin = OffsetsOrigin(indicative=given.indicative, departs=given.departs)
    draft, result = from_offsets(run, given.offsets, [file], origin)
    if result.net_cone.is_empty():
        raise EasError(" ".join([f"The offsets in {path} give no Net CONE.", *result.warnings]))
    notices = [
        *given.warnings,
        *idle_warnings(idle_keys(settings, given_keys(run), Use(Command.NET_CONE, (), ()))),
        gaps.absent_offsets(settings.planning, given.offsets, result.net_cone["area"].to_list()),
        gaps.unused_rto_offset(settings.planning, given.offsets),
        *result.warnings,
    ]
    return replace(draft, warnings=[notice for notice in dict.fromkeys(notices) if notice]), result
