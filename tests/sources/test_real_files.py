"""Publishers' own files, each compared with a separate and simple reading of it."""

import csv
from collections import defaultdict
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from statistics import fmean

import pytest
from python_calamine import CalamineWorkbook
from sources.ingesting import read

from eas.sources.parsing.reading import NearMiss


def records(path, titles=0):
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        return [row for row in csv.DictReader(list(file)[titles:]) if any(row.values())]


def sheet(path, index=0):
    return CalamineWorkbook.from_path(path).get_sheet_by_index(index).to_python()


def hour(row):
    text = row["datetime_beginning_utc"]
    form = "%m/%d/%Y %I:%M:%S %p" if text.endswith("M") else "%m/%d/%Y %H:%M"
    return datetime.strptime(text, form).replace(minute=0, tzinfo=UTC)


@pytest.mark.parametrize(
    "name",
    [
        "da_hrl_lmps_DOM_19",
        "da_hrl_lmps_bus",
        "da_hrl_lmps_hubs_2025",
        "rt_hrl_lmps_DOM_17",
        "rt_hrl_lmps_western_hub_2022",
        "rt_da_monthly_lmps_rto_2018_2019",
    ],
)
def test_lmps(real, name):
    path, expected = real / "layouts" / f"{name}.csv", {}
    for row in sorted(records(path), key=lambda row: row.get("version_nbr", "")):
        for market in ("da", "rt"):
            if f"total_lmp_{market}" in row:
                parts = ("total_lmp", "congestion_price", "marginal_loss_price")
                expected[hour(row), market.upper(), row["pnode_id"]] = [
                    float(row[f"{p}_{market}"]) for p in parts
                ]
    found = sorted((row[0], *row[2:]) for row in read(path)[0]["lmp"])
    assert found == sorted((*key[:2], *figures) for key, figures in expected.items())


def test_the_day_first_workbook_is_one_unbroken_run_of_hours(real):
    path = real / "layouts" / "da_hrl_lmps_rto_2016.xlsx"
    start = datetime(2016, 1, 1, 5, tzinfo=UTC)
    expected = [(start + timedelta(hours=n), row[9]) for n, row in enumerate(sheet(path)[1:])]
    assert [(row[0], row[3]) for row in read(path)[0]["lmp"]] == expected


def test_corrupt_totals_are_those_of_two_days(real):
    _, reading = read(real / "pepco" / "lmp" / "rt_da_monthly_lmps_2015_PEPCO.csv")
    assert ["48 cases" in warning for warning in reading.warnings] == [True]


def test_load_sums_to_the_files_own_rto_total(real):
    path, sums = real / "layouts" / "hrl_load_metered_2019_11.csv", defaultdict(float)
    for time, _, load_mw in read(path)[0]["load"]:
        sums[time] += load_mw
    totals = {hour(row): float(row["mw"]) for row in records(path) if row["zone"] == "RTO"}
    assert sums == pytest.approx(totals, abs=0.1)


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("layouts/ancillary_services", ["value"]),
        ("layouts/reserve_market_results", ["mcp"]),
        ("layouts/solar_gen", ["solar_generation_mw"]),
        ("layouts/wind_gen", ["wind_generation_mw"]),
        ("pepco/ancillary/reg_zone_prelim_bill_2016", ["rmccp", "rmpcp"]),
    ],
)
def test_hourly_series(real, name, columns):
    path, figures = real / f"{name}.csv", defaultdict(list)
    for row in records(path):
        figures[hour(row)].append(sum(float(row[column]) for column in columns))
    [rows] = read(path)[0].values()
    assert {row[0]: row[-1] for row in rows} == pytest.approx({t: fmean(f) for t, f in figures.items()})


def test_the_synchronized_summary_is_every_hour_of_november(real):
    path = real / "layouts" / "synchronized_reserve_summary_2017_11.csv"
    prices = [float(row["SRMCP ($/MWh)"]) for row in records(path, 2) if row["Subzone"].startswith("Non")]
    start = datetime(2017, 11, 1, 4, tzinfo=UTC)
    assert read(path)[0]["ancillary"] == [
        (start + timedelta(hours=n), "synchronized", price) for n, price in enumerate(prices)
    ]


def test_futures(real):
    path = real / "layouts" / "nymex_future.csv"
    m3 = [float(row["SETTLE"]) for row in records(path) if row["PRODUCT SYMBOL"] == "NX"]
    assert [row[4] for row in read(path)[0]["gas_futures"] if row[1] == "TETCO_M3"] == m3
    path = real / "pepco" / "futures" / "icecleared_power_2022_12_16.xlsx"
    rows = read(path)[0]["power_futures"]
    west = [row[7] for row in sheet(path) if row[4:6] == ["PJC", "F"]]
    assert [row[4] for row in rows if (row[1], row[3]) == ("WESTERN HUB", "on_peak")] == west
    assert len({row[1] for row in rows}) == 3 + 18


def test_gas_flows_on_the_days_after_its_trade(real):
    path = real / "layouts" / "eia_henry_hub_daily.xls"
    flows = {day: price for day, _, price in read(path)[0]["gas_spot"]}
    trades = sheet(path, 1)[3:]
    for (day, price), (following, _) in pairwise(trades):
        assert flows.get(day + timedelta(1), "") == flows.get(following, "") == price
    path = real / "layouts" / "ice_natgas-2016final.xlsx"
    flows = {day: price for day, point, price in read(path)[0]["gas_spot"] if point == "TETCO_M3"}
    assert all(flows[row[2]] == flows[row[3]] == row[6] for row in sheet(path) if row[0] == "TETCO-M3")


def test_another_markets_file_is_refused(real):
    with pytest.raises(NearMiss, match="not PJM's"):
        read(real / "layouts" / "eia_layout_specimen_caiso.csv")


@pytest.mark.parametrize(("folder", "what"), [("postings", "planning parameters"), ("results", "results of")])
def test_pjms_auction_workbooks_are_called_what_they_are(real, folder, what):
    for path in (real / folder).iterdir():
        with pytest.raises(NearMiss, match=what):
            read(path)


def test_eias_sheet_of_contents_is_not_taken_for_prices(real):
    _, reading = read(real / "layouts" / "eia_henry_hub_daily.xls")
    assert not any("Contents" in warning for warning in reading.warnings)
