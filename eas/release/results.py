"""Simulations as the offsets, simulations and hourly tables."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import polars as pl

from eas.dispatch.batch import Figures
from eas.dispatch.settlement import COSTS, REVENUES, settle
from eas.dispatch.simulate import Simulation
from eas.forwards.alignment import align
from eas.forwards.market import ForwardMarket, Market
from eas.pjm import places
from eas.pjm.periods import BLOCKS, calendar_hours
from eas.release.figures import SIMULATED
from eas.runtime import thread_map
from eas.settings.model import Settings


def simulations_table(simulations: Sequence[Simulation]) -> pl.DataFrame:
    return pl.DataFrame(
        [{"location": s.site.location, "shape_year": s.shape_year, **s.annual} for s in simulations]
    )


def offsets_table(figures: Mapping[str, Figures], rto_weights: Sequence[Mapping[str, float]]) -> pl.DataFrame:
    """Of an evaluation of one case."""
    derivations = dict.fromkeys(figures, SIMULATED)
    if rto_weights:
        parts = " + ".join(f"{weight:.4g} x {zone}" for zone, weight in rto_weights[0].items())
        derivations[places.RTO] = f"percentile of the zones: {parts}"
    return pl.DataFrame(
        {
            "location": location,
            **{name: float(values[0]) for name, values in own.items()},
            "derivation": derivations[location],
        }
        for location, own in figures.items()
    )


def hourly_table(settings: Settings, market: Market, simulations: Sequence[Simulation]) -> pl.DataFrame:
    return pl.concat(thread_map(partial(_hours, settings, market), simulations))


def _hours(settings: Settings, market: Market, simulation: Simulation) -> pl.DataFrame:
    prices, schedule, year = simulation.prices, simulation.schedule, simulation.shape_year
    shape_time, on_peak = simulation.hours.time_utc, simulation.hours.on_peak
    historical = prices.da_lmp, prices.rt_lmp, prices.regulation
    if isinstance(market, ForwardMarket):
        mapping, shapes = align(market.year, year), market.shapes[year]
        shape_time, on_peak = calendar_hours(year).time_utc[mapping.hour], mapping.on_peak
        node = places.node_of(simulation.site.location)
        regulation = (
            shapes.ancillary["regulation"] if "regulation" in simulation.site.products else prices.regulation
        )
        historical = shapes.lmp[node, "DA"].values, shapes.lmp[node, "RT"].values, regulation
    dollars = settle(settings.resource, simulation.adders, prices, schedule)
    return pl.DataFrame(
        {
            "location": pl.Series([simulation.site.location]).new_from_index(0, len(on_peak)),
            "shape_year": np.full(len(on_peak), year, np.int64),
            "time_utc": pl.Series(simulation.hours.time_utc.view(np.int64)).cast(pl.Datetime("us", "UTC")),
            "shape_time_utc": pl.Series(shape_time.view(np.int64)).cast(pl.Datetime("us", "UTC")),
            "block": pl.Series(BLOCKS).gather((~on_peak).astype(np.uint32)),
            "historical_da_lmp_usd_per_mwh": historical[0],
            "historical_rt_lmp_usd_per_mwh": historical[1],
            "historical_regulation_usd_per_mwh": historical[2],
            **{f"{name}_usd_per_mwh": values for name, values in vars(prices).items() if name != "gas"},
            "gas_usd_per_mmbtu": prices.gas,
            "fuel_usd_per_mmbtu": prices.gas + (simulation.adders.transport + simulation.adders.allowances),
            **schedule.columns(),
            **{f"{name}_usd": values for name, values in dollars.items()},
            "revenue_usd": sum(dollars[name] for name in REVENUES),
            "cost_usd": sum(dollars[name] for name in COSTS),
        }
    )
