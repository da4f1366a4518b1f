"""Options that settle what a file leaves ambiguous."""

import codecs
from datetime import date
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator


class ReadOptions(BaseModel):
    """The run file's `[ingest]` table, and the flags of `eas ingest`.

    An option never overrides what a file shows for itself, so one setting can serve a mixed folder.
    """

    model_config = ConfigDict(extra="forbid", frozen=True)

    date_order: Literal["month_first", "day_first"] | None = Field(
        None, description="How to read 03/04/2024 where nothing in the file shows it."
    )
    decimal_mark: Literal["point", "comma"] | None = Field(
        None, description="How to read 1,234 or 1.234 where nothing in the file shows it."
    )
    encoding: str | None = Field(None, description="The code page of text that is not Unicode, as in cp1252.")
    repeated_hour: Literal["file_order", "skip"] | None = Field(
        None,
        description="What to do with November's two 01:00 hours where only Eastern clock times are given.",
    )
    keep_lmp_totals: bool | None = Field(
        None, description="Keep a Data Miner LMP total that differs from the sum of its components."
    )
    ftr_auction_date: date | None = Field(None, description="The date of an FTR results workbook's auction.")
    ftr_first_year: int | None = Field(
        None, ge=2000, lt=2100, description="The year in which an FTR results workbook's YR1 begins."
    )
    buses: tuple[str, ...] = Field(
        (), description="Buses to keep from exports of many nodes, by pnode id or name."
    )

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        if name is None:
            return None
        try:
            b"a".decode(name, "ignore")
        except LookupError:
            raise ValueError(f"{name!r} is not a text encoding. Try cp1252, cp1250 or mac-roman") from None
        return codecs.lookup(name).name

    @field_validator("buses", mode="before")
    @classmethod
    def _ids_as_text(cls, buses: object) -> object:
        if isinstance(buses, list | tuple):
            return tuple(str(bus) if type(bus) is int else bus for bus in buses)
        return buses


def spelled(option: str, *values: str) -> str:
    """An option as both the command line and the run file take it, for messages."""
    flag = "--bus" if option == "buses" else f"--{option.replace('_', '-')}"
    choices = " " + " or ".join(values) if values else ""
    return f"`{flag}{choices}` (in a run file, `{option}` under [ingest])"
