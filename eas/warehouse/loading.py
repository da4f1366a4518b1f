"""Storing new files, each in a transaction of its own, and telling what they revise."""

import glob
import json
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import asdict, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import polars as pl

from eas.errors import EasError, bullet_list
from eas.pjm import places
from eas.runtime import log, track
from eas.sources.options import ReadOptions, spelled
from eas.sources.parsing.files import Source
from eas.sources.parsing.reading import NearMiss, NoRows, NotMarketData
from eas.sources.parsing.table import MOST_PROBLEMS
from eas.sources.plain_tables import PLAIN_TABLES, PlainTable
from eas.warehouse.catalogue import (
    READER,
    LoadedFile,
    OtherFile,
    add_other_file,
    annotate,
    latest_turns,
    loaded_files,
)
from eas.warehouse.in_force import in_force_sql
from eas.warehouse.staging import StagedFile, StagedTable, stage
from eas.warehouse.store import Connection, connect, sql, storage_fault

MEMORY_LIMIT = "1GB"  # past it, DuckDB works on disk
_AUCTION_OPTIONS = ("ftr_auction_date", "ftr_first_year")


def load_files(
    workspace: Path,
    scratch: Path,
    sources: list[Source],
    earlier: Mapping[str, LoadedFile],
    options: ReadOptions,
) -> dict[str, tuple[str, str | None]]:
    """Read and store `sources`. Gives for each hash the name under which it was read, and any error."""
    with connect(workspace) as con:
        node_by_id = dict(con.execute(sql("ingest/node_by_id")).fetchall())
    staged, others, errors = [], {}, {}
    for n, source in enumerate(track(sources, len(sources), "Reading files")):
        try:
            file = stage(source, _merged(earlier.get(source.sha256), options), node_by_id, scratch / str(n))
        except NotMarketData as reason:
            if (before := earlier.get(source.sha256)) and not (before.is_stale or before.is_doubtful):
                errors[source.sha256] = f"{source.name} cannot be read with these options: {reason}."
            else:
                others[source.sha256] = OtherFile(
                    str(reason), isinstance(reason, NoRows), isinstance(reason, NearMiss)
                )
        except EasError as error:
            errors[source.sha256] = str(error)
        except (OSError, pl.exceptions.ComputeError) as error:
            if fault := storage_fault(workspace, error):
                raise fault from error
            if not isinstance(error, FileNotFoundError):
                raise
            errors[source.sha256] = f"{source.name} went away while it was read. Ingest it again."
        else:
            staged.append(file)
            node_by_id = file.reading.node_by_id
    errors |= _shared_auctions(staged, options)
    staged = [file for file in staged if file.source.sha256 not in errors]
    if staged or others:
        with connect(workspace, write=True) as con:
            con.execute(f"SET memory_limit = '{MEMORY_LIMIT}'; SET preserve_insertion_order = false")
            con.execute("SET temp_directory = '{}'".format(str(scratch / "spill").replace("'", "''")))
            for sha256, other in others.items():
                add_other_file(con, sha256, other, options)
                if sha256 in earlier:
                    _withdraw_misread(con, earlier[sha256], other.reason)
            in_use = _InUse(loaded_files(con))
            for file in track(staged, len(staged), "Storing files"):
                try:
                    _store_if_new(con, file, earlier.get(file.source.sha256), in_use)
                except EasError as error:
                    con.rollback()
                    errors[file.source.sha256] = str(error)
    return {source.sha256: (source.name, errors.get(source.sha256)) for source in sources}


def _merged(earlier: LoadedFile | None, options: ReadOptions) -> ReadOptions:
    """An option that is left out keeps the value with which the file was read before."""
    if earlier is None:
        return options
    buses = sorted({*earlier.options.get("buses", ()), *options.buses})
    given = set(map(places.fold, options.names))
    kept = {k: ours for k, ours in earlier.options.get("names", {}).items() if places.fold(k) not in given}
    merged = {"buses": buses, "names": kept | options.names}
    return ReadOptions(**earlier.options | options.model_dump(exclude_none=True) | merged)


def _withdraw_misread(con: Connection, file: LoadedFile, reason: str) -> None:
    """An earlier eas took the file for something that it is not."""
    annotate(con, replace(file, reader=READER, is_doubtful=False, notes=[*file.notes, reason]))
    con.execute(sql("ingest/set_withdrawn"), {"withdrawn": True, "ids": [file.file_id]})
    if file.row_count:
        log.warning("%s is withdrawn. An earlier eas loaded it, but %s.", file.path, reason)


def _shared_auctions(staged: list[StagedFile], options: ReadOptions) -> dict[str, str]:
    """One auction date cannot be right for several workbooks."""
    given = [name for name in _AUCTION_OPTIONS if getattr(options, name) is not None]
    files = [file.source for file in staged if any(name in file.reading.options_used for name in given)]
    if len(files) < 2:
        return {}
    return {
        source.sha256: f"{source.name} is one of {len(files)} FTR workbooks to which {spelled(given[0])} "
        "would apply. Ingest each by itself with its own auction's options; after that, none are needed."
        for source in files
    }


def _query(name: str, table: PlainTable, **parts: str) -> str:
    """A query of sql/ingest, made out for one plain table."""
    lists = {"keys": table.keys, "figures": table.figures, "columns": table.names}
    parts |= {key: ", ".join(columns) for key, columns in lists.items()}
    return sql(f"ingest/{name}").format(table=table.name, **parts)


def _date_text(value: Any) -> str:
    return f"{value:%Y-%m-%d %H:%M}" if isinstance(value, datetime) else str(value)


class _InUse:
    """The files in use, kept up to date here: reading them anew for each of thousands of files is slow."""

    def __init__(self, files: list[LoadedFile]) -> None:
        self.last_id = max((file.file_id for file in files), default=0)
        self._by_path: dict[str, dict[int, LoadedFile]] = defaultdict(dict)
        self._spans: dict[str, dict[int, tuple[str, str, LoadedFile]]] = defaultdict(dict)
        for file in files:
            if file.withdrawn_at is None:
                self.add(file)

    def add(self, file: LoadedFile, replaced: LoadedFile | None = None) -> None:
        if replaced:
            for files in (self._by_path[replaced.path], *self._spans.values()):
                files.pop(replaced.file_id, None)
        self.last_id = max(self.last_id, file.file_id)
        self._by_path[file.path][file.file_id] = file
        for table, held in file.contents.items():
            self._spans[table][file.file_id] = (held["first"], held["last"], file)

    def at(self, path: str) -> list[LoadedFile]:
        return list(self._by_path[path].values())

    def overlapping(self, table: str, first: str, last: str) -> list[LoadedFile]:
        return [file for start, end, file in self._spans[table].values() if start <= last and first <= end]


def _store_if_new(con: Connection, file: StagedFile, earlier: LoadedFile | None, in_use: _InUse) -> None:
    """Store a reading, unless it only repeats the earlier one."""
    con.begin()
    stored = _store(con, file, earlier, in_use)
    if not (earlier and _repeats(con, earlier, stored)):
        con.commit()
        in_use.add(stored, earlier)
        return
    con.rollback()
    before = [text for text in earlier.warnings if text != earlier.refusal]
    warnings = list(dict.fromkeys([*before, *file.reading.warnings]))
    annotate(con, replace(stored, file_id=earlier.file_id, warnings=warnings))


def _repeats(con: Connection, old: LoadedFile, new: LoadedFile) -> bool:
    if (old.first_file_id, old.options, old.contents) != (new.first_file_id, new.options, new.contents):
        return False
    ids = {"old": old.file_id, "new": new.file_id}
    queries = (_query("rows_differ", PLAIN_TABLES[name]) for name in new.contents)
    return not any(con.execute(query, ids).fetchall()[0][0] for query in queries)


def _store(con: Connection, file: StagedFile, earlier: LoadedFile | None, in_use: _InUse) -> LoadedFile:
    reading, file_id, same_path = file.reading, in_use.last_id + 1, in_use.at(file.source.name)
    contents: dict[str, dict[str, Any]] = {}
    keeps_turn = earlier and latest_turns(same_path).get(file.source.name, 0) <= earlier.first_file_id
    for name, table in file.tables.items():
        count = _insert(con, file, PLAIN_TABLES[name], table, file_id)
        contents[name] = {
            "rows": count,
            "first": _date_text(min(table.dates)),
            "last": _date_text(max(table.dates)),
        }
    if not contents:
        reading.warn("It holds no row that is of use here")
    if left_out := sum(not node.kept for node in reading.nodes.values()):
        reading.skip(f"buses not named with {spelled('buses')}", left_out)
    if reading.nodes:
        nodes = json.dumps([asdict(node) for node in reading.nodes.values()])
        con.execute(sql("ingest/add_nodes"), {"file_id": file_id, "nodes": nodes})
    con.execute(
        sql("ingest/add_file"),
        {
            "file_id": file_id,
            "sha256": file.source.sha256,
            "path": file.source.name,
            "size_bytes": file.source.size_bytes,
            "layout": ", ".join(dict.fromkeys(reading.layouts)),
            "options": json.dumps(reading.options_used, default=str),
            "row_count": sum(held["rows"] for held in contents.values()),
            "synthetic": reading.synthetic,
            "first_file_id": earlier.first_file_id if earlier and keeps_turn else None,
            "contents": json.dumps(contents),
        },
    )
    if earlier:
        con.execute(sql("ingest/replace_file"), {"old": earlier.file_id, "new": file_id})
    sha256, revisions = file.source.sha256, []
    for name, held in contents.items():
        rivals = in_use.overlapping(name, held["first"], held["last"])
        revisions += _revisions(con, name, file_id, [other for other in rivals if other.sha256 != sha256])
    revisions += _leftovers(con, file_id, [other for other in same_path if other.sha256 != sha256])
    [stored] = loaded_files(con, file_id)
    stored = replace(
        stored,
        warnings=reading.warnings + revisions,
        notes=reading.notes,
        reader=READER,
        spellings=reading.spellings,
    )
    annotate(con, stored)
    return stored


def _insert(con: Connection, file: StagedFile, plain: PlainTable, table: StagedTable, file_id: int) -> int:
    count = 0
    if table.repeats:
        values = {"parts": _literal(table.repeats), "most": MOST_PROBLEMS}
        if clashes := con.execute(_query("contradictions", plain), values).fetchall():
            lines = [text for text, _ in clashes]
            if (more := clashes[0][1] - len(lines)) > 0:
                lines.append(f"... and {more:,} more")
            heading = (
                f"{file.source.name} has {plain.name} rows that contradict each other. Keep one of each:"
            )
            raise EasError(bullet_list(heading, lines))
    for query, parts in (("add_rows", table.parts), ("add_distinct_rows", table.repeats)):
        if parts:
            values = {"parts": _literal(parts), "file_id": file_id}
            count += con.execute(_query(query, plain), values).fetchall()[0][0]
    file.reading.skip("repeated rows", table.row_count - count)
    return count


def _literal(paths: list[Path]) -> list[str]:
    """DuckDB takes brackets and stars in a path for a pattern."""
    return [glob.escape(str(path.absolute())) for path in paths]


def _leftovers(con: Connection, file_id: int, same_path: list[LoadedFile]) -> list[str]:
    """Deleting a row from a file does not delete it from what was loaded before, so the user is told."""
    found = []
    for old in same_path:
        ids = {"old": old.file_id, "new": file_id}
        queries = [_query("rows_not_replaced", PLAIN_TABLES[name]) for name in old.contents]
        if count := sum(con.execute(query, ids).fetchall()[0][0] for query in queries):
            found.append(
                f"An earlier content of this path, file {old.file_id}, has rows that this one lacks "
                f"({count:,}). They count until you run: eas withdraw {old.file_id}"
            )
    return found


def _revisions(con: Connection, table: str, file_id: int, rivals: list[LoadedFile]) -> list[str]:
    """Where the new file's figures differ from those that were in force."""
    paths = {file.file_id: file.path for file in rivals}
    if not paths:
        return []
    plain = PLAIN_TABLES[table]
    differing = f"({', '.join(plain.keys)}) IN (FROM differing)"
    before, after = (in_force_sql(table, ids, differing) for ids in (paths, [file_id]))
    query = _query("revisions", plain, before=before, after=after, others=", ".join(map(str, paths)))
    return [
        f"It revises {count:,} of the {table} figures of {paths[other]}. First: {key}, from {old} to {new}"
        if wins
        else f"It differs in {count:,} of its {table} figures from {paths[other]}, which stays in force as "
        f"the higher version, the later load or real data. First: {key}, {new} against {old}"
        for other, wins, count, key, old, new in con.execute(query, {"file_id": file_id}).fetchall()
    ]
