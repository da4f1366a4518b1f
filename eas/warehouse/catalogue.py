"""The files that a workspace has loaded, and withdrawing them."""

import json
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from eas.errors import EasError, bullet_list
from eas.runtime import log
from eas.sources.parsing.files import Source, find_sources
from eas.warehouse.store import Connection, connect, sql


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

    @property
    def state(self) -> str:
        if self.replaced_by is not None:
            return f"read again as {self.replaced_by}"
        return "in use" if self.withdrawn_at is None else "withdrawn"


def loaded_files(con: Connection) -> list[LoadedFile]:
    """In the order of loading."""
    result = con.execute(sql("ingest/loaded_files"))
    names = [column[0] for column in result.description]
    records = [dict(zip(names, row, strict=True)) for row in result.fetchall()]
    nested = ("options", "warnings", "notes", "contents")
    return [
        LoadedFile(**{**record, **{name: json.loads(record[name]) for name in nested}}) for record in records
    ]


def latest_turns(files: Iterable[LoadedFile]) -> dict[str, int]:
    """For each path, the place among revisions of the last content that was loaded from it."""
    in_use = sorted((file.first_file_id, file.path) for file in files if file.withdrawn_at is None)
    return {path: turn for turn, path in in_use}


def _named(files: list[LoadedFile], name: str, workspace: Path) -> list[LoadedFile]:
    """The readings that a file id, a path, a folder or a file's name stands for."""
    if name.isascii() and name.isdigit() and (found := [f for f in files if f.file_id == int(name)]):
        if found[0].replaced_by is not None:
            raise EasError(f"File {name} was {found[0].state} with other options. Name that reading instead.")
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
