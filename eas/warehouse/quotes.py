"""The futures settlements of a trading window, and the FTR auction that applies."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta

import polars as pl

from eas.errors import some
from eas.pjm.exchange import is_exchange_day
from eas.pjm.periods import BLOCKS, DeliveryYear, days_between
from eas.pjm.places import HENRY
from eas.warehouse.coverage import Coverage
from eas.warehouse.snapshot import Snapshot

STALE_AFTER_DAYS = 7


@dataclass
class Quotes:
    rows: pl.DataFrame = field(default_factory=pl.DataFrame)
    coverage: list[Coverage] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def no_quotes(snapshot: Snapshot, table: str) -> Quotes:
    return Quotes(snapshot.rows(table, "false"))


def trade_dates(snapshot: Snapshot, table: str, as_of: date) -> list[date]:
    """Dates on which anything settled, so that a contract lacking on one is noticed."""
    return snapshot.keys(table, "trade_date", "trade_date <= $as_of", as_of=as_of)["trade_date"].to_list()


@dataclass(frozen=True)
class _Window:
    table: str
    dates: list[date]
    as_of: date
    trading_days: int
    months: list[date]

    @property
    def problem(self) -> str | None:
        if len(self.dates) < self.trading_days:
            return (
                f"{len(self.dates)} trade dates are held on or before as_of ({self.as_of}),"
                f" and forwards.trading_days is {self.trading_days}"
            )
        if (self.as_of - self.dates[-1]).days > STALE_AFTER_DAYS:
            return f"the last trade date held, {self.dates[-1]}, is over a week before as_of ({self.as_of})"
        return None

    @property
    def warnings(self) -> list[str]:
        if self.problem:
            return []
        skipped = [
            d for d in days_between(self.dates[0], self.as_of) if is_exchange_day(d) and d not in self.dates
        ]
        if not skipped:
            return []
        shown = some([str(day) for day in skipped])
        return [
            f"No {self.table} are held for {shown}. If the exchange was open, the window starts too early."
        ]

    def cover(
        self, key: tuple[str, ...], held: set[tuple[date, date]], lacking: str = "settlement"
    ) -> Coverage:
        """`held` is the (trade date, month) pairs that have a price."""
        missing = [(day, month) for day in self.dates for month in self.months if (day, month) not in held]
        problem = self.problem
        if missing and not problem:
            day, month = missing[0]
            more = f", and {len(missing) - 1} more of its contracts and dates" if missing[1:] else ""
            problem = f"no {lacking} for {month:%B %Y} on trade date {day}{more}"
        days = sorted({day for day, _ in held})
        first = self.as_of - timedelta((self.trading_days - 1) * 3 // 2) if self.problem else self.dates[0]
        gaps = tuple((day, day) for day in sorted({day for day, _ in missing}))
        held_span = (days[0], days[-1]) if days else None
        return Coverage(self.table, key, (first, self.as_of), held_span, gaps, problem=problem)


def _read_window(
    snapshot: Snapshot,
    table: str,
    place: str,
    names: Sequence[str],
    year: DeliveryYear,
    as_of: date,
    days: int,
) -> tuple[_Window, pl.DataFrame]:
    window = _Window(table, trade_dates(snapshot, table, as_of)[-days:], as_of, days, year.months)
    rows = snapshot.rows(
        table,
        f"list_contains($names::VARCHAR[], {place}) AND list_contains($dates::DATE[], trade_date)"
        " AND month BETWEEN $first AND $last",
        names=list(names),
        dates=window.dates,
        first=year.first_day,
        last=year.last_day,
    )
    return window, rows.sort(place, "month", "trade_date", "block" if place == "node" else "quote")


def _pairs(rows: pl.DataFrame, **equal: str) -> set[tuple[date, date]]:
    return set(rows.filter(**equal).select("trade_date", "month").iter_rows())


def power_window(
    snapshot: Snapshot,
    nodes: Sequence[str],
    year: DeliveryYear,
    as_of: date,
    trading_days: int,
    own: Collection[str] = (),
) -> Quotes:
    """Att. DD 5.10(a)(v-1)(C)(2). `own` names curves that are not to be read, as "AEP on_peak"."""
    window, rows = _read_window(snapshot, "power_futures", "node", nodes, year, as_of, trading_days)
    rows = rows.filter(~pl.format("{} {}", "node", "block").is_in(list(own)))
    curves = [(node, block) for node in nodes for block in BLOCKS if f"{node} {block}" not in own]
    snapshot.mark_used(rows["file_id"].unique().to_list())
    coverage = [window.cover((n, b), _pairs(rows, node=n, block=b)) for n, b in curves]
    return Quotes(rows, coverage, window.warnings)


def gas_window(
    snapshot: Snapshot,
    points: Sequence[str],
    year: DeliveryYear,
    as_of: date,
    trading_days: int,
    *,
    own_henry: bool = False,
) -> Quotes:
    """Att. DD 5.10(a)(v-1)(E)(3). Where a point has both kinds of quote, the outright one is kept.

    With `own_henry`, basis quotes are added to the user's curve, and need no settlement of Henry Hub.
    """
    window, rows = _read_window(snapshot, "gas_futures", "point", [*points, HENRY], year, as_of, trading_days)
    rows = rows.filter((pl.col("quote") == "outright") | (pl.col("point") != HENRY))
    rows = rows.unique(["point", "month", "trade_date"], keep="last", maintain_order=True)
    own = rows.filter(pl.col("point").is_in(list(points)))
    coverage = [window.cover((point,), _pairs(rows, point=point)) for point in points]
    on_basis = _pairs(own, quote="basis")
    if on_basis and HENRY not in points and not own_henry:
        not_needed = {(day, month) for day in window.dates for month in window.months} - on_basis
        lacking = "outright settlement, which basis quotes are added to,"
        coverage.append(window.cover((HENRY,), _pairs(rows, point=HENRY) | not_needed, lacking))
        own = rows
    snapshot.mark_used(own["file_id"].unique().to_list())
    return Quotes(own, coverage, window.warnings)


def ftr_auction(snapshot: Snapshot, nodes: Sequence[str], year: DeliveryYear, bra_date: date) -> Quotes:
    """The latest auction before the BRA, and its period nearest the year. Att. DD 5.10(a)(v-1)(C)(3)."""
    needed = (bra_date - timedelta(365), bra_date - timedelta(1))
    held = snapshot.keys("ftr", "auction_date, planning_period", "auction_date < $bra", bra=bra_date).rows()
    if not held:
        problem = f"no long-term auction dated before bra_date ({bra_date}) is held"
        return Quotes(coverage=[Coverage("ftr", (node,), needed, None, problem=problem) for node in nodes])
    auction = held[-1][0]
    periods = [DeliveryYear.parse(period) for day, period in held if day == auction]
    period = min(periods, key=lambda p: (abs(p.start - year.start), -p.start))
    rows = snapshot.rows(
        "ftr",
        "auction_date = $auction AND planning_period = $period AND list_contains($nodes, node)",
        auction=auction,
        period=str(period),
        nodes=list(nodes),
    ).sort("node", "class")
    snapshot.mark_used(rows["file_id"].unique().to_list())
    quotes = Quotes(rows)
    for node in nodes:
        classes = set(rows.filter(node=node)["class"])
        lacking = [] if "on_peak" in classes else ["on_peak"]
        if "off_peak" not in classes and not {"weekend_on_peak", "daily_off_peak"} <= classes:
            lacking.append("off_peak (or both weekend_on_peak and daily_off_peak)")
        text = f"the {auction} auction has no {period} price for {' or '.join(lacking)}"
        span = (auction, auction) if classes else None
        quotes.coverage.append(Coverage("ftr", (node,), needed, span, problem=text if lacking else None))
    if auction < needed[0]:
        quotes.warnings.append(
            f"The latest FTR auction held, {auction}, is over a year before the BRA."
            " Ingest PJM's later results."
        )
    return quotes
