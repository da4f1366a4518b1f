import hashlib
import logging
import traceback
from datetime import UTC, datetime, timedelta
from urllib.parse import quote_plus

import pytest
from fetch.mock_services import EIA_KEY, HOUR, PJM_KEY, TIME

from eas.errors import EasError, TransientError
from eas.sources.download import data_miner, eia, web
from eas.sources.download.feeds import Download


def download(feed, series, first, last):
    span = tuple(datetime(*end, tzinfo=UTC) for end in (first, last))
    return Download(feed=feed, hours={name: [span] for name in series.split()})


def pjm_rows(one):
    answer = data_miner.answer_to(one)
    if answer.refused:
        raise web.Refused(min(answer.refused.values()))
    return answer.rows


REGULATION = download("reg_zone_prelim_bill", "regulation", (2020, 3, 6), (2020, 3, 7, 23))
HENRY = download("henry_hub", "RNGWHHD", (2020, 3, 1), (2020, 3, 31, 23))
CLIENTS = {"pjm": lambda: pjm_rows(REGULATION), "eia": lambda: eia.download_rows(HENRY)}
either_client = pytest.mark.parametrize("get", CLIENTS.values(), ids=CLIENTS)


def texts(rows):
    return sorted(map(web.row_text, rows))


def served(mock, one):
    """What the mock holds of an LMP download, got with no request."""
    rows = mock.rows(one.feed, *(end.replace(tzinfo=None) for end in one.span))
    return texts(row for row in rows if str(row["pnode_id"]) in one.hours)


@pytest.mark.parametrize(("per_minute", "pages"), [(None, 16), ("600", 48)])
def test_pages_are_joined_within_the_rate_limit(mock, clock, monkeypatch, per_minute, pages):
    if per_minute:
        monkeypatch.setenv("PJM_REQUESTS_PER_MINUTE", per_minute)
        mock.requests_per_minute = int(per_minute)
    mock.most_rows, started = 48 // pages, clock.monotonic()
    assert texts(CLIENTS["pjm"]()) == texts(
        mock.rows(REGULATION.feed, datetime(2020, 3, 6), datetime(2020, 3, 7, 23))
    )
    assert (len(mock.requests), mock.refusals) == (pages, [])
    assert clock.monotonic() - started < pages * 66 / mock.requests_per_minute


def test_a_non_member_who_claims_a_members_rate_is_slowed_and_loses_nothing(mock, monkeypatch):
    monkeypatch.setenv("PJM_REQUESTS_PER_MINUTE", "600")
    mock.most_rows = 3
    assert len(CLIENTS["pjm"]()) == 48
    assert [status for status, _ in mock.refusals] == [429, 429]


FAULTS = [429, 500, 503, "hang-up", "cut connection", "empty", "half JSON", "web page", "no total"]
FAULTS += ["no items", "no match", "short page", "page with a hole", "other total"]


@either_client
@pytest.mark.parametrize("page", [0, 1])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_on_any_page_changes_no_row(mock, get, page, fault):
    mock.most_rows = 18
    sound = texts(get())
    mock.faults.extend([None] * page + [fault])
    assert texts(get()) == sound
    assert len(sound) > 20
    assert not mock.faults


def test_a_time_out_is_tried_again(mock, monkeypatch):
    monkeypatch.setattr(web, "REPLY_SECONDS", 0.5)
    mock.faults.append("silence")
    assert len(CLIENTS["pjm"]()) == 48


@either_client
@pytest.mark.parametrize("fault", [429, 502, "no items", "empty"])
def test_a_lasting_fault_is_transient(mock, get, fault):
    mock.faults.extend([fault] * 100)
    with pytest.raises(TransientError, match="failed 6 times in a row"):
        get()
    assert len(mock.requests) == 6


@pytest.mark.parametrize(("client", "variable"), [("pjm", "PJM_API_KEY"), ("eia", "EIA_API_KEY")])
def test_a_bad_key_is_not_tried_again(mock, monkeypatch, client, variable):
    monkeypatch.setenv(variable, "mistyped")
    with pytest.raises(EasError, match=f"refused the key.*Check {variable}") as caught:
        CLIENTS[client]()
    assert not isinstance(caught.value, TransientError)
    assert len(mock.requests) == 1


@either_client
@pytest.mark.parametrize("fault", [302, 400, 403, 500, "hang-up"])
def test_no_key_reaches_a_log_or_a_message(mock, caplog, get, fault):
    caplog.set_level(logging.DEBUG)
    mock.faults.extend([fault] * 6)
    with pytest.raises(EasError) as caught:
        get()
    said = caplog.text + "".join(traceback.format_exception(caught.value))
    assert not [key for key in (PJM_KEY, EIA_KEY, quote_plus(EIA_KEY)) if key in said]
    assert "/moved" not in [feed for feed, _ in mock.requests]


@pytest.mark.parametrize(
    ("variable", "value"),
    [
        ("PJM_API_KEY", '"quoted"'),
        ("PJM_API_KEY", "two\nlines"),
        ("PJM_API_URL", "127.0.0.1/api"),
        ("PJM_API_URL", "http://127.0.0.1:port"),
        ("PJM_REQUESTS_PER_MINUTE", "0"),
        ("PJM_REQUESTS_PER_MINUTE", "601"),
        ("PJM_REQUESTS_PER_MINUTE", "fast"),
    ],
)
def test_a_bad_variable_is_named(mock, monkeypatch, variable, value):
    monkeypatch.setenv(variable, value)
    with pytest.raises(EasError, match=f"^{variable} must be"):
        CLIENTS["pjm"]()
    assert not mock.requests


def test_the_archive_is_asked_by_type_and_a_year_at_a_time(mock):
    zone = download("da_hrl_lmps", "51298", (2018, 12, 31), (2019, 1, 1, 4))
    assert texts(pjm_rows(zone)) == served(mock, zone)
    assert [(query[TIME], query["type"]) for _, query in mock.requests] == [
        ("2018-12-31 00:00 to 2018-12-31 23:00", "ZONE"),
        ("2019-01-01 00:00 to 2019-01-01 04:00", "ZONE"),
    ]


@pytest.mark.parametrize("shift_hours", [0, -4, 13, 24, -31, 47])
def test_the_archives_end_is_found_at_whatever_hour_it_lies(mock, shift_hours):
    mock.cut_off_shift = shift_hours * HOUR
    hub = download("rt_hrl_lmps", "51288", (2019, 6, 10), (2019, 6, 20))
    assert texts(pjm_rows(hub)) == served(mock, hub)
    assert {message for _, message in mock.refusals} <= {"the range straddles the archive's end"}
    assert len(mock.requests) <= 16


EVERY_FEED = {
    "da_hrl_lmps": "51298",
    "rt_hrl_lmps": "51288",
    "hrl_load_metered": "BGE",
    "ancillary_services": "RTOSYNCHRONIZEDRESERVE",
    "reg_zone_prelim_bill": "regulation",
    "solar_gen": "WEST",
    "wind_gen": "RTO",
}


def hours_of(rows):
    return sorted(datetime.fromisoformat(row[TIME]) for row in rows)


@pytest.mark.parametrize("feed", EVERY_FEED)
@pytest.mark.parametrize("year", [2018, 2020])
def test_no_request_crosses_the_utc_new_year(mock, feed, year):
    rows = pjm_rows(download(feed, EVERY_FEED[feed], (year, 12, 31, 22), (year + 1, 1, 1, 1)))
    assert hours_of(rows) == [datetime(year, 12, 31, 22) + n * HOUR for n in range(4)]
    assert [(query[TIME][:4], query[TIME][20:24]) for _, query in mock.requests] == [
        (str(one), str(one)) for one in (year, year + 1)
    ]


@pytest.mark.parametrize("feed", EVERY_FEED)
@pytest.mark.parametrize(("shift_hours", "edge_hours"), [(0, 0), (13, 1), (13, 4), (-20, 3)])
def test_only_the_hours_refused_at_the_edge_are_lost(mock, feed, shift_hours, edge_hours):
    mock.archived_feeds, mock.cut_off_shift, mock.edge_hours = {feed}, shift_hours * HOUR, edge_hours
    answer = data_miner.answer_to(download(feed, EVERY_FEED[feed], (2019, 6, 5), (2019, 6, 25)))
    refused = [datetime(2019, 6, 15, 4) + (shift_hours + n) * HOUR for n in range(-edge_hours, edge_hours)]
    assert sorted(hour.replace(tzinfo=None) for hour in answer.refused) == refused
    asked = [datetime(2019, 6, 5) + n * HOUR for n in range(20 * 24 + 1)]
    assert hours_of(answer.rows) == [hour for hour in asked if hour not in refused]
    assert len(mock.requests) <= 40


def test_a_refusal_that_no_split_mends_takes_six_requests(mock):
    mock.refuses = lambda *_: True
    answer = data_miner.answer_to(download("wind_gen", "RTO", (2020, 1, 1), (2020, 11, 30, 23)))
    assert (answer.rows, len(answer.refused), len(mock.requests)) == ([], 335 * 24, 6)


def test_a_zone_that_was_once_typed_as_an_aggregate_is_still_found(mock):
    mock.earlier_types = {51298: (datetime(2017, 8, 1, 4), "AGGREGATE")}
    zones = download("da_hrl_lmps", "51292 51298", (2017, 7, 30), (2017, 8, 2))
    assert texts(pjm_rows(zones)) == served(mock, zones)
    assert [query.get("type") for _, query in mock.requests] == ["ZONE", None, "AGGREGATE"]


def test_a_download_keeps_the_digest_under_which_the_first_release_saved_it():
    saved = '{"feed":"wind_gen","hours":{"RTO":[["2020-01-01T00:00:00Z","2020-01-02T00:00:00Z"]]}}'
    assert Download.model_validate_json(saved).digest == hashlib.sha256(saved.encode()).hexdigest()[:16]


def test_rows_that_a_filter_lets_through_are_dropped(mock):
    bus = download("da_hrl_lmps", "5021", (2020, 3, 1), (2020, 3, 1, 5))
    assert [row["pnode_id"] for row in pjm_rows(bus)] == [5021] * 6  # not 50210


@pytest.mark.parametrize(
    ("first_day", "last_day", "traded"),
    [(1, 4, ["02-28", "03-02", "03-03"]), (7, 8, ["03-06", "03-09"]), (11, 11, ["03-10"])],
)
def test_gas_takes_the_fewest_trade_dates_that_price_the_days(first_day, last_day, traded):
    days = download("henry_hub", "RNGWHHD", (2020, 3, first_day), (2020, 3, last_day, 23))
    assert sorted(row["period"][5:] for row in eia.download_rows(days)) == traded


@pytest.mark.parametrize("days_without", [0, 30])
def test_an_hour_that_lacks_a_load_area_is_dropped(mock, days_without):
    begin = datetime(2020, 3, 1, 12)

    def without_smeco(feed, time, row):
        return (
            None if row["load_area"] == "SMECO" and begin <= time <= begin + timedelta(days_without) else row
        )

    mock.edit = without_smeco
    rows = pjm_rows(download("hrl_load_metered", "PEPCO BGE", (2020, 3, 1, 12), (2020, 3, 1, 12)))
    assert [row["load_area"] for row in rows] == ["BC"]
