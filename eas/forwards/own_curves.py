"""The user's own curves, in place of the trading window's means."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date, timedelta
from itertools import chain
from pathlib import Path

import numpy as np
import polars as pl

from eas.errors import EasError, bullet_list, some, suggest
from eas.forwards.plan import shape_years
from eas.pjm import places
from eas.pjm.periods import BLOCKS, Floats, calendar_hours, hours_between
from eas.settings.model import Settings
from eas.sources.curves import OwnQuote
from eas.warehouse.history import History, Series, lmp, series

_SCHEMA = {
    "name": pl.String,
    "kind": pl.String,
    "month": pl.Date,
    "price": pl.Float64,
    "term": pl.String,
    "quote": pl.Float64,
    "shape_ratio": pl.Float64,
    "line": pl.Int64,
}
# Beyond these, a slip in typing is likelier than the price. They draw warnings, and change nothing.
_LIKELY_GAS_USD_PER_MMBTU = (1, 50)
_LIKELY_POWER_USD_PER_MWH = (5, 1000)
_MOST_LIKELY_YEAR_ROUND_BASIS_USD_PER_MMBTU = 2


def named_curves(settings: Settings) -> dict[str, list[OwnQuote]]:
    """Each curve's quotes that price a month of the delivery year."""
    curves: dict[str, list[OwnQuote]] = {}
    for quote in settings.curves_read.quotes if settings.curves_read else ():
        quotes = curves.setdefault(quote.curve, [])
        if quote.first <= settings.year.last_day and quote.last >= settings.year.first_day:
            quotes.append(quote)
    return curves


def file_name(settings: Settings) -> str:
    return Path(settings.curves_read.path).name if settings.curves_read else ""


def require_every_month(settings: Settings, used: Mapping[str, Sequence[OwnQuote]]) -> None:
    """Settlements never fill a curve's gaps: a blank is more likely a slip than a choice."""
    lines = []
    for curve, quotes in used.items():
        priced = {month for quote in quotes for month in quote.months}
        if lacking := [f"{month:%B %Y}" for month in settings.year.months if month not in priced]:
            lines.append(f"{curve} has no price for {some(lacking)}")
    if lines:
        heading = (
            f"{settings.forwards.curves} does not cover {settings.year}, which runs from June to May. Add the"
            " months, or remove a curve to take all of it from settlements:"
        )
        raise EasError(bullet_list(heading, lines))


def shaping_series(quote: OwnQuote) -> Series | None:
    """The history that spreads a strip over its months. A single month and a basis strip need none."""
    if quote.first == quote.last or quote.kind == "basis":
        return None
    return lmp(quote.name, "DA") if quote.is_power else series("gas_spot", quote.name)


def curve_warnings(
    settings: Settings, used: Mapping[str, Sequence[OwnQuote]], settled: Collection[str]
) -> Iterator[str]:
    """`settled` is the curves that the run takes from settlements."""
    if settings.curves_read is None:
        return
    name = file_name(settings)
    unused = [curve for curve in named_curves(settings) if curve not in used]
    zonal = []
    if settings.forwards.zonal_source == "hub_plus_basis":
        zonal = [q.curve for q in settings.curves_read.quotes if q.is_power and q.name in places.ZONES]
    if zones := [curve for curve in unused if curve in zonal]:
        yield (
            f"{name}: the run does not use {some(zones)}, since a zone is priced as its hub plus a basis."
            ' To price each zone from its own curve, set forwards.zonal_source = "zonal_futures".'
        )
    if others := [curve for curve in unused if curve not in zonal]:
        hint = next(filter(None, (suggest(curve, settled) for curve in others)), "")
        yield f"{name}: the run does not use {some(others, 12)}, since no location needs that price.{hint}"
    if blank := [curve for curve in settings.curves_read.blank if curve in settled]:
        yield f"{name} has no price for {some(blank, 12)}, so the run takes that from settlements."
    for curve, quotes in used.items():
        if slip := _likely_slip(curve, quotes):
            yield f"{name}, {slip}"
    if swapped := _blocks_swapped(used):
        yield (
            f"{name}: on-peak is below off-peak in every month at {some(swapped)}. Check that the two are not"
            " swapped."
        )


def _likely_slip(curve: str, quotes: Sequence[OwnQuote]) -> str | None:
    for quote in quotes:
        unit = "$/MWh" if quote.is_power else "$/MMBtu"
        low, high = _LIKELY_POWER_USD_PER_MWH if quote.is_power else _LIKELY_GAS_USD_PER_MMBTU
        if quote.kind == "outright" and quote.price < low:
            return (
                f"line {quote.line}: {curve} is only {quote.price:g} {unit}. If that is a"
                f" difference to Henry Hub, name the curve '{curve} basis'."
            )
        if abs(quote.price) > high or (quote.is_power and quote.price < low):
            return f"line {quote.line}: {curve} is {quote.price:g} {unit}, which is unlikely. Check its unit."
    if all(q.kind == "basis" and q.price >= _MOST_LIKELY_YEAR_ROUND_BASIS_USD_PER_MMBTU for q in quotes):
        return (
            f"line {quotes[0].line}: the basis of {curve} is {min(q.price for q in quotes):g} $/MMBtu or"
            " more all year, and Henry Hub's price is added to it. If it is the whole price, name the curve"
            f" '{curve}'."
        )
    return None


def _blocks_swapped(used: Mapping[str, Sequence[OwnQuote]]) -> list[str]:
    prices: dict[tuple[str, str], dict[date, float]] = defaultdict(dict)
    for quote in chain.from_iterable(used.values()):
        prices[quote.name, quote.kind] |= dict.fromkeys(quote.months, quote.price)
    return [
        node
        for (node, kind), on_peak in prices.items()
        if kind == BLOCKS[0] and (off_peak := prices.get((node, BLOCKS[1])))
        if all(on_peak[month] < off_peak[month] for month in on_peak.keys() & off_peak.keys())
    ]


def monthly_prices(settings: Settings, quotes: Sequence[OwnQuote], history: History) -> pl.DataFrame:
    """A row for each curve and month of the delivery year.

    A strip's months are in the ratio of history's monthly means, and average to its quote.
    """
    rows = []
    for quote in quotes:
        ratios = np.ones(len(quote.months))
        if one := shaping_series(quote):
            means = _monthly_means(settings, quote, history.values[one])
            ratios = means / np.average(means, weights=[_weight(quote, month) for month in quote.months])
        for month, ratio in zip(quote.months, ratios.tolist(), strict=True):
            if month in settings.year.months:
                workings = (quote.term, quote.price, ratio, quote.line)
                rows.append((quote.name, quote.kind, month, quote.price * ratio, *workings))
    return pl.DataFrame(rows, _SCHEMA, orient="row").sort("name", "month", "kind")


def _weight(quote: OwnQuote, month: date) -> int:
    """The block's hours in that month, or for gas its days."""
    last_day = (month + timedelta(31)).replace(day=1) - timedelta(1)
    if not quote.is_power:
        return last_day.day
    return int((hours_between(month, last_day).on_peak == (quote.kind == BLOCKS[0])).sum())


def _monthly_means(settings: Settings, quote: OwnQuote, by_year: Mapping[int, Floats]) -> Floats:
    """For each month of the strip, pooled over the years of history."""
    prices, months = [], []
    for year in shape_years(settings, quote.name):
        hours = calendar_hours(year)
        if quote.is_power:
            in_block = hours.on_peak == (quote.kind == BLOCKS[0])
            prices.append(by_year[year][in_block])
            months.append(hours.month[in_block])
        else:
            prices.append(by_year[year])
            months.append(hours.month[hours.clock_hour == 0])
    price, number = np.concatenate(prices), np.concatenate(months)
    means = np.array([price[number == month.month].mean() for month in quote.months])
    if (means <= 0).any():
        raise EasError(
            f"{file_name(settings)}, line {quote.line}: {quote.curve} does not average above zero in"
            f" {quote.months[int(np.argmax(means <= 0))]:%B} of history, so the strip {quote.term} cannot be"
            " spread over its months. Give a price for each month."
        )
    return means


def curve_tables(prices: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """The rows of `monthly_prices` as released tables."""
    tables = {}
    for table, is_power, names, unit in (
        ("own_power_curves", True, {"name": "node", "kind": "block"}, "usd_per_mwh"),
        ("own_gas_curves", False, {"name": "point", "kind": "quote"}, "usd_per_mmbtu"),
    ):
        rows = prices.filter(pl.col("kind").is_in(BLOCKS) == is_power)
        if rows.height:
            figures = {"price": f"price_{unit}", "quote": f"quoted_{unit}"}
            tables[table] = rows.rename(figures).rename(names)
    return tables
