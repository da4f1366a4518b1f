"""The dates that a made-up market covers."""

from datetime import date, timedelta
from typing import NamedTuple

from eas.errors import EasError
from eas.pjm.exchange import is_exchange_day
from eas.pjm.periods import DeliveryYear, days_between
from eas.pjm.rules import known_years, packaged
from eas.settings.resolve import default_run

_DAYS_OF_TRADING = 150


class Span(NamedTuple):
    first_day: date  # of history
    last_day: date
    trade_dates: list[date]
    months: list[date]  # of the contracts
    ftr_auctions: dict[date, int]  # and the first year that each sells


def _exchange_days(first: date, last: date) -> list[date]:
    return [day for day in days_between(first, last) if is_exchange_day(day)]


PLAIN_YEAR = DeliveryYear(2022)
PLAIN = Span(
    date(2017, 1, 1),
    date(2020, 12, 31),
    _exchange_days(date(2020, 7, 1), date(2020, 12, 31)),
    [month for start in range(2021, 2029) for month in DeliveryYear(start).months],
    {date(2019, 12, 12): 2020, date(2020, 12, 10): 2021},
)


def span_for(year: DeliveryYear) -> Span:
    """What the year's rules call for."""
    dated = [known for known in known_years() if ("bra_date",) in packaged(f"years/{known.slug}")]
    if year not in dated:
        raise EasError(
            f"There is no demo of {year}, whose auction date eas does not know. "
            f"Give --year one from {dated[0]} to {dated[-1]}."
        )
    settings = default_run(str(year)).settings
    as_of, bra_date = settings.forwards.as_of, settings.bra_date
    assert as_of and bra_date  # the first follows from the second
    # A year of the historical method gets forwards too, and their shape years may begin a year sooner.
    first_year = min(*settings.shape_years, as_of.year - len(settings.shape_years))
    auction = bra_date - timedelta(1)  # so that no later one is awaited
    return Span(
        date(first_year, 1, 1),
        date(max(settings.shape_years) + 1, 1, 2),
        _exchange_days(as_of - timedelta(_DAYS_OF_TRADING), as_of),
        list(year.months),
        {auction: min(auction.year + 1, year.start)},
    )
