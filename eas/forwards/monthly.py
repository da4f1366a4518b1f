"""Monthly forward power and gas prices: the steps in sql/forwards, run on gathered data."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import duckdb
import numpy as np
import polars as pl

from eas.errors import EasError
from eas.forwards import own_curves
from eas.forwards.gather import MarketData
from eas.forwards.plan import shape_years
from eas.pjm import places
from eas.pjm.periods import DeliveryYear, calendar_hours
from eas.settings.model import Settings
from eas.warehouse.history import Series, lmp, series
from eas.warehouse.snapshot import query_frame
from eas.warehouse.store import sql

_NO_BASIS = {
    "location": pl.String,
    "month": pl.Date,
    "block": pl.String,
    "congestion_usd_per_mwh": pl.Float64,
    "loss_usd_per_mwh": pl.Float64,
    "loss_share": pl.Float64,
}


@dataclass
class Monthly:
    power: pl.DataFrame  # every location that was priced, also those needed only for others
    gas: pl.DataFrame | None
    workings: dict[str, pl.DataFrame] = field(default_factory=dict)


class _Steps:
    """Runs named queries in memory, keeping each result as a table for the next."""

    def __init__(self) -> None:
        # One thread sums in one order, so results repeat to the bit.
        self.con = duckdb.connect(config={"threads": 1, "autoinstall_known_extensions": False})

    def give(self, **frames: pl.DataFrame) -> None:
        for name, frame in frames.items():
            self.con.register(name, frame.to_arrow())

    def run(self, name: str, **parameters: Any) -> pl.DataFrame:
        result = query_frame(self.con, sql(f"forwards/{name}"), parameters)
        self.give(**{name: result})
        return result


def monthly_forwards(settings: Settings, data: MarketData) -> Monthly:
    steps, plan = _Steps(), data.plan
    own = own_curves.monthly_prices(settings, data.own_quotes, data.history)
    workings = {"power_settlements": data.power.rows, **own_curves.curve_tables(own)}
    with steps.con:
        routes = pl.DataFrame(list(plan.futures_node.items()), ["location", "futures_node"], orient="row")
        steps.give(power_window=data.power.rows, routes=routes, zonal_basis=pl.DataFrame(schema=_NO_BASIS))
        steps.give(own_curves=own)
        steps.run("hub_means")
        if plan.basis_zones:
            workings |= _basis(steps, settings, data)
        power = steps.run("zonal_prices")
        if plan.rto_zones:
            loads = {zone: {"load_mw": series("load", zone)} for zone in plan.rto_zones}
            steps.give(
                load_hours=_hours(settings, data, loads), months=pl.DataFrame({"month": settings.year.months})
            )
            weights = workings["load_weights"] = steps.run("load_weights")
            _refuse(
                weights, ~pl.col("weight").is_between(0, 1), "the zones' mean loads give no weights", "load"
            )
            power = pl.concat([power, steps.run("rto_prices")])
        gas = None
        if data.liquid_point:
            steps.give(gas_window=data.gas.rows, gas_days=_gas_days(data))
            gas, workings["gas_settlements"] = steps.run("gas_prices"), data.gas.rows
            unusable = ~pl.col("spot_ratio").is_finite() | (pl.col("spot_ratio") <= 0)
            _refuse(gas, unusable, "mean spot prices give no positive ratio to the liquid point", "gas_spot")
    total = pl.col("hub_usd_per_mwh") + pl.col("congestion_usd_per_mwh") + pl.col("loss_usd_per_mwh")
    return Monthly(power.with_columns(price_usd_per_mwh=total), gas, workings)


def _basis(steps: _Steps, settings: Settings, data: MarketData) -> dict[str, pl.DataFrame]:
    columns = {}
    for zone in data.plan.basis_zones:
        nodes = {"zone": zone, "hub": places.ZONES[zone].hub}
        columns[zone] = {"hub_lmp": lmp(nodes["hub"], "DA")} | {
            f"{role}_{part}": lmp(node, "DA", part)
            for role, node in nodes.items()
            for part in ("congestion", "loss")
        }
    steps.give(basis_hours=_hours(settings, data, columns))
    steps.run("historical_basis")
    basis = steps.run("zonal_basis")
    why = "the hub's mean day-ahead LMP is not above zero, so losses cannot be scaled"
    _refuse(basis, pl.col("historical_hub_lmp_usd_per_mwh") <= 0, why, "lmp")
    if not settings.stand_ins.reads_ftrs:
        return {"basis_from_history": basis}
    steps.give(ftr=data.ftr.rows)
    auction_date, period = data.ftr.rows.select("auction_date", "planning_period").row(0)
    on_peak = DeliveryYear.parse(period).hours.on_peak
    steps.run("ftr_congestion", on_peak_hours=int(on_peak.sum()), off_peak_hours=int((~on_peak).sum()))
    basis = steps.run("ftr_basis")
    steps.give(zonal_basis=basis)
    auction = {"ftr_auction_date": pl.lit(auction_date), "ftr_planning_period": pl.lit(period)}
    return {"basis": basis.with_columns(**auction)}


def _refuse(frame: pl.DataFrame, bad: pl.Expr, why: str, table: str) -> None:
    if (refused := frame.filter(bad)).height:
        place, month, *_ = refused.row(0)
        raise EasError(
            f"{place}, {month:%B} of history: {why}. Check `eas data {table}`, or change shape_years."
        )


def _hours(settings: Settings, data: MarketData, columns: Mapping[str, Mapping[str, Series]]) -> pl.DataFrame:
    """A row for each hour of each location's history, with those series as columns."""
    parts: dict[str, list[Any]] = defaultdict(list)
    for number, (location, named) in enumerate(columns.items()):
        for year in shape_years(settings, location):
            hours = calendar_hours(year)
            values = {name: data.history.values[one][year] for name, one in named.items()}
            calendar = {
                "location": np.full(len(hours), number),
                "month_number": hours.month,
                "on_peak": hours.on_peak,
            }
            for name, array in (calendar | values).items():
                parts[name].append(array)
    frame = pl.DataFrame({name: np.concatenate(arrays) for name, arrays in parts.items()})
    return frame.with_columns(location=pl.Series(list(columns)).gather(frame["location"]))


def _gas_days(data: MarketData) -> pl.DataFrame:
    def spot(point: str, years: Sequence[int]) -> Any:
        return np.concatenate([data.history.values[series("gas_spot", point)][year] for year in years])

    frames = []
    for point, liquid in data.liquid_point.items():
        years = sorted(data.plan.gas_years[point])
        days = pl.concat([pl.date_range(date(y, 1, 1), date(y, 12, 31), eager=True) for y in years])
        frame = pl.DataFrame(
            {"gas_day": days, "spot": spot(point, years), "liquid_spot": spot(liquid, years)}
        )
        frames.append(frame.with_columns(point=pl.lit(point), liquid_point=pl.lit(liquid)))
    return pl.concat(frames)
