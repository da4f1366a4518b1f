"""The days on which US energy futures settle, from the rules in data/exchange.toml."""

from collections.abc import Mapping
from datetime import date, timedelta
from functools import cache
from typing import Any

from dateutil.easter import easter

from eas.pjm.rules import nest, packaged

_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def is_exchange_day(day: date) -> bool:
    """Whether a settlement is scheduled for that day."""
    return day.weekday() < 5 and day not in _holidays(day.year)


@cache
def _holidays(year: int) -> frozenset[date]:
    rules = nest(packaged("exchange"))["holidays"].values()
    return frozenset(_observed(rule, year) for rule in rules if year >= rule.get("first_year", year))


def _observed(rule: Mapping[str, Any], year: int) -> date:
    if "days_from_easter" in rule:
        return easter(year) + timedelta(rule["days_from_easter"])
    day = date(year, rule["month"], rule["day"])
    if "weekday" in rule:
        return day + timedelta((_WEEKDAYS.index(rule["weekday"]) - day.weekday()) % 7)
    return day + timedelta(rule["moves"].get(_WEEKDAYS[day.weekday()], 0))
