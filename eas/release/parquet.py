"""A table as a parquet file."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

PAGE_ROWS = 2**17  # spans several locations, so that the hours they share are compressed away


def write_table(path: Path, pieces: Iterable[pl.DataFrame], schema: pa.Schema, key: Sequence[str]) -> int:
    """Gives the count of rows. Polars writes faster, but calls its support for columns' metadata unstable."""
    rows = 0
    with path.open("wb") as file:
        with pq.ParquetWriter(
            file,
            schema,
            compression="zstd",
            use_dictionary=[field.name for field in schema if pa.types.is_large_string(field.type)],
            write_statistics=list(key),
            max_rows_per_page=PAGE_ROWS,
            write_batch_size=PAGE_ROWS // 2,
        ) as writer:
            for piece in pieces:
                writer.write_table(pa.Table.from_arrays(piece.to_arrow().columns, schema=schema))
                rows += piece.height
        file.flush()
        os.fsync(file.fileno())
    return rows
