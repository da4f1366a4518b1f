"""Simulations as the offsets, simulations and hourly tables."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import polars as pl

from eas.dispatch.batch import Figures
from eas.dispatch.settlement import COSTS, REVENUES, settle
from eas.dispatch.simulate import Simulation
from eas.errors import some
from eas.forwards.market import PRODUCTS, ForwardMarket, Market
from eas.pjm import places
from eas.pjm.periods import BLOCKS, calendar_hours
from eas.release.figures import CAPACITY_FACTOR, OPPORTUNITY_COST, SIMULATED
from eas.runtime import thread_map
from eas.settings.model import Settings
from eas.settings.resource import RUN_LIMIT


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


def slack_limit_warnings(settings: Settings, offsets: pl.DataFrame) -> list[str]:
    """Whether a limit on the capacity factor has an effect is known only after the dispatch."""
    limited = settings.method.optimises and settings.resource.max_capacity_factor is not None
    if not limited or offsets[OPPORTUNITY_COST].max():
        return []
    return [
        f"resource.{RUN_LIMIT} has no effect on the reference resource: it binds in no shape year, and the"
        f" highest location's capacity factor is {offsets[CAPACITY_FACTOR].to_numpy().max():.1%}."
    ]


def units_slack_limit_warnings(tables: Mapping[str, pl.DataFrame]) -> list[str]:
    if "unit_simulations" not in tables:
        return []
    given = pl.col("parameter") == RUN_LIMIT, pl.col("origin") != "resource"
    bound = set(tables["unit_simulations"].filter(pl.col(OPPORTUNITY_COST) > 0)["unit"])
    slack = [unit for unit in tables["unit_parameters"].filter(*given)["unit"] if unit not in bound]
    return [f"{RUN_LIMIT} has no effect on {some(slack)}: it binds in no shape year."] if slack else []


def hourly_table(settings: Settings, market: Market, simulations: Sequence[Simulation]) -> pl.DataFrame:
    return pl.concat(thread_map(partial(_hours, settings, market), simulations))


def _hours(settings: Settings, market: Market, simulation: Simulation) -> pl.DataFrame:
    prices, schedule, year = simulation.prices, simulation.schedule, simulation.shape_year
    shape_time, on_peak = simulation.hours.time_utc, simulation.hours.on_peak
    historical = {name: getattr(prices, name) for name in ("da_lmp", "rt_lmp", *PRODUCTS)}
    if isinstance(market, ForwardMarket):
        mapping, shapes = market.mapping(year), market.shapes[year]
        shape_time, on_peak = calendar_hours(year).time_utc[mapping.hour], mapping.on_peak
        node = places.node_of(simulation.site.location)
        historical |= {"da_lmp": shapes.lmp[node, "DA"].values, "rt_lmp": shapes.lmp[node, "RT"].values}
        historical |= {product: shapes.ancillary[product] for product in simulation.site.products}
    dollars = settle(settings.resource, simulation.adders, prices, schedule)
    return pl.DataFrame(
        {
            "location": pl.Series([simulation.site.location]).new_from_index(0, len(on_peak)),
            "shape_year": np.full(len(on_peak), year, np.int64),
            "time_utc": pl.Series(simulation.hours.time_utc.view(np.int64)).cast(pl.Datetime("us", "UTC")),
            "shape_time_utc": pl.Series(shape_time.view(np.int64)).cast(pl.Datetime("us", "UTC")),
            "block": pl.Series(BLOCKS).gather((~on_peak).astype(np.uint32)),
            **{f"historical_{name}_usd_per_mwh": values for name, values in historical.items()},
            **{f"{name}_usd_per_mwh": values for name, values in vars(prices).items() if name != "gas"},
            "gas_usd_per_mmbtu": prices.gas,
            "fuel_usd_per_mmbtu": prices.gas + (simulation.adders.transport + simulation.adders.allowances),
            **schedule.columns(),
            **{f"{name}_usd": values for name, values in dollars.items()},
            "revenue_usd": sum(dollars[name] for name in REVENUES),
            "cost_usd": sum(dollars[name] for name in COSTS),
        }
    )
