"""Which historical hour and day each delivery hour and day takes."""

import calendar
from dataclasses import dataclass
from datetime import date
from functools import cache

import numpy as np

from eas.pjm.periods import (
    DeliveryYear,
    Flags,
    Ints,
    calendar_hours,
    days_between,
    is_business_day,
    nerc_holidays,
)
from eas.settings.choices import AlignBy

MONTHS = 12
CELLS = 2 * MONTHS  # a cell is a month and block: June on-peak, June off-peak, July on-peak...


def month_index(month_number: Ints) -> Ints:
    """0 for June to 11 for May."""
    return (month_number - 6) % MONTHS


@dataclass(frozen=True, eq=False)
class Alignment:
    hour: Ints  # for each delivery hour, its index among the shape year's hours
    on_peak: Flags  # the historical hour's block, which the delivery hour keeps; by weekday, the two agree
    cell: Ints
    day: Ints  # for each delivery day, its index among the shape year's days
    day_month: Ints


def _same_date(day: date, shape_year: int) -> date:
    """No spike is lost or multiplied."""
    return date(shape_year, day.month, min(day.day, calendar.monthrange(shape_year, day.month)[1]))


def _same_weekday(day: date, shape_year: int) -> date:
    """The nearest in the month, and the earlier of two. Working days and holidays never take each other."""
    if day in nerc_holidays(day.year):  # no month has two
        return next(holiday for holiday in nerc_holidays(shape_year) if holiday.month == day.month)
    first_weekday, length = calendar.monthrange(shape_year, day.month)
    numbers = range(1 + (day.weekday() - first_weekday) % 7, length + 1, 7)
    alike = (date(shape_year, day.month, number) for number in numbers)
    candidates = [other for other in alike if is_business_day(other) == is_business_day(day)]
    return min(candidates, key=lambda other: abs(other.day - day.day))


@cache
def align(year: DeliveryYear, shape_year: int, by: AlignBy) -> Alignment:
    """Each delivery day takes a day of the same month, and each of its hours the same Eastern clock hour."""
    days = days_between(year.first_day, year.last_day)
    match = _same_weekday if by is AlignBy.WEEKDAY else _same_date
    day = np.array([(match(d, shape_year) - date(shape_year, 1, 1)).days for d in days])

    delivery, history = year.hours, calendar_hours(shape_year)
    clock, wanted = history.day * 24 + history.clock_hour, day[delivery.day] * 24 + delivery.clock_hour
    hour = np.searchsorted(clock, wanted)  # the first of a repeated clock hour
    hour -= clock[hour] != wanted  # a skipped one takes the hour before
    on_peak = history.on_peak[hour]
    return Alignment(
        hour=hour.astype(np.int64),
        on_peak=on_peak,
        cell=2 * month_index(delivery.month) + ~on_peak,
        day=day,
        day_month=month_index(np.array([d.month for d in days])),
    )
