"""From a run's coverage to the downloads that would complete it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time
from functools import cached_property

import numpy as np

from eas.pjm import places
from eas.pjm.periods import Ints
from eas.sources.download import archive, clock, data_miner, feeds
from eas.sources.download.data_miner import NodeType
from eas.sources.download.feeds import Download, Feed, Hours
from eas.sources.download.services import WebService
from eas.sources.download.web import Refused
from eas.sources.node_names import split_node
from eas.warehouse.coverage import Coverage, Span, span_text

MOST_BUSES_A_REQUEST = 50  # keeps the address short, and the file from being taken for one of all nodes
_PNODE_ID = {node: pnode_id for pnode_id, node in places.NODE_BY_PNODE_ID.items()}


@dataclass
class FetchPlan:
    downloads: list[Download] = field(default_factory=list)
    skipped: list[WebService] = field(default_factory=list)  # needed, but without a key
    warnings: list[str] = field(default_factory=list)


def _hour(end: date, of_day: int = 0) -> int:
    """Hours since 1970."""
    instant = end if isinstance(end, datetime) else datetime.combine(end, time(of_day), UTC)
    return int(instant.timestamp()) // 3600


def _hours(spans: Iterable[Span]) -> Ints:
    ranges = [np.arange(_hour(first), _hour(last, 23) + 1) for first, last in spans]
    return np.unique(np.concatenate([np.empty(0, np.int64), *ranges]))


def _spans(hours: Ints) -> list[Hours]:
    stretches = np.split(hours, np.flatnonzero(np.diff(hours) > 1) + 1) if len(hours) else []
    return [(_instant(stretch[0]), _instant(stretch[-1])) for stretch in stretches]


def _instant(hour: int) -> datetime:
    return datetime.fromtimestamp(int(hour) * 3600, UTC)


def _source(row: Coverage) -> tuple[Feed, str] | None:
    """The feed that has a series, and its name there. A bus goes by the run's name for it until looked up."""
    if row.table == "lmp":
        return feeds.LMPS[row.key[1]], str(_PNODE_ID.get(row.key[0], row.key[0]))
    if row.table == "load":
        return feeds.LOAD, row.key[0]
    if row.table == "ancillary":
        return feeds.PRODUCTS[row.key[0]]
    if row.table == "generation" and row.key[1] in feeds.GENERATION:
        return feeds.GENERATION[row.key[1]], places.fold(row.key[0])
    if (row.table, row.key) == ("gas_spot", (places.HENRY,)):
        return feeds.HENRY_HUB, feeds.HENRY_SERIES
    return None


def _gas_gaps(row: Coverage, max_gap_gas_days: int) -> Sequence[Span]:
    """A trade date prices several days, so a download spills over its gap. Short ones are not worth that."""
    if not row.problem:
        return ()
    return [(first, last) for first, last in row.gaps if (last - first).days >= max_gap_gas_days] or row.gaps


class _OtherNodes:
    """What Data Miner can give of nodes other than zones and the three hubs, and warnings of the rest."""

    def __init__(self, warnings: list[str]) -> None:
        self.warnings = warnings
        self.types: dict[str, NodeType] = {}  # by pnode id, of those that need the archive

    @cached_property
    def _listed(self) -> dict[str, data_miner.Node]:
        try:
            return data_miner.nodes_of_last_week()
        except Refused as refusal:
            self.warnings.append(f"{refusal}. Nodes are not found by name, or in the archive.")
            return {}

    def pnode_id(self, bus: str) -> str | None:
        pnode_id, name = split_node(bus)
        if pnode_id is not None:
            return str(pnode_id)
        ids = sorted((one for one, node in self._listed.items() if node.name == name), key=int)
        if len(ids) == 1:
            return ids[0]
        found = f"several nodes of that name ({', '.join(ids)})" if ids else "no node of that name"
        self.warnings.append(f"Bus {bus} is not downloaded: Data Miner lists {found}. Give its pnode id.")
        return None

    def within_reach(self, bus: str, pnode_id: str, hours: Ints) -> Ints:
        old = hours < _hour(archive.first_unarchived_hour())
        if not old.any():
            return hours
        node = self._listed.get(pnode_id)
        if node and node.type:
            self.types[pnode_id] = node.type
            return hours
        span = span_text((_instant(hours[0]), _instant(hours[old][-1])))
        why = "gives a bus only with thousands of others" if node else "needs a type, which is not listed"
        self.warnings.append(
            f"Bus {bus} cannot be downloaded for {span}: Data Miner archives LMPs after"
            f" {archive.ARCHIVE_DAYS} days, and its archive {why}. Ingest a file of those hours."
        )
        return hours[~old]


def _groups(
    feed: Feed, names: list[str], looked_up: dict[str, NodeType]
) -> Iterator[tuple[list[str], NodeType | None]]:
    """Series that can share a request, and the type by which the archive gives them."""
    if feed not in feeds.LMPS.values():
        yield names, None
        return
    by_type = defaultdict(list)
    for name in names:
        by_type[data_miner.known_type(name) or looked_up.get(name)].append(name)
    for kind, alike in by_type.items():
        for at in range(0, len(alike), MOST_BUSES_A_REQUEST):
            yield alike[at : at + MOST_BUSES_A_REQUEST], kind


def _downloads(feed: Feed, lacking: dict[str, Ints], kind: NodeType | None) -> Iterator[Download]:
    now = _hour(clock.now())
    while lacking := {name: hours for name, hours in lacking.items() if len(hours)}:
        first = min(int(hours[0]) for hours in lacking.values())
        if first > now:
            return
        if feed == feeds.HENRY_HUB:  # one stretch a file, since a price runs on to the file's next trade date
            end = _hour(_spans(lacking[feeds.HENRY_SERIES])[0][1]) + 1
        else:
            end = first + data_miner.hours_per_page(feed, lacking, _instant(first), kind)
        spans = {name: _spans(hours[hours < end]) for name, hours in lacking.items() if hours[0] < end}
        looked_up = kind.name if kind and not all(map(data_miner.known_type, spans)) else None
        yield Download(feed=feed.name, hours=spans, node_type=looked_up)
        lacking = {name: hours[hours >= end] for name, hours in lacking.items()}


def plan_downloads(
    coverage: Sequence[Coverage], recent: Sequence[Download], max_gap_gas_days: int
) -> FetchPlan:
    """The `recent` downloads again, then the missing hours that they leave."""
    plan = FetchPlan([download for download in recent if download.service.has_key])
    services = {download.service for download in recent}
    others = _OtherNodes(plan.warnings)
    lacking: dict[Feed, dict[str, Ints]] = defaultdict(dict)
    for row in coverage:
        if not (source := _source(row)):
            continue
        feed, name = source
        hours = _hours(_gas_gaps(row, max_gap_gas_days) if feed == feeds.HENRY_HUB else row.gaps)
        if not len(hours):
            continue
        services.add(feed.service)
        if not feed.service.has_key:
            continue
        if row.table == "lmp" and row.key[0] not in _PNODE_ID:
            if not (pnode_id := others.pnode_id(name)):
                continue
            name, hours = pnode_id, others.within_reach(name, pnode_id, hours)
        again = _hours(span for one in recent if one.feed == feed.name for span in one.hours.get(name, ()))
        lacking[feed][name] = np.setdiff1d(np.union1d(lacking[feed].get(name, hours), hours), again)
    for feed, by_series in lacking.items():
        for names, kind in _groups(feed, sorted(by_series), others.types):
            plan.downloads += _downloads(feed, {name: by_series[name] for name in names}, kind)
    plan.skipped = sorted((service for service in services if not service.has_key), key=lambda s: s.name)
    plan.warnings = list(dict.fromkeys(plan.warnings))
    return plan
