from datetime import date

import numpy as np
import pytest

from eas.errors import EasError
from eas.pjm.periods import DeliveryYear, calendar_hours, hours_between, nerc_holidays


@pytest.mark.parametrize(("start", "on", "off"), [(2022, 4080, 4680), (2027, 4128, 4656)])
def test_block_hours(start, on, off):
    on_peak = DeliveryYear(start).hours.on_peak
    assert (on_peak.sum(), (~on_peak).sum()) == (on, off)


def test_a_sunday_holiday_moves_to_monday_and_a_saturday_one_stays():
    assert date(2022, 12, 26) in nerc_holidays(2022)
    assert not hours_between(date(2022, 12, 26), date(2022, 12, 26)).on_peak.any()
    # 4 July 2026 is a Saturday: the Friday before and the Monday after are working days.
    assert hours_between(date(2026, 7, 3), date(2026, 7, 6)).on_peak.sum() == 32


def test_floating_holidays():
    assert {date(2021, 5, 31), date(2021, 9, 6), date(2021, 11, 25)} <= nerc_holidays(2021)
    assert {date(2018, 5, 28), date(2018, 9, 3), date(2018, 11, 22)} <= nerc_holidays(2018)


def test_peak_is_hours_beginning_7_to_22():
    hours = hours_between(date(2023, 1, 4), date(2023, 1, 4))
    assert np.flatnonzero(hours.on_peak).tolist() == list(range(7, 23))
    assert hours.time_utc[0] == np.datetime64("2023-01-04T05")


def test_clock_changes():
    assert hours_between(date(2023, 3, 12), date(2023, 3, 12)).clock_hour[:4].tolist() == [0, 1, 3, 4]
    assert hours_between(date(2022, 11, 6), date(2022, 11, 6)).clock_hour[:4].tolist() == [0, 1, 1, 2]
    assert (len(calendar_hours(2019)), len(calendar_hours(2020))) == (8760, 8784)


def test_an_outage_is_whole_days_and_may_span_the_new_year():
    hours = DeliveryYear(2022).hours
    assert hours.within("10-01", "10-14").sum() == 14 * 24
    assert hours.within("12-30", "01-02").sum() == 4 * 24
    assert hours.within("11-06", "11-06").sum() == 25


@pytest.mark.parametrize(
    "text", ["2026/2027", "2026/27", "26/27", "2026-2027", " 2026 / 2027", "DY 2026\u201327"]
)
def test_spellings_of_a_year(text):
    assert str(DeliveryYear.parse(text)) == "2026/2027"


@pytest.mark.parametrize("text", ["2026", "2026/2028", "2027/2026", ""])
def test_what_is_no_delivery_year(text):
    with pytest.raises(EasError, match="2026/2027"):
        DeliveryYear.parse(text)
