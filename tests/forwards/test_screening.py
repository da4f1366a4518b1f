"""Faults put into lifelike series, and the false alarms on real ones."""

import gzip
from collections import Counter
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from markets import AS_OF, HUB, MONTHS, Market

from eas.demo import history as made_up
from eas.forwards.screening import screener
from eas.forwards.screening.findings import Sign, as_warnings
from eas.forwards.screening.history import Axis, screen_gas, screen_hourly
from eas.forwards.screening.settlements import screen_settlements, screen_strips
from eas.forwards.screening.timing import out_of_step
from eas.settings.resolve import load_run
from eas.sources.options import ReadOptions
from eas.sources.parsing.reading import Reading
from eas.sources.recognise import read_file
from eas.warehouse.history import Series, lmp, series
from eas.workflows.check import check
from eas.workflows.loader import open_loader

DAYS, HOURS = Axis(2017, 2020, daily=True), Axis(2017, 2020, daily=False)
TCO = series("gas_spot", "TCO")
MARCH_1 = 59  # of 2017, a Wednesday


def in_packages(prices):
    """Saturday to Monday share a price. 1 January 2017 was a Sunday."""
    day = np.arange(len(prices))
    return prices[np.maximum(day - np.select([day % 7 == 0, day % 7 == 1], [1, 2]), 0)]


@pytest.fixture(scope="module")
def gas():
    rng = np.random.default_rng(1)
    common = 3 + 0.4 * made_up.wander(rng, DAYS.length, 20)
    return {
        series("gas_spot", point): in_packages(common + rng.normal(0, 0.03, DAYS.length)).round(3)
        for point in ("TCO", "HENRY", "CHICAGO", "MICHCON")
    }


@pytest.fixture(scope="module")
def hourly():
    rng = np.random.default_rng(2)
    base = made_up.system(rng)
    found = {series("load", "BGE"): (3600 * base.demand).round(1)}
    for node in ("BGE", "PEPCO", HUB):
        for (market,), rows in made_up.node_lmps(rng, base, node, 0.1).group_by("market"):
            found[lmp(node, market)] = rows["lmp"].to_numpy()
    for (product,), rows in made_up.ancillary(rng, base).group_by("product"):
        found[series("ancillary", product)] = rows["price"].to_numpy()
    return found


def spoilt(held, one, first, figures):
    values = held[one].copy()
    values[first : first + len(figures)] = figures
    return held | {one: values}


def seen(findings):
    return [(finding.series, finding.sign) for finding in findings]


def test_sound_series_pass(gas, hourly):
    assert screen_gas(gas, {}, DAYS) == screen_hourly(hourly, HOURS) == []


@pytest.mark.parametrize(
    ("figures", "sign", "where"),
    [
        ([7.0] * 10, Sign.FLAT, "2017-03-01 to 2017-03-10 (10 days, at 7)"),
        ([0.0], Sign.ZERO, "2017-03-01 (1 day)"),
        ([0.0] * 31, Sign.ZERO, "2017-03-01 to 2017-03-31 (31 days)"),
        (np.linspace(5, 6, 8), Sign.LINE, "2017-03-01 to 2017-03-08 (8 days, from 5 to 6)"),
        (np.linspace(5, 5.13, 61).round(2), Sign.LINE, "2017-03-01 to 2017-04-30"),
        (np.geomspace(5, 9, 31).round(3), Sign.LINE, "2017-03-01 to 2017-03-31"),
        (in_packages(np.arange(90) / 10)[MARCH_1:], Sign.LINE, "2017-03-01 to 2017-03-31"),
        (5 + np.cumsum([day % 7 > 1 for day in range(59, 90)]) / 10, Sign.LINE, "2017-03-01 to 2017-03-31"),
        ([310.0], Sign.FAR, "2017-03-01 (1 day, 310 between"),
        ([0.031], Sign.FAR, "2017-03-01 (1 day, 0.031 between"),
    ],
)
def test_a_fault_in_gas_is_named_with_its_days(gas, figures, sign, where):
    [finding] = screen_gas(spoilt(gas, TCO, MARCH_1, figures), {}, DAYS)
    assert (finding.series, finding.sign, finding.where[: len(where)]) == ("gas_spot TCO", sign, where)


@pytest.mark.parametrize(
    "figures",
    [[7.0] * 9, [6, 25, 140, 45, 45, 45, 8], [0.9, 0.3, 0.0, -0.4, 0.2]],
    ids=["flat", "cold", "glut"],
)
def test_what_a_gas_market_does_passes(gas, figures):
    assert screen_gas(spoilt(gas, TCO, MARCH_1, figures), {}, DAYS) == []


def test_a_spike_that_another_point_shares_passes(gas):
    both = spoilt(spoilt(gas, TCO, MARCH_1, [40.0]), series("gas_spot", "CHICAGO"), MARCH_1, [9.0])
    assert screen_gas(both, {}, DAYS) == []


@pytest.mark.parametrize(("lag", "how"), [(-1, "1 day before"), (1, "1 day after"), (2, "2 days after")])
def test_a_point_out_of_step_is_named_and_the_others_are_not(gas, lag, how):
    moved = spoilt(gas, TCO, 365, np.roll(gas[TCO], lag)[365 : 365 + 181])
    [finding] = screen_gas(moved, {}, DAYS)
    assert finding.series == "gas_spot TCO"
    assert finding.where.startswith(f"from about 2018-01-01 to 2018-06-30 it moves {how} gas_spot HENRY")


def test_of_two_points_that_disagree_both_are_named(gas):
    two = {TCO: np.roll(gas[TCO], 1), series("gas_spot", "HENRY"): gas[series("gas_spot", "HENRY")]}
    assert sorted(seen(screen_gas(two, {}, DAYS))) == [
        ("gas_spot HENRY", Sign.STEP),
        ("gas_spot TCO", Sign.STEP),
    ]


BGE, LOAD = lmp("BGE", "DA"), series("load", "BGE")
REGULATION, SYNCHRONIZED, NON_SYNCHRONIZED = (
    series("ancillary", product) for product in ("regulation", "synchronized", "non_synchronized")
)


@pytest.mark.parametrize(
    ("one", "figures", "sign"),
    [
        (BGE, [31.5] * 12, Sign.FLAT),
        (BGE, [0.0], Sign.ZERO),
        (lmp("BGE", "RT"), [0.0] * 48, Sign.ZERO),
        (BGE, np.linspace(100, 131, 24).round(2), Sign.LINE),
        (BGE, [9999.0], Sign.FAR),
        (lmp("BGE", "RT"), [3700.0], None),
        (lmp("BGE", "RT"), [4.0, 0.0, -3.0], None),
        (LOAD, [0.0], Sign.ZERO),
        (LOAD, [3000.0] * 24, Sign.FLAT),
        (REGULATION, [0.0] * 6, None),
        (REGULATION, [0.0] * 24, Sign.FLAT),
        (SYNCHRONIZED, [0.0] * 24 * 14, None),
        (SYNCHRONIZED, [0.0] * 24 * 90, Sign.FLAT),
        (NON_SYNCHRONIZED, [0.0] * 24 * 300, None),
        (NON_SYNCHRONIZED, [1.5] * 24 * 3, Sign.FLAT),
    ],
)
def test_each_hourly_series_is_held_to_what_is_ordinary_for_it(hourly, one, figures, sign):
    found = screen_hourly(spoilt(hourly, one, MARCH_1 * 24, figures), HOURS)
    assert seen(found) == ([(" ".join([one.table, *one.key]), sign)] if sign else [])
    assert all(finding.where.startswith(("2017-03-01", "2017-02")) for finding in found)


@pytest.mark.parametrize("back_hours", [24, 168])
def test_a_day_copied_from_an_earlier_one(hourly, back_hours):
    at = MARCH_1 * 24
    [finding] = screen_hourly(spoilt(hourly, BGE, at, hourly[BGE][at - back_hours :][:24]), HOURS)
    assert finding[:3] == ("lmp BGE DA", Sign.COPY, "2017-03-01 05:00 to 2017-03-02 04:00 UTC (24 hours)")


@pytest.mark.parametrize(("lag", "how"), [(24, "1 day after"), (-1, "1 hour before"), (5, "5 hours after")])
def test_a_node_out_of_step(hourly, lag, how):
    found = screen_hourly(hourly | {BGE: np.roll(hourly[BGE], lag)}, HOURS)
    assert set(seen(found)) == {("lmp BGE DA", Sign.STEP)}
    assert f"2017-01-01 to 2020-12-31 it moves {how}" in as_warnings(found)[0]


TRADE_DATES = [date(2020, 10, 1) + timedelta(n) for n in range(30)]
POWER = np.array([38, 52, 47, 39, 35, 37, 50, 95, 88, 48, 37, 36.0])
BASIS = np.array([-0.7, -0.5, -0.5, -1.4, -1.4, -0.4, 2.4, 7.4, 7.1, 0.4, -0.7, -0.8])


def strips(curve, days=30):
    return (curve * np.exp(np.cumsum(np.random.default_rng(3).normal(0, 0.01, (days, 1)), axis=0))).round(3)


def screened(prices, basis=False):
    return list(screen_strips("it", prices, TRADE_DATES, MONTHS, basis=basis))


@pytest.mark.parametrize("day", [0, 1, 14, 29])
@pytest.mark.parametrize(
    ("curve", "times"),
    [*((POWER, x) for x in (10, 0.1, 1.25, 0.8, -1, 0)), *((BASIS, x) for x in (10, -1, 0))],
)
def test_one_wrong_settlement(curve, times, day):
    prices = strips(curve)
    prices[day, 3] *= times
    [finding] = screened(prices, basis=curve is BASIS)
    assert finding.sign == (Sign.FAR if times else Sign.ZERO)
    assert finding.where.startswith(f"trade date {TRADE_DATES[day]}, for September 2022")


@pytest.mark.parametrize("days", [[0], [12], [12, 13, 14], [29]])
def test_whole_trade_dates_in_another_unit(days):
    prices = strips(POWER)
    prices[days] *= 100
    assert [finding.where[11:21] for finding in screened(prices)] == [str(TRADE_DATES[n]) for n in days]


@pytest.mark.parametrize("day", [1, 15, 28, 29])
def test_a_lasting_move_of_the_market_passes(day):
    prices = strips(POWER)
    prices[day:] *= 1.25
    assert screened(prices) == []


@pytest.mark.parametrize("month", [0, 7, 11])
@pytest.mark.parametrize("curve", [POWER, BASIS])
def test_one_trade_date_is_screened_along_its_curve(curve, month):
    prices = strips(curve, days=1)
    assert screened(prices, basis=curve is BASIS) == []
    prices[0, month] *= 10
    [finding] = screened(prices, basis=curve is BASIS)
    assert f"for {MONTHS[month]:%B %Y} (" in finding.where


def test_settlements_that_were_carried_forward():
    prices = strips(POWER)
    prices[5:15] = prices[5]
    assert [finding.where[:41] for finding in screened(prices)] == [
        "2020-10-06 to 2020-10-15 (10 trade dates)"
    ]


def suspect(warnings):
    return [text for text in warnings if text.startswith("Suspect data")]


@pytest.fixture
def market(tmp_path, gas, hourly):
    """2017 at the hub. HENRY, which it burns, is a day early against points that it does not use."""
    da, rt = (pl.Series(hourly[lmp(HUB, name)][:8760]) for name in ("DA", "RT"))
    market = Market(tmp_path, [2017]).lmp(HUB, da=da, rt=rt).power(HUB).gas("HENRY")
    for one, values in gas.items():
        market.spot(one.key[0], pl.Series(values[1:366] if one.key == ("HENRY",) else values[:365]))
    return market


def test_a_run_and_a_check_warn_and_alter_nothing(market):
    wrong = pl.when(month=date(2023, 1, 1), block="on_peak").then(400.0).otherwise("price")
    market.tables["power_futures"] = market.tables["power_futures"].with_columns(price=wrong)
    release = market.run()
    early, far = suspect(release.record.warnings)
    assert (
        "gas_spot HENRY looks out of step: from about 2017-01-01 to 2017-12-31 it moves 1 day before" in early
    )
    assert (
        f"{HUB} on_peak is far from its neighbours: trade date {AS_OF}, for January 2023 (400 against" in far
    )
    assert suspect(check(load_run(market.write()), market.workspace).warnings) == [early, far]
    hours = release.table("hourly")
    assert hours.select(pl.selectors.starts_with("da_").max()).max_horizontal().item() > 400


def test_what_the_run_fills_is_not_called_flat_and_history_is_screened_once(market, monkeypatch):
    market.drop("gas_spot", (pl.col("point") != "HENRY") | (pl.col("gas_day").dt.month() == 5))
    run = load_run(market.write(), {"max_gap_gas_days": 40})
    loader = open_loader(run, market.workspace)
    assert suspect(loader.read(run.settings).warnings) == []
    monkeypatch.setattr(screener, "screen_hourly", None)
    assert suspect(loader.read(run.settings).warnings) == []


def test_the_demo_is_silent(demo):
    assert suspect(demo.release.record.warnings) == []


@pytest.fixture(scope="module")
def real_tables(real, tmp_path_factory):
    """The rows of every real file of market data, by table and file."""
    tables = {}
    for path in sorted(real.rglob("*.*")):
        aside = {"postings", "results"} & set(path.parts) or path.suffix in (".md", ".toml")
        if not (aside or path.name in ("vendor_wide.csv.gz", "eia_layout_specimen_caiso.csv")):
            plain = tmp_path_factory.getbasetemp() / path.name.removesuffix(".gz")
            plain.write_bytes(
                gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
            )
            for table, rows in read_file(plain, Reading(path.name, ReadOptions())):
                tables.setdefault(table, {}).setdefault(str(path.relative_to(real)), []).append(rows)
    return {t: {name: pl.concat(parts) for name, parts in files.items()} for t, files in tables.items()}


def test_no_real_hourly_series_raises_an_alarm(real_tables):
    axis, held = Axis(2014, 2026, daily=False), {}
    for table, keys, columns in [
        ("lmp", ["node", "market"], ["lmp", "congestion", "loss"]),
        ("load", ["zone"], ["load_mw"]),
        ("ancillary", ["product"], ["price"]),
        ("generation", ["area", "technology"], ["generation_mw"]),
    ]:
        for key, rows in pl.concat(real_tables[table].values()).sort("version").group_by(keys):
            hours = (rows["time_utc"] - axis.stamp(0)).dt.total_hours().to_numpy()
            for column in columns:
                held[Series(table, key, column)] = values = np.full(axis.length, np.nan)
                values[hours] = rows[column].to_numpy()
    assert len(held) > 70
    assert screen_hourly(held, axis) == []


def test_no_real_settlement_raises_an_alarm(real_tables):
    delivery_year = pl.col("month").dt.offset_by("-5mo").dt.year()
    windows = [
        (table, rows)
        for table in ("power_futures", "gas_futures")
        for file in real_tables[table].values()
        for _, rows in file.group_by(delivery_year)
    ]
    assert len(windows) > 30
    assert [finding for window in windows for finding in screen_settlements(*window)] == []


def test_real_gas_raises_alarms_only_where_days_were_filled(real_tables):
    axis = Axis(1997, 2026, daily=True)
    found = {
        name: screen_gas(screener.gas_points(rows, axis), {}, axis)
        for name, rows in real_tables["gas_spot"].items()
    }
    drawn, carried = found.pop("pepco/gas/gas_spot.csv"), found.pop("layouts/eia_henry_hub_daily.xls")
    assert found == {"gas/gas_spot.csv.gz": [], "layouts/ice_natgas-2016final.xlsx": []}
    assert set(seen(drawn)) == {("gas_spot TRANSCO_Z6_NNY", Sign.LINE)}
    assert "straight line: 2017-03-23 to 2017-12-03" in as_warnings(drawn)[0]
    assert [finding.where[:7] for finding in carried] == ["2001-12", "2005-09"]


def test_a_vendors_256_points_raise_alarms_only_at_zeros(real):
    rows = (
        pl.read_csv(real / "gas" / "vendor_wide.csv.gz", infer_schema=False)
        .unpivot(index="Date", variable_name="point")
        .select("point", gas_day=pl.col("Date").str.to_date("%m/%d/%Y"), price=pl.col("value").cast(float))
    )
    axis = Axis(2015, 2025, daily=True)
    points = screener.gas_points(rows, axis)
    assert len(points) == 256
    assert Counter(finding.sign for finding in screen_gas(points, {}, axis)) == {Sign.ZERO: 624}


def test_one_late_series_is_found_among_hundreds():
    rng = np.random.default_rng(7)
    common = rng.normal(size=365)
    changes = common + 0.2 * rng.normal(size=(300, 365))
    changes[250] = np.roll(changes[250], 1)
    [found] = out_of_step(changes, np.arange(0, 360, 30), (-1, 1))
    assert (found.row, found.lag) == (250, 1) and 251 in found.against
