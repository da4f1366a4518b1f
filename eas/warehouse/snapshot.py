"""The warehouse as one run sees it: a fixed set of files, and a record of what was drawn from them."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import polars as pl

from eas.warehouse.in_force import KEYS
from eas.warehouse.precedence import contest
from eas.warehouse.source_files import SourceFile
from eas.warehouse.store import Connection

BATCH_ROWS = 250_000
_VISIBLE = "list_contains($visible::INTEGER[], file_id)"
_PROVENANCE = ("version", "file_id", "line", "sheet")


class Revision(NamedTuple):
    """Figures of one file that count in place of another's."""

    winner: SourceFile
    loser: SourceFile
    table: str
    figures: int
    first: str  # its key and both values


@dataclass
class Usage:
    file_ids: set[int] = field(default_factory=set)  # every file that decides a value
    revisions: list[Revision] = field(default_factory=list)

    def add(self, other: "Usage") -> None:
        self.file_ids |= other.file_ids
        self.revisions += other.revisions


def query_frame(con: Connection, query: str, parameters: Mapping[str, Any]) -> pl.DataFrame:
    frame: pl.DataFrame = con.sql(query, params=parameters).pl()
    return frame


class Snapshot:
    def __init__(self, con: Connection, files: Collection[SourceFile]) -> None:
        self.con = con
        self.files = {file.file_id: file for file in files}
        self.usage = Usage()

    def rows(self, table: str, where: str = "true", **parameters: Any) -> pl.DataFrame:
        """The rows in force that pass `where`, which may test key columns only."""
        query = f"SELECT * FROM {table} WHERE {_VISIBLE} AND ({where})"
        rows, key = query_frame(self.con, query, {"visible": list(self.files), **parameters}), KEYS[table]
        if rows.select(key).is_duplicated().any():
            figures = [name for name in rows.columns if name not in (*key, *_PROVENANCE)]
            rows = self.winners(table, rows, key, figures, lambda row: ", ".join(str(row[k]) for k in key))
        return rows.drop("version")

    def keys(self, table: str, columns: str, where: str = "true", **parameters: Any) -> pl.DataFrame:
        """The distinct values of key columns, sorted. Any version of a row has the same keys."""
        query = f"SELECT DISTINCT {columns} FROM {table} WHERE {_VISIBLE} AND ({where}) ORDER BY ALL"
        return query_frame(self.con, query, {"visible": list(self.files), **parameters})

    def batches(
        self, table: str, wanted: pl.DataFrame, columns: str, where: str, **parameters: Any
    ) -> Iterator[pl.DataFrame]:
        """Every version of the rows that join `wanted` on all its columns but the first. For long series."""
        query = (
            f"SELECT {columns}, file_id, version FROM {table}"
            f" JOIN wanted USING ({', '.join(wanted.columns[1:])}) WHERE {_VISIBLE} AND ({where})"
        )
        self.con.register("wanted", wanted.to_arrow())
        rows = self.con.sql(query, params={"visible": list(self.files), **parameters})
        return map(pl.DataFrame, rows.to_arrow_reader(BATCH_ROWS))

    def winners(
        self,
        table: str,
        rows: pl.DataFrame,
        key: Sequence[str],
        figures: Sequence[str],
        name_of: Callable[[dict[str, Any]], str],
    ) -> pl.DataFrame:
        """One of `rows` for each key. What was overruled is noted, under `name_of` its first row."""
        settled = contest(rows, key, figures, self.files.values())
        self.mark_used(settled.deciders)
        for lost in settled.overruled.partition_by("file_id_won", "file_id"):
            row = lost.row(0, named=True)
            was, now = (
                " / ".join("blank" if row[name + end] is None else str(row[name + end]) for name in figures)
                for end in ("", "_won")
            )
            winner, loser = self.files[row["file_id_won"]], self.files[row["file_id"]]
            first = f"{name_of(row)}, from {was} to {now}"
            self.usage.revisions.append(Revision(winner, loser, table, lost.height, first))
        return settled.winners

    def mark_used(self, file_ids: Collection[int]) -> None:
        self.usage.file_ids.update(file_ids)
