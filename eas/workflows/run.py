"""From a run file to a release. The plain run and the Prefect flow both go through `execute`."""

from dataclasses import replace
from datetime import date
from pathlib import Path

import polars as pl

from eas.auction.tables import cleared_tables
from eas.dispatch.batch import Case
from eas.errors import counted
from eas.fleet.floor_tables import zones_among
from eas.fleet.revenue import revenue_warnings
from eas.fleet.tables import fleet_tables
from eas.fleet.terms import default_warnings
from eas.forwards.market import ForwardMarket
from eas.forwards.shifts import with_curves
from eas.forwards.workings import forward_tables, historical_tables
from eas.release import results
from eas.release.draft import Draft
from eas.release.manifest import ReleaseKind
from eas.release.names import checked_label
from eas.release.publish import Destination, publish
from eas.release.reading import Release
from eas.release.recorded import offers_inputs
from eas.release.tables import TABLES
from eas.runtime import log
from eas.settings.resolve import Run
from eas.workflows.evaluation import Evaluation, evaluate
from eas.workflows.indicative import Outlook, outlook_of, say_if_final, today_if
from eas.workflows.loader import (
    Inputs,
    Loader,
    Priced,
    build_prices,
    open_loader,
    warnings_of,
    with_fleet_read,
)
from eas.workflows.provenance import curve_inputs, direct_inputs, fleet_inputs, stored_inputs
from eas.workflows.stages import Caller, directly


def ingest_inputs(run: Run, workspace: Path) -> Loader:
    return open_loader(run, workspace)


def read_inputs(run: Run, loader: Loader) -> Inputs:
    log.info("Reading market data")
    return loader.read(run.settings)


def dispatch_resource(inputs: Inputs, priced: Priced) -> Evaluation:
    log.info("Dispatching at %s", counted(len(inputs.sites), "location"))
    case = Case(inputs.settings, priced.market)
    return evaluate([case], inputs.sites, blend_rto=inputs.blend_rto, keep_hours=True)


def _price_tables(inputs: Inputs, priced: Priced) -> dict[str, pl.DataFrame]:
    market = priced.market
    if not isinstance(market, ForwardMarket) or priced.monthly is None or priced.factors is None:
        return historical_tables(inputs.data.history) | {"forward_monthly": TABLES["forward_monthly"].empty()}
    tables = forward_tables(market, with_curves(priced.monthly, market), inputs.locations)
    return tables | {"shape_factors": priced.factors}


def compute_net_cone(run: Run, inputs: Inputs, priced: Priced, evaluation: Evaluation) -> Draft:
    settings, capacity, zones = run.settings, evaluation.capacity(), zones_among(inputs.locations)
    auction = cleared_tables(settings, capacity.curves, inputs.offers)
    tables = _price_tables(inputs, priced) | {
        **fleet_tables(settings, priced.market, inputs.data.history, inputs.fleet, zones, capacity),
        "offsets": results.offsets_table(evaluation.figures, evaluation.rto_weights),
        "simulations": results.simulations_table(evaluation.simulations),
        "hourly": results.hourly_table(settings, priced.market, evaluation.simulations),
        **capacity.tables,
        **auction.tables,
    }
    files = stored_inputs(inputs.files) + fleet_inputs(inputs.fleet.read) + curve_inputs(settings)
    files += offers_inputs(auction.offers)
    warnings = warnings_of(run, inputs, priced) + capacity.warnings + auction.warnings
    warnings += results.slack_limit_warnings(settings, tables)
    warnings += default_warnings(settings, run.cited, inputs.fleet.terms)
    warnings += revenue_warnings(settings, inputs.fleet.units, tables)
    fills, substitutes = inputs.data.history.fills, inputs.data.substitutes
    return Draft(ReleaseKind.RUN, run, tables, files, fills, warnings, substitutes=substitutes)


def compute(run: Run, loader: Loader, inputs: Inputs, call: Caller = directly) -> Draft:
    log.info("Building prices")
    priced = call(build_prices, inputs).shifted(run.settings.shifts)
    evaluation = call(dispatch_resource, inputs, priced)
    draft = call(compute_net_cone, run, inputs, priced, evaluation)
    return replace(draft, data_read_at=loader.choice.read_at)


def publish_release(draft: Draft, destination: Destination, label: str | None = None) -> Release:
    log.info("Checking and publishing")
    return publish(
        replace(draft, inputs=draft.inputs + direct_inputs(draft.run.settings)), destination, label
    )


def look_and_read(
    run: Run, loader: Loader, indicative_on: date | None, call: Caller = directly
) -> tuple[Outlook, Inputs]:
    """With `indicative_on`, what is not to be had on that day gives way to the latest that is."""
    outlook = outlook_of(run, loader, indicative_on, call)
    inputs = call(read_inputs, outlook.run, loader)
    return outlook.with_auction(inputs.data.ftr_auction_date, run.settings.bra_date), inputs


def draft_from(outlook: Outlook, loader: Loader, inputs: Inputs, call: Caller = directly) -> Draft:
    outlook.require_complete(inputs.data, inputs.settings)
    draft = compute(outlook.run, loader, inputs, call)
    return replace(draft, warnings=outlook.notices + draft.warnings, awaited=outlook.awaited)


def draft_of(run: Run, workspace: Path, call: Caller = directly, indicative_on: date | None = None) -> Draft:
    """The stages, in order. The draft is marked indicative if it awaits anything on `indicative_on`."""
    run = with_fleet_read(run)
    loader = call(ingest_inputs, run, workspace)
    outlook, inputs = look_and_read(run, loader, indicative_on, call)
    return draft_from(outlook, loader, inputs, call)


def execute(
    run: Run,
    workspace: Path,
    destination: Destination,
    call: Caller = directly,
    *,
    indicative: bool = False,
    label: str | None = None,
) -> Release:
    checked_label(label)  # before the work
    draft = draft_of(run, workspace, call, today_if(indicative))
    if indicative:
        say_if_final(draft.awaited)
    return call(publish_release, draft, destination, label)
