"""The stages from a run file to a release. The plain run and the Prefect flow both go through `execute`."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any, Protocol, TypeVar

import polars as pl

from eas.capacity.net_cone import rto_is_percentile
from eas.capacity.tables import capacity_tables
from eas.dispatch.simulate import Simulation, simulate_sites
from eas.dispatch.thermal import load_kernels
from eas.fleet.floor_tables import zones_among
from eas.fleet.members import Fleet, assemble
from eas.fleet.reading import read_fleet
from eas.fleet.tables import fleet_tables
from eas.forwards.gather import MarketData, gather
from eas.forwards.market import HistoricalMarket, Market, forward_market
from eas.forwards.monthly import monthly_forwards
from eas.forwards.plan import Site, plan, reference_site
from eas.forwards.selection import Locations, choose_locations, visible_files
from eas.forwards.shifts import shifted, with_curves
from eas.forwards.workings import forward_tables, historical_tables, shaping_warnings
from eas.release import results
from eas.release.manifest import Draft, InputFile
from eas.release.publish import Destination, publish
from eas.release.reading import Release
from eas.release.tables import TABLES
from eas.runtime import at_once, log
from eas.settings.fleet import FleetRead
from eas.settings.idle import idle_settings
from eas.settings.model import Settings
from eas.settings.resolve import Run
from eas.sources.options import ReadOptions
from eas.warehouse.ingest import IngestReport, ingest
from eas.warehouse.nodes import resolve_bus
from eas.warehouse.snapshot import Snapshot, source_files
from eas.warehouse.store import connect
from eas.workflows.downloads import download_ids
from eas.workflows.provenance import data_warnings, direct_inputs, stored_inputs

R = TypeVar("R")


class Caller(Protocol):
    """How a stage is called: directly, or as a Prefect task."""

    def __call__(self, stage: Callable[..., R], /, *args: Any) -> R: ...


def directly(stage: Callable[..., R], /, *args: Any) -> R:
    return stage(*args)


@dataclass
class Inputs:
    """What was read for a run. It may lack data: see `data.coverage`."""

    locations: Locations
    sites: list[Site]
    fleet: Fleet
    data: MarketData
    files: list[InputFile]
    warnings: list[str]
    read_at: datetime


@dataclass
class Priced:
    market: Market
    tables: dict[str, pl.DataFrame]
    warnings: list[str] = field(default_factory=list)


def _keeping(run: Run, read: FleetRead) -> Run:
    """With the fleet's files in its settings, so that no later stage or recomputation reads them again."""
    return replace(run, settings=run.settings.model_copy(update={"fleet_read": read})) if read.files else run


def read_options(settings: Settings) -> ReadOptions:
    """The run's `[ingest]` table, with the fleet's buses among those to keep."""
    buses = [unit.bus for unit in read_fleet(settings).units if unit.bus]
    return settings.ingest.model_copy(
        update={"buses": tuple(dict.fromkeys([*settings.ingest.buses, *buses]))}
    )


def load_inputs(run: Run, workspace: Path) -> IngestReport:
    options = read_options(run.settings)
    return ingest(workspace, run.settings.inputs, options) if run.settings.inputs else IngestReport([])


def ingest_inputs(run: Run, workspace: Path) -> list[int]:
    """Load the run file's inputs, and give their ids in the warehouse."""
    report = load_inputs(run, workspace)
    report.raise_for_failures()
    return own_file_ids(run, report, workspace)


def own_file_ids(run: Run, report: IngestReport, workspace: Path) -> list[int]:
    """The run file's inputs, and what was downloaded for it."""
    for file in report.files:
        if file.status == "withdrawn":
            log.warning("%s is among the inputs, but it was withdrawn and is not used.", file.path)
    return [f.file_id for f in report.files if f.file_id is not None] + download_ids(run, workspace)


def read_inputs(run: Run, workspace: Path, own_ids: Collection[int], exactly: bool = False) -> Inputs:
    """Read all that the run needs. With `exactly`, from the files `own_ids` alone, withdrawn or not."""
    settings = run.settings
    locations = choose_locations(settings, rto_is_percentile=rto_is_percentile(settings.planning))
    sites = [reference_site(settings, location) for location in locations.simulated]
    fleet = assemble(settings, zones_among(locations.simulated))
    log.info("Reading market data")
    with connect(workspace) as con:
        read_at, stored = datetime.now(UTC), source_files(con)
        visible = visible_files(stored, own_ids, only_inputs=settings.only_inputs, exactly=exactly)
        fleet = fleet.with_buses(lambda name: resolve_bus(con, name))
        data = gather(Snapshot(con, visible), settings, plan(settings, [*sites, *fleet.sites]))
    files = stored_inputs(data.files, own_ids)
    warnings = (
        locations.warnings
        + fleet.warnings
        + idle_settings(run, [site.location for site in (*sites, *fleet.sites)])
    )
    warnings += data_warnings(data, files, has_inputs=bool(settings.inputs))
    files += [InputFile(**file.model_dump()) for file in fleet.read.files]
    return Inputs(locations, sites, fleet, data, files, warnings, read_at)


def build_prices(settings: Settings, inputs: Inputs) -> Priced:
    inputs.data.require_complete()
    if not settings.method.uses_forwards:
        tables = historical_tables(inputs.data.history) | {
            "forward_monthly": TABLES["forward_monthly"].empty()
        }
        return Priced(HistoricalMarket(inputs.data.history), tables)
    log.info("Building forward prices")
    # The SQL keeps to one core, so the other gets the next stage ready.
    monthly, _ = at_once(partial(monthly_forwards, settings, inputs.data), load_kernels)
    market = shifted(forward_market(settings, inputs.data, monthly), settings.shifts)
    tables = forward_tables(market, with_curves(monthly, market), inputs.locations.simulated)
    return Priced(market, tables, shaping_warnings(tables["shape_factors"]))


def dispatch_resource(settings: Settings, inputs: Inputs, priced: Priced) -> list[Simulation]:
    log.info("Dispatching at %d location%s", len(inputs.sites), "s" * (len(inputs.sites) != 1))
    return simulate_sites(settings, priced.market, inputs.sites)


def compute_net_cone(run: Run, inputs: Inputs, priced: Priced, simulations: list[Simulation]) -> Draft:
    settings = run.settings
    run = _keeping(run, inputs.fleet.read)
    offsets = results.offsets_table(settings, simulations, blend_rto=inputs.locations.blend_rto)
    by_location = dict(offsets.select("location", "net_eas_usd_per_mw_year").iter_rows())
    capacity, zones = capacity_tables(settings, by_location), zones_among(inputs.locations.simulated)
    tables = priced.tables | {
        **fleet_tables(settings, priced.market, inputs.data.history, inputs.fleet, zones, capacity),
        "offsets": offsets,
        "simulations": results.simulations_table(simulations),
        "hourly": results.hourly_table(settings, priced.market, simulations),
        "net_cone": capacity.net_cone,
    }
    if capacity.vrr.height:
        tables["vrr"] = capacity.vrr
    warnings = [*inputs.warnings, *priced.warnings, *capacity.warnings]
    return Draft(
        "run", run, tables, inputs.files, inputs.data.history.fills, warnings, data_read_at=inputs.read_at
    )


def publish_release(draft: Draft, destination: Destination) -> Release:
    log.info("Checking and publishing")
    draft.inputs = draft.inputs + direct_inputs(draft.run.settings)
    return publish(draft, destination)


def compute(run: Run, inputs: Inputs, call: Caller = directly) -> Draft:
    priced = call(build_prices, run.settings, inputs)
    simulations = call(dispatch_resource, run.settings, inputs, priced)
    return call(compute_net_cone, run, inputs, priced, simulations)


def execute(run: Run, workspace: Path, destination: Destination, call: Caller = directly) -> Release:
    run = _keeping(run, read_fleet(run.settings))
    own_ids = call(ingest_inputs, run, workspace)
    inputs = call(read_inputs, run, workspace, own_ids)
    return call(publish_release, compute(run, inputs, call), destination)


def publish_net_cone(
    run: Run,
    offsets: dict[str, float],
    offsets_path: Path,
    workspace: Path,
    output: Path | None,
    warnings: Collection[str],
) -> Release:
    """A release of Net CONE and the curves alone, from offsets that the user supplies."""
    capacity = capacity_tables(run.settings, offsets)
    tables = {"net_cone": capacity.net_cone} | ({"vrr": capacity.vrr} if capacity.vrr.height else {})
    inputs = [InputFile.direct(offsets_path, "offsets")]
    draft = Draft(
        "net-cone",
        run,
        tables,
        inputs,
        warnings=list(warnings),
        details={"given_offsets": offsets},
    )
    return publish_release(draft, Destination.of(workspace, output))
