"""Delivery years, Eastern clock time and the on-peak calendar."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from eas.errors import EasError

EASTERN = "America/New_York"
BLOCKS = ("on_peak", "off_peak")
FIRST_PEAK_HOUR, LAST_PEAK_HOUR = 7, 22
GAS_DAY_START_HOUR = 10

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


@dataclass(frozen=True, order=True)
class DeliveryYear:
    """1 June of `start` to 31 May of the next year."""

    start: int

    @classmethod
    @cache
    def parse(cls, text: str) -> "DeliveryYear":
        """Read 2026/2027, 2026/27, 26/27, 2026-2027 or DY 2026/27."""
        pattern = r"(?:dy|py)?\s*(\d{4}|\d{2})\s*[-/_\u2013\u2014 ]\s*(\d{4}|\d{2})"
        if match := re.fullmatch(pattern, text.strip(), re.IGNORECASE):
            first, second = (int(part) + (2000 if len(part) == 2 else 0) for part in match.groups())
            if second == first + 1 and 2000 <= first < 2100:
                return cls(first)
        raise EasError(f'{text!r} is not a delivery year. Write two years in a row, as in "2026/2027".')

    def __str__(self) -> str:
        return f"{self.start}/{self.start + 1}"

    @property
    def slug(self) -> str:
        """The year as it stands in file names."""
        return f"{self.start}-{self.start + 1}"

    @property
    def first_day(self) -> date:
        return date(self.start, 6, 1)

    @property
    def last_day(self) -> date:
        return date(self.start + 1, 5, 31)

    @property
    def days(self) -> int:
        return (self.last_day - self.first_day).days + 1

    @property
    def months(self) -> list[date]:
        return [date(self.start + (month < 6), month, 1) for month in (*range(6, 13), *range(1, 6))]

    @property
    def hours(self) -> "Hours":
        return hours_between(self.first_day, self.last_day)


@dataclass(frozen=True, eq=False)
class Hours:
    """Every hour of a run of Eastern days, as parallel read-only arrays."""

    first_day: date
    time_utc: NDArray[np.datetime64]  # hour beginning, in microseconds
    day: Ints  # Eastern days since `first_day`
    month: Ints  # 1 to 12
    day_of_month: Ints
    clock_hour: Ints
    on_peak: Flags

    def __len__(self) -> int:
        return len(self.day)

    @property
    def gas_day(self) -> Ints:
        """Each hour's gas day, counted like `day`. The first ten hours take the first day's."""
        return np.maximum(self.day - (self.clock_hour < GAS_DAY_START_HOUR), 0)

    def within(self, first: str, last: str) -> Flags:
        """Hours of the whole days from `first` to `last` (MM-DD), which may span the new year."""
        low, high = (int(text.replace("-", "")) for text in (first, last))
        month_day = self.month * 100 + self.day_of_month
        after, before = month_day >= low, month_day <= high
        return after & before if low <= high else after | before


@cache
def nerc_holidays(year: int) -> frozenset[date]:
    """The six NERC holidays as observed: Sunday's move to Monday, and Saturday's stay."""

    def first_weekday(weekday: int, start: date) -> date:
        return start + timedelta((weekday - start.weekday()) % 7)

    fixed = (date(year, 1, 1), date(year, 7, 4), date(year, 12, 25))
    return frozenset(
        {
            *(day + timedelta(day.weekday() == 6) for day in fixed),
            first_weekday(0, date(year, 5, 25)),
            first_weekday(0, date(year, 9, 1)),
            first_weekday(3, date(year, 11, 22)),
        }
    )


def is_business_day(day: date) -> bool:
    return day.weekday() < 5 and day not in nerc_holidays(day.year)


def days_between(first: date, last: date) -> list[date]:
    """Both ends included."""
    return [first + timedelta(n) for n in range((last - first).days + 1)]


def eastern_day(instant: datetime) -> date:
    return instant.astimezone(ZoneInfo(EASTERN)).date()


def eastern_today() -> date:
    return eastern_day(datetime.now(UTC))


def midnight_utc(day: date) -> datetime:
    """The instant at which an Eastern day begins."""
    return datetime(day.year, day.month, day.day, tzinfo=ZoneInfo(EASTERN)).astimezone(UTC)


_CLOCK_HOURS = {23: np.r_[0:2, 3:24], 24: np.arange(24), 25: np.r_[0:2, 1:24]}


@cache
def hours_between(first: date, last: date) -> Hours:
    """The hours of the Eastern days `first` to `last`, both included."""
    days = days_between(first, last)
    starts = [midnight_utc(day) for day in (*days, last + timedelta(1))]
    lengths = np.diff([int(start.timestamp()) // 3600 for start in starts])
    clock_hour = np.concatenate([_CLOCK_HOURS[int(length)] for length in lengths])
    business = np.repeat([is_business_day(day) for day in days], lengths)
    start = np.datetime64(starts[0].replace(tzinfo=None), "us")
    hours = Hours(
        first_day=first,
        time_utc=start + np.arange(len(clock_hour)) * np.timedelta64(1, "h"),
        day=np.repeat(np.arange(len(days)), lengths),
        month=np.repeat([day.month for day in days], lengths),
        day_of_month=np.repeat([day.day for day in days], lengths),
        clock_hour=clock_hour,
        on_peak=business & (clock_hour >= FIRST_PEAK_HOUR) & (clock_hour <= LAST_PEAK_HOUR),
    )
    for array in vars(hours).values():
        if isinstance(array, np.ndarray):
            array.flags.writeable = False  # the cache hands the same arrays to every caller
    return hours


def calendar_hours(year: int) -> Hours:
    return hours_between(date(year, 1, 1), date(year, 12, 31))
