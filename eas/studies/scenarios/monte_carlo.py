"""Moves of the forwards from today to the end of the trading window.

All power contracts move by one ratio and all gas contracts by another. The two follow correlated
geometric Brownian motions without drift, so that today's settlement is the expected one on every later day.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import pairwise
from math import sqrt
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import polars as pl

from eas.errors import EasError
from eas.forwards.gather import MarketData
from eas.forwards.market import ForwardMarket, PowerCurve
from eas.forwards.plan import required_date
from eas.forwards.shifts import shifted
from eas.pjm import places
from eas.pjm.exchange import is_exchange_day
from eas.pjm.periods import BLOCKS, Floats, days_between, eastern_today
from eas.release.manifest import Awaited
from eas.settings.model import Settings, Shifts
from eas.studies.scenarios.spec import MonteCarlo
from eas.warehouse.quotes import gas_window, power_window, trade_dates
from eas.warehouse.snapshot import Snapshot

TRADING_DAYS_A_YEAR = 252
MOST_MOVES, FEWEST_MOVES = 252, 20  # of the daily moves behind an estimate
PERCENTILES = (10, 50, 90)
_ESTIMATED = ("power_volatility", "gas_volatility", "correlation")
_Z_95 = NormalDist().inv_cdf(0.975)


class Draw(NamedTuple):
    """The mean of the window's unknown settlements, against today's."""

    power_percent: float
    gas_percent: float


@dataclass(frozen=True)
class Horizon:
    today: date  # the last trade date whose settlements count as known
    days_ahead: int  # exchange days after it, to the window's end
    settled_days: int  # of the window's trade dates, those that are known
    open_days: int  # and those that are not


@dataclass(frozen=True)
class Model:
    horizon: Horizon
    power_volatility: float
    gas_volatility: float
    correlation: float
    estimated: list[str]  # which of those three the user did not give
    moves_observed: int
    draws: int
    seed: int


def _exchange_days(after: date, last: date) -> int:
    return sum(map(is_exchange_day, days_between(after + timedelta(1), last)))


def final_as_of(settings: Settings, awaited: Awaited) -> date:
    """The true end of the window. An indicative run's settings hold an earlier one."""
    return required_date(awaited.as_of or settings.forwards.as_of, "forwards.as_of (or bra_date)", settings)


def horizon_from(today: date, as_of: date, settings: Settings) -> Horizon:
    window, ahead = settings.forwards.trading_days, _exchange_days(today, as_of)
    return Horizon(today, ahead, max(window - ahead, 0), min(window, ahead))


def _window_closed(as_of: date) -> EasError:
    return EasError(
        f"The trading window closed on {as_of}, so nothing is left to simulate. To look ahead from"
        " an earlier day, give it as scenarios.monte_carlo.today."
    )


def _horizon_of_own_curves(settings: Settings, as_of: date, asked: date | None) -> tuple[Horizon, list[str]]:
    """Own curves bear no date."""
    today = asked or eastern_today()
    if not _exchange_days(today, as_of):
        raise _window_closed(as_of)
    warning = (
        f"The Monte Carlo takes your curves as the prices of today, {today}. If they are older, give their"
        " date as scenarios.monte_carlo.today."
    )
    return horizon_from(today, as_of, settings), [] if asked else [warning]


def find_horizon(
    snapshot: Snapshot,
    settings: Settings,
    as_of: date,
    asked: date | None,
    tables: Sequence[str] = ("power_futures", "gas_futures"),
) -> tuple[Horizon, list[str]]:
    """`tables` are those of the settlements that the run reads."""
    if asked is not None and not _exchange_days(asked, as_of):
        raise EasError(
            f"scenarios.monte_carlo.today is {asked}, and the trading window ends on {as_of},"
            " so nothing is left to simulate. Give an earlier day."
        )
    if not tables:
        return _horizon_of_own_curves(settings, as_of, asked)
    window, warnings, last = settings.forwards.trading_days, [], asked or settings.forwards.as_of or as_of
    held = sorted(set.intersection(*(set(trade_dates(snapshot, table, last)) for table in tables)))
    if asked is None and held and not _exchange_days(held[-1], as_of):
        if len(held) <= window:
            raise _window_closed(as_of)
        held = held[:-window]
        warnings.append(
            f"The trading window closed on {as_of}, so the Monte Carlo looks ahead from {held[-1]}, the trade"
            " date before it opened. Set scenarios.monte_carlo.today for another day."
        )
    if not held:
        raise EasError(
            f"No trade date on or before {asked or as_of} has both power and gas futures, so the Monte Carlo"
            " has no start. Ingest them, or change scenarios.monte_carlo.today."
        )
    today = held[-1]
    if asked is not None and _exchange_days(today, asked):
        warnings.append(f"No settlements are held for {asked}: the Monte Carlo starts from those of {today}.")
    return horizon_from(today, as_of, settings), warnings


def _strips(snapshot: Snapshot, settings: Settings, data: MarketData, today: date) -> pl.DataFrame:
    """The mean of the run's power contracts, and of its gas contracts, on each date that has them all."""
    window, months = (settings.year, today, MOST_MOVES + 1), len(settings.year.months)
    nodes, points = sorted(set(data.plan.futures_node.values())), sorted(set(data.liquid_point.values()))
    gas = gas_window(snapshot, points, *window).rows
    henry = gas.filter(point=places.HENRY).select("trade_date", "month", henry="price")
    gas = (
        gas.filter(pl.col("point").is_in(points))
        .join(henry, on=["trade_date", "month"], how="left", maintain_order="left")
        .with_columns(pl.col("price") + pl.when(quote="basis").then("henry").otherwise(0.0))
        .drop_nulls("price")
    )

    def means(rows: pl.DataFrame, contracts: int) -> dict[date, float]:
        by_date = rows.partition_by("trade_date", as_dict=True).items()
        return {day: float(r["price"].to_numpy().mean()) for (day,), r in by_date if r.height == contracts}

    power_means = means(power_window(snapshot, nodes, *window).rows, len(nodes) * months * len(BLOCKS))
    gas_means = means(gas, len(points) * months)
    rows = [(day, power_means[day], gas_means[day]) for day in sorted(power_means.keys() & gas_means.keys())]
    return pl.DataFrame(rows, {"trade_date": pl.Date, "power": pl.Float64, "gas": pl.Float64}, orient="row")


def estimate(dates: Sequence[date], prices: Floats) -> dict[str, float]:
    """From a column of power's prices and one of gas's, about a mean move of zero."""
    # A move over a gap in the data is that of several days.
    days = np.array([max(_exchange_days(one, other), 1) for one, other in pairwise(dates)])
    power, gas = (np.diff(np.log(prices), axis=0) / np.sqrt(days)[:, None]).T
    spreads = sqrt((power**2).mean()), sqrt((gas**2).mean())
    # Where one of them never moves, the correlation has no effect.
    correlation = float((power * gas).mean()) / spreads[0] / spreads[1] if all(spreads) else 0.0
    figures = (*(spread * sqrt(TRADING_DAYS_A_YEAR) for spread in spreads), correlation)
    return {name: round(figure, 6) for name, figure in zip(_ESTIMATED, figures, strict=True)}


def fit(
    snapshot: Snapshot, settings: Settings, data: MarketData, horizon: Horizon, spec: MonteCarlo
) -> Model:
    figures = {name: getattr(spec, name) for name in _ESTIMATED}
    lacking, observed = [name for name, figure in figures.items() if figure is None], 0
    if lacking:
        strips = _strips(snapshot, settings, data, horizon.today)
        prices, observed = strips.select("power", "gas").to_numpy(), max(strips.height - 1, 0)
        remedy = f"give {', '.join(lacking)} under [scenarios.monte_carlo]."
        if observed < FEWEST_MOVES:
            raise EasError(
                f"An estimate of volatility needs {FEWEST_MOVES + 1} trade dates up to {horizon.today}"
                f" with all of the run's contracts, and {strips.height} are held. Ingest more, or {remedy}"
            )
        if (prices <= 0).any():
            raise EasError(f"The futures do not average above zero on every date. Check them, or {remedy}")
        estimates = estimate(strips["trade_date"].to_list(), prices)
        figures |= {name: estimates[name] for name in lacking}
    return Model(
        horizon, **figures, estimated=lacking, moves_observed=observed, draws=spec.draws, seed=spec.seed
    )


def draw_moves(model: Model) -> Iterator[Draw]:
    """More draws extend the same series."""
    random = np.random.RandomState(model.seed)  # unlike Generator's, its stream is fixed across releases
    horizon, correlation = model.horizon, model.correlation
    daily = np.array([[model.power_volatility], [model.gas_volatility]]) / sqrt(TRADING_DAYS_A_YEAR)
    day = np.arange(horizon.days_ahead - horizon.open_days, horizon.days_ahead) + 1
    step = np.sqrt(np.diff(day, prepend=0))  # the first step spans the days before the window
    for _ in range(model.draws):
        gas, own = random.standard_normal((2, len(day)))
        shocks = np.stack([correlation * gas + sqrt(1 - correlation**2) * own, gas])
        ratios = np.exp(daily * np.cumsum(step * shocks, axis=1) - daily**2 / 2 * day).mean(axis=1)
        yield Draw(*(round(100 * (float(ratio) - 1), 6) for ratio in ratios))


@dataclass(frozen=True, eq=False)
class Settled:
    """The part of the window that is already known, and its share of the window."""

    power: dict[str, PowerCurve]
    gas: dict[str, Floats]
    share: float


def moved(today: ForwardMarket, move: Draw, settled: Settled | None) -> ForwardMarket:
    """The market at the window's end. Every curve is linear in the settlements, so curves can be averaged."""
    market = shifted(today, Shifts().model_copy(update=move._asdict()))
    if settled is None:
        return market

    def mean(known: Floats, drawn: Floats) -> Floats:
        return settled.share * known + (1 - settled.share) * drawn

    power = {
        location: PowerCurve(*map(mean, vars(settled.power[location]).values(), vars(curve).values()))
        for location, curve in market.power.items()
    }
    gas = {point: mean(settled.gas[point], curve) for point, curve in market.gas.items()}
    return replace(market, power=power, gas=gas)


def percentile_with_error(values: Floats, percentile: int) -> tuple[float, float, float, float]:
    """The percentile, its standard error, and the ends of its 95% confidence interval.

    The share of draws under the true percentile is binomial, whatever the distribution of the values.
    """
    share = percentile / 100
    reach = _Z_95 * sqrt(share * (1 - share) / len(values))
    low, value, high = map(float, np.quantile(values, [share - reach, share, share + reach]))
    return value, (high - low) / (2 * _Z_95), low, high
