import csv
import gzip
from datetime import date

import pytest
from sources.ingesting import read, workbook, write

from eas.errors import EasError
from eas.sources.options import ReadOptions
from eas.sources.parsing.reading import NearMiss, NotMarketData
from eas.warehouse.ingest import ingest


@pytest.fixture
def given(tmp_path):
    return lambda text, **options: read(write(tmp_path / "file", text), **options)


def days(tables, point="TCO"):
    return {day.day: price for day, name, price in tables["gas_spot"] if name == point}


# Friday 19 and Monday 22 January 2024 are trade dates.
BY_FLOW, BY_TRADE = {19: 2, 22: 3}, {20: 2, 21: 2, 22: 2, 23: 3}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Flow Date,TCO,Waha\n2024-01-19,2,x\n2024-01-22,3,1\n", BY_FLOW),
        ("gas_day;Columbia Gas ($/MMBtu)\n19.01.2024;2,0\n22.01.2024;3,0\n", BY_FLOW),
        ("Prices by flow date\n,TCO\n2024-01-19,2\n2024-01-22,3\n", BY_FLOW),
        ("Date (flow),TCO\n2024-01-19,2\n2024-01-22,3\n", BY_FLOW),
        ("Flow Date,TCO\n2024-01-19,2\n2024-01-20,\u2014\n2024-01-21,N.A.\n2024-01-22,3\n", BY_FLOW),
        (",Waha,TCO\nGas Day,$/MMBtu,$/MMBtu\n2024-01-19,1,2\n2024-01-22,1,3\n", BY_FLOW),
        (
            "Waha,,TCO,\nGas Day,Price,Gas Day,Price\n1/19/2024,1,1/19/2024,2\n1/22/2024,1,1/22/2024,3\n",
            BY_FLOW,
        ),
        (
            "By flow date\nStart Date,End Date,TCO\n2024-01-20,2024-01-22,2\n2024-01-23,2024-01-23,3\n",
            BY_TRADE,
        ),
        ("TCO,Deal Dt\n2,2024-01-19\n3,2024-01-22\n", BY_TRADE),
        ("Trade Date,TCO\n2024-01-22,3\n2024-01-19,2\n", BY_TRADE),
        ("TCO Pool\nTrade Date,Low,High,Wtd Avg\n2024-01-19,1,4,2\n2024-01-22,1,4,3\n", BY_TRADE),
        ("Trade Date,Hub,Index\n2024-01-19,TCO,2\n2024-01-19,Waha,1\n2024-01-22,TCO,3\n", BY_TRADE),
        ("Spot and futures prices,Subject to change\nGas Day,TCO\n2024-01-19,2\n2024-01-22,3\n", BY_FLOW),
        ("Cash prices on a flow date basis\nDate,TCO\n2024-01-19,2\n2024-01-22,3\n", BY_FLOW),
        ("By flow date\nPeriod,TCO\n19-Jan-24,2\n22-Jan-24,3\n", BY_FLOW),
        (
            "Trade Date,Hub,Product,Unit,Price\n2024-01-19,TCO,Weekend,$/MMBtu,2\n"
            "2024-01-19,TTF,Feb24,EUR/MWh,30\n2024-01-22,TCO,Next Day,$/MMBtu,3\n",
            BY_TRADE,
        ),
        ("Trade Date,Flow Date,TCO\n2024-01-18,2024-01-19,2\n2024-01-19,2024-01-22,3\n", BY_FLOW),
        (
            "Trade Date,Flow Start,Flow End,Location,Midpoint ($/MMBtu)\n"
            "2024-01-19,2024-01-20,2024-01-22,TCO,2\n2024-01-22,2024-01-23,2024-01-23,TCO,3\n",
            BY_TRADE,
        ),
    ],
)
def test_a_table_that_says_what_its_dates_are_needs_no_option_and_heeds_none(given, text, expected):
    for options in ({}, {"gas_dates": "flow"}, {"gas_dates": "trade"}):
        tables, reading = given(text, **options)
        assert (days(tables), len(tables["gas_spot"])) == (expected, len(expected))
        assert (reading.warnings, reading.options_used) == ([], {})


@pytest.mark.parametrize("heading", ["Report Date", "As Of", "Unnamed: 0", "Trade or delivery date"])
def test_dates_under_any_other_heading_are_asked_about(given, heading):
    text = f"{heading},TCO\n2024-01-19,2\n2024-01-22,3\n"
    with pytest.raises(EasError, match="--gas-dates flow or trade"):
        given(text)
    assert days(given(text, gas_dates="trade")[0]) == BY_TRADE


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("Date,Henry Hub,,Date,TCO\n2024-01-15,3,,2024-01-17,9\n", "dates of its own"),
        ("Date,Henry Hub,Date.1,TCO\n2024-01-15,3,2024-01-15,9\n2024-01-16,3,2024-01-17,9\n", "of its own"),
        ("Henry Hub\nDate,Open,Close\n2024-01-15,3,3.1\n", "does not show that its figures are daily spot"),
        ("month,HENRY,TCO\n2026-06-01,3,2\n", "your own forward curves"),
        ("Gas Day,TCO,Tetco M3\n,Dth,Dth\n2024-01-15,5000,7000\n", "about 6,000, like volumes"),
        ("TCO\nDate,Price,Price\n2024-01-15,3,9\n", "does not show"),
        ("Expiry Date,TCO\n2024-01-29,3\n", "does not show"),
        ("Date,TCO (cents/MMBtu)\n2024-01-15,300\n", "says 'cents'"),
        ("Cash basis to Henry Hub\nDate,TCO\n2024-01-15,0.5\n", "says 'basis'"),
        ("Spot prices in C$/GJ\nDate,TCO\n2024-01-15,3\n", "says 'GJ'"),
        ("Daily change\nDate,TCO\n2024-01-15,0.1\n", "says 'change'"),
        ("Number of deals\nDate,TCO\n2024-01-15,32\n", "says 'Number of deals'"),
        ("Date,Hub,Type,Price\n2024-01-15,TCO,Basis,0.5\n", "Type says 'Basis'"),
        ("Date,Hub,Product,Price\n2024-01-15,TCO,Feb24,3\n", "Product says 'Feb24'"),
        ("Date,Hub,Price,Unit\n2024-01-15,TCO,10,EUR/MWh\n", "Unit says 'EUR/MWh'"),
        ("Date,Period,TCO\n2024-01-15,Month ahead,3\n", "Period says 'Month ahead'"),
    ],
)
def test_tables_that_could_be_misread_are_not_read_and_get_no_advice_of_a_name(given, text, reason):
    with pytest.raises(NearMiss, match=reason) as refusal:
        given(text, gas_dates="flow")
    assert "--name" not in str(refusal.value)


def test_output_by_fuel_is_not_called_gas_prices(given):
    with pytest.raises(NotMarketData) as refusal:
        given("Date,Gas,Coal\n2024-01-15,300,200\n")
    assert not isinstance(refusal.value, NearMiss)


def test_a_tab_and_a_title_that_name_two_points(tmp_path):
    def sheet(tab, title):
        return workbook(tmp_path / "a.xlsx", {tab: [[title], ["Gas Day", "Price"], ["2024-01-19", 2]]})

    for names in (("Transco Z5", "Transco Zone 5 South"), ("Tetco M2", "Tetco M3"), ("TCO", "Henry Hub")):
        with pytest.raises(NearMiss, match="may be two gas points"):
            read(sheet(*names))
    assert days(read(sheet("TCO", "TCO prices from Acme, 2015-2024"))[0]) == {19: 2}


def test_a_basis_given_as_spot_prices_is_warned_of(tmp_path):
    path = write(
        tmp_path / "a", "Gas Day,Henry,TCO\n2024-01-19,3,-0.6\n2024-01-20,3,0.1\n2024-01-21,3,-0.2\n"
    )
    [warning] = ingest(tmp_path / "w", [path]).files[0].warnings
    assert warning.startswith("Most gas spot prices of TCO are below zero")


def test_a_sheet_for_each_point(tmp_path):
    rows = [["Date", "Price"], [date(2024, 1, 19), 2], [date(2024, 1, 22), 3]]
    path = workbook(tmp_path / "a.xlsx", {"Chicago": rows, "Waha": rows, "TCO": rows, "Notes": [["Hello"]]})
    with pytest.raises(EasError, match="--gas-dates flow or trade"):
        read(path)
    tables, reading = read(path, gas_dates="trade")
    assert days(tables) == days(tables, "CHICAGO") == BY_TRADE
    assert reading.spellings == {"Chicago": "CHICAGO", "TCO": "TCO", "Waha": None}
    assert days(read(path, gas_dates="flow", names={"waha": "Waha"})[0], "WAHA") == BY_FLOW


def test_a_blank_is_a_gap_on_a_trading_day_but_not_on_a_holiday(given):
    text = "Trade Date,TCO,Henry\n2024-01-12,2,1\n2024-01-13,,\n2024-01-15,,\n2024-01-16,,1\n2024-01-17,4,1\n"
    tables, reading = given(text)
    assert days(tables) == {13: 2, 14: 2, 15: 2, 16: 2, 18: 4}
    assert reading.warnings == ["A trade date has no price, which leaves its days of flow missing (line 5)"]


def test_a_trading_day_with_no_row_is_not_bridged_in_silence(given):
    tables, reading = given("Trade Date,TCO\n2024-01-16,2\n2024-01-18,3\n")
    assert days(tables) == {17: 2, 18: 2, 19: 3}
    assert "no row for some trading days (1), the first 2024-01-17" in reading.warnings[0]


def test_dates_that_look_like_the_other_kind_are_warned_of(given):
    def table(wanted):
        return "Date,TCO\n" + "".join(f"2024-02-{n:02},2\n" for n in range(1, 17) if wanted(date(2024, 2, n)))

    assert (
        "look like trade dates"
        in given(table(lambda day: day.weekday() < 5), gas_dates="flow")[1].warnings[0]
    )
    assert "look like days of flow" in given(table(lambda _: True), gas_dates="trade")[1].warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "Flow Date,TCO,TCO New\n2024-01-19,2,2.5\n2024-01-22,,3\n",
        "gas_day,point,price\n2024-01-19,TCO,2\n2024-01-19,TCO New,2.5\n2024-01-22,TCO New,3\n",
    ],
)
def test_a_renamed_point_fills_only_the_days_that_the_old_name_lacks(given, text):
    tables, reading = given(text, names=["tco-new=TCO"])
    assert days(tables) == BY_FLOW
    assert reading.options_used == {"names": {"TCO New": "TCO"}}


def test_two_spellings_with_different_prices_are_not_merged(given):
    text = "Flow Date,TCO,Columbia Gas\n2024-01-19,2,2.5\n"
    with pytest.raises(EasError, match=r"'Columbia Gas' and 'TCO' are both read as TCO.*--name"):
        given(text)
    assert days(given(text, names={"Columbia Gas": "Other"})[0], "OTHER") == {19: 2.5}


@pytest.mark.parametrize(
    "text",
    [
        "Date,Chicago,Boston\n2024-01-19,21,30\n",
        "Date,Chicago Average\n2024-01-19,21\n",
        "Date,Name,Price\n2024-01-19,Bolts,3,4\n",
        "Date,Price\n2024-01-19,3\n",
        "Invoice Date,Chicago,Amount\n2024-01-19,3,4\n",
    ],
)
def test_other_dated_tables_are_not_taken_for_gas(given, text):
    with pytest.raises(NotMarketData, match="no header"):
        given(text, gas_dates="flow")


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("Date,Henry Hub\n2024-01-01,3\n2024-02-01,3\n", "weekly or monthly"),
        ("Basis\nDate,TCO\n2024-01-19,-0.5\n", "heading says 'Basis'"),
        ("Date,TCO,\n,Low,High\n2024-01-19,2,3\n", "several columns under each"),
        ("Trade Date,Delivery Date,Hub,Price\n2024-01-19,2024-06-01,TCO,3\n", "monthly or forward"),
        ("Date,TCO\n2024-01-19 01:00,2\n2024-01-19 02:00,2\n2024-01-19 03:00,2\n", "times of day"),
        ("Point,2024-01-19,2024-01-20\nTCO,2,3\n", "dates in columns"),
        ("trade_date,point,price\n2024-01-19,Waha,3\n", r"no point that is known here \(Waha\)"),
        ("Gas Day,Waha\n2024-01-19,3\n", r"no point that is known here \(Waha\)"),
    ],
)
def test_gas_tables_of_other_figures_say_what_they_are(given, text, reason):
    with pytest.raises(NearMiss, match=reason):
        given(text, gas_dates="flow")


def test_futures_that_lack_a_column_are_not_read_as_spot_prices(given):
    with pytest.raises(EasError, match="looks like plain gas_futures, but has no column quote"):
        given("trade_date,point,month,price\n2024-01-19,TCO,2026-06-01,3\n")


@pytest.mark.parametrize("names", [["TCO"], ["=TCO"], ["A=TCO", "a=HENRY"], {"A": ""}])
def test_bad_names_are_refused(names):
    with pytest.raises(ValueError, match=r"both names|two names"):
        ReadOptions(names=names)


def test_a_vendors_own_table_and_its_splice(real, tmp_path):
    with gzip.open(real / "gas" / "gas_spot.csv.gz", "rt") as file:
        expected = sorted(
            (date.fromisoformat(day), point, float(p)) for day, point, p in list(csv.reader(file))[1:]
        )
    path = write(tmp_path / "wide", gzip.decompress((real / "gas" / "vendor_wide.csv.gz").read_bytes()))
    rows = [row for row in read(path, gas_dates="flow")[0]["gas_spot"] if row[1] != "HENRY"]
    assert [row for row in rows if row[0].year < 2024] == [row for row in expected if row[0].year < 2024]
    spliced = read(path, gas_dates="flow", names={"Transco-Z6 (non-NY north)": "TRANSCO_Z6_NNY"})[0]
    assert [row for row in spliced["gas_spot"] if row[1] != "HENRY"] == expected
