"""The table of sell offers, read and checked."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import polars as pl

from eas.errors import EasError, suggest
from eas.pjm import ldas, places
from eas.settings.auction import MOST_MW
from eas.settings.model import Settings
from eas.sources.options import ReadOptions
from eas.sources.parsing.small_table import SmallTable, read_small_table

PRICE = "price_usd_per_mw_day"
SEASONS, KINDS = ("annual", "summer", "winter"), ("resource", "upgrade")
REQUIRED, OPTIONAL = ("offer", "area", "mw", PRICE), ("min_mw", "season", "kind", "synthetic")
SCHEMA = pl.Schema(
    {
        "offer": pl.String,
        "area": pl.String,
        "mw": pl.Float64,
        PRICE: pl.Float64,
        "min_mw": pl.Float64,
        "season": pl.String,
        "kind": pl.String,
    }
)
_MOST_USD = 1e7  # far above any curve
_MOST_LIKELY_USD = 5000


class OffersFile(NamedTuple):
    path: str
    sha256: str
    synthetic: bool  # any offer is marked as made up


@dataclass(frozen=True, eq=False)
class Offers:
    table: pl.DataFrame  # of SCHEMA, in the user's order
    warnings: tuple[str, ...] = ()
    file: OffersFile | None = None
    places: tuple[str, ...] = ()  # each row's file and line

    def error(self, row: int, column: str, why: str) -> EasError:
        """`why` follows the cell's value, as in "is not a zone"."""
        place = self.places[row] if self.places else f"Offer {self.table['offer'][row]!r}"
        value = self.table[column][row]
        shown = repr(value) if isinstance(value, str) else f"{value:.15g}"
        return EasError(f"{place}, column {column}: {shown} {why}")


def _areas(table: SmallTable) -> list[str]:
    typed = table.texts("area")
    known: dict[str, str] = {}
    for name in dict.fromkeys(typed):
        area = ldas.known_area(name)
        if area is None:
            hint = suggest(name, ldas.AREAS) or f" Use {', '.join(ldas.AREAS)}."
            raise table.error(typed.index(name), "area", f"is not a zone, an LDA or RTO.{hint}")
        known[name] = area
    return [known[name] for name in typed]


def _choices(table: SmallTable, column: str, choices: tuple[str, ...]) -> list[str]:
    """A blank is the first choice."""
    words = [(text or choices[0]).casefold() for text in table.texts(column, blank_ok=True)]
    if wrong := [row for row, word in enumerate(words) if word not in choices]:
        raise table.error(wrong[0], column, f"is not a {column}. Write {' or '.join(choices)}.")
    return words


def checked(offers: Offers) -> Offers:
    """The same offers, unless one breaks a rule."""
    name, mw, least, price = pl.col("offer"), pl.col("mw"), pl.col("min_mw"), pl.col(PRICE)
    seasonal, upgrade = pl.col("season") != "annual", pl.col("kind") == "upgrade"
    faults = [
        ("offer", ~name.is_first_distinct(), "is also an earlier offer's name. Give each offer its own."),
        ("mw", mw < 0, "is negative. Give the MW offered, in UCAP."),
        ("mw", mw > MOST_MW, "is too large. Give MW, not kW."),
        (PRICE, price < 0, "is negative. An offer is $0 or more."),
        (PRICE, price > _MOST_USD, "is too large. Give $/MW-day."),
        ("min_mw", least < 0, "is negative. Leave it blank for a flexible offer."),
        ("min_mw", least > mw, "is above the MW offered. Lower it, or raise mw."),
        ("min_mw", seasonal & (least > 0), "is a minimum, but a seasonal offer is flexible. Leave it blank."),
        ("min_mw", upgrade & (least > 0), "is a minimum, but upgrades clear as flexible. Leave it blank."),
        ("season", upgrade & seasonal, "is a season, but an upgrade is annual. Leave it blank."),
        ("area", upgrade & (pl.col("area") == places.RTO), "imports nothing. Name the LDA that it feeds."),
    ]
    rows = offers.table.select(
        broken.arg_true().first().alias(str(n)) for n, (_, broken, _) in enumerate(faults)
    ).row(0)
    if found := [(row, n) for n, row in enumerate(rows) if row is not None]:
        row, n = min(found)
        column, _, why = faults[n]
        raise offers.error(row, column, why)
    return offers


def _warnings(table: SmallTable, frame: pl.DataFrame) -> tuple[str, ...]:
    warnings = []
    if extra := table.unknown_columns(OPTIONAL):
        hint = suggest(extra[0], [column for column in OPTIONAL if not table.has(column)])
        warnings.append(f"{table.name}: these columns are not used: {', '.join(extra)}.{hint}")
    if dear := (frame[PRICE] > _MOST_LIKELY_USD).arg_true().to_list():
        warnings.append(
            f"{table.place(dear[0])}: a price above ${_MOST_LIKELY_USD:,} is read as $/MW-day, not $/MW-year."
        )
    seasons = set(frame.filter(pl.col("mw") > 0)["season"]) - {"annual"}
    if len(seasons) == 1:
        warnings.append(f"{table.name}: no {seasons.pop()} offer can clear, as the other season has none.")
    return tuple(warnings)


def read_offers(path: Path, options: ReadOptions | None = None) -> Offers:
    table = read_small_table(path, REQUIRED, options)
    if not len(table):
        raise EasError(f"{path} has no offers. Add a row such as Plant A,BGE,500,120.")
    columns = [
        table.texts("offer"),
        _areas(table),
        table.numbers("mw"),
        table.numbers(PRICE),
        [mw or 0.0 for mw in table.numbers("min_mw", blank_ok=True)],
        _choices(table, "season", SEASONS),
        _choices(table, "kind", KINDS),
    ]
    frame = pl.DataFrame(columns, SCHEMA, orient="col")
    synthetic = any(table.booleans("synthetic", blank_ok=True))
    file = OffersFile(str(path.resolve()), hashlib.sha256(path.read_bytes()).hexdigest(), synthetic)
    return checked(Offers(frame, _warnings(table, frame), file, tuple(map(table.place, range(len(table))))))


def offers_named(settings: Settings) -> Offers | None:
    """Those of `auction.offers`, if it is given."""
    return read_offers(settings.auction.offers, settings.ingest) if settings.auction.offers else None


def offers_of(frame: pl.DataFrame) -> Offers:
    """From a frame of the program's own, whose areas and words are spelled as ours are."""
    defaults = {"min_mw": 0.0, "season": SEASONS[0], "kind": KINDS[0]}
    absent = {name: pl.lit(value) for name, value in defaults.items() if name not in frame.columns}
    return checked(Offers(frame.with_columns(**absent).select(SCHEMA.names()).cast(SCHEMA)))
