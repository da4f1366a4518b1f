"""Publishing: a release is written aside and checked, and then appears whole by one rename."""

import json
import os
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import filelock
import polars as pl

from eas.errors import EasError, TransientError, bullet_list
from eas.release import checks, pointers
from eas.release.datapackage import DATAPACKAGE, datapackage
from eas.release.draft import Draft, describe
from eas.release.integrity import file_faults
from eas.release.listing import releases_in, releases_root
from eas.release.manifest import MANIFEST, Manifest, OutputFile, sha256_of
from eas.release.names import checked_label
from eas.release.parquet import write_table
from eas.release.reading import Release
from eas.release.schema import POLARS_TYPES, STAMPS
from eas.release.tables import TABLES
from eas.runtime import at_once, log

STAGING = ".staging"
LOCK_WAIT_SECONDS = 600

# Given the release as staged, more files to put in it, by name.
Attachments = Callable[[Release], Mapping[str, bytes]]


@dataclass(frozen=True)
class Destination:
    folder: Path
    attachments: Attachments | None = None

    @classmethod
    def of(cls, workspace: Path, output: str | os.PathLike[str] | None = None) -> "Destination":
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


def _already_published(year_folder: Path, manifest: Manifest) -> Release | None:
    """The schedule's last release, if a new one would repeat it and it is intact and pointed to."""

    def substance(one: Manifest) -> object:
        return one.fingerprint, one.awaited, one.departures

    scheduled = (release for release in releases_in(year_folder) if release.record.scheduled)
    last = max(scheduled, key=lambda release: release.record.data_read_at, default=None)
    if last is None or substance(last.record) != substance(manifest) or file_faults(last):
        return None
    if manifest.label not in (None, last.record.label):
        return None
    return None if pointers.pointers_to_move(year_folder, last.record) else last


def publish(draft: Draft, destination: Destination, label: str | None = None) -> Release:
    """Gives the new release; or, where the schedule has nothing new to say, its last one."""
    year_folder, label = destination.folder.resolve() / draft.run.settings.year.slug, checked_label(label)
    try:
        with _staging(year_folder.parent) as staging:
            # Under the lock, so that ids are in the order of publication.
            manifest = describe(draft).model_copy(update={"label": label})
            if draft.scheduled and (last := _already_published(year_folder, manifest)):
                log.info("Inputs and settings are those of %s, so nothing new is published", last.path.name)
                return last
            staged = _stage(staging / manifest.release_id, draft, manifest, destination.attachments)
            moves = pointers.pointers_to_move(year_folder, manifest)
            for pointer in moves:  # written first, so that a full disk stops us before anything shows
                _write(staging / pointer.name, pointers.Pointer.to(manifest).content())
            year_folder.mkdir(exist_ok=True)
            pointers.replace(staged.path, year_folder / manifest.release_id)
            _sync(year_folder)
            for pointer in moves:
                pointers.replace(staging / pointer.name, pointer)
            _sync(year_folder)
    except OSError as error:
        raise EasError(
            f"Cannot publish to {destination.folder}: {error.strerror or error}. Earlier releases are"
            " untouched. Free some disk space or mend the permissions, or name another --output."
        ) from error
    return Release(year_folder / manifest.release_id, staged.manifest)


@contextmanager
def _staging(root: Path) -> Iterator[Path]:
    """An empty folder beside the releases. One publisher at a time, so what is found there is left over."""
    root.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(root / ".lock")
    try:
        try:
            lock.acquire(timeout=1)
        except filelock.Timeout:
            log.info("Waiting for another run to finish publishing")
            lock.acquire(timeout=LOCK_WAIT_SECONDS)
    except filelock.Timeout:
        raise TransientError(
            f"Another run is still publishing to {root}. Try again when it has ended."
        ) from None
    staging = root / STAGING
    try:
        shutil.rmtree(staging, ignore_errors=True)
        # One level deeper than releases, so that no consumer's */*/*.parquet matches it.
        (staging / "new").mkdir(parents=True)
        yield staging / "new"
    finally:
        shutil.rmtree(staging, ignore_errors=True)
        lock.release()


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
        _write(folder / name, content)
    stored = manifest.model_copy(
        update={"outputs": outputs | {name: output(name) for name in extra}}
    ).stored()
    _write(folder / MANIFEST, _json(stored))
    _sync(folder)
    return Release(folder, stored)


def _json(content: Mapping[str, Any]) -> bytes:
    return json.dumps(content, indent=2, default=str, allow_nan=False).encode()


def _write(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _sync(folder: Path) -> None:
    """Make a folder's entries survive a power cut. Windows cannot open a folder."""
    if os.name != "nt":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
