"""From prices to the tables of a run."""

from dataclasses import replace
from functools import partial

import polars as pl

from eas.auction.tables import cleared_tables
from eas.capacity.tables import CapacityResult
from eas.dispatch.batch import Case
from eas.errors import counted
from eas.fleet.floor_tables import zones_among
from eas.fleet.offsets import plant_offset, unit_offsets_table
from eas.fleet.revenue import revenue_warnings
from eas.fleet.tables import fleet_tables
from eas.forwards.market import ForwardMarket
from eas.forwards.shifts import with_curves
from eas.forwards.workings import forward_tables, historical_tables, shape_factors
from eas.release import results
from eas.release.draft import Draft
from eas.release.manifest import ReleaseKind
from eas.release.recorded import offers_inputs
from eas.release.tables import TABLES
from eas.runtime import log, thread_map, track
from eas.settings.resolve import Run
from eas.workflows.evaluation import Evaluation, evaluate
from eas.workflows.loader import (
    Inputs,
    Priced,
    warnings_of,
)
from eas.workflows.provenance import curve_inputs, fleet_inputs, stored_inputs
from eas.workflows.stages import Caller, directly


def dispatch_resource(inputs: Inputs, priced: Priced) -> Evaluation:
    log.info("Dispatching at %s", counted(len(inputs.sites), "location"))
    case = Case(inputs.settings, priced.market)
    return evaluate([case], inputs.sites, blend_rto=inputs.blend_rto, keep_hours=True)


def _price_tables(inputs: Inputs, priced: Priced) -> dict[str, pl.DataFrame]:
    market = priced.market
    if not isinstance(market, ForwardMarket) or priced.monthly is None:
        return historical_tables(inputs.data.history) | {"forward_monthly": TABLES["forward_monthly"].empty()}
    tables = forward_tables(market, with_curves(priced.monthly, market), inputs.locations)
    return tables | {"shape_factors": shape_factors(market)}


def _headline(
    run: Run, inputs: Inputs, priced: Priced, evaluation: Evaluation, capacity: CapacityResult
) -> Draft:
    settings = run.settings
    auction = cleared_tables(settings, capacity.curves, inputs.offers)
    offsets = results.offsets_table(evaluation.figures, evaluation.rto_weights)
    files = stored_inputs(inputs.files) + fleet_inputs(inputs.fleet.read) + curve_inputs(settings)
    files += offers_inputs(auction.offers)
    warnings = warnings_of(run, inputs, priced) + capacity.warnings + auction.warnings
    warnings += results.slack_limit_warnings(settings, offsets)
    tables = {"offsets": offsets, **capacity.tables, **auction.tables}
    fills, substitutes = inputs.data.history.fills, inputs.data.substitutes
    return Draft(ReleaseKind.RUN, run, tables, files, fills, warnings, substitutes=substitutes)


def compute_headline(run: Run, inputs: Inputs, priced: Priced, *, with_units: bool) -> Draft:
    """The offsets and what follows from them, without the hours. It is not for publishing."""
    priced = priced.shifted(run.settings.shifts)
    evaluation = evaluate([Case(run.settings, priced.market)], inputs.sites, blend_rto=inputs.blend_rto)
    draft = _headline(run, inputs, priced, evaluation, evaluation.capacity())
    if with_units and inputs.fleet.units:
        units = inputs.fleet.units
        offsets = thread_map(partial(plant_offset, run.settings, priced.market, inputs.fleet), units)
        draft.tables["unit_offsets"] = unit_offsets_table(
            units, track(offsets, len(units), "Dispatching units")
        )
    return draft


def compute_net_cone(run: Run, inputs: Inputs, priced: Priced, evaluation: Evaluation) -> Draft:
    settings, capacity, zones = run.settings, evaluation.capacity(), zones_among(inputs.locations)
    draft = _headline(run, inputs, priced, evaluation, capacity)
    tables = _price_tables(inputs, priced) | {
        **fleet_tables(
            settings, priced.market, inputs.data.history, inputs.fleet, zones, capacity, draft.tables
        ),
        "simulations": results.simulations_table(evaluation.simulations),
        "hourly": results.hourly_table(settings, priced.market, evaluation.simulations),
        **draft.tables,
    }
    warnings = draft.warnings + results.units_slack_limit_warnings(tables)
    warnings += revenue_warnings(settings, inputs.fleet.units, tables)
    return replace(draft, tables=tables, warnings=warnings)


def compute(run: Run, inputs: Inputs, priced: Priced, call: Caller = directly) -> Draft:
    """`priced` is the market before any shift."""
    priced = priced.shifted(run.settings.shifts)
    evaluation = call(dispatch_resource, inputs, priced)
    return call(compute_net_cone, run, inputs, priced, evaluation)
