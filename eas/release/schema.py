"""How a released table is declared. The declaration drives validation, metadata and the docs."""

from dataclasses import dataclass
from typing import Literal

import polars as pl
import pyarrow as pa

Kind = Literal["string", "number", "integer", "boolean", "date", "datetime"]

POLARS_TYPES: dict[Kind, pl.DataType] = {
    "string": pl.String(),
    "number": pl.Float64(),
    "integer": pl.Int64(),
    "boolean": pl.Boolean(),
    "date": pl.Date(),
    "datetime": pl.Datetime("us", "UTC"),
}
_ARROW_TYPES = {
    "string": pa.large_string(),
    "number": pa.float64(),
    "integer": pa.int64(),
    "boolean": pa.bool_(),
    "date": pa.date32(),
    "datetime": pa.timestamp("us", "UTC"),
}
# A name ends in its unit. Longer endings come first.
_UNITS = {
    "usd_per_mw_year": "$/MW-year",
    "mwh_per_mw_year": "MWh/MW-year",
    "usd_per_mw_day": "$/MW-day",
    "usd_per_mwh": "$/MWh",
    "usd_per_mmbtu": "$/MMBtu",
    "usd_per_mw": "$/MW",
    "usd_per_year": "$/year",
    "usd_per_day": "$/day",
    "usd": "$",
    "mw": "MW",
    "mmbtu": "MMBtu",
    "hours": "h",
}


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    meaning: str
    nullable: bool = False  # its meaning then says when

    @property
    def unit(self) -> str:
        return next((unit for ending, unit in _UNITS.items() if self.name.endswith(f"_{ending}")), "")


def number(name: str, meaning: str) -> Column:
    return Column(name, "number", meaning)


def text(name: str, meaning: str) -> Column:
    return Column(name, "string", meaning)


# Added to every table, so that a file read alone, or many releases read together, still say what they are.
STAMPS = (
    text("delivery_year", "The release's delivery year, or a scenario's own, as in 2026/2027"),
    Column(
        "synthetic", "boolean", "True if any input was made up: the figures are then no estimate of PJM's"
    ),
    Column(
        "indicative", "boolean", "True if the trading window, a shape year or an FTR auction was yet to come"
    ),
    Column("departs", "boolean", "True if the manifest lists a departure from the tariff"),
    Column(
        "provisional",
        "boolean",
        "True if a figure was carried from an earlier year: the manifest's carried names each",
    ),
    Column(
        "anchored",
        "boolean",
        "True if the offsets are PJM's of an earlier year, plus a change that eas models",
    ),
)


@dataclass(frozen=True)
class DeclaredTable:
    name: str
    meaning: str
    key: tuple[str, ...]
    columns: tuple[Column, ...]
    further_columns: str = ""  # what a column that is not declared holds; empty if there may be none

    def empty(self) -> pl.DataFrame:
        return pl.DataFrame(schema={column.name: POLARS_TYPES[column.kind] for column in self.columns})

    def columns_of(self, frame: pl.DataFrame) -> tuple[Column, ...]:
        """The columns that `frame` is published with."""
        declared = {column.name for column in (*self.columns, *STAMPS)}
        further = [
            Column(name, _kind_of(dtype), self.further_columns)
            for name, dtype in frame.schema.items()
            if self.further_columns and name not in declared
        ]
        return (*self.columns, *further, *STAMPS)

    def arrow_schema(self, frame: pl.DataFrame, metadata: dict[str, str]) -> pa.Schema:
        fields = [
            pa.field(c.name, _ARROW_TYPES[c.kind], c.nullable, {"unit": c.unit, "meaning": c.meaning})
            for c in self.columns_of(frame)
        ]
        return pa.schema(fields, {"meaning": self.meaning, "key": ", ".join(self.key), **metadata})


def _kind_of(dtype: pl.DataType) -> Kind:
    if dtype.is_numeric():
        return "integer" if dtype.is_integer() else "number"
    return next((kind for kind, known in POLARS_TYPES.items() if known == dtype), "string")
