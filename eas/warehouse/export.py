"""Writing out a plain table as it was understood."""

import os
from collections.abc import Iterator
from pathlib import Path

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from eas.errors import EasError
from eas.sources.parsing.cells import safe_csv
from eas.sources.plain_tables import PlainTable
from eas.warehouse.catalogue import loaded_files
from eas.warehouse.in_force import KEYS, PRECEDENCE
from eas.warehouse.store import connect, sql

_BATCH_ROWS = 500_000
_PROVENANCE = ("version", "file_id", "file", "sha256", "sheet", "line")


def export_table(
    workspace: Path, table: PlainTable, out: Path, *, provenance: bool = False, superseded: bool = False
) -> int:
    """Write the rows in force, and with `superseded` the others, as CSV or parquet. Gives their number."""
    if out.suffix.lower() not in (".csv", ".parquet"):
        raise EasError(f"Cannot tell a format from the name {out}. End it with .csv or .parquet.")
    if not out.parent.is_dir():
        raise EasError(f"Cannot write {out}: there is no folder {out.parent}. Create it first.")
    if out.is_dir():
        raise EasError(f"Cannot write {out}: it is a folder. Give the name of a file.")
    draft = out.with_name(f".{out.name}.{os.getpid()}.part")
    with connect(workspace) as con:
        files = loaded_files(con)
        if os.path.normpath(out.absolute()) in {file.path for file in files} and out.exists():
            raise EasError(f"{out} is a file that was ingested, and would be overwritten. Give another name.")
        rows = sql("ingest/ranked_rows").format(
            table=table.name,
            keys=", ".join(KEYS[table.name]),
            precedence=PRECEDENCE,
            wanted="true" if superseded else "in_force",
        )
        columns = list(table.names)
        if provenance or superseded:
            columns += _PROVENANCE
        if superseded:
            columns.append("in_force")
        if any(file.synthetic and table.name in file.contents for file in files):
            [(synthetic,)] = con.execute(f"SELECT bool_or(synthetic) FROM ({rows})").fetchall()
            if synthetic:
                columns.append("synthetic")
        order = ", ".join([*table.keys, "rank"])
        reader = con.sql(f"SELECT {', '.join(columns)} FROM ({rows}) ORDER BY {order}").to_arrow_reader(
            _BATCH_ROWS
        )
        try:
            count = sum(
                _write_csv(reader, draft) if out.suffix.lower() == ".csv" else _write_parquet(reader, draft)
            )
            draft.replace(out)
        finally:
            draft.unlink(missing_ok=True)
    return count


def _write_csv(reader: pa.RecordBatchReader, path: Path) -> Iterator[int]:
    with path.open("wb") as file:
        file.write(",".join(reader.schema.names).encode() + b"\n")
        for batch in reader:
            frame = safe_csv(pl.DataFrame(batch))
            frame.write_csv(file, include_header=False, datetime_format="%Y-%m-%dT%H:%M:%SZ")
            yield frame.height


def _write_parquet(reader: pa.RecordBatchReader, path: Path) -> Iterator[int]:
    with path.open("wb") as file, pq.ParquetWriter(file, reader.schema, compression="zstd") as writer:
        for batch in reader:
            writer.write_batch(batch)
            yield batch.num_rows
