"""The warehouse as one run sees it: a fixed set of files, and a record of which ones were used."""

import json
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl
from numpy.typing import NDArray

from eas.warehouse.in_force import PRECEDENCE, in_force_sql
from eas.warehouse.store import Connection, sql

BATCH_ROWS = 250_000


@dataclass(frozen=True)
class SourceFile:
    file_id: int
    sha256: str
    path: str
    layout: str
    options: dict[str, Any]
    warnings: list[str]
    synthetic: bool
    withdrawn: bool


def query_frame(con: Connection, query: str, parameters: Mapping[str, Any]) -> pl.DataFrame:
    frame: pl.DataFrame = con.sql(query, params=parameters).pl()
    return frame


def source_files(con: Connection) -> list[SourceFile]:
    rows = con.execute(
        "SELECT file_id, sha256, path, layout, options, warnings, synthetic, withdrawn_at IS NOT NULL"
        " FROM source_file ORDER BY file_id"
    ).fetchall()
    return [SourceFile(r[0], r[1], r[2], r[3], json.loads(r[4]), json.loads(r[5]), r[6], r[7]) for r in rows]


class Snapshot:
    def __init__(self, con: Connection, files: Collection[SourceFile]) -> None:
        self.con = con
        self._files = {file.file_id: file for file in files}
        self._used: set[int] = set()

    def rows(self, table: str, columns: str, where: str = "true", **parameters: Any) -> pl.DataFrame:
        """The rows in force that pass `where`, which may test key columns only."""
        query = f"SELECT {columns} FROM ({in_force_sql(table, self._files, where)})"
        return query_frame(self.con, query, parameters)

    def keys(self, table: str, columns: str, where: str = "true", **parameters: Any) -> pl.DataFrame:
        """The distinct values of key columns, sorted. Any version of a row has the same keys."""
        query = (
            f"SELECT DISTINCT {columns} FROM {table}"
            f" WHERE list_contains($visible::INTEGER[], file_id) AND ({where}) ORDER BY ALL"
        )
        return query_frame(self.con, query, {"visible": list(self._files), **parameters})

    def ranked_batches(
        self, table: str, wanted: pl.DataFrame, columns: str, where: str, **parameters: Any
    ) -> Iterator[dict[str, NDArray[Any]]]:
        """Every version of the rows that join `wanted`. Of one key, the lowest `rank` is in force.

        For long series, where the caller can pick the winners far faster than a sort in `rows` would.
        """
        query = sql("ranked_rows").format(
            table=table,
            columns=columns,
            where=where,
            precedence=PRECEDENCE,
            keys=", ".join(wanted.columns[1:]),
        )
        self.con.register("wanted", wanted.to_arrow())
        reader = self.con.sql(query, params={"visible": list(self._files), **parameters}).to_arrow_reader(
            BATCH_ROWS
        )
        for batch in reader:
            yield {column.name: column.to_numpy() for column in pl.DataFrame(batch)}

    def mark_used(self, file_ids: Collection[int]) -> None:
        self._used.update(file_ids)

    @property
    def used(self) -> list[SourceFile]:
        return [self._files[file_id] for file_id in sorted(self._used)]
