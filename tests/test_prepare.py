"""`eas init`, `eas check`, and what a run says about the files that it drew on."""

import json
import re
from datetime import date

import polars as pl
import pytest
from markets import HUB, Market, month, one

from eas import EasError
from eas.settings.resolve import default_run, load_run
from eas.warehouse.ingest import ingest
from eas.workflows.check import check
from eas.workflows.project import run_file_text, write_project


@pytest.mark.parametrize("year", ["2021/2022", "2026/2027"])
def test_the_defaults_shown_in_a_new_run_file_are_the_defaults(tmp_path, year):
    text = run_file_text(year).partition("[ingest]")[0]
    text = re.sub(r"^# (fleet|curves|gas|lmp|congestion) = .*", "", text, flags=re.MULTILINE)  # the examples
    (tmp_path / "run.toml").write_text(re.sub(r"^# (\w+ = )", r"\1", text, flags=re.MULTILINE))
    run = load_run(tmp_path / "run.toml")
    assert sum(cited.given for cited in run.cited.values()) > 25
    assert run.settings.model_dump(exclude={"inputs"}) == default_run(year).settings.model_dump(
        exclude={"inputs"}
    )


def test_init_then_check_lists_everything_at_once(cli, tmp_path):
    cli("init", "26/27", cwd=tmp_path)
    assert (tmp_path / "templates" / "gas_spot.csv").read_text() == "gas_day,point,price\n"
    result = json.loads(cli("check", "run.toml", "--json", cwd=tmp_path, status=2).stdout)
    assert {row["table"] for row in result["coverage"] if row["problem"]} == {
        "lmp", "load", "ancillary", "gas_spot", "power_futures", "gas_futures", "ftr"
    }  # fmt: skip
    assert "left as it is" in cli("init", "2027/2028", cwd=tmp_path, status=2).stderr


@pytest.mark.parametrize("year", ["2021/2022", "2026/2027", "2030/2031"])
def test_a_fresh_project_draws_no_needless_warning_and_no_error(tmp_path, year):
    write_project(tmp_path, year)
    found = check(load_run(tmp_path / "run.toml"), tmp_path / "workspace")
    left_out = ["OVEC is left out: it was not in PJM for a whole shape year."]  # it joined in 2018
    assert (found.warnings, found.errors) == (left_out if year == "2021/2022" else [], [])
    assert (tmp_path / "templates" / "curves.csv").exists() == (year != "2021/2022")


def test_a_later_year_starts_from_its_auction_date(tmp_path):
    with pytest.raises(EasError, match="eas init 2033/2034 --bra-date"):
        write_project(tmp_path, "33/34")
    with pytest.raises(EasError, match="that year begins on 2033-06-01"):
        write_project(tmp_path, "33/34", {"bra_date": "2033-06-01"})
    given = {"bra_date": "2030-05-15", "resource.eford": 0.1, "fuel.points": {"WESTERN HUB": "TCO"}}
    write_project(tmp_path, "33/34", given)
    run = load_run(tmp_path / "run.toml")
    assert (run.settings.forwards.as_of, run.settings.resource.eford) == (date(2029, 11, 16), 0.1)
    assert run.settings.fuel.points[HUB] == "TCO" and not run.overridden
    months = pl.read_csv(tmp_path / "templates" / "curves.csv")["month"]
    assert (months[0], months[-1], len(months)) == ("2033-06", "2034-05", 12)


def test_check_shows_the_range_needed_the_range_held_and_the_source(cli, tmp_path):
    market = Market(tmp_path).hub()
    assert "Ready to run" in cli("check", market.write(), "--workspace", market.workspace).stdout
    assert not (market.workspace / "releases").exists()
    market.drop("lmp", (month == 12) & (pl.col("market") == "RT"))
    table = cli("check", market.write(), "--workspace", market.workspace, "--all", status=2).stdout
    assert re.search(
        r"lmp WESTERN HUB RT +MISSING +2019-01-01 to 2019-12-31 +2019-01-01 to 2019-11-30 +1 +Data Miner",
        table,
    )


def test_a_run_names_a_stranger_that_it_drew_on_and_not_one_that_it_did_not(tmp_path):
    market = Market(tmp_path).hub()
    market.run()
    for name, point in (("revised", "HENRY"), ("unrelated", "TCO")):
        (tmp_path / f"{name}.csv").write_text(f"gas_day,point,price\n2019-07-04,{point},3.5\n")
        ingest(market.workspace, [tmp_path / f"{name}.csv"])
    manifest = market.run(only_inputs=False).manifest
    assert [file["path"] for file in manifest["inputs"] if not file["named_by_run"]] == [
        str(tmp_path / "revised.csv")
    ]
    assert any("revised.csv" in warning for warning in manifest["warnings"])
    assert all(file["named_by_run"] for file in market.run(only_inputs=True).manifest["inputs"])


def test_synthetic_rows_never_fill_in_for_a_run_on_market_data(tmp_path):
    market = Market(tmp_path).hub()
    market.tables.pop("gas_spot").with_columns(synthetic=True).write_parquet(tmp_path / "made_up.parquet")
    ingest(market.workspace, [tmp_path / "made_up.parquet"])
    with pytest.raises(EasError, match="gas_spot HENRY: nothing is held"):
        market.run(only_inputs=False)
    mixed = market.run(inputs=["in", "made_up.parquet"])
    assert one(mixed.table("offsets"), "synthetic", location=HUB)
    assert any("mixed with synthetic" in warning for warning in mixed.manifest["warnings"])
