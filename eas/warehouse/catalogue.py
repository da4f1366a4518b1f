"""The files that a workspace has loaded, and withdrawing them."""

import hashlib
import json
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from eas.errors import EasError, bullet_list
from eas.runtime import VERSION, log
from eas.sources.options import ReadOptions
from eas.sources.parsing.files import Source, find_sources
from eas.warehouse.store import Connection, connect, sql

# Raise it when a file that was loaded before may now be read differently. Such files are then read again.
READER = 2
# The `notes` column holds these. Reader 1 wrote the list of notes alone.
_ANNOTATIONS = ("notes", "reader", "spellings", "is_doubtful", "refusal")


@dataclass(frozen=True)
class LoadedFile:
    """One reading of a file."""

    file_id: int
    sha256: str
    path: str
    size_bytes: int
    layout: str
    row_count: int
    synthetic: bool
    loaded_at: str
    withdrawn_at: str | None
    first_file_id: int
    replaced_by: int | None
    options: dict[str, Any]  # those that its reading depended on
    warnings: list[str]
    notes: list[str]
    contents: dict[str, dict[str, Any]]  # for each table: rows, and the first and last date
    reader: int = 1  # the last to have dealt with it
    spellings: dict[str, str | None] = field(default_factory=dict)  # as in Reading
    is_doubtful: bool = False  # its rows are an earlier reader's, which the last could not confirm
    refusal: str | None = None  # that of its warnings which says why

    @property
    def is_stale(self) -> bool:
        return self.withdrawn_at is None and self.reader < READER

    @property
    def state(self) -> str:
        if self.replaced_by is not None:
            return f"read again as {self.replaced_by}"
        return "in use" if self.withdrawn_at is None else "withdrawn"


def loaded_files(con: Connection, first_id: int = 0) -> list[LoadedFile]:
    """In the order of loading."""
    result = con.execute(sql("ingest/loaded_files"), {"first_id": first_id})
    names = [column[0] for column in result.description]
    records = [dict(zip(names, row, strict=True)) for row in result.fetchall()]
    for record in records:
        record |= {name: json.loads(record[name]) for name in ("options", "warnings", "notes", "contents")}
        if isinstance(record["notes"], dict):
            record |= {name: value for name, value in record["notes"].items() if name in _ANNOTATIONS}
    return [LoadedFile(**record) for record in records]


def annotate(con: Connection, *files: LoadedFile) -> None:
    """Store what is said of readings. Their rows and options never change."""
    said = [
        {
            "file_id": file.file_id,
            "warnings": json.dumps(file.warnings),
            "notes": json.dumps({name: getattr(file, name) for name in _ANNOTATIONS}),
        }
        for file in files
    ]
    con.execute(sql("ingest/annotate"), {"said": json.dumps(said)})


@dataclass(frozen=True)
class OtherFile:
    """A file that was not loaded, though nothing is wrong with it."""

    reason: str
    no_rows: bool
    near_miss: bool  # market data, of a kind that is not needed


def _judge(options: ReadOptions) -> str:
    """All that decides whether a file is for us: a name can show that a table is of gas."""
    names = hashlib.sha256(json.dumps(options.names, sort_keys=True).encode()).hexdigest()
    return f"{VERSION} reader {READER} names {names[:16]}"


def other_files(con: Connection, options: ReadOptions) -> dict[str, OtherFile]:
    """By hash, the files that need not be opened again."""
    query = "SELECT sha256, reason, no_rows FROM other_file WHERE package_version = ?"
    rows = con.execute(query, [_judge(options)]).fetchall()
    return {sha256: OtherFile(no_rows=no_rows, **json.loads(reason)) for sha256, reason, no_rows in rows}


def add_other_file(con: Connection, sha256: str, file: OtherFile, options: ReadOptions) -> None:
    reason = json.dumps({"reason": file.reason, "near_miss": file.near_miss})
    con.execute("INSERT INTO other_file VALUES (?, ?, ?, ?)", [sha256, _judge(options), reason, file.no_rows])


def latest_turns(files: Iterable[LoadedFile]) -> dict[str, int]:
    """For each path, the place among revisions of the last content that was loaded from it."""
    in_use = sorted((file.first_file_id, file.path) for file in files if file.withdrawn_at is None)
    return {path: turn for turn, path in in_use}


def _named(files: list[LoadedFile], name: str, workspace: Path) -> list[LoadedFile]:
    """The readings that a file id, a path, a folder or a file's name stands for."""
    if name.isascii() and name.isdigit() and (found := [f for f in files if f.file_id == int(name)]):
        if found[0].replaced_by is not None:
            raise EasError(f"File {name} was {found[0].state}. Name that reading instead.")
        return found
    current = [file for file in files if file.replaced_by is None]
    path = Path(name)
    if name and path.is_file():  # by content, as it may have been moved, or be an archive
        hashes = {source.sha256 for source in find_sources([path], workspace) if isinstance(source, Source)}
        if found := [file for file in current if file.sha256 in hashes]:
            return found
    if name and path.is_dir():
        folder = os.path.normpath(path.absolute())
        if found := [file for file in current if Path(file.path).is_relative_to(folder)]:
            return found
    found = [f for f in current if f.path == os.path.normpath(path.absolute()) or Path(f.path).name == name]
    if len(found) > 1:
        choices = [f"{file.file_id}: {file.path}, loaded {file.loaded_at}" for file in found]
        raise EasError(bullet_list(f"Several loaded files go by {name}. Give the id of one:", choices))
    if not found:
        raise EasError(f"No file {name} is loaded in {workspace}. `eas files` lists the files and their ids.")
    return found


def set_withdrawn(workspace: Path, names: Sequence[str], *, withdrawn: bool) -> list[LoadedFile]:
    """Stop files from counting in new runs, or let them count again. Their rows stay."""
    with connect(workspace) as con:
        files = loaded_files(con)
    ids = sorted({file.file_id for name in names for file in _named(files, name, workspace)})
    with connect(workspace, write=True) as con:
        con.execute(sql("ingest/set_withdrawn"), {"withdrawn": withdrawn, "ids": ids})
        files = loaded_files(con)
    changed = [file for file in files if file.file_id in ids]
    paths = {file.path for file in changed if withdrawn}
    for other in files:
        if other.path in paths and other.withdrawn_at is None:
            log.warning(
                "Another content of %s, file %d, still counts. To stop that too: eas withdraw %d",
                *(other.path, other.file_id, other.file_id),
            )
    return changed
