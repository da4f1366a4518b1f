import json
from datetime import date, datetime

import pytest
from sources.ingesting import read, workbook, write
from sources.samples import H4, H5, LMP_HEADER, SAMPLES, STAMPS, WINTER, five_minutes, utc

from eas.errors import EasError
from eas.sources.parsing.reading import NearMiss, NoRows, NotMarketData


@pytest.fixture
def given(tmp_path):
    return lambda text, **options: read(write(tmp_path / "file", text), **options)


@pytest.mark.parametrize("name", SAMPLES)
def test_each_layout_is_known_by_its_content_and_read_without_warnings(given, name):
    text, expected = SAMPLES[name]
    tables, reading = given(text)
    assert tables == expected
    assert reading.warnings == []
    assert reading.options_used == {}


def test_a_corrupt_total_gives_way_to_its_components_unless_kept(given):
    text = f"{LMP_HEADER}\n{WINTER[0]},51292,BGE,,,ZONE,,20,23.02,2,1,True,1\n"
    text += f"{WINTER[1]},51292,BGE,,,ZONE,,20,23.03,2,1,True,1\n"
    tables, reading = given(text)
    assert [row[3] for row in tables["lmp"]] == [23.02, 23]
    assert "--keep-lmp-totals" in reading.warnings[0] and "line 3" in reading.warnings[0]
    assert [row[3] for row in given(text, keep_lmp_totals=True)[0]["lmp"]] == [23.02, 23.03]


def test_a_bus_named_like_a_zone_is_not_that_zone(given):
    tables, _ = given(f"{LMP_HEADER}\n{WINTER[0]},777001,DAYTON,138 KV,T1,LOAD,DAY,20,23,2,1,True,1\n")
    assert tables["lmp"][0][1] == "DAYTON (777001)"
    with pytest.raises(EasError, match="'PECO' has the pnode id of BGE"):
        given(f"{LMP_HEADER}\n{WINTER[0]},51292,PECO,,,ZONE,,20,23,2,1,True,1\n")


def test_utc_and_eastern_times_must_agree(given):
    with pytest.raises(EasError, match=r"line 2, column datetime_beginning_ept: .* disagrees"):
        given(f"{STAMPS},rmccp,rmpcp\n1/13/2021 4:00,1/13/2021 4:00,1,1\n")


@pytest.mark.parametrize("stamps", ["2/4/2021 1:00,2/3/2021 20:00", "4/2/2021 1:00,3/2/2021 20:00"])
def test_the_two_time_columns_settle_the_order_of_day_and_month(given, stamps):
    tables, reading = given(f"{STAMPS},rmccp,rmpcp\n{stamps},1,1\n")
    assert tables["ancillary"][0][0] == utc(2021, 2, 4, 1)
    assert reading.warnings == []


def test_a_publishers_order_of_dates_is_not_assumed_silently(given):
    text = SAMPLES["cme.csv"][0].replace("01/14/2025", "01/02/2025")
    tables, reading = given(text)
    assert tables["gas_futures"][0][0] == date(2025, 1, 2)
    assert "--date-order day_first" in reading.warnings[0]
    assert given(text, date_order="day_first")[0]["gas_futures"][0][0] == date(2025, 2, 1)


def test_dates_swapped_by_a_day_first_excel_are_swapped_back_only_if_all_then_agree(tmp_path):
    rows = [
        [*STAMPS.split(","), "rmccp", "rmpcp"],
        [datetime(2021, 12, 1, 15), datetime(2021, 12, 1, 10), 1, 1],
        ["1/13/2021 4:00:00 AM", datetime(2021, 12, 1, 23), 2, 2],
    ]
    tables, reading = read(workbook(tmp_path / "a.xlsx", {"S": rows}))
    assert tables["ancillary"] == [(utc(2021, 1, 12, 15), "regulation", 2), (H4, "regulation", 4)]
    assert "swapped back" in reading.warnings[0]
    rows.append(["1/14/2021 4:00:00 AM", "1/14/2021 4:00:00 AM", 3, 3])
    with pytest.raises(EasError, match="disagrees"):
        read(workbook(tmp_path / "b.xlsx", {"S": rows}))


def test_dates_swapped_alike_in_both_columns_are_refused(tmp_path):
    rows = [
        [*STAMPS.split(","), "rmccp", "rmpcp"],
        [datetime(2021, 12, 1, 15), datetime(2021, 12, 1, 10), 1, 1],
        ["1/13/2021 15:00", "1/13/2021 10:00", 2, 2],
    ]
    with pytest.raises(EasError, match="swapped days and months"):
        read(workbook(tmp_path / "a.xlsx", {"S": rows}))


def test_half_converted_dates_with_nothing_to_check_them_by_are_refused(tmp_path):
    rows = [["gas_day", "point", "price"], [date(2021, 12, 1), "TCO", 2], ["1/13/2021", "TCO", 3]]
    with pytest.raises(EasError, match="swapped days and months"):
        read(workbook(tmp_path / "a.xlsx", {"S": rows}))


LOAD = f"{STAMPS},zone,load_area,mw\n"


def test_an_hour_that_lacks_a_load_area_is_left_out(given):
    both = f"{WINTER[0]},PL,PLCO,4000\n{WINTER[0]},PL,UGI,100\n"
    tables, reading = given(f"{LOAD}{both}{both}{WINTER[1]},PL,PLCO,3900\n")
    assert tables["load"] == [(H4, "PPL", 4100)]
    assert "lacks one of its load areas (line 6)" in reading.warnings[0]
    assert "may be too low" in given(f"{LOAD}{WINTER[0]},PL,UGI,100\n")[1].warnings[0]
    with pytest.raises(EasError, match=r"lines 3 and 4 give 100.0 and 101.0"):
        given(f"{LOAD}{both}{WINTER[0]},PL,UGI,101\n")


@pytest.mark.parametrize("rest", [[0], [0, 5, 10], [55]])
def test_part_of_an_hour_of_five_minute_prices_is_not_averaged(given, rest):
    header = f"{STAMPS},locale,service,mcp\n"
    tables, reading = given(header + five_minutes(range(0, 60, 5)) + five_minutes(rest, hour=17))
    assert tables["ancillary"] == [(utc(2024, 7, 15, 16), "synchronized", 28)]
    assert "lack the price of one or more" in reading.warnings[0]
    assert given(header + five_minutes(rest))[0] == {}


def test_henry_hub_leaves_the_flow_days_of_a_blank_or_a_long_hole_missing(given):
    tables, reading = given("DATE,DHHNGSP\n2021-01-21,2.5\n2021-01-22,.\n2021-01-25,2.7\n2021-06-01,3\n")
    assert [row[0] for row in tables["gas_spot"]] == [date(2021, 1, 22), date(2021, 1, 26), date(2021, 6, 2)]
    assert len(reading.warnings) == 2
    with pytest.raises(NearMiss, match="weekly or monthly"):
        given("DATE,DHHNGSP\n2021-01-08,2.5\n2021-01-15,2.6\n2021-01-22,2.7\n")


def test_an_average_outside_its_low_and_high_is_warned_of(given):
    _, reading = given(SAMPLES["ice_natgas.csv"][0].replace("2.55", "2.15"))
    assert "outside its row's low and high" in reading.warnings[0]
    assert "(line 5)" in reading.warnings[0]  # the header takes two lines


def test_eia_lmps_need_to_be_pjms_and_to_name_their_market(given):
    with pytest.raises(NearMiss, match="no LMP of a zone or hub"):
        given("Other Day-Ahead\nUTC Timestamp (Interval Ending),North LMP\n2021-01-13 05:00:00,20\n")
    with pytest.raises(EasError, match="day-ahead or real-time"):
        given(SAMPLES["eia_lmp.csv"][0].partition("\n")[2])


def test_gridstatus_times_need_their_offsets(given):
    with pytest.raises(EasError, match="no UTC offset"):
        given(SAMPLES["gridstatus.csv"][0].replace("-05:00", ""))


def ftr_sheet(*titles):
    return [
        *([title] for title in titles),
        ["Node", "PNODEID", "Period Type", "LMP"],
        [None, None, None, "24H", "On Peak", "Off Peak", "Wknd On Peak", "Daily Off Peak"],
        ["BGE", 51292, "YR1", 9000, 5000.125, None, 1500, 2500],
        ["BGE", 51292, "YR3", 700, -300, 1000],
        ["BGE", 51292, "ALL", 1, 1, 1],
    ]


def test_an_ftr_workbook_asks_for_what_it_does_not_say(tmp_path):
    sheets = {"Obligation Nodal Prices RD 1": ftr_sheet("2026-2029 Long Term"), "Option Prices": ftr_sheet()}
    path, day = workbook(tmp_path / "a.xlsx", sheets), date(2025, 6, 4)
    with pytest.raises(EasError, match="--ftr-auction-date") as refusal:
        read(path)
    assert "--ftr-first-year" not in str(refusal.value)
    assert read(path, ftr_auction_date=day)[0]["ftr"] == [
        (day, "2026/2027", "BGE", "daily_off_peak", 2500),
        (day, "2026/2027", "BGE", "on_peak", 5000.125),
        (day, "2026/2027", "BGE", "weekend_on_peak", 1500),
        (day, "2028/2029", "BGE", "off_peak", 1000),
        (day, "2028/2029", "BGE", "on_peak", -300),
    ]
    with pytest.raises(EasError, match="cannot have sold 2026/2027"):
        read(path, ftr_auction_date=date(2028, 6, 4))


def test_api_replies_that_are_empty_cut_short_or_not_daily(given):
    with pytest.raises(NoRows):
        given(json.dumps({"items": [], "totalRows": 0}))
    with pytest.raises(EasError, match="cannot be read as JSON"):
        given(SAMPLES["data_miner.json"][0][:-40])
    with pytest.raises(NearMiss, match="weekly"):
        given(SAMPLES["eia.json"][0].replace("daily", "weekly"))
    with pytest.raises(NotMarketData):
        given('{"name": "a manifest"}')


def test_a_header_that_lacks_one_column_is_a_mistake(given):
    with pytest.raises(EasError, match=r"looks like plain gas_spot, but has no column price.*prize"):
        given("gas_day,point,prize\n2021-01-13,TCO,2\n")
    with pytest.raises(NotMarketData):
        given("unit,zone,bus,gas_point\nOak,BGE,,\n")


def test_slips_of_the_pen_are_pointed_out(given):
    _, reading = given("time_utc,node,market,lmp,losses\n2021-01-13 05:00,WESTRN HUB,DA,20,1\n")
    assert "'losses' is not read" in reading.warnings[0]
    assert "Did you mean WESTERN HUB?" in reading.warnings[1]
    with pytest.raises(EasError, match=r"not a PJM zone\. Did you mean PEPCO"):
        given("time_utc,zone,load_mw\n2021-01-13 05:00,PEPKO,20\n")


NOVEMBER = ["2021-11-07 00:00,BGE,100\n", "2021-11-07 01:00,BGE,101\n", "2021-11-07 01:00,BGE,102\n"]
NOVEMBER += ["2021-11-07 02:00,BGE,103\n"]
EASTERN_LOAD = "time_ept,zone,load_mw\n"


@pytest.mark.parametrize("rows", [NOVEMBER, NOVEMBER[::-1]], ids=["oldest first", "newest first"])
def test_the_repeated_november_hour_needs_an_option(given, rows):
    text = EASTERN_LOAD + "".join(rows)
    with pytest.raises(EasError, match=r"--repeated-hour file_order or skip.*`repeated_hour` under"):
        given(text)
    in_order = given(text, repeated_hour="file_order")[0]["load"]
    assert in_order == [(utc(2021, 11, 7, 4 + n), "BGE", 100 + n) for n in range(4)]
    assert given(text, repeated_hour="skip")[0]["load"] == [in_order[0], in_order[3]]


def test_eastern_times_that_cannot_be_placed(given):
    with pytest.raises(EasError, match="has 1 of it"):
        given(EASTERN_LOAD + "".join(NOVEMBER[:2]), repeated_hour="file_order")
    with pytest.raises(EasError, match="clocks skipped"):
        given(f"{EASTERN_LOAD}2021-03-14 02:00,BGE,100\n")
    marked = given(f"{EASTERN_LOAD}2021-11-07 01:00 EST,BGE,100\n2021-01-13 00:00,BGE,90\n")[0]
    assert marked["load"] == [(H5, "BGE", 90), (utc(2021, 11, 7, 6), "BGE", 100)]
