"""PJM Data Miner 2: its paging, and the rules of its archive of hourly LMPs."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import UTC, datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo

from eas.errors import EasError
from eas.pjm import places
from eas.pjm.periods import EASTERN, midnight_utc
from eas.sources.download import clock
from eas.sources.download.feeds import FEEDS, HOUR, LMPS, LOAD, Download, Feed, Hours
from eas.sources.download.services import DATA_MINER
from eas.sources.download.web import Page, Refused, Row, all_rows, get_json, page_of
from eas.sources.layouts.base import NAMES
from eas.sources.node_names import split_node

TIME = "datetime_beginning_utc"
PAGE_ROWS = 50_000
ARCHIVE_DAYS = 731
# PJM does not say at which hour the archive ends, so this much on either side is asked for with care.
CUT_OFF_MARGIN = timedelta(days=2)
_MOST_HOURS = 360 * 24  # a request spans under 366 days
_PAGE_SHARE = 0.9  # leaves room for rows of other versions
_ARCHIVED_ROWS_PER_HOUR = {"ZONE": 24, "HUB": 12}
_LOAD_CONTEXT = timedelta(days=2)


def node_type(pnode_id: str) -> str | None:
    """The type by which the archive gives a node. None for a bus, which it does not give."""
    node = places.NODE_BY_PNODE_ID.get(int(pnode_id))
    return node and ("HUB" if node in places.HUBS else "ZONE")


def _cut_offs() -> list[datetime]:
    """The hours at which the archive may end, likeliest first."""
    then = clock.now() - timedelta(ARCHIVE_DAYS)
    hour = then.replace(minute=0, second=0, microsecond=0)
    day = then.astimezone(ZoneInfo(EASTERN)).date()
    return [midnight_utc(day), hour + HOUR, hour.replace(hour=0), midnight_utc(day + timedelta(1))]


def first_unarchived_hour() -> datetime:
    """From here on, LMPs can surely be asked for by pnode id."""
    return _cut_offs()[0] + CUT_OFF_MARGIN


def hours_per_page(feed: Feed, series: Collection[str], first: datetime) -> int:
    """How long a download from `first` can be and still, as a rule, take one page."""
    rows = feed.rows_per_hour
    if feed in LMPS.values():
        kind = node_type(min(series))
        rows = _ARCHIVED_ROWS_PER_HOUR[kind] if kind and first < first_unarchived_hour() else len(series)
    return min(_MOST_HOURS, int(PAGE_ROWS * _PAGE_SHARE / rows))


def _query(feed: str, first: datetime, last: datetime, **filters: str) -> list[Row]:
    def get_page(skip: int) -> Page:
        hours = f"{first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}"
        query: dict[str, str | int] = {"startRow": skip + 1, "rowCount": PAGE_ROWS, TIME: hours, **filters}
        headers = {"Ocp-Apim-Subscription-Key": DATA_MINER.key()}
        return page_of(get_json(DATA_MINER, feed, query, headers), "items", "totalRows")

    return all_rows(DATA_MINER, get_page)


def _pieces(first: datetime, last: datetime, cuts: Collection[datetime]) -> Iterator[Hours]:
    for cut in sorted({cut for cut in cuts if first < cut <= last}):
        yield first, cut - HOUR
        first = cut
    yield first, last


def _near_cut_off(feed: str, first: datetime, last: datetime, kind: str) -> list[Row]:
    """A request that straddles the archive's end is refused. Its parts are not."""
    try:
        return _query(feed, first, last, type=kind)
    except Refused:
        if first == last:
            raise
    middle = first + HOUR * ((last - first) // HOUR // 2 + 1)
    cut = next((cut for cut in _cut_offs() if first < cut <= last), middle)
    return [row for piece in _pieces(first, last, [cut]) for row in _near_cut_off(feed, *piece, kind)]


def _lmp_rows(download: Download) -> list[Row]:
    feed, (first, last) = download.feed, download.span
    kind, recent = node_type(min(download.hours)), first_unarchived_hour()
    archived = recent - 2 * CUT_OFF_MARGIN
    new_years = [datetime(year, 1, 1, tzinfo=UTC) for year in range(first.year, recent.year + 1)]
    rows = []
    for begin, end in _pieces(first, last, [*new_years, archived, recent - CUT_OFF_MARGIN, recent]):
        if begin >= recent:
            rows += _query(feed, begin, end, pnode_id=";".join(download.hours))
        elif kind and begin >= archived:
            rows += _near_cut_off(feed, begin, end, kind)
        elif kind:
            rows += _query(feed, begin, end, type=kind)
    return rows


@cache
def _time(text: str) -> datetime:
    time = datetime.fromisoformat(text)
    return time if time.tzinfo else time.replace(tzinfo=UTC)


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


def download_rows(download: Download) -> list[Row]:
    """The rows of the series and hours asked for. Filters let others through, which are dropped here."""
    feed, (first, last) = FEEDS[download.feed], download.span
    if feed in LMPS.values():
        rows = _lmp_rows(download)
    elif feed == LOAD:
        rows = _whole_zones(_query(feed.name, first - _LOAD_CONTEXT, last + _LOAD_CONTEXT))
    else:
        rows = _query(feed.name, first, last)
    return [
        row
        for row in rows
        if any(a <= _time(row[TIME]) < b + HOUR for a, b in download.hours.get(feed.series_of(row) or "", ()))
    ]


def pnode_ids_by_name() -> dict[str, set[int]]:
    """Every node that was priced in one hour of last week. A name can belong to several."""
    hour = (clock.now() - timedelta(weeks=1)).replace(minute=0, second=0, microsecond=0)
    ids: dict[str, set[int]] = defaultdict(set)
    try:
        for row in _query(LMPS["DA"].name, hour, hour):
            ids[split_node(row["pnode_name"] or "")[1]].add(int(row["pnode_id"]))
    except (Refused, KeyError, TypeError, ValueError) as error:
        raise EasError(f"Buses cannot be looked up by name: {error}. Give their pnode ids.") from None
    return ids
