"""The history of a year's scheduled series: one table beside its pointers, which outlives pruning."""

import io
from datetime import date, datetime

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from eas.errors import EasError
from eas.release.figures import GROSS_CONE, NET_CONE_ICAP, NET_CONE_UCAP, OFFSET, areas_of
from eas.release.listing import opened, release_folders
from eas.release.manifest import Marks, ReleaseSeries
from eas.release.reading import Release
from eas.release.schema import POLARS_TYPES, STAMPS, Column, DeclaredTable, number, text
from eas.release.stores.locations import Location
from eas.release.stores.s3 import StoreError
from eas.runtime import log

HISTORY = "history.parquet"
HISTORY_TABLE = DeclaredTable(
    "history",
    "The offset and Net CONE of each area in each scheduled release",
    ("release_id", "area"),
    (
        text("release_id", "The release's folder, which may have been pruned since"),
        Column("data_read_at", "datetime", "When the run read the warehouse"),
        Column("as_of", "date", "The last day of the trading window; null if there is none", nullable=True),
        text("area", "A zone, hub, LDA or the RTO"),
        number(OFFSET, "The Net E&AS offset"),
        Column(GROSS_CONE, "number", "Gross CONE; null where there is no Net CONE", nullable=True),
        Column(NET_CONE_ICAP, "number", "Net CONE of installed capacity; null where there is none", True),
        Column(NET_CONE_UCAP, "number", "Net CONE of unforced capacity; null where there is none", True),
        Column("complete", "boolean", "True if the release covers every zone and the RTO"),
    ),
    further_columns="Written by a later version of eas",
)
_TYPES = {column.name: POLARS_TYPES[column.kind] for column in (*HISTORY_TABLE.columns, *STAMPS)}


def history_key(year_folder: Location) -> str:
    return f"{year_folder.name}/{HISTORY}"


def _rows_of(release: Release) -> pl.DataFrame:
    record = release.record
    facts = record.facts("release_id", "delivery_year", "complete") | {
        "data_read_at": datetime.fromisoformat(record.data_read_at),
        "as_of": date.fromisoformat(record.as_of) if record.as_of else None,
    }
    rows = [figures | facts | {"area": area} for area, figures in areas_of(release).items()]
    return pl.DataFrame([{name: row.get(name) for name in _TYPES} for row in rows], schema=_TYPES)


def read_history(year_folder: Location, content: bytes | None) -> pl.DataFrame:
    empty = pl.DataFrame(schema=_TYPES)
    if content is None:
        return empty
    try:
        table = pl.concat([empty, pl.read_parquet(content)], how="diagonal")
    except (OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException):
        table = None
    if (
        table is None
        or table.select(pl.any_horizontal(pl.col(*HISTORY_TABLE.key, OFFSET).is_null()).any()).item()
    ):
        raise EasError(
            f"{year_folder / HISTORY} is damaged. Put back a copy. Or move it aside, and the next refresh"
            " builds it again from the releases that were not pruned."
        )
    return table.with_columns(pl.col(*Marks._fields).fill_null(False))  # a mark that came later


def extended_history(year_folder: Location, new: Release | None, content: bytes | None) -> bytes | None:
    """The table with every scheduled release that it lacks, or None if it lacks none.

    Beside `new`, those are the ones of an older eas, or of a run that was killed before it came to this.
    """
    table = read_history(year_folder, content)
    known = set(table["release_id"])
    added = [_rows_of(new)] if new and new.record.release_id not in known else []
    known |= {new.record.release_id} if new else set()
    folders = [f for f in release_folders(year_folder) if f.name.endswith(f"Z-{ReleaseSeries.SCHEDULED}")]
    for release in opened(folder for folder in folders if folder.name not in known):
        try:
            if release.record.release_id == release.path.name:
                added.append(_rows_of(release))
        except StoreError:
            raise
        except EasError as error:
            log.warning("%s It is left out of %s.", error, HISTORY)
    if not added:
        return None
    table = pl.concat([table, *added], how="diagonal").sort("data_read_at", "release_id", maintain_order=True)
    # A further column is null in our rows.
    schema = HISTORY_TABLE.arrow_schema(table, {})
    schema = pa.schema([f if f.name in _TYPES else f.with_nullable(True) for f in schema], schema.metadata)
    file = io.BytesIO()
    pq.write_table(table.select(schema.names).to_arrow().cast(schema), file, compression="zstd")
    return file.getvalue()
