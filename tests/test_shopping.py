"""`eas check`'s shopping list. Each way round a lack is copied from the text, as a user would."""

import re
import tomllib
from datetime import date

import polars as pl
import pytest
from markets import AS_OF, HUB, Market, at, day, month, year

import eas
from eas.cli.shopping import shopping_lines
from eas.settings.resolve import load_run
from eas.workflows import indicative
from eas.workflows.check import check
from eas.workflows.project import write_project

SETTING = re.compile(r"(?:under \[(\w+)\]|at the top):\s+(\w+ = (?:\[[^\]]*\]|.*))")


def listed(run_file, indicative_on=None):
    found = check(load_run(run_file), run_file.parent / "workspace", indicative_on)
    return "\n".join(shopping_lines(found, run_file))


def paste(run_file, text):
    """Puts each line under its heading, in place of any that gives the same key."""
    content = run_file.read_text()
    for table, line in SETTING.findall(text):
        key = line.partition(" ")[0]
        if key == "posting":
            continue
        content = re.sub(rf"^(\w+\.)?{key} = .*\n", "", content, flags=re.MULTILINE)
        if not table:
            content = f"{line}\n{content}"
        elif f"\n[{table}]\n" in content:
            content = content.replace(f"\n[{table}]\n", f"\n[{table}]\n{line}\n")
        else:
            content = f"{table}.{line}\n{content}"
    run_file.write_text(content)
    return tomllib.loads(content)


def runs(run_file):
    return eas.run(run_file, workspace=run_file.parent / "workspace").table("offsets").height


@pytest.fixture(autouse=True)
def december_2026(monkeypatch):
    monkeypatch.setattr(indicative, "eastern_today", lambda: date(2026, 12, 23))


def test_with_nothing_held_the_list_fits_a_screen_and_says_what_to_order(tmp_path):
    write_project(tmp_path, "2030/2031")
    text = listed(tmp_path / "run.toml")
    assert len(text.splitlines()) <= 25 and max(map(len, text.splitlines())) < 120
    for part in (
        "2023-01-01 to 2025-12-31: all 21 zones",
        "June 2030 to May 2031",
        "30 trade dates 2026-10-05 to 2026-11-13",  # six weeks with no exchange holiday
        "The last auction before 2027-05-12",
        "PROVISIONAL. Carried from 2028/2029: gross CONE (unescalated)",
        "https://www.pjm.com/markets-and-operations/rpm",
    ):
        assert part in text
    assert "--indicative" not in text
    found = check(load_run(tmp_path / "run.toml"), tmp_path / "workspace")
    in_full = " ".join(shopping_lines(found, tmp_path / "run.toml", in_full=True))
    assert "ATSI-CLEVELAND" in in_full and "ATSI-CLEVELAND" not in text


def test_a_year_that_lies_ahead_points_to_the_flag_and_then_lists_what_exists(tmp_path):
    write_project(tmp_path, "2031/2032", {"bra_date": "2027-12-08"})
    assert "add --indicative" in listed(tmp_path / "run.toml")
    text = listed(tmp_path / "run.toml", date(2026, 12, 23))
    assert "2023-01-01 to 2025-12-31" in text and "to 2026-12-23" in text and "--indicative" not in text
    warnings = check(load_run(tmp_path / "run.toml"), tmp_path / "workspace", date(2026, 12, 23)).warnings
    assert any("No window that is held is complete" in warning for warning in warnings)


def test_the_lines_take_a_new_project_from_one_hub_and_henry_to_a_result(tmp_path):
    write_project(tmp_path, "2022/2023", {"shape_years": [2019]})
    for name, table in Market(tmp_path).lmp(HUB).spot("HENRY").tables.items():
        table.write_parquet(tmp_path / "inputs" / f"{name}.parquet")
    header, *rows = (tmp_path / "templates" / "curves.csv").read_text().splitlines()
    filled = [row.replace(",", ",4") for row in rows]
    (tmp_path / "curves.csv").write_text("\n".join([header, *filled]))
    paste(tmp_path / "run.toml", listed(tmp_path / "run.toml"))
    assert listed(tmp_path / "run.toml").startswith("Ready to run")
    assert runs(tmp_path / "run.toml") == 21  # the RTO needs load


@pytest.mark.parametrize(
    ("table", "hole", "said", "key", "value"),
    [
        (
            "lmp",
            at(2019, 7, 1, 3) | ((year == 2018) & (month == 5) & (day == 2)),
            "longest of 24 hours",
            "max_gap_hours",
            24,
        ),
        (
            "gas_spot",
            pl.col("gas_day").is_between(date(2019, 3, 1), date(2019, 3, 6)),
            "a gap of 6 days",
            "max_gap_gas_days",
            6,
        ),
        ("gas_spot", pl.col("gas_day") < date(2018, 1, 3), "2018-01-01 to 2018-01-02", "shape_years", [2019]),
        ("lmp", (year == 2019) & (month == 12), "2019-12-01 to 2019-12-31", "shape_years", [2018]),
    ],
)
def test_a_gap_is_named_with_the_setting_that_passes(tmp_path, table, hole, said, key, value):
    run_file = Market(tmp_path, (2018, 2019)).hub().drop(table, hole).write()
    text = listed(run_file)
    assert said in text
    assert paste(run_file, text)[key] == value and runs(run_file) == 1


def test_a_zone_that_lacks_a_market_is_stood_in_for_by_name(tmp_path):
    market = Market(tmp_path).hub().lmp("PEPCO").ftr(HUB).ftr("PEPCO")
    market.drop("lmp", (pl.col("node") == "PEPCO") & (pl.col("market") == "RT"))
    run_file = market.write((HUB, "PEPCO"))
    run_file.write_text(run_file.read_text() + 'fuel.points.PEPCO = "HENRY"\n')
    assert paste(run_file, listed(run_file))["stand_ins"] == {"lmp": {"PEPCO": HUB}}
    assert runs(run_file) == 2


def test_settlements_of_other_days_are_offered_as_the_window(tmp_path):
    market = Market(tmp_path).lmp(HUB).spot("HENRY")
    for traded in (date(2021, 1, 5), date(2021, 1, 6)):
        market.power(HUB, trade_date=traded).gas("HENRY", trade_date=traded)
    run_file = market.write()
    run_file.write_text(run_file.read_text().replace("trading_days = 1", "trading_days = 30"))
    text = listed(run_file)
    assert str(AS_OF) in text
    given = paste(run_file, text.partition("> With your own")[0])
    assert given["forwards"] == {"as_of": date(2021, 1, 6), "trading_days": 2} and runs(run_file) == 1
