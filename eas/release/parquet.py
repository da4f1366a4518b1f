"""A table as a parquet file."""

import os
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from eas.release.schema import Table

PAGE_ROWS = 2**17  # spans several locations, so that the hours they share are compressed away


def write_table(path: Path, pieces: Iterable[pl.DataFrame], declared: Table, metadata: dict[str, str]) -> int:
    """Gives the count of rows. Polars writes faster, but calls its support for columns' metadata unstable."""
    rows, writer = 0, None
    with path.open("wb") as file:
        with ExitStack() as closing:
            for piece in pieces:
                schema = declared.arrow_schema(piece, metadata)
                writer = writer or closing.enter_context(
                    pq.ParquetWriter(
                        file,
                        schema,
                        compression="zstd",
                        use_dictionary=[f.name for f in schema if pa.types.is_large_string(f.type)],
                        write_statistics=list(declared.key),
                        max_rows_per_page=PAGE_ROWS,
                        write_batch_size=PAGE_ROWS // 2,
                    )
                )
                writer.write_table(pa.Table.from_arrays(piece.to_arrow().columns, schema=schema))
                rows += piece.height
        file.flush()
        os.fsync(file.fileno())
    return rows
