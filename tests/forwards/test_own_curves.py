"""A desk's own curves replace the trading window's means, and nothing else changes."""

import json
from datetime import date

import polars as pl
import pytest
from markets import HUB, MONTHS, Market, month, one, when
from polars.testing import assert_frame_equal

from eas import EasError, open_release
from eas.forwards.own_curves import curve_warnings, named_curves
from eas.release.manifest import seal_of
from eas.release.publish import Destination
from eas.settings.resolve import load_run
from eas.sources.curves import read_curves
from eas.sources.options import ReadOptions
from eas.studies.scenarios import stages
from eas.studies.scenarios.job import threads
from eas.studies.scenarios.spec import load_scenario_run
from eas.studies.verify.verdict import verify
from eas.workflows.check import check

JANUARY, FEBRUARY, JULY = date(2023, 1, 1), date(2023, 2, 1), date(2022, 7, 1)
HEADER = f"month,{HUB} on_peak,{HUB} off_peak,HENRY"
FLAT = f"{HEADER}\n2022/2023,40,25,3\n"


def run(market, text, locations=(HUB,), **overrides):
    (market.folder / "curves.csv").write_text(text)
    return market.run(locations, forwards__curves="curves.csv", **overrides)


def power(release, month=JULY, block="on_peak", location=HUB):
    return one(
        release.table("forward_monthly"), "price_usd_per_mwh", location=location, month=month, block=block
    )


def gas(release, point, month=JULY):
    return one(release.table("gas_monthly"), "price_usd_per_mmbtu", point=point, month=month)


def read(tmp_path, text):
    (tmp_path / "curves.csv").write_text(text)
    return read_curves(tmp_path / "curves.csv", ReadOptions())


def test_the_windows_means_give_the_plain_runs_tables_with_no_settlements_and_verify_needs_no_file(tmp_path):
    market = Market(tmp_path).hub().lmp("PECO", 20.0 + month, congestion=month / 4, loss=1.0)
    market.spot("TETCO_M3").gas("TETCO_M3", -0.25, "basis").ftr(HUB).ftr("PECO", on_peak=900, off_peak=-50)
    plain = market.run(["PECO"])
    for table in ("power_futures", "gas_futures"):
        del market.tables[table]
    rows = "".join(f"{month:%b-%y},40,25,3,-0.25\n" for month in [date(2022, 5, 1), *MONTHS])
    (tmp_path / "in" / "power_futures.parquet").unlink()
    (tmp_path / "in" / "gas_futures.parquet").unlink()
    market.workspace = tmp_path / "second"
    release = run(market, f"{HEADER},Tetco M3 basis\n{rows}", ["PECO"])
    for name in set(plain.table_names) - {"power_settlements", "gas_settlements"}:
        assert_frame_equal(release.table(name).drop("departs"), plain.table(name).drop("departs"))
    assert release.record.departures[-1] == (
        "forwards.curves is used: curves.csv stands in for the trading window's settlements of"
        " HENRY, TETCO_M3, WESTERN HUB off_peak, WESTERN HUB on_peak."
    )
    assert "forwards.trading_days has no effect" in " ".join(release.record.warnings)
    assert [file.layout for file in release.record.inputs if file.file_id is None] == ["curves"]
    (tmp_path / "curves.csv").unlink()
    assert verify(release, market.workspace).problems == []


def test_verify_sees_that_the_curves_were_taken_from_the_inputs(tmp_path):
    market = Market(tmp_path).hub()
    path = run(market, FLAT).path / "manifest.json"
    stored = json.loads(path.read_text())
    stored["inputs"] = [file for file in stored["inputs"] if not file["path"].endswith("curves.csv")]
    path.write_text(json.dumps(stored | {"seal": seal_of(stored)}))
    [problem] = verify(open_release(path), market.workspace).problems
    assert "inputs leave out" in problem and "curves.csv" in problem


def test_the_strip_worked_in_the_docs(tmp_path):
    """January 2023 has 336 on-peak hours and 31 days; February has 320 and 28."""
    market = Market(tmp_path).lmp(HUB, when(month == 1, 60.0, 40.0))
    market.spot("HENRY", when(pl.col("gas_day").dt.month() == 1, 4.0, 3.0))
    release = run(market, f"{HEADER}\nJun-Dec 22,40,25,3\nJan-Feb 2023,82,25,5.20\nMar-May 23,40,25,3\n")
    # History's mean over the strip is (336 x 60 + 320 x 40) / 656 = 50.2439.
    assert [round(power(release, m), 2) for m in (JANUARY, FEBRUARY, JULY)] == [97.92, 65.28, 40]
    # (31 x 4 + 28 x 3) / 59 = 208 / 59, and 5.20 over that is 1.475.
    assert [gas(release, "HENRY", m) for m in (JANUARY, FEBRUARY)] == pytest.approx([5.9, 4.425])


def test_a_strip_that_reaches_outside_the_year_is_spread_over_all_its_months(tmp_path):
    market = Market(tmp_path).lmp(HUB).spot("HENRY", when(pl.col("gas_day").dt.month() == 1, 6.0, 3.0))
    market.spot("TCO", pl.col("gas_day").dt.month() * 1.0)
    text = f"{HEADER},TCO basis\n2022,40,25,3.96,-0.5\nCal 23,40,25,7.92,-0.5\n"
    release = run(market, text, fuel__points={HUB: "TCO"})
    # History's mean is (31 x 6 + 334 x 3) / 365 = 3 x 396 / 365. The basis is flat.
    assert [gas(release, "TCO", m) for m in (JULY, JANUARY)] == pytest.approx([3.65 - 0.5, 14.6 - 0.5])


def test_what_is_not_named_comes_from_settlements(tmp_path):
    market = Market(tmp_path).hub().spot("TCO").gas("TCO", -0.5, "basis")
    at_tco = {"fuel__points": {HUB: "TCO"}}
    release = run(market, f"month,{HUB} peak,{HUB} off-peak,TCO basis\n2022/23,50,,0.25\n", **at_tco)
    assert (power(release), power(release, block="off_peak"), gas(release, "TCO")) == (50, 25, 3.25)
    assert f"no price for {HUB} off_peak, so the run takes that from" in " ".join(release.record.warnings)
    assert verify(release, market.workspace).problems == []
    market.drop("gas_futures", pl.col("point") == "HENRY")
    assert gas(run(market, "month,Henry Hub\n2022/23,5\n", **at_tco), "TCO") == 4.5
    with pytest.raises(EasError, match="gas_futures HENRY"):
        run(market, "month,TCO basis\n2022/23,0.25\n", **at_tco)


def test_an_illiquid_point_uses_its_own_curve(tmp_path):
    market = Market(tmp_path).hub().spot("TRANSCO_Z5")
    release = run(market, "month,TRANSCO_Z5\n2022/23,7\n", fuel__points={HUB: "TRANSCO_Z5"})
    assert gas(release, "TRANSCO_Z5") == 7


def test_a_zones_curve_acts_only_under_zonal_futures(tmp_path):
    market = Market(tmp_path).hub().lmp("PECO").ftr(HUB).ftr("PECO")
    text, gas_point = "month,PECO on_peak,PECO off_peak,TCO\n2022/23,70,60,3\n", {"PECO": "HENRY"}
    release = run(market, text, ["PECO"], fuel__points=gas_point)
    warnings = " ".join(release.record.warnings)
    assert power(release, location="PECO") == 40 and not release.record.substitutes
    assert "does not use PECO on_peak, PECO off_peak, since a zone" in warnings and "not use TCO" in warnings
    own = run(market, text, ["PECO"], fuel__points=gas_point, forwards__zonal_source="zonal_futures")
    assert power(own, location="PECO") == 70


def test_curves_among_the_inputs_are_pointed_to_their_key(tmp_path):
    market = Market(tmp_path).lmp(HUB)
    run_file = market.write()
    (tmp_path / "in" / "curves.csv").write_text(FLAT)
    for overrides, is_said in (({}, True), ({"forwards.curves": "in/curves.csv"}, False)):
        warnings = " ".join(check(load_run(run_file, overrides), market.workspace).warnings)
        assert ("curves.csv was not read: it looks like your own forward curves" in warnings) == is_said


def test_a_curve_must_cover_the_year(tmp_path):
    with pytest.raises(EasError, match="HENRY has no price for April 2023, May 2023"):
        run(Market(tmp_path).hub(), "month,HENRY\nJun 22-Mar 23,3\nApr 23,\n")


@pytest.mark.parametrize(
    ("prices", "said"),
    [
        ("40,25,3,-0.6", None),
        ("40,25,3,1.5", None),
        ("25,40,3,0.1", f"on-peak is below off-peak in every month at {HUB}"),
        ("0.04,0.025,3,0.1", f"line 2: {HUB} on_peak is 0.04 $/MWh, which is unlikely"),
        ("40,25,300,0.1", "HENRY is 300 $/MMBtu, which is unlikely"),
        ("40,25,3,-60", "TCO is -60 $/MMBtu, which is unlikely"),
        ("40,25,0.3,0.1", "HENRY is only 0.3 $/MMBtu"),
        ("40,25,3,2.6", "If it is the whole price, name the curve 'TCO'"),
    ],
)
def test_a_likely_slip_in_typing_is_pointed_out(tmp_path, prices, said):
    (tmp_path / "curves.csv").write_text(f"{HEADER},TCO basis\n2022/2023,{prices}\n")
    (tmp_path / "run.toml").write_text('delivery_year = "2022/2023"\nforwards.curves = "curves.csv"\n')
    settings = load_run(tmp_path / "run.toml").settings
    warnings = list(curve_warnings(settings, named_curves(settings), []))
    assert any(said in warning for warning in warnings) if said else warnings == []


def test_scenarios_may_name_another_file(tmp_path):
    market = Market(tmp_path).lmp(HUB).spot("TCO")
    (tmp_path / "curves.csv").write_text(FLAT)
    (tmp_path / "high.csv").write_text(f"{HEADER},synthetic\n2022/2023,80,25,3,true\n")
    base = {"forwards.curves": "curves.csv", "stand_ins.gas.default": "TCO"}
    cases = {"scenarios.cases": {"low": {}, "high": {"forwards.curves": "high.csv"}}}
    job = load_scenario_run(market.write(), base | cases)
    with threads() as workers:
        release = stages.execute(job, market.workspace, Destination.of(market.workspace), workers)
    for name, file in (("low", "curves.csv"), ("high", "high.csv")):
        alone = market.run(**base | {"forwards.curves": file}).table("offsets")
        assert one(release.table("scenarios"), "net_eas_usd_per_mw_year", scenario=name) == (
            pytest.approx(one(alone, "net_eas_usd_per_mw_year"))
        )
        (tmp_path / file).unlink()
    departures = " ".join(release.record.departures)
    assert "is used in some scenarios: high.csv" in departures and "stand_ins.gas is used:" in departures
    assert release.record.synthetic
    assert verify(release, market.workspace).problems == []


def test_long_and_wide_tables_in_any_format_agree(tmp_path):
    def prices(curves):
        return {(q.name, q.kind, q.first, q.last, q.price) for q in curves.quotes}

    wide = read(
        tmp_path, "Month,Western Hub On-Peak ($/MWh),Henry Hub,TETCO M3 Basis\nQ1 31,$55.50,3.5,-0.25\n"
    )
    ends = date(2031, 1, 1), date(2031, 3, 1)
    assert prices(wide) == {
        (HUB, "on_peak", *ends, 55.5),
        ("HENRY", "outright", *ends, 3.5),
        ("TETCO_M3", "basis", *ends, -0.25),
    }
    rows = f"Q1 31,{HUB},on_peak,outright,55.5\nQ1 31,HENRY,,,3.5\nQ1 31,TETCO_M3,,basis,-0.25\n"
    assert prices(read(tmp_path, f"month,name,block,quote,price\n{rows}")) == prices(wide)
    typed = pl.DataFrame({"month": [JULY], "HENRY": [3.125]})
    typed.write_parquet(tmp_path / "c.parquet")
    typed.write_excel(tmp_path / "c.xlsx")
    for name in ("c.parquet", "c.xlsx"):
        assert prices(read_curves(tmp_path / name, ReadOptions())) == {
            ("HENRY", "outright", JULY, JULY, 3.125)
        }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEADER}\n2030-06,,,\n", "has no prices yet"),
        ("month,HENRY\nCal 30,3\nJun 30,4\n", r"HENRY: Jan 2030-Dec 2030 \(line 2\) and Jun 2030 \(line 3\)"),
        ("month,TCO,TCO basis\n2030,3,-1\n", "overlap"),
        ("month,HENRY\nWinter 30,3\n", "line 2: the month 'Winter 30' means other months"),
        ("month,HENRY\n,3\n", "is not a month"),
        ("month,HENRY\n2030,abc\n", "line 2, column HENRY: 'abc' is not a number"),
        ("month,TCO\n2030,-0.4\n", "name the curve 'TCO basis'"),
        ("month,HENRY basis\n2030,1\n", "give HENRY's outright price"),
        (f"month,{HUB}\n2030,40\n", "a power curve is an outright price for one block"),
        (f"month,{HUB} 7x24\n2030,40\n", "for one block"),
        ("month,WESTRN HUB on_peak\n2030,40\n", "Did you mean WESTERN HUB"),
        ("month,name,block,quote,price\n2030,PECO,on_peak,basis,4\n", "cannot be both basis and on_peak"),
    ],
)
def test_bad_files(tmp_path, text, message):
    with pytest.raises(EasError, match=message):
        read(tmp_path, text)
