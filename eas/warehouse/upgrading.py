"""Bringing up to date what an earlier eas read. Its rows always stay, for the releases that used them."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from eas.errors import some
from eas.pjm import places
from eas.runtime import log
from eas.sources.parsing.files import Source, find_sources
from eas.sources.plain_tables import PLAIN_TABLES
from eas.warehouse.catalogue import READER, LoadedFile, annotate, loaded_files
from eas.warehouse.store import Connection, connect, sql

_KNOWN: dict[str, Callable[[str], str | None]] = {"point": places.known_gas_point, "node": places.known_node}


def found_again(files: Iterable[LoadedFile], workspace: Path) -> list[Source]:
    """Those of the files that still lie where they were loaded from, in an archive or not."""
    wanted = {file.sha256: Path(file.path) for file in files}
    on_disk = (next(filter(os.path.isfile, (path, *path.parents)), None) for path in wanted.values())
    found = find_sources(list(dict.fromkeys(filter(None, on_disk))), workspace)
    return list({s.sha256: s for s in found if isinstance(s, Source) and s.sha256 in wanted}.values())


def _renamings(con: Connection, file: LoadedFile) -> list[tuple[str, str, str, str]]:
    """The table, column, stored name and name of today, of each name that has become a spelling of ours."""
    found = []
    for table in file.contents:
        for column in _KNOWN.keys() & PLAIN_TABLES[table].keys:
            query = f"SELECT DISTINCT {column} FROM {table} WHERE file_id = ? ORDER BY ALL"
            names = [name for (name,) in con.execute(query, [file.file_id]).fetchall()]
            today = [_KNOWN[column](name) or name for name in names]
            # Two of its series that now go by one name are not merged.
            found += [
                (table, column, old, new)
                for old, new in zip(names, today, strict=True)
                if old != new and today.count(new) == 1
            ]
    return found


def _carry_over(con: Connection, file: LoadedFile, new_id: int) -> None:
    """With no file to read, a new reading is made from the stored rows, under the names of today."""
    annotate(con, replace(file, reader=READER, is_doubtful=True))
    if not (renamings := _renamings(con, file)):
        return
    ids = {"old": file.file_id, "new": new_id}
    for table in (*file.contents, "source_node"):
        con.execute(sql("ingest/copy_rows").format(table=table), ids)
    con.execute(sql("ingest/copy_file"), ids)
    for table, column, old, new in renamings:
        con.execute(f"UPDATE {table} SET {column} = ? WHERE {column} = ? AND file_id = ?", [new, old, new_id])
    con.execute(sql("ingest/replace_file"), ids)


def settle(workspace: Path, errors: Mapping[str, str | None]) -> None:
    """Deal with the earlier readings that were not renewed. `errors` has those that were refused."""
    with connect(workspace) as con:
        left = [file for file in loaded_files(con) if file.is_stale]
    if not left:
        return
    gone = [file for file in left if not errors.get(file.sha256)]
    with connect(workspace, write=True) as con:
        con.begin()
        last_id = loaded_files(con)[-1].file_id
        for file in left:
            if error := errors.get(file.sha256):
                doubt = (
                    "An earlier eas loaded it, and its rows still count, but they may be wrong. To stop "
                    f"them: eas withdraw {file.file_id}. This eas refuses it: {' '.join(error.split())}"
                )
                log.warning("%s: %s", file.path, doubt)
                warnings = [*file.warnings, doubt]
                annotate(
                    con, replace(file, reader=READER, is_doubtful=True, refusal=doubt, warnings=warnings)
                )
        for file in gone:
            _carry_over(con, file, last_id + 1)
            last_id = con.execute("SELECT max(file_id) FROM source_file").fetchall()[0][0]
        con.commit()
    if paths := [file.path for file in gone if not file.synthetic]:
        log.warning(
            "An earlier eas loaded files that are no longer where they were: %s. Their rows still count. "
            "This eas corrects some misreadings, so ingest them again if you have them.",
            some(paths, 3),
        )
