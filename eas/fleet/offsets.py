"""Dispatching units, and their results as tables. Att. DD 5.10(a)(v-1)(C)(6)."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import polars as pl

from eas.dispatch.settlement import mean_of_years
from eas.dispatch.types.base import DispatchedYear, SiteYear, YearTotals
from eas.errors import EasError
from eas.fleet.members import Fleet, SitedPlant
from eas.forwards.market import Market
from eas.forwards.plan import Site, shape_years
from eas.runtime import thread_map, track
from eas.settings.model import Settings

Columns = dict[str, Any]
Done = TypeVar("Done", DispatchedYear, YearTotals)


@dataclass
class PlantResult:
    sited: SitedPlant
    years: dict[int, dict[str, float]]
    monthly: list[Columns]
    hourly: list[Columns]

    @property
    def offset(self) -> dict[str, float]:
        return mean_of_years(list(self.years.values()), self.sited.plant.fixed_revenue_usd_per_mw_year)


def _dispatched_years(
    settings: Settings, market: Market, fleet: Fleet, sited: SitedPlant, dispatch: Callable[[SiteYear], Done]
) -> Iterator[tuple[SiteYear, Done]]:
    for shape_year in shape_years(settings, sited.site.location):
        hours, prices = market.hours(shape_year), market.prices(sited.site, shape_year)
        year = SiteYear(settings, market, sited.site, shape_year, hours, prices, fleet.read.profiles)
        try:
            done = dispatch(year)
        except EasError as error:
            raise EasError(f"{sited.name}: {error}") from error
        if done.faults:
            raise EasError(
                f"Nothing was published: for {sited.name} in {shape_year}, {'; '.join(done.faults)}."
            )
        yield year, done


def plant_offset(settings: Settings, market: Market, fleet: Fleet, sited: SitedPlant) -> dict[str, float]:
    """The offset and its components, without months or hours."""
    years = _dispatched_years(settings, market, fleet, sited, sited.plant.totals)
    return PlantResult(sited, {year.shape_year: done.annual for year, done in years}, [], []).offset


def dispatch_plants(
    settings: Settings, market: Market, fleet: Fleet, plants: list[SitedPlant], *, hourly: bool = False
) -> list[PlantResult]:
    def one(sited: SitedPlant) -> PlantResult:
        result = PlantResult(sited, {}, [], [])
        for year, done in _dispatched_years(settings, market, fleet, sited, sited.plant.dispatch):
            result.years[year.shape_year] = done.annual
            result.monthly.append(_months(sited, year, done))
            if hourly:
                result.hourly.append(_hours(sited, year, done))
        return result

    return list(track(thread_map(one, plants), len(plants), "Dispatching units"))


def _months(sited: SitedPlant, year: SiteYear, done: DispatchedYear) -> Columns:
    hours = year.hours
    firsts = np.flatnonzero(np.diff(hours.month, prepend=0))
    counts = np.diff(firsts, append=len(hours))
    means = {"da_lmp_usd_per_mwh": year.prices.da_lmp, "rt_lmp_usd_per_mwh": year.prices.rt_lmp}
    means["fuel_usd_per_mmbtu"] = done.fuel_usd_per_mmbtu
    return {
        "unit": np.full(len(firsts), sited.name, object),
        "shape_year": np.full(len(firsts), year.shape_year),
        "month": np.datetime64(hours.first_day) + hours.day[firsts],
        **{f"mean_{name}": np.add.reduceat(values, firsts) / counts for name, values in means.items()},
        "run_hours": np.add.reduceat(done.schedule.rt_on.astype(np.float64), firsts),
        **{
            f"{name}_usd_per_mw": np.add.reduceat(usd, firsts) * done.per_mw
            for name, usd in done.dollars.items()
        },
    }


def _hours(sited: SitedPlant, year: SiteYear, done: DispatchedYear) -> Columns:
    count, site, prices = len(year.hours), year.site, year.prices
    zone = prices
    if site.bus and year.settings.method.uses_forwards:
        zone = year.market.prices(Site(site.location), year.shape_year)
    return {
        "unit": pl.Series([sited.name]).new_from_index(0, count),
        "shape_year": np.full(count, year.shape_year),
        "time_utc": pl.Series(year.hours.time_utc.view(np.int64)).cast(pl.Datetime("us", "UTC")),
        **{f"{name}_usd_per_mwh": values for name, values in vars(prices).items() if name != "gas"},
        "da_bus_basis_usd_per_mwh": prices.da_lmp - zone.da_lmp,
        "rt_bus_basis_usd_per_mwh": prices.rt_lmp - zone.rt_lmp,
        "fuel_usd_per_mmbtu": done.fuel_usd_per_mmbtu,
        **done.schedule.columns(),
        **{f"{name}_usd": usd for name, usd in done.dollars.items()},
    }


def unit_offsets_table(units: list[SitedPlant], offsets: Iterable[dict[str, float]]) -> pl.DataFrame:
    rows = [
        {
            "unit": unit.name,
            "type": unit.type,
            "zone": unit.site.location,
            "bus": unit.site.bus or "",
            "gas_point": "".join(unit.site.gas_points),
            "capacity_mw": float(unit.plant.capacity_mw),
            **offset,
        }
        for unit, offset in zip(units, offsets, strict=True)
    ]
    return pl.DataFrame(rows, infer_schema_length=None)


def unit_tables(results: list[PlantResult]) -> dict[str, pl.DataFrame]:
    simulations, parameters = [], []
    for result in results:
        unit = result.sited
        simulations += [
            {"unit": unit.name, "shape_year": year, **annual} for year, annual in result.years.items()
        ]
        parameters += [
            (
                unit.name,
                key,
                Path(value).name if key == "profile" else _text(value),
                unit.origins.get(key, "type"),
            )
            for key, value in unit.plant
            if value is not None
        ]
    months = [columns for result in results for columns in result.monthly]
    monthly = {name: np.concatenate([columns[name] for columns in months]) for name in months[0]}
    tables = {
        "unit_offsets": unit_offsets_table([one.sited for one in results], [one.offset for one in results]),
        "unit_simulations": pl.DataFrame(simulations, infer_schema_length=None),
        "unit_parameters": pl.DataFrame(parameters, ["unit", "parameter", "value", "origin"], orient="row"),
        "unit_monthly": pl.DataFrame(monthly | {"unit": monthly["unit"].tolist()}),
    }
    if hours := [pl.DataFrame(columns) for result in results for columns in result.hourly]:
        tables["unit_hourly"] = pl.concat(hours)
    return tables


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return " to ".join(value) or "none"
    return str(value).lower() if isinstance(value, bool) else str(value).removesuffix(".0")
