"""Made-up futures and FTR results, near the made-up history's monthly means."""

import numpy as np
import polars as pl

from eas.demo.history import System
from eas.demo.span import Span
from eas.pjm import places
from eas.pjm.periods import BLOCKS, EASTERN, DeliveryYear, Floats

POWER_TO_HISTORY, GAS_TO_HISTORY = 0.96, 0.97


def walks(rng: np.random.Generator, span: Span) -> tuple[Floats, Floats]:
    """How power and gas forwards move together over the trade dates, as ratios."""
    gas, own = rng.normal(0, 1, (2, len(span.trade_dates)))
    return np.exp(np.cumsum(0.005 * gas + 0.004 * own)), np.exp(np.cumsum(0.008 * gas))


def _strip(
    rng: np.random.Generator, span: Span, by_month: dict[int, float], walk: Floats, digits: int, **labels: str
) -> pl.DataFrame:
    level = np.array([by_month[month.month] * 1.01 ** (month.year - 2022) for month in span.months])
    prices = np.outer(walk, level) * rng.normal(1, 0.002, (len(walk), len(level)))
    dates = pl.DataFrame({"trade_date": span.trade_dates}).join(
        pl.DataFrame({"month": span.months}), how="cross", maintain_order="left_right"
    )
    return dates.with_columns(
        **{name: pl.lit(text) for name, text in labels.items()}, price=prices.ravel().round(digits)
    )


def day_ahead_by_block(base: System, lmp: pl.DataFrame) -> pl.DataFrame:
    blocks = pl.DataFrame({"time_utc": base.time_utc, "block": np.where(base.hours.on_peak, *BLOCKS)})
    month = pl.col("time_utc").dt.convert_time_zone(EASTERN).dt.month()
    return (
        lmp.filter(market="DA").join(blocks, on="time_utc", maintain_order="left").with_columns(month=month)
    )


def _mean(rows: pl.DataFrame, column: str) -> float:
    return float(rows[column].to_numpy().mean())  # numpy sums in one order on any number of threads


def power_futures(
    rng: np.random.Generator, span: Span, day_ahead: pl.DataFrame, walk: Floats
) -> pl.DataFrame:
    frames = []
    for hub in places.HUBS:
        for block in BLOCKS:
            rows = day_ahead.filter(node=hub, block=block)
            means = {
                month: POWER_TO_HISTORY * _mean(rows.filter(month=month), "lmp") for month in range(1, 13)
            }
            frames.append(_strip(rng, span, means, walk, 2, node=hub, block=block))
    return pl.concat(frames).select("trade_date", "node", "month", "block", "price")


def gas_futures(rng: np.random.Generator, span: Span, spot: pl.DataFrame, walk: Floats) -> pl.DataFrame:
    def means(point: str) -> dict[int, float]:
        rows = spot.filter(point=point)
        return {
            m: GAS_TO_HISTORY * _mean(rows.filter(pl.col("gas_day").dt.month() == m), "price")
            for m in range(1, 13)
        }

    henry = means(places.HENRY)
    frames = [_strip(rng, span, henry, walk, 3, point=places.HENRY, quote="outright")]
    for point in places.GAS_POINTS:
        if point != places.HENRY and point not in places.GAS_FOLLOWS:
            basis = {month: price - henry[month] for month, price in means(point).items()}
            frames.append(_strip(rng, span, basis, np.ones_like(walk), 4, point=point, quote="basis"))
    return pl.concat(frames).select("trade_date", "point", "month", "quote", "price")


def ftr(rng: np.random.Generator, span: Span, day_ahead: pl.DataFrame) -> pl.DataFrame:
    rows = []
    for (node, block), history in day_ahead.partition_by("node", "block", as_dict=True).items():
        for auction, first_year in span.ftr_auctions.items():
            for period in map(DeliveryYear, range(first_year, first_year + 3)):
                hours = int((period.hours.on_peak == (block == "on_peak")).sum())
                price = round(_mean(history, "congestion") * hours * rng.normal(1, 0.1), 2)
                rows.append((auction, str(period), node, block, price))
    return pl.DataFrame(rows, ["auction_date", "planning_period", "node", "class", "price"], orient="row")
