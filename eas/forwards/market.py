"""The hourly prices that a resource faces, under any method."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
import polars as pl

from eas.errors import EasError
from eas.forwards import shaping
from eas.forwards.alignment import Alignment, align
from eas.forwards.gather import MarketData
from eas.forwards.monthly import Monthly
from eas.forwards.plan import MARKETS, Site
from eas.forwards.shaping import Shape
from eas.pjm import places
from eas.pjm.periods import BLOCKS, DeliveryYear, Floats, Hours, calendar_hours
from eas.settings.choices import AlignBy, scaled_products
from eas.settings.model import Settings
from eas.warehouse.history import History, lmp, series

PRODUCTS = ("synchronized", "non_synchronized", "regulation")


@dataclass(frozen=True, eq=False)
class Prices:
    """A year of hourly prices: $/MWh, and gas in $/MMBtu. What a site does not trade is zero."""

    da_lmp: Floats
    rt_lmp: Floats
    gas: Floats
    synchronized: Floats
    non_synchronized: Floats
    regulation: Floats


class Market(Protocol):
    def hours(self, shape_year: int) -> Hours:
        """The hours that `prices` covers."""

    def prices(self, site: Site, shape_year: int) -> Prices: ...

    def generation_mw(self, feed: tuple[str, str], shape_year: int) -> Floats: ...


def _hourly_gas(daily_by_point: list[Floats], hours: Hours) -> Floats:
    """The plain mean of the points, each day's price holding from 10:00. Att. DD 5.10(a)(v-1)(E)(5)."""
    if not daily_by_point:
        return np.zeros(len(hours))
    hourly: Floats = np.mean(daily_by_point, axis=0)[hours.gas_day]
    return hourly


@dataclass(frozen=True)
class PowerCurve:
    """A location's forward price in $/MWh, for each month and block."""

    hub: Floats
    congestion: Floats
    loss: Floats

    @property
    def price(self) -> Floats:
        return self.hub + self.congestion + self.loss


@dataclass
class ShapeYear:
    """One year of history, mapped onto the delivery year."""

    lmp: dict[tuple[str, str], Shape] = field(default_factory=dict)  # by node and market
    gas: dict[str, Shape] = field(default_factory=dict)
    ancillary: dict[str, Floats] = field(default_factory=dict)
    generation: dict[tuple[str, ...], Floats] = field(default_factory=dict)


@dataclass(frozen=True)
class ForwardMarket:
    """Monthly curves and historical shapes, kept apart so that either can be swapped or shifted."""

    year: DeliveryYear
    regulation_node: str
    power: dict[str, PowerCurve]  # by location
    gas: dict[str, Floats]  # by point, for each month
    shapes: dict[int, ShapeYear]
    loss_share: dict[str, Floats] = field(default_factory=dict)  # by location: loss per $ of the hub
    align_by: AlignBy = AlignBy.DATE
    scale_reserves: bool = False

    def mapping(self, shape_year: int) -> Alignment:
        return align(self.year, shape_year, self.align_by)

    def hours(self, shape_year: int) -> Hours:
        return self.year.hours

    def generation_mw(self, feed: tuple[str, str], shape_year: int) -> Floats:
        return self.shapes[shape_year].generation[feed]

    def prices(self, site: Site, shape_year: int) -> Prices:
        shapes, hours = self.shapes[shape_year], self.year.hours
        ancillary = {p: shapes.ancillary[p] if p in site.products else np.zeros(len(hours)) for p in PRODUCTS}
        for product in scaled_products(site.products, self.scale_reserves):
            node = self.regulation_node
            ancillary[product] = shaping.shape_ancillary(
                ancillary[product], shapes.lmp[places.node_of(node), "RT"], self.power[node].price
            )
        daily = [shaping.shape_gas(shapes.gas[point], self.gas[point]) for point in site.gas_points]
        da_lmp, rt_lmp = (self._lmp(site, shapes, market) for market in MARKETS)
        return Prices(da_lmp, rt_lmp, _hourly_gas(daily, hours), **ancillary)

    def _lmp(self, site: Site, shapes: ShapeYear, market: str) -> Floats:
        zone = shapes.lmp[places.node_of(site.location), market]
        hourly = shaping.shape_lmp(zone, self.power[site.location].price)
        if site.bus:  # Att. DD 5.10(a)(v-1)(C)(6)
            hourly += shapes.lmp[site.bus, market].values - zone.values
        return hourly


@dataclass(frozen=True)
class HistoricalMarket:
    """Actual prices. Att. DD 5.10(a)(v)."""

    history: History

    def hours(self, shape_year: int) -> Hours:
        return calendar_hours(shape_year)

    def generation_mw(self, feed: tuple[str, str], shape_year: int) -> Floats:
        return self.history.values[series("generation", *feed)][shape_year]

    def prices(self, site: Site, shape_year: int) -> Prices:
        values, hours = self.history.values, calendar_hours(shape_year)
        node = site.bus or places.node_of(site.location)
        da_lmp, rt_lmp = (values[lmp(node, market)][shape_year] for market in MARKETS)
        gas = _hourly_gas([values[series("gas_spot", p)][shape_year] for p in site.gas_points], hours)
        sold = {product: values[series("ancillary", product)][shape_year] for product in site.products}
        return Prices(da_lmp, rt_lmp, gas, **dict.fromkeys(PRODUCTS, np.zeros(len(hours))) | sold)


def _by_cell(monthly: pl.DataFrame, column: str) -> dict[str, Floats]:
    ordered = monthly.select("location", "month", "block", column).sort("month", pl.col("block") != BLOCKS[0])
    return {
        str(key[0]): rows[column].to_numpy()
        for key, rows in ordered.partition_by("location", as_dict=True).items()
    }


def power_curves(monthly: pl.DataFrame) -> dict[str, PowerCurve]:
    hub, congestion, loss = (
        _by_cell(monthly, f"{part}_usd_per_mwh") for part in ("hub", "congestion", "loss")
    )
    return {location: PowerCurve(hub[location], congestion[location], loss[location]) for location in hub}


def gas_curves(monthly: pl.DataFrame | None) -> dict[str, Floats]:
    by_point = {} if monthly is None else monthly.sort("month").partition_by("point", as_dict=True)
    return {str(point): rows["price_usd_per_mmbtu"].to_numpy() for (point,), rows in by_point.items()}


def forward_market(settings: Settings, data: MarketData, monthly: Monthly) -> ForwardMarket:
    shapes = {year: ShapeYear() for year in sorted(settings.shape_years)}
    for one, by_year in data.history.values.items():
        for year, values in by_year.items():
            mapping, name = align(settings.year, year, settings.forwards.alignment), one.key[0]
            if one.column == "lmp":
                shapes[year].lmp[name, one.key[1]] = Shape.of(values[mapping.hour], mapping.cell)
            elif one.table == "ancillary":
                shapes[year].ancillary[name] = values[mapping.hour]
            elif one.table == "generation":
                shapes[year].generation[one.key] = values[mapping.hour]
            elif one.table == "gas_spot" and name in data.liquid_point:
                shape = shapes[year].gas[name] = Shape.of(values[mapping.day], mapping.day_month)
                if (shape.means <= 0).any():
                    index = int(np.argmax(shape.means <= 0))
                    raise EasError(
                        f"gas_spot {name} averages {shape.means[index]:.3f} $/MMBtu in"
                        f" {settings.year.months[index]:%B} {year}, so it gives no daily shape."
                        " Check `eas data gas_spot`, or change shape_years."
                    )
    curves = power_curves(monthly.power), gas_curves(monthly.gas)
    return ForwardMarket(
        settings.year,
        settings.ancillary.regulation_node,
        *curves,
        shapes,
        _by_cell(monthly.power, "loss_share"),
        settings.forwards.alignment,
        settings.ancillary.scale_reserves,
    )
