"""Dates and times as people, spreadsheets and programs write them."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Literal, NamedTuple

from eas.sources.parsing.text import narrowed

Order = Literal["month_first", "day_first"]
ORDERS: tuple[Order, Order] = ("month_first", "day_first")
FIRST_YEAR, LAST_YEAR = 1970, 2099

_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:size]: n for n, name in enumerate(_NAMES.split(), 1) for size in (3, 4, 9)}
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "est": -5, "edt": -4}
_EXCEL_EPOCH = datetime(1899, 12, 30)

_TIME = (
    r"(?:(?:t|,? |, ?| at )(?P<hour>\d{1,2})(?::(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?)?"
    r"(?: ?(?P<half>[ap])\.?m\.?)?(?: ?(?P<zone>z|utc|gmt|est|edt|[-+](?:0\d|1[0-4])(?::?[0-5]\d)?))?)?"
)
_YEAR, _NAME, _DAY = r"(?P<year>\d{4}|\d\d)", r"(?P<month>[a-z]{3,9})\.?", r"(?P<day>\d{1,2})(?:st|nd|rd|th)?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_DATES = [
    re.compile(form + _TIME, re.ASCII)
    for form in (
        r"(?P<year>\d{4})[-/.](?P<month>\d{1,2})[-/.](?P<day>\d{1,2})",
        rf"(?P<first>\d{{1,2}})[/.](?P<next>\d{{1,2}})[/.]{_YEAR}",
        r"(?P<first>\d{1,2})-(?P<next>\d{1,2})-(?P<year>\d{4})",  # 24-01-15 could begin with its year
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        rf"(?P<year>\d{{4}})[- /]?{_NAME}[- /]?{_DAY}",
        rf"{_WEEKDAY}{_DAY}[- /]?{_NAME}[-, /]*{_YEAR}",
        rf"{_WEEKDAY}{_NAME}[- ]{_DAY}[-, ]+{_YEAR}",
    )
]
_WHOLE_MONTHS = [
    re.compile(form, re.ASCII)
    for form in (
        r"(?P<year>\d{4})[-/]?(?P<month>\d\d)",
        r"(?P<month>\d{1,2})[-/](?P<year>\d{4})",
        rf"{_NAME}[-, ']*{_YEAR}",
    )
]
_PLAIN_ISO = re.compile(r"20\d\d-\d\d-\d\d[T ](?:[01]\d|2[0-3]):\d\d:\d\dZ?", re.ASCII)  # a short cut
_SHORT_BOTH_ENDS = re.compile(r"\W*\d\d(?:[/.]\d\d?[/.]|[- /]?[a-z]{3,9}[- /]?)\d\d(?!\d)", re.ASCII | re.I)
NUMERIC_START = re.compile(r"\s*'?([0-9]{1,2})[-/.]([0-9]{1,2})[-/.][0-9]{2}")
_SERIAL = re.compile(r"[2-7]\d{4}(?:[.,]\d+)?", re.ASCII)


class Stamp(NamedTuple):
    """A clock time as written. Most forms give the same time in both orders."""

    month_first: datetime | None = None
    day_first: datetime | None = None
    offset: timedelta | None = None  # from UTC, where the text gives one
    numeric: bool = False  # written like 3/4/2024

    @property
    def is_date(self) -> bool:
        return self.month_first is not None or self.day_first is not None

    def under(self, order: Order) -> datetime | None:
        return self.month_first if order == "month_first" else self.day_first


@lru_cache(maxsize=2**17)
def read_stamp(text: str, whole_month: bool = False) -> Stamp:
    """What `text` says: nothing, if it is not a date. With `whole_month`, 2026-06 and Jun-26 count too."""
    if _PLAIN_ISO.fullmatch(text):
        with suppress(ValueError):
            exact = datetime.fromisoformat(text[:19])
            return Stamp(exact, exact, timedelta() if text.endswith("Z") else None)
    text = " ".join(narrowed(text).lower().split()).removeprefix("'")
    for form in _DATES + _WHOLE_MONTHS if whole_month else _DATES:
        if match := form.fullmatch(text):
            parts = match.groupdict()
            offset = _offset(parts.get("zone"))
            if "first" in parts:
                one, two = int(parts["first"]), int(parts["next"])
                return Stamp(_build(parts, one, two), _build(parts, two, one), offset, numeric=True)
            month = int(parts["month"]) if parts["month"].isdigit() else _MONTHS.get(parts["month"], 0)
            time = _build(parts, month, int(parts.get("day", 1)))
            return Stamp(time, time, offset)
    if _SERIAL.fullmatch(text):
        time = _EXCEL_EPOCH + timedelta(minutes=round(float(text.replace(",", ".")) * 1440))
        if FIRST_YEAR <= time.year <= LAST_YEAR:
            return Stamp(time, time)
    return Stamp()


def _offset(zone: str | None) -> timedelta | None:
    if zone is None:
        return None
    if zone in _ZONE_HOURS:
        return timedelta(hours=_ZONE_HOURS[zone])
    size = timedelta(hours=int(zone[1:3]), minutes=int(zone[3:].lstrip(":") or 0))
    return -size if zone[0] == "-" else size


def _build(parts: dict[str, str], month: int, day: int) -> datetime | None:
    year = int(parts["year"])
    if len(parts["year"]) == 2:
        year += 1900 if year >= FIRST_YEAR % 100 else 2000
    hour, minute = int(parts.get("hour") or 0), int(parts.get("minute") or 0)
    second = float((parts.get("second") or "0").replace(",", "."))
    if half := parts.get("half"):
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if half == "p" else 0)
    # 24:00 is refused: it shows that hours are named by their ends.
    if not FIRST_YEAR <= year <= LAST_YEAR or hour > 23 or max(minute, second) >= 60 or month > 12:
        return None
    try:
        # Excel's arithmetic leaves times such as 04:59:59.997.
        time = datetime(year, month, day) + timedelta(0, hour * 3600 + minute * 60 + round(second))
    except ValueError:
        return None
    return time if time.year <= LAST_YEAR else None


def order_shown(cells: Iterable[str]) -> Order | None:
    """The order of most of those dates that can be read in one order only."""
    pairs = [(int(match[1]), int(match[2])) for text in cells if (match := NUMERIC_START.match(text))]
    month_first = sum(first <= 12 < second for first, second in pairs)
    day_first = sum(second <= 12 < first for first, second in pairs)
    if not month_first and not day_first:
        return None
    return "month_first" if month_first >= day_first else "day_first"


def may_begin_with_year(text: str) -> bool:
    return _SHORT_BOTH_ENDS.match(text) is not None


def _with_year_first(day_first: datetime) -> datetime | None:
    """24/01/02 as 2 January 2024, if there is such a day."""
    date = _build({"year": f"{day_first.day:02}"}, day_first.month, day_first.year % 100)
    return date and datetime.combine(date, day_first.time())


def _far_closer(these: Collection[datetime], those: Collection[datetime]) -> bool:
    """Chance can put a few dates somewhat closer together, but not more than a month of them."""
    ratio = 1 if len({time.date() for time in these}) > 31 else 10
    return ratio * (max(these) - min(these)).days < (max(those) - min(those)).days


def year_place(
    texts: Sequence[str], fits: Callable[[Stamp, datetime], object], *, usually_last: bool
) -> Literal["first", "last", "unclear"] | None:
    """Where a column's dates like 24/01/02 or 24-Jan-02 have their year. None if it does not matter.

    Market data lie close together in time. With `usually_last`, dates that show neither end in their year.
    """
    short = set(filter(may_begin_with_year, texts))
    pairs = []  # each date with its year last, and first
    for text in texts if short else ():
        stamp = read_stamp(text)
        if (last := stamp.day_first) and fits(stamp, last):
            first = _with_year_first(last) if text in short else last
            if text in short and not (first and fits(stamp, first)):
                return "last"
            pairs.append((last, first))
    if all(last == first for last, first in pairs):
        return None
    as_last, as_first = zip(*pairs, strict=True)
    if _far_closer(as_last, as_first):
        return "last"
    # The same day of the month in several years is less likely than several days of one year.
    one_year = len({time.year for time in as_first}) == 1 < len({time.year for time in as_last})
    if _far_closer(as_first, as_last) or (usually_last and one_year and len(set(as_last)) > 2):
        return "first"
    return None if usually_last else "unclear"
