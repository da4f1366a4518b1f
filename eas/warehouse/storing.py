"""Storing staged files, each whole or not at all, and telling what they revise."""

import glob
import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from eas.errors import bullet_list
from eas.runtime import track
from eas.sources.options import spelled
from eas.sources.parsing.table import MOST_PROBLEMS
from eas.sources.plain_tables import PLAIN_TABLES, PlainTable
from eas.warehouse.catalogue import READER, LoadedFile, annotate, latest_turns, loaded_files
from eas.warehouse.in_force import in_force_sql
from eas.warehouse.staging import StagedFile
from eas.warehouse.store import Connection, sql

# A statement costs as much as thousands of rows, so small files share theirs, and one transaction.
_GROUP_FILES, _GROUP_ROWS = 250, 250_000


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
            self._by_path[replaced.path].pop(replaced.file_id, None)
            for spans in self._spans.values():
                spans.pop(replaced.file_id, None)
        self.last_id = max(self.last_id, file.file_id)
        self._by_path[file.path][file.file_id] = file
        for table, held in file.contents.items():
            self._spans[table][file.file_id] = (held["first"], held["last"], file)

    def at(self, path: str) -> list[LoadedFile]:
        return list(self._by_path[path].values())

    def overlapping(self, table: str, first: str, last: str) -> list[LoadedFile]:
        return [file for start, end, file in self._spans[table].values() if start <= last and first <= end]


def store_files(
    con: Connection, files: list[StagedFile], earlier: Mapping[str, LoadedFile]
) -> dict[str, str]:
    """Store the files in order. `earlier` has their last readings. Gives the errors, by hash."""
    errors = {file.source.sha256: error for file in files if (error := _contradictions(con, file))}
    sound = [file for file in files if file.source.sha256 not in errors]
    in_use = _InUse(loaded_files(con))
    for group in _groups(track(sound, len(sound), "Storing files"), earlier):
        con.begin()
        before = earlier.get(group[0].source.sha256)
        stored = _store(con, group, before, in_use)
        if before and _repeats(con, before, stored[0]):
            con.rollback()
            kept = [text for text in before.warnings if text != before.refusal]
            warnings = list(dict.fromkeys([*kept, *stored[0].warnings]))
            annotate(con, replace(stored[0], file_id=before.file_id, warnings=warnings))
            continue
        told = []
        for file in stored:
            told.append(replace(file, warnings=file.warnings + _changes(con, file, in_use)))
            in_use.add(file, before)
        annotate(con, *told)
        con.commit()
    return errors


def _groups(files: Iterable[StagedFile], earlier: Mapping[str, LoadedFile]) -> Iterator[list[StagedFile]]:
    """A file that is read again stands alone, since its reading may be dropped as a repeat."""
    group: list[StagedFile] = []
    rows = 0
    for file in files:
        is_again = file.source.sha256 in earlier
        if group and is_again:
            yield group
            group, rows = [], 0
        group.append(file)
        rows += sum(table.row_count for table in file.tables.values())
        if is_again or len(group) == _GROUP_FILES or rows >= _GROUP_ROWS:
            yield group
            group, rows = [], 0
    if group:
        yield group


def _contradictions(con: Connection, file: StagedFile) -> str | None:
    for name, table in file.tables.items():
        if not table.repeats:
            continue
        values = {"parts": _literal(table.repeats), "most": MOST_PROBLEMS}
        if clashes := con.execute(_query("contradictions", PLAIN_TABLES[name]), values).fetchall():
            lines = [text for text, _ in clashes]
            if (more := clashes[0][1] - len(lines)) > 0:
                lines.append(f"... and {more:,} more")
            heading = f"{file.source.name} has {name} rows that contradict each other. Keep one of each:"
            return bullet_list(heading, lines)
    return None


def _repeats(con: Connection, old: LoadedFile, new: LoadedFile) -> bool:
    if (old.first_file_id, old.options, old.contents) != (new.first_file_id, new.options, new.contents):
        return False
    ids = {"old": old.file_id, "new": new.file_id}
    queries = (_query("rows_differ", PLAIN_TABLES[name]) for name in new.contents)
    return not any(con.execute(query, ids).fetchall()[0][0] for query in queries)


def _store(
    con: Connection, group: list[StagedFile], earlier: LoadedFile | None, in_use: _InUse
) -> list[LoadedFile]:
    """Add the files' rows and records. What is said of each is returned, and not yet stored."""
    first_id = in_use.last_id + 1
    files = dict(enumerate(group, first_id))
    for name, plain in PLAIN_TABLES.items():
        owners = {
            part: n for n, file in files.items() if name in file.tables for part in file.tables[name].parts
        }
        if owners:
            values = {"parts": _literal(list(owners)), "file_ids": list(owners.values())}
            con.execute(_query("add_rows", plain), values)
    records = [_record(con, file, file_id) for file_id, file in files.items()]
    if earlier:
        path = group[0].source.name
        if latest_turns(in_use.at(path)).get(path, 0) <= earlier.first_file_id:
            records[0]["first_file_id"] = earlier.first_file_id
        con.execute(sql("ingest/replace_file"), {"old": earlier.file_id, "new": first_id})
    con.execute(sql("ingest/add_files"), {"files": json.dumps(records)})
    readings = (file.reading for file in group)
    return [
        replace(file, warnings=own.warnings, notes=own.notes, reader=READER, spellings=own.spellings)
        for file, own in zip(loaded_files(con, first_id), readings, strict=True)
    ]


def _record(con: Connection, file: StagedFile, file_id: int) -> dict[str, Any]:
    """Add the file's nodes, and one of each row that it repeats. Gives its row of source_file."""
    reading, contents = file.reading, {}
    for name, table in file.tables.items():
        repeated = table.repeat_count
        if table.repeats:
            values = {"parts": _literal(table.repeats), "file_id": file_id}
            repeated -= con.execute(_query("add_distinct_rows", PLAIN_TABLES[name]), values).fetchall()[0][0]
        reading.skip("repeated rows", repeated)
        first, last = _date_text(min(table.dates)), _date_text(max(table.dates))
        contents[name] = {"rows": table.row_count - repeated, "first": first, "last": last}
    if not contents:
        reading.warn("It holds no row that is of use here")
    if left_out := sum(not node.kept for node in reading.nodes.values()):
        reading.skip(f"buses not named with {spelled('buses')}", left_out)
    if reading.nodes:
        nodes = json.dumps([asdict(node) for node in reading.nodes.values()])
        con.execute(sql("ingest/add_nodes"), {"file_id": file_id, "nodes": nodes})
    return {
        "file_id": file_id,
        "sha256": file.source.sha256,
        "path": file.source.name,
        "size_bytes": file.source.size_bytes,
        "layout": ", ".join(dict.fromkeys(reading.layouts)),
        "options": json.dumps(reading.options_used, default=str),
        "row_count": sum(held["rows"] for held in contents.values()),
        "synthetic": reading.synthetic,
        "contents": json.dumps(contents),
    }


def _changes(con: Connection, file: LoadedFile, in_use: _InUse) -> list[str]:
    """Warnings of how a file stands to those before it."""

    def others(files: list[LoadedFile]) -> list[LoadedFile]:
        return [other for other in files if other.sha256 != file.sha256]

    found = []
    for name, held in file.contents.items():
        rivals = others(in_use.overlapping(name, held["first"], held["last"]))
        found += _revisions(con, name, file.file_id, rivals)
    return found + _leftovers(con, file.file_id, others(in_use.at(file.path)))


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
