"""A batch: scenarios that share their market data. It runs alike on a thread and on a Dask worker."""

from dataclasses import dataclass, field
from operator import attrgetter
from typing import NamedTuple

import numpy as np
import polars as pl

from eas.auction.offers import Offers
from eas.dispatch.batch import Case
from eas.errors import EasError
from eas.fleet.members import Fleet
from eas.forwards.market import ForwardMarket, Market
from eas.forwards.plan import Site
from eas.forwards.shifts import shifted
from eas.release.figures import OFFSET
from eas.settings.fleet import FleetRead
from eas.settings.model import Settings
from eas.studies.scenarios.clearing import ClearingRows
from eas.studies.scenarios.monte_carlo import Draw, Settled, moved
from eas.studies.scenarios.units import UnitRows
from eas.studies.scenarios.variants import in_scenario
from eas.workflows.evaluation import Evaluation, evaluate

FIGURES = (OFFSET, "run_hours", "starts")
CONE_FIGURES = (
    "gross_cone_usd_per_mw_year",
    OFFSET,
    "net_cone_icap_usd_per_mw_day",
    "net_cone_ucap_usd_per_mw_day",
)
LOCATION = "location"  # the kind of the rows that hold offsets


class BatchEntry(NamedTuple):
    number: int
    name: str
    settings: Settings
    move: Draw | None = None
    offers: Offers | None = None


@dataclass(frozen=True, eq=False)
class Batch:
    """It holds nothing of the warehouse."""

    market: Market  # before any shift
    sites: list[Site]
    blend_rto: bool
    entries: list[BatchEntry]
    settled: Settled | None = None
    fleet: Fleet = field(default_factory=lambda: Fleet(FleetRead()))


def _cases(batch: Batch) -> list[Case]:
    """Scenarios with equal curves get one and the same market, and so share their hourly prices."""
    base = batch.market
    if not isinstance(base, ForwardMarket):
        return [Case(entry.settings, base) for entry in batch.entries]
    markets: dict[object, Market] = {}
    for _, name, settings, move, _ in batch.entries:
        if (move, settings.shifts) not in markets:
            try:
                drawn = moved(base, move, batch.settled) if move else base
                markets[move, settings.shifts] = shifted(drawn, settings.shifts)
            except EasError as error:
                raise in_scenario(name, error) from None
    return [Case(entry.settings, markets[entry.move, entry.settings.shifts]) for entry in batch.entries]


def _not_positive(cases: list[Case], sites: list[Site]) -> list[bool]:
    """For each case, whether a monthly forward that it uses is zero or less."""
    points, found = {point for site in sites for point in site.gas_points}, {}
    for _, market in cases:
        if id(market) not in found and isinstance(market, ForwardMarket):
            curves = [market.power[site.location].price for site in sites] + [market.gas[p] for p in points]
            found[id(market)] = bool(np.concatenate(curves).min() <= 0)
    return [found.get(id(case.market), False) for case in cases]


def _clearing_and_units(batch: Batch, cases: list[Case], evaluation: Evaluation) -> list[pl.DataFrame]:
    rows, units = ClearingRows(), UnitRows(batch.fleet)
    for case, entry in enumerate(batch.entries):
        try:
            result = evaluation.auction(entry.offers, case)
            rows.add(entry.number, entry.settings, result)
            units.add(entry.number, cases[case], result)
        except EasError as error:
            raise in_scenario(entry.name, error) from None
    return rows.frames() + units.frames()


def run_batch(batch: Batch) -> pl.DataFrame:
    """A row for each scenario's offset at each location, its Net CONE and clearing by area, and its units."""
    cases, numbers = _cases(batch), [entry.number for entry in batch.entries]
    evaluation = evaluate(cases, batch.sites, blend_rto=batch.blend_rto)
    locations = list(evaluation.figures)
    columns = {name: np.stack([f[name] for f in evaluation.figures.values()], axis=1) for name in FIGURES}
    if not np.isfinite(columns[OFFSET]).all():
        case, location = np.argwhere(~np.isfinite(columns[OFFSET]))[0]
        raise EasError(
            f"In the scenario {batch.entries[case].name!r}, the offset of {locations[location]} is not a"
            " finite number. Look for an extreme setting."
        )
    offsets = pl.DataFrame(
        {
            "number": np.repeat(numbers, len(locations)),
            "area": locations * len(cases),
            "kind": LOCATION,
            "not_positive": np.repeat(_not_positive(cases, batch.sites), len(locations)),
            **{name: values.ravel() for name, values in columns.items()},
        }
    )
    kept = attrgetter("area", "kind", *CONE_FIGURES)
    rows = [(number, *kept(row)) for case, number in enumerate(numbers) for row in evaluation.net_cone(case)]
    schema = pl.Schema({"number": int, "area": str, "kind": str, **dict.fromkeys(CONE_FIGURES, float)})
    net_cone = pl.DataFrame(rows, schema, orient="row")
    return pl.concat([offsets, net_cone, *_clearing_and_units(batch, cases, evaluation)], how="diagonal")
