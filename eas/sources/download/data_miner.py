"""PJM Data Miner 2: its paging, and how each feed is asked."""

from collections import Counter, defaultdict
from collections.abc import Collection
from datetime import UTC, datetime, timedelta
from functools import cache, partial
from typing import NamedTuple

from eas.pjm import places
from eas.sources.download import archive, clock
from eas.sources.download.feeds import FEEDS, HOUR, LMPS, LOAD, Download, Feed
from eas.sources.download.pieces import Answer, cut, each_hour, in_pieces, stretches
from eas.sources.download.services import DATA_MINER
from eas.sources.download.web import Page, Refused, Row, all_rows, get_json, page_of
from eas.sources.layouts.base import NAMES
from eas.sources.node_names import split_node

TIME = "datetime_beginning_utc"
PAGE_ROWS = 50_000
# The archive gives every node of a type, and these types have thousands.
BUS_TYPES = ("GEN", "LOAD")
_MOST_HOURS = 360 * 24  # a request spans under 366 days
_PAGE_SHARE = 0.9  # leaves room for rows of other versions
_LOAD_CONTEXT = timedelta(days=2)


class NodeType(NamedTuple):
    name: str
    nodes: int  # about how many have it. It only sizes requests


class Node(NamedTuple):
    name: str
    type: NodeType | None  # None where the archive is not to be asked for it


ZONE, HUB = NodeType("ZONE", 24), NodeType("HUB", 12)


def known_type(pnode_id: str) -> NodeType | None:
    """The type of a zone, PJM-RTO or one of the three hubs. That of any other node has to be looked up."""
    node = places.NODE_BY_PNODE_ID.get(int(pnode_id))
    if node is None:
        return None
    return HUB if node in places.HUBS else ZONE


def _hours_per_page(rows_per_hour: int) -> int:
    return max(1, min(_MOST_HOURS, int(PAGE_ROWS * _PAGE_SHARE / rows_per_hour)))


def hours_per_page(feed: Feed, series: Collection[str], first: datetime, kind: NodeType | None) -> int:
    """How long a download from `first` can be and still, as a rule, take one page."""
    if feed not in LMPS.values():
        return _hours_per_page(feed.rows_per_hour)
    return _hours_per_page(kind.nodes if kind and first < archive.first_unarchived_hour() else len(series))


def _query(feed: str, first: datetime, last: datetime, **filters: str) -> list[Row]:
    def get_page(skip: int) -> Page:
        hours = f"{first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}"
        query: dict[str, str | int] = {"startRow": skip + 1, "rowCount": PAGE_ROWS, TIME: hours, **filters}
        headers = {"Ocp-Apim-Subscription-Key": DATA_MINER.key()}
        return page_of(get_json(DATA_MINER, feed, query, headers), "items", "totalRows")

    return all_rows(DATA_MINER, get_page)


@cache
def _time(text: str) -> datetime:
    time = datetime.fromisoformat(text)
    return time if time.tzinfo else time.replace(tzinfo=UTC)


def _nodes_priced(feed: str, hour: datetime) -> dict[str, Node]:
    """Every node that has a price in one hour, by pnode id."""
    rows = {FEEDS[feed].series_of(row) or "": row for row in _query(feed, hour, hour)}
    counts = Counter(row.get("type") for row in rows.values())
    types = {name: NodeType(name, count) for name, count in counts.items() if name and name not in BUS_TYPES}
    return {
        pnode_id: Node(split_node(row["pnode_name"] or "")[1], types.get(row.get("type")))
        for pnode_id, row in rows.items()
    }


def nodes_of_last_week() -> dict[str, Node]:
    """By pnode id. A name can belong to several."""
    hour = (clock.now() - timedelta(weeks=1)).replace(minute=0, second=0, microsecond=0)
    try:
        return _nodes_priced(LMPS["DA"].name, hour)
    except (Refused, KeyError, TypeError, ValueError) as error:
        raise Refused(f"Data Miner's list of nodes cannot be read: {error}") from None


def _lmps(download: Download, first: datetime, last: datetime, **filters: str) -> Answer:
    """Filters let other nodes through, which are dropped here."""
    answer = in_pieces(lambda start, end: _query(download.feed, start, end, **filters), first, last)
    series_of = FEEDS[download.feed].series_of
    return Answer([row for row in answer.rows if series_of(row) in download.hours], answer.refused)


def _under_earlier_types(download: Download, answer: Answer, asked_type: str) -> Answer:
    """The archived hours that `answer` lacks because a node had another type then."""
    feed, recent = FEEDS[download.feed], archive.first_unarchived_hour()
    lacking = {
        node: {hour for span in spans for hour in each_hour(*span) if hour < recent} - answer.refused.keys()
        for node, spans in download.hours.items()
    }
    for row in answer.rows:
        lacking[feed.series_of(row) or ""].discard(_time(row[TIME]))
    priced_at = cache(partial(_nodes_priced, feed.name))
    by_type: dict[str, set[datetime]] = defaultdict(set)
    page_hours: dict[str, int] = {}
    for node, hours in lacking.items():
        if not hours:
            continue
        first, _ = max(stretches(hours), key=lambda span: span[1] - span[0])
        try:
            then = priced_at(first).get(node)
        except Refused:
            continue  # its hours stay a gap, as when the service has no rows
        if then and then.type and then.type.name != asked_type:
            by_type[then.type.name] |= hours
            page_hours[then.type.name] = _hours_per_page(then.type.nodes)
    found = Answer()
    for name, hours in by_type.items():
        for span in stretches(hours):
            for piece in cut(*span, each_hour(*span)[:: page_hours[name]]):
                found.add(_lmps(download, *piece, type=name))
    found.rows = [row for row in found.rows if _time(row[TIME]) in lacking[feed.series_of(row) or ""]]
    return found


def _lmp_answer(download: Download) -> Answer:
    known, recent = known_type(min(download.hours)), archive.first_unarchived_hour()
    kind = known.name if known else download.node_type
    answer = Answer()
    for first, last in cut(
        *download.span, [archive.first_doubtful_hour(), archive.likely_edges()[0], recent]
    ):
        if first >= recent:
            answer.add(_lmps(download, first, last, pnode_id=";".join(download.hours)))
        elif kind:
            answer.add(_lmps(download, first, last, type=kind))
    if kind:
        answer.add(_under_earlier_types(download, answer, kind))
    return answer


def _whole_zones(rows: list[Row]) -> list[Row]:
    """Without the hours in which a zone lacks a load area. Alone in a file, those would pass for whole."""
    areas: dict[tuple[str | None, datetime], set[str]] = defaultdict(set)
    times: dict[str | None, dict[str, list[datetime]]] = defaultdict(lambda: defaultdict(list))
    keys = [(LOAD.series_of(row), _time(row[TIME])) for row in rows]
    for (zone, time), row in zip(keys, rows, strict=True):
        if row["mw"] is not None:
            areas[zone, time].add(row["load_area"])
            times[zone][row["load_area"]].append(time)
    # Areas come and go over the years, but those of today are due in every hour after their first.
    today = {area for names in NAMES["load_areas"].values() for area in names}
    due = {
        zone: [
            (area, min(seen) - HOUR, None if area in today else max(seen) + HOUR) for area, seen in by.items()
        ]
        for zone, by in times.items()
    }
    whole = {
        (zone, time)
        for (zone, time), held in areas.items()
        if all(area in held for area, first, last in due[zone] if first <= time <= (last or time))
    }
    return [row for key, row in zip(keys, rows, strict=True) if key in whole]


def answer_to(download: Download) -> Answer:
    """The rows of the series and hours asked for, and those of the hours that were refused."""
    feed, (first, last) = FEEDS[download.feed], download.span
    if feed in LMPS.values():
        answer = _lmp_answer(download)
    elif feed == LOAD:
        answer = in_pieces(partial(_query, feed.name), first - _LOAD_CONTEXT, last + _LOAD_CONTEXT)
        answer.rows = _whole_zones(answer.rows)
    else:
        answer = in_pieces(partial(_query, feed.name), first, last)

    def is_asked(series: str | None, time: datetime) -> bool:
        return any(begin <= time < end + HOUR for begin, end in download.hours.get(series or "", ()))

    return Answer(
        [row for row in answer.rows if is_asked(feed.series_of(row), _time(row[TIME]))],
        {hour: why for hour, why in answer.refused.items() if any(is_asked(s, hour) for s in download.hours)},
    )
