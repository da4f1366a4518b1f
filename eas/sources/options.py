"""Options that settle what a file leaves ambiguous."""

import codecs
from collections.abc import Iterable
from datetime import date
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from eas.pjm import places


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
    gas_dates: Literal["flow", "trade"] | None = Field(
        None, description="What a gas table's dates are, where it does not say: days of flow or of trade."
    )
    names: dict[str, str] = Field(
        {}, description='Our name for a file\'s name of a gas point or node, as in { "Col Gas" = "TCO" }.'
    )

    def with_points(self, points: Iterable[str]) -> "ReadOptions":
        """These options, which also keep a run's own gas points from vendors' tables."""
        named = set(map(places.fold, self.names))
        own = {p: p for p in sorted(points) if not places.known_gas_point(p) and places.fold(p) not in named}
        return self.model_copy(update={"names": self.names | own})

    @field_validator("names", mode="before")
    @classmethod
    def _pairs(cls, names: object) -> object:
        """A table, or a list of THEIRS=OURS as on the command line."""
        if isinstance(names, str):
            names = [names]
        if isinstance(names, list | tuple):
            pairs = [str(text).rpartition("=")[::2] for text in names]
        elif isinstance(names, dict) and all(isinstance(name, str) for name in (*names, *names.values())):
            pairs = list(names.items())
        else:
            return names
        if not all(places.fold(theirs) and places.fold(ours) for theirs, ours in pairs):
            raise ValueError('give both names, theirs and then ours, as in "Col Gas=TCO"')
        first: dict[str, str] = {}
        for theirs, ours in pairs:
            if places.fold(first.setdefault(places.fold(theirs), ours)) != places.fold(ours):
                raise ValueError(f"{theirs.strip()!r} is given two names. Keep one of them")
        return {theirs.strip(): ours.strip() for theirs, ours in pairs}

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


def flag_of(option: str) -> str:
    return {"buses": "--bus", "names": "--name"}.get(option, f"--{option.replace('_', '-')}")


def spelled(option: str, *values: str) -> str:
    """An option as both the command line and the run file take it, for messages."""
    choices = " " + " or ".join(values) if values else ""
    return f"`{flag_of(option)}{choices}` (in a run file, `{option}` under [ingest])"


def as_pair(theirs: str, ours: str) -> str:
    """A value of `--name`, for messages."""
    return f'"{theirs}={ours}"'
