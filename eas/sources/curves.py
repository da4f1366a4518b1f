"""Reading a user's own forward curves: a column for each curve, or a row for each price."""

import hashlib
import re
from collections.abc import Iterator
from datetime import date
from functools import lru_cache
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict

from eas.errors import EasError, bullet_list, suggest
from eas.pjm import places
from eas.pjm.periods import BLOCKS
from eas.sources.options import ReadOptions
from eas.sources.parsing.small_table import SmallTable, read_small_table
from eas.sources.parsing.table import fold
from eas.sources.strips import NotAStrip, Strip, read_strip

CurveKind = Literal["on_peak", "off_peak", "outright", "basis"]

_MONTH = "month|strip|contract month|delivery month|term|period"
_NAME, _PRICE = "name|curve|node|point|hub|location", "price|value|mid"
_REMARKS = ("synthetic", "note", "notes", "comment", "comments", "source", "as_of", "trade_date")
# Off-peak comes first, since it too ends in "peak".
_KIND_WORDS: dict[CurveKind, str] = {
    "off_peak": r"off[\W_]*(?:peak|pk)|off|wrap",
    "on_peak": r"(?:on[\W_]*)?(?:peak|pk)|on|5x16",
    "basis": r"basis",
    "outright": r"outright|fixed(?: price)?",
}
_UNIT = re.compile(r"(?i)[(\[]?(?:us\$|\$|usd) ?(?:/|per) ?(?:mwh|mmbtu|dth)[)\]]?$")
_OTHER_BLOCK = re.compile(r"(?i)(?<![a-z0-9])(7x24|2x16|7x8|atc|rtc|baseload)(?![a-z0-9])")


class OwnQuote(BaseModel):
    """One price of a curve, for a month or a strip."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    name: str
    kind: CurveKind
    first: date
    last: date
    price: float
    line: int

    @property
    def is_power(self) -> bool:
        return self.kind in BLOCKS

    @property
    def curve(self) -> str:
        """A gas point has one curve, whose months may be quoted in either way."""
        return f"{self.name} {self.kind}" if self.is_power else self.name

    @property
    def months(self) -> list[date]:
        return Strip(self.first, self.last).months

    @property
    def term(self) -> str:
        return f"{self.first:%b %Y}" if self.first == self.last else f"{self.first:%b %Y}-{self.last:%b %Y}"


class OwnCurves(BaseModel):
    """The file as understood. A release keeps it, to be recomputed without the file."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    path: str
    sha256: str
    synthetic: bool
    quotes: tuple[OwnQuote, ...]
    blank: tuple[str, ...] = ()  # curves that it names, with no price


def read_curves(path: Path, options: ReadOptions) -> OwnCurves:
    if not path.is_file():
        raise EasError(f"forwards.curves: {path} is not a file. Its path is relative to the run file.")
    with path.open("rb") as file:
        return _read(path, hashlib.file_digest(file, "sha256").hexdigest(), options.model_dump_json())


@lru_cache(16)  # every scenario resolves its settings anew
def _read(path: Path, sha256: str, options: str) -> OwnCurves:
    table = read_small_table(path, [_MONTH], ReadOptions.model_validate_json(options))
    cells = list(_long(table) if table.has(_NAME) and table.has(_PRICE) else _wide(table))
    terms = table.texts(_MONTH, blank_ok=True)
    quotes = []
    for row, name, kind, price in cells:
        if price is None:
            continue
        try:
            first, last = read_strip(terms[row] or "")
        except NotAStrip as why:
            raise EasError(f"{table.place(row)}: the month {terms[row] or ''!r} {why}.") from None
        if kind == "outright" and price <= 0:
            raise EasError(
                f"{table.place(row)}: {name} is {price:g} $/MMBtu. If that is a difference to Henry Hub,"
                f" name the curve '{name} basis'."
            )
        quotes.append(
            OwnQuote(name=name, kind=kind, first=first, last=last, price=price, line=table.lines[row])
        )
    if not quotes:
        raise EasError(
            f"{table.name} has no prices yet. Type them in, in $/MWh for power and $/MMBtu for gas: one row"
            " such as 2030/2031 can price a whole year. To use settlements instead, remove forwards.curves."
        )
    _refuse_overlaps(table, quotes)
    named = (f"{name} {kind}" if kind in BLOCKS else name for _, name, kind, _ in cells)
    priced = {quote.curve for quote in quotes}
    return OwnCurves(
        path=str(path),
        sha256=sha256,
        synthetic=any(table.booleans("synthetic", blank_ok=True)),
        quotes=tuple(quotes),
        blank=tuple(curve for curve in dict.fromkeys(named) if curve not in priced),
    )


_Cell = tuple[int, str, CurveKind, float | None]  # the row, the curve's name and kind, and its price


def _wide(table: SmallTable) -> Iterator[_Cell]:
    headers = table.unknown_columns(_REMARKS)
    if not headers or any(map(table.has, (_NAME, _PRICE, "block", "quote"))):
        raise EasError(
            f"{table.name} needs a column for each curve, such as 'WESTERN HUB on_peak' or 'HENRY',"
            " or else the columns month, name, block, quote and price."
        )
    for header in headers:
        if "|" in header or not fold(header):
            raise EasError(f"{table.name}: the column {header!r} names no curve. Rename or remove it.")
        name, kind = _curve(header, f"{table.name}, column {header!r}")
        for row, price in enumerate(table.numbers(header, blank_ok=True)):
            yield row, name, kind, price


def _long(table: SmallTable) -> Iterator[_Cell]:
    if extra := table.unknown_columns([_NAME, _PRICE, "block", "quote", *_REMARKS]):
        raise EasError(
            f"{table.name} has the column {extra[0]!r}, which eas would not read."
            f"{suggest(extra[0], ['block', 'quote', 'synthetic'])} Rename or remove it."
        )
    blocks, quotes = (table.texts(column, blank_ok=True) for column in ("block", "quote"))
    rows = zip(table.texts(_NAME), blocks, quotes, table.numbers(_PRICE, blank_ok=True), strict=True)
    for row, (written, block, quote, price) in enumerate(rows):
        if block and _kind(block) not in BLOCKS:
            raise table.error(row, "block", "is not on_peak or off_peak. Leave it blank for gas")
        if quote and _kind(quote) not in ("outright", "basis"):
            raise table.error(row, "quote", "is not outright or basis")
        stem, own = _split(written)
        kinds = {kind for kind in (own, _kind(block or ""), _kind(quote or "")) if kind}
        if not kinds.isdisjoint(BLOCKS):
            kinds.discard("outright")  # which every power price is
        if len(kinds) > 1:
            raise EasError(
                f"{table.place(row)}: {stem} cannot be both {' and '.join(sorted(kinds))}. Power has a block"
                " and an outright price; gas has no block."
            )
        yield row, *_named(stem, next(iter(kinds), None), table.place(row)), price


def _kind(word: str) -> CurveKind | None:
    return next((kind for kind, form in _KIND_WORDS.items() if re.fullmatch(form, word, re.I)), None)


def _split(written: str) -> tuple[str, CurveKind | None]:
    """A curve's name, and the kind that it ends in."""
    text = _UNIT.sub("", " ".join(written.split())).strip(" ,")
    for kind, form in _KIND_WORDS.items():
        if match := re.search(rf"[\W_](?:{form})[)\]]?$", text, re.I):
            return text[: match.start()].strip(" -_,:"), kind
    return text, None


def _curve(header: str, place: str) -> tuple[str, CurveKind]:
    return _named(*_split(header), place)


def _named(name: str, kind: CurveKind | None, place: str) -> tuple[str, CurveKind]:
    node, point = places.known_node(name), places.gas_point(name)
    if kind in ("on_peak", "off_peak"):
        if node is None:
            hint = suggest(name, [*places.HUBS, *places.ZONES]) or f" The hubs are {', '.join(places.HUBS)}."
            raise EasError(f"{place}: {name!r} is not a hub or a zone.{hint}")
        return node, kind
    if (node and point not in places.GAS_POINTS) or _OTHER_BLOCK.search(name):
        raise EasError(
            f"{place}: a power curve is an outright price for one block. Give two, such as"
            f" '{node or places.HUBS[0]} on_peak' and '{node or places.HUBS[0]} off_peak'."
        )
    if not point:
        raise EasError(f"{place}: the curve has no name. Give its hub or gas point.")
    if point == places.HENRY and kind == "basis":
        raise EasError(f"{place}: a basis is a difference to Henry Hub, so give HENRY's outright price.")
    return point, kind or "outright"


def _refuse_overlaps(table: SmallTable, quotes: list[OwnQuote]) -> None:
    by_month: dict[tuple[str, date], OwnQuote] = {}
    overlaps: dict[str, None] = {}
    for quote in quotes:
        for month in quote.months:
            if (other := by_month.setdefault((quote.curve, month), quote)) is not quote:
                both = (f"{one.term} (line {one.line})" for one in (other, quote))
                overlaps[f"{quote.curve}: {' and '.join(both)}"] = None
    if overlaps:
        heading = f"{table.name} has prices that overlap. Keep one price for each month of a curve:"
        raise EasError(bullet_list(heading, list(overlaps)))
