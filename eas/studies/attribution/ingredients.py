"""A release taken apart into what each cause contributes, so that two releases' parts can be mixed."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from eas.forwards.market import gas_curves, power_curves
from eas.forwards.plan import MARKETS, products_sold
from eas.pjm import places
from eas.pjm.periods import BLOCKS, DeliveryYear
from eas.release.figures import monthly_power
from eas.release.reading import Release, settings_of
from eas.settings.choices import AlignBy
from eas.settings.model import Settings

POWER, BASIS, GAS, SHAPES, ANCILLARY = "power_forwards", "basis", "gas", "shapes", "ancillary_prices"
ALLOWANCES, RESOURCE, DISPATCH, RULES = "allowance_prices", "resource", "dispatch", "rules"
PRICE_CAUSES = (POWER, BASIS, GAS, SHAPES, ANCILLARY)
DISPATCH_CAUSES = (*PRICE_CAUSES, ALLOWANCES, RESOURCE, DISPATCH)

SeriesKey = tuple[Any, ...]
_CELL_ORDER = ("month", pl.col("block") != BLOCKS[0])


class Calendar(NamedTuple):
    """What history is mapped onto, and how."""

    year: DeliveryYear
    align_by: AlignBy

    def __str__(self) -> str:
        return f"{self.year} by {self.align_by}"


def calendar_of(settings: Settings) -> Calendar:
    return Calendar(settings.year, settings.forwards.alignment)


@dataclass
class Ingredients:
    """Each cause's series and settings. A mapped series' key ends in its shape year and `Calendar`."""

    settings: Settings
    by_cause: dict[str, dict[SeriesKey, Any]] = field(
        default_factory=lambda: {c: {} for c in DISPATCH_CAUSES}
    )

    def differs(self, other: "Ingredients", cause: str) -> bool:
        mine, theirs = self.by_cause[cause], other.by_cause[cause]
        return any(not _same(mine[key], theirs[key]) for key in mine.keys() & theirs.keys())


def _same(one: Any, other: Any) -> bool:
    return np.array_equal(one, other) if isinstance(one, np.ndarray) else bool(one == other)


def _groups(frame: pl.DataFrame, *key: str) -> list[tuple[SeriesKey, pl.DataFrame]]:
    return list(frame.partition_by(*key, as_dict=True).items())


def _monthly(release: Release, settings: Settings, parts: dict[str, dict[SeriesKey, Any]]) -> None:
    for location, curve in power_curves(monthly_power(release)).items():
        parts[POWER]["hub", location] = curve.hub
        parts[BASIS]["congestion", location] = curve.congestion
        parts[BASIS]["loss_share", location] = np.zeros_like(curve.hub)
    for table in {"basis", "basis_from_history"}.intersection(release.table_names):
        # Losses are a share of the hub's forward, so a move in the futures alone is no change of basis.
        for (zone,), rows in _groups(release.table(table).sort(*_CELL_ORDER), "location"):
            share = rows["historical_loss_usd_per_mwh"] / rows["historical_hub_lmp_usd_per_mwh"]
            parts[BASIS]["loss_share", zone] = share.to_numpy() * (1 + settings.shifts.basis_percent / 100)
    if "load_weights" in release.table_names:
        weights = _groups(release.table("load_weights").sort(*_CELL_ORDER), "location")
        parts[BASIS]["rto_zones",] = tuple(sorted(zone for (zone,), _ in weights))
        parts[BASIS] |= {("weight", zone): rows["weight"].to_numpy() for (zone,), rows in weights}
        # The RTO's parts mix hub prices with weights, so they are rebuilt from the zones'.
        del parts[POWER]["hub", places.RTO], parts[BASIS]["congestion", places.RTO]
    parts[GAS] |= {
        ("curve", point): curve for point, curve in gas_curves(release.table("gas_monthly")).items()
    }


def _shapes(release: Release, settings: Settings, shapes: dict[SeriesKey, Any]) -> None:
    factors = release.table("shape_factors").sort(*_CELL_ORDER)
    for (location, market, year), rows in _groups(factors, "location", "market", "shape_year"):
        shapes["means", location, market, year, calendar_of(settings)] = rows[
            "historical_mean_usd_per_mwh"
        ].to_numpy()
    for (point, year), rows in _groups(release.table("gas_daily").sort("gas_day"), "point", "shape_year"):
        shapes["spot", point, year, calendar_of(settings)] = rows["historical_usd_per_mmbtu"].to_numpy()


def ingredients_of(release: Release) -> Ingredients:
    settings = settings_of(release)
    found = Ingredients(settings)
    parts, forward = found.by_cause, settings.method.uses_forwards
    if forward:
        _monthly(release, settings, parts)
        _shapes(release, settings, parts[SHAPES])
        parts[SHAPES]["calendar",] = calendar_of(settings)
        parts[ANCILLARY]["scale_reserves",] = settings.ancillary.scale_reserves
        parts[ANCILLARY]["regulation_node",] = settings.ancillary.regulation_node
    parts[ANCILLARY]["products",] = frozenset(settings.ancillary.products)
    parts[DISPATCH]["rule",] = settings.method, settings.dispatch
    parts[RESOURCE]["resource",] = settings.resource
    emissions = settings.emissions
    for (location, year), rows in _groups(release.table("hourly"), "location", "shape_year"):
        parts[SHAPES]["years", location] = (*parts[SHAPES].get(("years", location), ()), year)
        parts[GAS]["points", location] = settings.fuel.points_of(location)
        parts[GAS]["transport", location] = settings.fuel.transport(location)
        parts[ALLOWANCES]["prices", location] = (
            emissions.co2_usd_per_short_ton if location in emissions.co2_locations else 0.0,
            emissions.nox_usd_per_short_ton,
            emissions.so2_usd_per_short_ton,
        )
        for market in MARKETS:
            lmp = rows[f"historical_{market.lower()}_lmp_usd_per_mwh"].to_numpy()
            if forward:
                parts[SHAPES]["lmp", location, market, year, calendar_of(settings)] = lmp
            else:
                parts[POWER]["lmp", location, market, year] = lmp
        if not forward:
            parts[GAS]["hourly", location, year] = rows["gas_usd_per_mmbtu"].to_numpy()
        for product in products_sold(settings, settings.resource):
            # A release with no column of a reserve's historical price did not scale it.
            price = f"{product}_usd_per_mwh"
            history = rows.get_column(f"historical_{price}", default=rows[price])
            when = (year, calendar_of(settings)) if forward else (year,)
            parts[ANCILLARY]["price", product, *when] = history.to_numpy()
    return found
