"""Screening of a trading window's settlements, as a table with a row for each trade date."""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np
import polars as pl

from eas.errors import counted, some
from eas.forwards.screening import stretches
from eas.forwards.screening.findings import Finding, Sign
from eas.pjm.periods import Flags, Floats
from eas.warehouse.coverage import span_text

NEAREST_DATES = 7  # their median stands though three are wrong
FAR_SHARE = 0.15
FAR_DAILY_MOVES = 6
FAR_MONTH_RATIO = 2.0
STALE_TRADE_DATES = 10
# A basis can be near zero, so its moves are measured against a whole gas price of about this much more.
GAS_LEVEL_USD_PER_MMBTU = 3.0
ORDINARY_BASIS_USD_PER_MMBTU = 0.1


def _usual(prices: Floats) -> Floats:
    """The median of each settlement's nearest trade dates. It follows a lasting move, and not a blip."""
    width = min(NEAREST_DATES, len(prices))
    firsts = np.clip(np.arange(len(prices)) - width // 2, 0, len(prices) - width)
    return np.asarray(np.median(prices[firsts[:, None] + np.arange(width)], axis=1))


def _far_in_time(prices: Floats, usual: Floats, level: float) -> Flags:
    if len(prices) < 3:
        return np.zeros(prices.shape, bool)
    away = prices - usual
    size = np.abs(usual) + level
    daily_move = np.quantile(
        np.abs(np.diff(prices, axis=0)), 0.5 if len(prices) >= NEAREST_DATES else 0, axis=0
    )
    far = np.abs(away) > np.maximum(FAR_SHARE * size, FAR_DAILY_MOVES * daily_move)
    # At either end of the window a real move has no time to show that it lasts, but other months share it.
    at_end = np.logical_and.accumulate(far) | np.logical_and.accumulate(far[::-1])[::-1]
    shared = (np.abs(away) > FAR_SHARE / 3 * size).sum(axis=1, keepdims=True) > 1
    return np.asarray(far & ~(at_end & shared & (np.abs(away) < 3 * FAR_SHARE * size)))


def _beside(prices: Floats) -> tuple[Floats, Floats]:
    """The lower and the higher price of the two nearest delivery months."""
    months = np.arange(prices.shape[1])
    before, after = months - 1, months + 1
    before[0], after[-1] = 2, months[-1] - 2
    return np.minimum(prices[:, before], prices[:, after]), np.maximum(prices[:, before], prices[:, after])


def _far_in_curve(prices: Floats, low: Floats, high: Floats, level: float) -> Flags:
    """This needs no second trade date, and sees a contract that is wrong on all of them."""
    if level:
        margin = level + np.maximum(np.abs(low), np.abs(high))
        return (prices > high + margin) | (prices < low - margin)
    return (prices > FAR_MONTH_RATIO * high) | (prices < low / FAR_MONTH_RATIO)


def _months_text(months: Sequence[date]) -> str:
    return some([f"{month:%B %Y}" for month in months], 3)


def screen_strips(
    name: str, prices: Floats, trade_dates: Sequence[date], months: Sequence[date], *, basis: bool
) -> Iterator[Finding]:
    """`prices` has a row for each trade date, and a column for each delivery month."""
    level = GAS_LEVEL_USD_PER_MMBTU if basis else 0.0
    usual = _usual(prices)
    zero = prices == 0
    if basis:
        zero &= np.abs(usual) >= ORDINARY_BASIS_USD_PER_MMBTU
    far = _far_in_time(prices, usual, level)
    if len(months) >= 3:
        low, high = _beside(prices)
        usual = np.where(far, usual, (low + high) / 2)
        far |= _far_in_curve(prices, low, high, level)
    for sign, flags in ((Sign.ZERO, zero), (Sign.FAR, far & ~zero)):
        for row in np.flatnonzero(flags.any(axis=1)).tolist():
            columns = np.flatnonzero(flags[row]).tolist()
            shown = row, columns[0]
            figures = f" ({prices[shown]:g} against about {usual[shown]:.4g})" if sign is Sign.FAR else ""
            contracts = _months_text([months[n] for n in columns])
            yield Finding(
                name, sign, f"trade date {trade_dates[row]}, for {contracts}{figures}", len(columns)
            )
    if basis or len(prices) < STALE_TRADE_DATES:  # an exchange can leave a thinly traded basis unchanged
        return
    stale: dict[stretches.Stretch, list[date]] = {}
    for n in np.flatnonzero((np.diff(prices, axis=0) == 0).sum(axis=0) >= STALE_TRADE_DATES - 1).tolist():
        for stretch in stretches.flat(prices[:, n], STALE_TRADE_DATES):
            stale.setdefault(stretch, []).append(months[n])
    for (first, last), contracts_held in stale.items():
        span, size = span_text((trade_dates[first], trade_dates[last])), last - first + 1
        where = f"{span} ({counted(size, 'trade date')}), for {_months_text(contracts_held)}"
        yield Finding(name, Sign.FLAT, where, size)


def screen_settlements(table: str, rows: pl.DataFrame) -> Iterator[Finding]:
    """Rows of power_futures or gas_futures."""
    if rows.is_empty():
        return
    keys = ["node", "block"] if table == "power_futures" else ["point", "quote"]
    for key, own in rows.partition_by(keys, as_dict=True).items():
        trade_dates, row = np.unique(own["trade_date"].to_numpy(), return_inverse=True)
        months, column = np.unique(own["month"].to_numpy(), return_inverse=True)
        prices = np.full((len(trade_dates), len(months)), np.nan)
        prices[row, column] = own["price"].to_numpy()
        name = " ".join([table, *map(str, key)])
        yield from screen_strips(name, prices, trade_dates.tolist(), months.tolist(), basis=key[1] == "basis")
