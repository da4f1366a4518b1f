"""Which historical hour and day each delivery hour and day takes."""

import calendar
from dataclasses import dataclass
from datetime import date
from functools import cache

import numpy as np

from eas.pjm.periods import DeliveryYear, Flags, Ints, calendar_hours, days_between

MONTHS = 12
CELLS = 2 * MONTHS  # a cell is a month and block: June on-peak, June off-peak, July on-peak...


def month_index(month_number: Ints) -> Ints:
    """0 for June to 11 for May."""
    return (month_number - 6) % MONTHS


@dataclass(frozen=True, eq=False)
class Alignment:
    hour: Ints  # for each delivery hour, its index among the shape year's hours
    on_peak: Flags  # the historical hour's block, which the delivery hour keeps
    cell: Ints
    day: Ints  # for each delivery day, its index among the shape year's days
    day_month: Ints


@cache
def align(year: DeliveryYear, shape_year: int) -> Alignment:
    """Match on month, day and Eastern clock hour, so that no spike is lost or multiplied."""
    days = days_between(year.first_day, year.last_day)
    last_of_february = 29 if calendar.isleap(shape_year) else 28
    mapped = [
        date(shape_year, d.month, min(d.day, last_of_february) if d.month == 2 else d.day) for d in days
    ]
    day = np.array([(d - date(shape_year, 1, 1)).days for d in mapped])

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
