"""Market data and prices for many scenarios, all from one fixed set of the warehouse's files."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from eas.capacity.net_cone import rto_is_percentile
from eas.forwards.gather import MarketData, gather
from eas.forwards.market import HistoricalMarket, Market, forward_market
from eas.forwards.monthly import monthly_forwards
from eas.forwards.plan import Plan, Site, plan, reference_site
from eas.forwards.selection import choose_locations, visible_files
from eas.forwards.workings import shape_factors, shaping_warnings
from eas.settings.model import Settings
from eas.warehouse.history import Fill, History, Series, read_history
from eas.warehouse.snapshot import Snapshot, source_files
from eas.warehouse.store import connect
from eas.workflows.provenance import data_warnings, stored_inputs

# Gas is left to `gather`, which finds out on the way which points it needs.
_KEPT_TABLES = ("lmp", "load", "ancillary")


@dataclass
class Notes:
    """What a release must say about one reading of the warehouse."""

    file_ids: list[int] = field(default_factory=list)
    fills: list[Fill] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    problem: str = ""  # why its scenarios are left out

    def add(self, other: "Notes") -> None:
        self.file_ids = sorted({*self.file_ids, *other.file_ids})
        self.fills = list(dict.fromkeys([*self.fills, *other.fills]))
        self.warnings = list(dict.fromkeys([*self.warnings, *other.warnings]))


@dataclass(frozen=True, eq=False)
class Pricing:
    """All that a dispatch needs of the market, before any shift. It holds nothing of the warehouse."""

    market: Market
    sites: list[Site]
    blend_rto: bool


class _Kept(NamedTuple):
    asked: object
    history: History
    file_ids: list[int]


class Reader:
    """Keeps the hourly history that it read last, which most scenarios share."""

    def __init__(
        self, workspace: Path, own_ids: Collection[int], *, only_inputs: bool, exactly: bool = False
    ) -> None:
        self.workspace, self.own_ids = workspace, own_ids
        with connect(workspace) as con:
            self.read_at, stored = datetime.now(UTC), source_files(con)
        self.files = visible_files(stored, own_ids, only_inputs=only_inputs, exactly=exactly)
        self._kept: dict[str, _Kept] = {}

    @contextmanager
    def snapshot(self) -> Iterator[Snapshot]:
        """A brief visit, so that an ingest need not wait. The job does not see what one adds."""
        with connect(self.workspace) as con:
            yield Snapshot(con, self.files)

    def _history(self, snapshot: Snapshot, settings: Settings, table: str, needs: Plan) -> _Kept:
        wanted: dict[Series, set[int]] = {s: years for s, years in needs.history.items() if s.table == table}
        limits = settings.max_gap_hours, settings.max_gap_gas_days
        if table not in self._kept or self._kept[table].asked != (wanted, limits):
            own = Snapshot(snapshot.con, self.files)
            history = read_history(own, wanted, *limits)
            self._kept[table] = _Kept((wanted, limits), history, [file.file_id for file in own.used])
        return self._kept[table]

    def _gather(self, settings: Settings, needs: Plan) -> MarketData:
        rest = needs.history.copy()
        for one in needs.history:
            if one.table in _KEPT_TABLES:
                del rest[one]
        with self.snapshot() as snapshot:
            data = gather(snapshot, settings, replace(needs, history=rest))
            for table in _KEPT_TABLES:
                kept = self._history(snapshot, settings, table, needs)
                data.history.values |= kept.history.values
                data.history.coverage += kept.history.coverage
                data.history.fills += kept.history.fills
                snapshot.mark_used(kept.file_ids)
            data.files = snapshot.used
        return data

    def read(self, settings: Settings) -> tuple[Pricing, MarketData, Notes]:
        locations = choose_locations(settings, rto_is_percentile=rto_is_percentile(settings.planning))
        sites = [reference_site(settings, location) for location in locations.simulated]
        data = self._gather(settings, plan(settings, sites))
        data.require_complete()
        files = stored_inputs(data.files, self.own_ids)
        warnings = locations.warnings + data_warnings(data, files, has_inputs=bool(settings.inputs))
        market: Market = HistoricalMarket(data.history)
        if settings.method.uses_forwards:
            market = forward = forward_market(settings, data, monthly_forwards(settings, data))
            warnings += shaping_warnings(shape_factors(forward))
        notes = Notes([file.file_id for file in data.files], data.history.fills, warnings)
        return Pricing(market, sites, locations.blend_rto), data, notes
