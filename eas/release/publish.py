"""Publishing: a release is written aside and checked, and then appears whole."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import polars as pl

from eas.errors import EasError, bullet_list
from eas.release import checks, pointers
from eas.release.datapackage import DATAPACKAGE, datapackage
from eas.release.draft import Draft, describe
from eas.release.history import extended_history, history_key
from eas.release.integrity import file_faults
from eas.release.listing import releases_in, releases_root, time_in_id
from eas.release.manifest import MANIFEST, Manifest, OutputFile, ReleaseSeries, sha256_of
from eas.release.names import checked_label
from eas.release.parquet import write_table
from eas.release.reading import Release
from eas.release.schema import POLARS_TYPES, STAMPS
from eas.release.stores.base import Change
from eas.release.stores.folder import write_synced
from eas.release.stores.locations import Location, LocationLike
from eas.release.stores.opening import store_at
from eas.release.tables import TABLES
from eas.runtime import at_once, log

# Given the release as staged, more files to put in it, by name.
Attachments = Callable[[Release], Mapping[str, bytes]]


@dataclass(frozen=True)
class Destination:
    folder: Location
    attachments: Attachments | None = None

    @classmethod
    def of(cls, workspace: Path, output: LocationLike | None = None) -> "Destination":
        return cls(releases_root(workspace, output))


def checked_tables(draft: Draft) -> dict[str, pl.DataFrame]:
    """All the draft's tables, whole and as declared. Stops if a check fails."""
    draft = draft.gathered()
    tables = _held_tables(draft, describe(draft))
    _check(draft, tables)
    return tables


def _held_tables(draft: Draft, manifest: Manifest) -> dict[str, pl.DataFrame]:
    return {n: _as_declared(n, draft.tables[n], manifest) for n in TABLES if n in draft.tables}


def _as_declared(name: str, frame: pl.DataFrame, manifest: Manifest) -> pl.DataFrame:
    stamps = {stamp.name: pl.lit(getattr(manifest, stamp.name)) for stamp in STAMPS}
    # Scenarios that vary the delivery year bring their own.
    own = {stamp: value for stamp, value in stamps.items() if stamp not in frame.columns}
    return frame.with_columns(**own).select(
        pl.selectors.by_name(column.name).cast(POLARS_TYPES[column.kind])
        for column in TABLES[name].columns_of(frame)
    )


def _check(draft: Draft, tables: dict[str, pl.DataFrame]) -> None:
    faults = [f"{name} is not a declared table" for name in draft.table_names if name not in TABLES]
    faults += [fault for name, frame in tables.items() for fault in checks.table_faults(TABLES[name], frame)]
    _stop_on(faults or list(checks.result_faults(draft.run.settings, tables)))


def _checked_pieces(name: str, draft: Draft, manifest: Manifest) -> Iterator[pl.DataFrame]:
    seen: set[object] = set()
    for rows in draft.long_tables[name]():
        piece = _as_declared(name, rows, manifest)
        _stop_on(list(checks.piece_faults(TABLES[name], piece, seen)))
        yield piece


def _stop_on(faults: list[str]) -> None:
    if faults:
        heading = "Nothing was published: the results failed checks. Look for extreme inputs or settings:"
        raise EasError(bullet_list(heading, faults))


def _last_scheduled(year_folder: Location) -> Release | None:
    """The one that read the warehouse last. No release reads after it is made, so few are opened."""
    last, read_at = None, datetime.min.replace(tzinfo=UTC)
    for release in releases_in(year_folder):
        if (made_at := time_in_id(release.path.name)) and made_at < read_at:
            break
        if release.record.scheduled and datetime.fromisoformat(release.record.data_read_at) > read_at:
            last, read_at = release, datetime.fromisoformat(release.record.data_read_at)
    return last


def _already_published(year_folder: Location, manifest: Manifest) -> Release | None:
    """The schedule's last release, if a new one would repeat it and it is intact and pointed to."""

    def substance(one: Manifest) -> object:
        return one.fingerprint, one.awaited, one.departures

    last = _last_scheduled(year_folder)
    if last is None or substance(last.record) != substance(manifest) or file_faults(last):
        return None
    if manifest.label not in (None, last.record.label):
        return None
    return None if pointers.pointers_to_move(year_folder, last.record) else last


def _changes_beside(year_folder: Location, staged: Release) -> dict[str, Change]:
    """The history comes first, so that a release that a pointer names is always in it."""
    changes: dict[str, Change] = {}
    if staged.record.series is ReleaseSeries.SCHEDULED:
        changes[history_key(year_folder)] = partial(extended_history, year_folder, staged)
    for path in pointers.pointers_to_move(year_folder, staged.record):
        changes[f"{year_folder.name}/{path.name}"] = partial(pointers.moved_pointer, path, staged.record)
    return changes


def publish(draft: Draft, destination: Destination, label: str | None = None) -> Release:
    """Gives the new release; or, where the schedule has nothing new to say, its last one."""
    store, label = store_at(destination.folder), checked_label(label)
    year_folder = store.root / draft.run.settings.year.slug
    try:
        with store.staging() as staging:
            # Under a folder's lock, so that ids are in the order of publication.
            manifest = describe(draft).model_copy(update={"label": label})
            if draft.scheduled and (last := _already_published(year_folder, manifest)):
                log.info("Inputs and settings are those of %s, so nothing new is published", last.path.name)
                store.update(history_key(year_folder), partial(extended_history, year_folder, None))
                return last
            folder = staging / manifest.release_id
            staged = _stage(folder, draft, manifest, destination.attachments)
            store.commit(folder, f"{year_folder.name}/{folder.name}", _changes_beside(year_folder, staged))
    except OSError as error:
        raise EasError(
            f"Cannot publish to {destination.folder}: {error.strerror or error}. Earlier releases are"
            " untouched. Free some disk space or mend the permissions, or name another --output."
        ) from error
    return Release(year_folder / manifest.release_id, staged.manifest)


def _stage(folder: Path, draft: Draft, manifest: Manifest, attachments: Attachments | None) -> Release:
    folder.mkdir()
    tables, names = _held_tables(draft, manifest), [name for name in TABLES if name in draft.table_names]
    metadata = {name: json.dumps(value) for name, value in manifest.facts("schema_version").items()}
    first_pieces: dict[str, pl.DataFrame] = {}  # for their columns
    written: dict[str, OutputFile] = {}

    def output(name: str, rows: int | None = None) -> OutputFile:
        return OutputFile(sha256=sha256_of(folder / name), bytes=(folder / name).stat().st_size, rows=rows)

    def write(name: str, pieces: Iterable[pl.DataFrame]) -> None:
        declared, rest = TABLES[name], iter(pieces)
        first = first_pieces[name] = next(rest)
        schema = declared.arrow_schema(first, metadata)
        rows = write_table(folder / f"{name}.parquet", chain([first], rest), schema, declared.key)
        written[name] = output(f"{name}.parquet", rows)

    # Nobody sees this folder until the checks have passed, so they run beside the longest write.
    longest_first = sorted(tables, key=lambda name: tables[name].height, reverse=True)
    at_once(partial(_check, draft, tables), *(partial(write, name, [tables[name]]) for name in longest_first))
    for name in draft.long_tables:
        write(name, _checked_pieces(name, draft, manifest))

    outputs = {f"{name}.parquet": written[name] for name in names}
    manifest = manifest.model_copy(update={"outputs": outputs})
    extra = {DATAPACKAGE: _json(datapackage(manifest, {name: first_pieces[name] for name in names}))}
    if attachments:
        extra |= attachments(Release(folder, manifest.stored()))
    for name, content in extra.items():
        write_synced(folder / name, content)
    stored = manifest.model_copy(
        update={"outputs": outputs | {name: output(name) for name in extra}}
    ).stored()
    write_synced(folder / MANIFEST, _json(stored))
    return Release(folder, stored)


def _json(content: Mapping[str, Any]) -> bytes:
    return json.dumps(content, indent=2, default=str, allow_nan=False).encode()
