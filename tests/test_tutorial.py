"""docs/tutorial.md, block by block, on made-up files in the publishers' layouts."""

import re
import shlex
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl
import xlsxwriter
from markets import Market, hour, local, month
from typer.testing import CliRunner

import eas
from eas.cli.main import app
from eas.pjm import places
from eas.studies.attribution.split import attribute
from eas.workflows import indicative

PAGE = Path(__file__).parents[1] / "docs" / "tutorial.md"
YEARS = (2023, 2024, 2025)
MONTHS = [date(2030 + (m < 6), m, 1) for m in (*range(6, 13), *range(1, 6))]
EIA_HUBS = ("Western Hub", "American Electric Power Co., Inc - Dayton", "North Illinois Hub")
EIA_ZONES = [
    "Allegheny Power System",
    "American Electric Power Co., Inc",
    "American Transmission Systems, Inc",
    "Atlantic Electric Company",
    "Baltimore Gas and Electric Company",
    "ComEd",
    "Dayton Power and Light Company",
    "Delmarva Power and Light",
    "Dominion Energy",
    "Duke Energy Ohio/Kentucky",
    "Duquesne Light",
    "East Kentucky Power Coop",
    "Jersey Central Power and Light Company",
    "Metropolitan Edison Company",
    "Ohio Valley Electric",
    "PECO Energy",
    "PJM Total",
    "PPL Electric Utilities",
    "Pennsylvania Electric",
    "Potomac Electric Power",
    "Public Service Electric and Gas Company",
    "Rockland Electric Company",
]


def noise(seed, size):
    """One figure for each row, so that screening finds nothing flat, straight or copied."""
    return pl.int_range(pl.len()).map_batches(
        lambda rows: pl.Series(np.random.default_rng(seed).normal(0, size, len(rows))), pl.Float64
    )


def lmp_columns(names, year, swing):
    shape = 30 + 14 * (np.pi * hour / 24).sin() ** 4 + month + noise(year, 4) + noise(year + swing, swing)
    columns = {}
    for n, name in enumerate(names):
        congestion, loss = 0.2 * n + noise(n, 0.3), 0.05 * n + noise(n, 0.1)
        columns[f"{name} LMP"] = shape + congestion + loss
        columns[f"{name} (Congestion)"], columns[f"{name} (Loss)"] = congestion, loss
    return columns


def write_eia(path, title, year, columns):
    stamp, end = "%Y-%m-%d %H:%M:%S", pl.col("time_utc") + timedelta(hours=1)
    clock = {
        "UTC Timestamp (Interval Ending)": end.dt.strftime(stamp),
        "Local Timestamp Eastern Time (Interval Beginning)": local.dt.strftime(stamp),
    }
    rows = Market(path.parent, [year]).hours().select(**clock, **columns)
    path.write_text(f"{title}\nMade-up values\nSource: made up\n{rows.write_csv(float_precision=2)}")


def free_history(inputs):
    for year in YEARS:
        for market, words, swing in (("da", "Day-Ahead", 0), ("rt", "Real-Time", 6)):
            for kind, names in (("zones", EIA_ZONES), ("hubs", EIA_HUBS)):
                path = inputs / f"pjm_lmp_{market}_hr_{kind}_{year}.csv"
                write_eia(
                    path, f"PJM Hourly {words} prices for {kind}", year, lmp_columns(names, year, swing)
                )
    load = {f"{name} Actual Load (MW)": 3000.0 + 20.0 * hour for name in ("ComEd", "Duquesne Light")}
    write_eia(inputs / "pjm_load_act_hr_2025.csv", "PJM hourly load by area", 2025, load)
    with xlsxwriter.Workbook(inputs / "RNGWHHDd.xlsx", {"default_date_format": "mmm dd, yyyy"}) as book:
        sheet = book.add_worksheet("Data 1")
        sheet.write_row(0, 0, ["Back to Contents", "Data 1: Henry Hub Natural Gas Spot Price"])
        sheet.write_row(1, 0, ["Sourcekey", "RNGWHHD"])
        sheet.write_row(2, 0, ["Date", "Henry Hub Natural Gas Spot Price (Dollars per Million Btu)"])
        for n, traded in enumerate(weekdays(date(2022, 12, 1), date(2026, 1, 31))):
            sheet.write_row(n + 3, 0, [traded, 3 + np.sin(n) / 4])


def weekdays(first, last):
    return [one for one in pl.date_range(first, last, eager=True) if np.is_busday(one)]


def save(inputs, market):
    for name, table in market.tables.items():
        table.write_parquet(inputs / f"{name}.parquet")


def reserves(inputs):
    save(inputs, Market(inputs, YEARS).ancillary("synchronized", 3.0).ancillary("regulation", 25.0))


def ftrs(inputs):
    market = Market(inputs)
    for n, node in enumerate((*places.HUBS, *places.ZONES)):
        market.ftr(node, "2029/2030", date(2026, 10, 15), on_peak=500 * n, off_peak=300 * n)
    save(inputs, market)


def daily_gas(inputs):
    market = Market(inputs, YEARS)
    for point in {zone.gas_point for zone in places.ZONES.values()}:
        market.spot(point, 3 + pl.col("gas_day").dt.day() / 20)
    save(inputs, market)


def settlements(inputs):
    def crossed(**columns):
        rows = pl.DataFrame({"trade_date": weekdays(date(2026, 10, 5), date(2026, 11, 13))})
        for name, values in {"month": MONTHS, **columns}.items():
            rows = rows.join(pl.DataFrame({name: values}), how="cross")
        return rows

    power = crossed(node=places.HUBS, block=["on_peak", "off_peak"], price=[55.0])
    gas = crossed(point=places.GAS_POINTS, quote=["outright"], price=[3.6])
    save(inputs, Market(inputs).add("power_futures", power).add("gas_futures", gas))


DOWNLOADS = {
    "2. Download the free history": free_history,
    "Reserve and regulation prices": reserves,
    "FTR auction results": ftrs,
    "Daily gas prices": daily_gas,
    "Futures settlements": settlements,
}


def edit(run_file, diff):
    lines, changes = run_file.read_text().splitlines(), diff.splitlines()
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        lines[lines.index(old[1:])] = new[1:]
    run_file.write_text("\n".join(lines))


def test_the_tutorial_from_nothing_to_the_tariffs_data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(indicative, "eastern_today", lambda: date(2026, 12, 23))
    checks, releases = [], []
    steps = re.findall(r"^#+ (.*?)$|^```(\w+)\n(.*?)^```", PAGE.read_text("utf-8"), re.MULTILINE | re.DOTALL)
    for heading, kind, block in steps:
        if heading in DOWNLOADS:
            DOWNLOADS[heading](Path("inputs"))
        elif kind == "csv":
            Path("curves.csv").write_text(block)
        elif kind == "diff":
            edit(Path("run.toml"), block)
        elif kind:
            for _, *words in map(shlex.split, block.splitlines()):
                done = CliRunner().invoke(app, words, catch_exceptions=False)
                if words[0] == "check":
                    checks.append(done)
                    continue
                assert done.exit_code == 0, done.output
                if words[0] == "run":
                    releases.append(eas.open_release("eas-workspace/releases/2030-2031"))

    assert [done.exit_code for done in checks] == [2, 2, 0, 2]
    assert ["Hourly LMPs" in done.stdout for done in checks] == [True, False, False, False]
    first = releases[0]
    assert {*places.ZONES, "RTO"} <= set(first.table("net_cone")["area"])
    assert len(first.record.warnings) <= 2  # what is carried, and a Net CONE of zero
    assert "RTO" in first.table("vrr")["area"] and "PROVISIONAL" in Path("report.html").read_text("utf-8")
    departing = [{text.split()[0].split(".")[1] for text in one.record.departures} for one in releases]
    assert departing[1:] == [{"curves", "gas", "congestion"}, {"curves", "gas"}, {"curves"}, set()]
    assert attribute(*releases[1:3]).reasons == {}  # eas diff can split the move from history to FTRs
    without, with_reserves = (one.table("offsets")["net_eas_usd_per_mw_year"] for one in releases[:2])
    assert (with_reserves > without).all()
