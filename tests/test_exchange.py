from datetime import date, timedelta

import holidays
import pytest

from eas.pjm.exchange import is_exchange_day

# Days of mourning and a hurricane, which no schedule holds.
UNSCHEDULED = {
    date(2012, 10, 29),
    date(2012, 10, 30),
    date(2018, 12, 5),
    date(2025, 1, 9),
}


def test_every_day_of_fifty_years_agrees_with_an_independent_calendar():
    """Energy futures go unsettled on the stock exchange's holidays, though they trade for part of some."""
    closed = holidays.financial_holidays("NYSE", years=range(2008, 2058)).keys() - UNSCHEDULED
    first = date(2008, 1, 1)
    days = [first + timedelta(n) for n in range((date(2058, 1, 1) - first).days)]
    assert [day for day in days if is_exchange_day(day) != (day.weekday() < 5 and day not in closed)] == []


@pytest.mark.parametrize(
    ("day", "settles"),
    [
        ("2025-06-18", True),
        ("2025-06-19", False),
        ("2025-06-20", True),
        ("2021-06-18", True),  # Juneteenth was first kept in 2022
        ("2022-06-20", False),  # for a Sunday
        ("2027-06-18", False),  # for a Saturday
        ("2020-07-03", False),
        ("2021-12-24", False),
        ("2021-12-31", True),  # a Saturday New Year is not moved
        ("2023-01-02", False),
        ("2024-03-29", False),  # Good Friday
        ("2024-04-01", True),
        ("2024-10-14", True),  # Columbus Day and Veterans Day close only the banks
        ("2024-11-11", True),
        ("2024-11-29", True),
        ("2024-11-30", False),
    ],
)
def test_days_typed_from_a_calendar(day, settles):
    assert is_exchange_day(date.fromisoformat(day)) == settles
