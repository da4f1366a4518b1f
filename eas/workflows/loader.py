"""The one way from a run file to prices. Every command that needs market data takes these steps:

loader = open_loader(run, workspace)       # ingests the inputs, and chooses the files
inputs = loader.read(run.settings)         # may lack data: see inputs.data.coverage
priced = build_prices(inputs)              # stops if it does
warnings = warnings_of(run, inputs, priced)
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from eas.auction.offers import Offers, read_offers
from eas.capacity.net_cone import rto_is_percentile
from eas.dispatch.thermal import load_kernels
from eas.fleet.floor_tables import zones_among
from eas.fleet.members import Fleet, assemble
from eas.fleet.reading import read_fleet
from eas.fleet.sizing import resource_warnings
from eas.fleet.terms import default_warnings
from eas.forwards.gather import MarketData, gather
from eas.forwards.market import ForwardMarket, HistoricalMarket, Market, forward_market
from eas.forwards.monthly import Monthly, monthly_forwards
from eas.forwards.plan import Site, plan, reference_site
from eas.forwards.screening.screener import Screener
from eas.forwards.selection import choose_locations
from eas.forwards.shifts import shifted
from eas.forwards.workings import shaping_warnings
from eas.runtime import at_once
from eas.settings.idle import Command, Use, given_keys, idle_keys, idle_warnings
from eas.settings.model import FLEET_KEYS, TRANSPORT, Settings, Shifts
from eas.settings.resolve import Run
from eas.warehouse.history import KeptHistory
from eas.warehouse.nodes import resolve_bus
from eas.warehouse.snapshot import Snapshot
from eas.warehouse.source_files import SourceFile
from eas.warehouse.store import connect
from eas.workflows.files import FileChoice, choose_files, load_files
from eas.workflows.provenance import data_warnings

_TRADING_DAYS = ("forwards", "trading_days")
# These change what is done with the prices, and not which data is read.
_NOT_READ: dict[str, Any] = {
    **dict.fromkeys(("resource", "emissions", "shifts", "planning", "rules", "posting", "carried"), True),
    "auction": True,
    TRANSPORT[0]: {TRANSPORT[1]},
}


@dataclass(frozen=True)
class Inputs:
    """What was read for one set of settings."""

    settings: Settings
    sites: list[Site]  # where the reference resource is dispatched
    blend_rto: bool  # the RTO's offset is a percentile of the zones', and it is not among the sites
    fleet: Fleet
    data: MarketData
    files: list[SourceFile]  # those that decide a value, from weakest to strongest
    warnings: list[str]
    offers: Offers | None = None  # those of `auction.offers`

    @property
    def locations(self) -> list[str]:
        return [site.location for site in self.sites]

    def with_fleet_of(self, settings: Settings) -> "Inputs | None":
        """Units take what they leave blank from other settings. None if they then need other series."""
        if not self.fleet.sites or settings == self.settings:
            return self
        fleet = assemble(settings, zones_among(self.locations))
        pairs = zip(fleet.units, self.fleet.units, strict=True)
        stored = {new.site.bus: held.site.bus for new, held in pairs}
        fleet = fleet.with_buses(stored.get)
        return replace(self, fleet=fleet) if fleet.sites == self.fleet.sites else None


@dataclass(frozen=True)
class Priced:
    market: Market
    monthly: Monthly | None = None  # the forwards' workings, under a method that has them

    def shifted(self, shifts: Shifts) -> "Priced":
        if not isinstance(self.market, ForwardMarket):
            return self
        return replace(self, market=shifted(self.market, shifts))

    @property
    def warnings(self) -> list[str]:
        return shaping_warnings(self.market) if isinstance(self.market, ForwardMarket) else []


class Loader:
    """Reads from one fixed choice of files. It keeps the history that it read last, for the next reading."""

    def __init__(self, choice: FileChoice, kept_offers: Mapping[Path, Offers] | None = None) -> None:
        """With `kept_offers`, which a release holds, no file of offers is opened."""
        self.choice = choice
        self.offers_read = dict(kept_offers or {})
        self._opens_offers = kept_offers is None
        self._kept: KeptHistory = {}
        self._screener = Screener()

    @contextmanager
    def snapshot(self) -> Iterator[Snapshot]:
        """A brief visit, so that an ingest need not wait. What one adds is not seen."""
        with connect(self.choice.workspace) as con:
            yield Snapshot(con, self.choice.files)

    def files_among(self, file_ids: set[int]) -> list[SourceFile]:
        return [file for file in self.choice.files if file.file_id in file_ids]

    def offers(self, settings: Settings) -> Offers | None:
        """Each file is read once, so that every scenario clears the same content."""
        if (path := settings.auction.offers) is None:
            return None
        if self._opens_offers and path not in self.offers_read:
            self.offers_read[path] = read_offers(path, settings.ingest)
        return self.offers_read.get(path)

    def read(self, settings: Settings) -> Inputs:
        offers = self.offers(settings)
        locations = choose_locations(settings, rto_is_percentile=rto_is_percentile(settings.planning))
        sites = [reference_site(settings, location) for location in locations.simulated]
        fleet = assemble(settings, zones_among(locations.simulated))
        with self.snapshot() as snapshot:
            fleet = fleet.with_buses(partial(resolve_bus, snapshot))
            data = gather(snapshot, settings, plan(settings, [*sites, *fleet.sites]), self._kept)
            suspect = self._screener.warnings(data, self._kept, snapshot)
        files = self.files_among(snapshot.usage.file_ids)
        warnings = [
            *locations.warnings,
            *self.choice.warnings,
            *data_warnings(data, files, snapshot.usage.revisions, has_inputs=bool(settings.inputs)),
            *suspect,
        ]
        return Inputs(settings, sites, locations.blend_rto, fleet, data, files, warnings, offers)


def market_need(settings: Settings) -> str:
    """Equal for two settings under which a resource that sells the same products reads the same prices."""
    return f"{rto_is_percentile(settings.planning)} {settings.model_dump_json(exclude=_NOT_READ)}"


def with_fleet_read(run: Run, earlier: Run | None = None) -> Run:
    """With the fleet's files in its settings, so that no later stage or recomputation reads them again."""
    is_same = earlier and all(getattr(run.settings, k) == getattr(earlier.settings, k) for (k,) in FLEET_KEYS)
    read = read_fleet(earlier.settings if earlier and is_same else run.settings)
    return replace(run, settings=run.settings.model_copy(update={"fleet_read": read})) if read.files else run


def open_loader(run: Run, workspace: Path) -> Loader:
    loaded = load_files(run.settings, workspace)
    loaded.raise_for_failures()
    return Loader(choose_files(run, workspace, loaded))


def build_prices(inputs: Inputs) -> Priced:
    """The market before any shift."""
    settings, data = inputs.settings, inputs.data
    data.require_complete()
    if not settings.method.uses_forwards:
        return Priced(HistoricalMarket(data.history))
    # The SQL keeps to one core, so the other gets the next stage ready.
    monthly, _ = at_once(partial(monthly_forwards, settings, data), load_kernels)
    return Priced(forward_market(settings, data, monthly), monthly)


def setting_warnings(run: Run, inputs: Inputs) -> list[str]:
    use = Use(Command.RUN, inputs.locations, inputs.fleet.read.units)
    given = given_keys(run)
    idle = idle_keys(run.settings, given, use)
    if _TRADING_DAYS in given and not inputs.data.reads_settlements:
        idle.setdefault(_TRADING_DAYS, "the run is wholly on its own curves, and reads no settlements")
    defaults = default_warnings(run.settings, run.cited, inputs.fleet.terms)
    return idle_warnings(idle) + resource_warnings(run) + defaults


def warnings_of(run: Run, inputs: Inputs, priced: Priced | None = None) -> list[str]:
    """All that there is to say of a run before its results are known."""
    of_prices = priced.warnings if priced else []
    return [*setting_warnings(run, inputs), *inputs.fleet.warnings, *inputs.warnings, *of_prices]
