"""The forward prices' workings as tables, and what in them deserves a warning."""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np
import polars as pl

from eas.forwards import shaping
from eas.forwards.alignment import CELLS
from eas.forwards.market import ForwardMarket
from eas.forwards.monthly import Monthly
from eas.forwards.plan import MARKETS
from eas.pjm import places
from eas.pjm.periods import BLOCKS, Floats, Ints
from eas.warehouse.history import History


def forward_tables(
    market: ForwardMarket, monthly: Monthly, locations: Sequence[str]
) -> dict[str, pl.DataFrame]:
    asked = pl.col("location").is_in(list(locations))
    tables = monthly.workings | {
        "forward_monthly": monthly.power.filter(asked),
        "supporting_forwards": monthly.power.filter(~asked),
        "power_settlements": monthly.workings["power_settlements"].rename({"price": "price_usd_per_mwh"}),
    }
    if monthly.gas is not None:
        first = np.datetime64(market.year.first_day)
        daily = [
            _gas_days(
                point,
                year,
                first,
                market.mapping(year).day,
                shape,
                shaping.shape_gas(shape, market.gas[point]),
            )
            for year, shapes in market.shapes.items()
            for point, shape in sorted(shapes.gas.items())
        ]
        tables |= {
            "gas_monthly": monthly.gas,
            "gas_settlements": tables["gas_settlements"].rename({"price": "price_usd_per_mmbtu"}),
            "gas_daily": pl.concat(daily),
        }
    return tables


def historical_tables(history: History) -> dict[str, pl.DataFrame]:
    daily = []
    for one, by_year in sorted(history.values.items()):
        for year, spot in by_year.items() if one.table == "gas_spot" else ():
            first, days = np.datetime64(date(year, 1, 1)), np.arange(len(spot))
            month = (first + days).astype("datetime64[M]").astype(np.int64) % 12
            daily.append(_gas_days(one.key[0], year, first, days, shaping.Shape.of(spot, month), spot))
    return {"gas_daily": pl.concat(daily)} if daily else {}


def _gas_days(
    point: str, year: int, first: np.datetime64, mapped: Ints, shape: shaping.Shape, prices: Floats
) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "point": point,
            "shape_year": year,
            "gas_day": first + np.arange(len(prices)),
            "shape_gas_day": np.datetime64(date(year, 1, 1)) + mapped,
            "historical_usd_per_mmbtu": shape.values,
            "historical_mean_usd_per_mmbtu": shape.means[shape.group],
            "price_usd_per_mmbtu": prices,
        }
    )


def _shapings(market: ForwardMarket) -> Iterator[tuple[str, int, str, tuple[Floats, ...]]]:
    """For each location, shape year and market: the forwards, historical means, factors and shifts."""
    for location, curve in market.power.items():
        price = curve.price
        for year, shapes in market.shapes.items():
            for name in MARKETS:
                if shape := shapes.lmp.get((places.node_of(location), name)):
                    yield location, year, name, (price, shape.means, *shaping.lmp_factors(shape, price))


def shape_factors(market: ForwardMarket) -> pl.DataFrame:
    months, rows = market.year.months, []
    for location, year, name, columns in _shapings(market):
        figures = np.stack(columns, 1).tolist()
        rows += [(location, year, name, months[n // 2], BLOCKS[n % 2], *figures[n]) for n in range(CELLS)]
    names = ["location", "shape_year", "market", "month", "block"]
    names += ["forward_usd_per_mwh", "historical_mean_usd_per_mwh", "factor", "shift_usd_per_mwh"]
    return pl.DataFrame(rows, names, orient="row")


def shaping_warnings(market: ForwardMarket) -> list[str]:
    months, low, negative = market.year.months, [], []
    for location, year, name, (forwards, means, factors, _) in _shapings(market):
        low += [
            f"{location} {name} {BLOCKS[n % 2]} LMPs of {months[n // 2]:%B} {year} average {means[n]:.2f}"
            " $/MWh, under $1: they are shifted to the forward by adding, not scaled."
            for n in np.flatnonzero(means < shaping.LOWEST_SCALED_MEAN_USD_PER_MWH).tolist()
        ]
        negative += [
            f"{location}'s {BLOCKS[n % 2]} forward for {months[n // 2]:%B %Y} is {forwards[n]:.2f} $/MWh, so"
            " scaling turns its hourly shape over or flattens it. Check the futures and the FTR prices."
            for n in np.flatnonzero(factors <= 0).tolist()
        ]
    return low + list(dict.fromkeys(negative))
