import csv
import io
import json
import random
import shutil
import subprocess
from contextlib import closing

import openpyxl
import polars as pl
import pytest

from eas.capacity.tables import capacity_tables
from eas.pjm import places
from eas.release.figures import offsets_of
from eas.release.reading import settings_of
from eas.report.export.workbook import render_workbook

FIGURES = [
    "gross_cone_usd_per_mw_year",
    "net_eas_usd_per_mw_year",
    "gross_cone_ucap_usd_per_mw_day",
    "net_cone_icap_usd_per_mw_day",
    "net_cone_ucap_usd_per_mw_day",
]
OLDEST = {
    "planning.pool_eford": 0.059,
    "planning.irm": 0.154,
    "planning.fpr": 1.0859,
    "planning.reference_zones": {"1": "AECO", "2": "BGE", "3": "COMED", "4": "METED"},
    "planning.areas.RTO": {
        "reliability_requirement_mw": 177184.1,
        "short_term_target_mw": 4069.4,
        "prd_mw": 300,
    },
}
# Each rule for LDAs, each shape of curve, and the collar with and without PRD.
YEARS = {
    "2015/2016": OLDEST,
    "2021/2022": {},
    "2025/2026": {"planning.prd_reservation_usd_per_mw_day": 250},
    "2026/2027": {},
    "2027/2028": {},
    "2028/2029": {"planning.areas.RTO.prd_mw": 200},
    "2030/2031": {"planning.areas.WMAAC.reliability_requirement_mw": 15000},
}


def rows(book, sheet):
    return list(book[sheet].iter_rows(min_row=5, values_only=True))


def assert_shows(file, net_cone, vrr):
    with closing(openpyxl.load_workbook(file, data_only=True, read_only=True)) as book:
        shown = {row[0]: row[2:] for row in rows(book, "Net CONE")}
        curves = {r[:2]: [cell for cell in r[2:] if cell not in (None, "")] for r in rows(book, "VRR")}
    assert list(shown) == net_cone["area"].to_list()
    for area, *figures in net_cone.select("area", *FIGURES).iter_rows():
        assert shown[area] == pytest.approx(figures, abs=1e-6), area
    expected = vrr.partition_by("area", "curve", as_dict=True)
    assert curves.keys() == expected.keys()
    for key, points in expected.items():
        flat = [
            figure for point in points.select("ucap_mw", "price_usd_per_mw_day").rows() for figure in point
        ]
        assert curves[key] == pytest.approx(flat, abs=1e-6), key


def test_libreoffice_gives_our_figures_also_for_offsets_that_are_typed_over(demo, given, tmp_path):
    program = shutil.which("soffice") or shutil.which("libreoffice")
    if not program:
        pytest.skip("needs LibreOffice on PATH")
    rng, expected = random.Random(6), {}
    releases = [demo.release] + [
        given(
            year,
            {name: rng.randrange(1_000_000, 9_000_000) / 100 for name in (*places.ZONES, "RTO")},
            changes,
        )
        for year, changes in YEARS.items()
    ]
    for n, release in enumerate(releases):
        content = render_workbook(release)
        published = release.table("net_cone"), release.table("vrr")
        assert_shows(io.BytesIO(content), *published)
        book = openpyxl.load_workbook(io.BytesIO(content))  # saving it drops every formula's stored result
        for name in book.sheetnames[book.sheetnames.index("Settings") :]:
            del book[name]
        book.save(tmp_path / f"{n}.xlsx")
        expected[f"{n}.xlsx"] = published
        for highest in (60_000, 280_000):  # high offsets push points under the floor, and Net CONE below zero
            offsets = offsets_of(release)
            for location, cell, _ in book["Offsets"].iter_rows(min_row=5):
                cell.value = offsets[location.value] = rng.randrange(highest * 100) / 100
            book.save(tmp_path / f"{n}-{highest}.xlsx")
            result = capacity_tables(settings_of(release), offsets)
            expected[f"{n}-{highest}.xlsx"] = result.net_cone, result.vrr
    assert len({tables[1].height for name, tables in expected.items() if name.startswith("4")}) > 1
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [program, profile, "--headless", "--convert-to", "xlsx", "--outdir", "done", *expected]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=300)
    for name, tables in expected.items():
        assert_shows(tmp_path / "done" / name, *tables)


def test_every_sheet_says_that_it_is_synthetic_and_what_is_left_out(cli, variant, tmp_path):
    done = cli("export", variant("hub").path, "--out", tmp_path / "hub.xlsx")
    assert "left out: hourly" in done.stderr
    book = openpyxl.load_workbook(tmp_path / "hub.xlsx")
    assert all(sheet["A2"].value.startswith("SYNTHETIC") for sheet in book)
    assert "VRR" not in book
    offset = variant("hub").table("offsets")["net_eas_usd_per_mw_year"].item()
    assert rows(book, "published offsets")[0][:2] == ("WESTERN HUB", pytest.approx(offset))


def test_names_are_no_formulas(cli, hostile, tmp_path):
    release, names = hostile
    book = openpyxl.load_workbook(io.BytesIO(render_workbook(release)))
    assert [(cell.value, cell.data_type) for cell in book["unit_offsets"]["A"][4:]] == [
        (n, "s") for n in names
    ]
    with_formulas = {s.title for s in book if any(c.data_type == "f" for row in s.iter_rows() for c in row)}
    assert with_formulas == {"Net CONE", "VRR", "VRR workings"}
    cli("export", release.path, "--out", tmp_path / "units.csv", "--table", "unit_offsets")
    with (tmp_path / "units.csv").open() as file:
        assert [row["unit"] for row in csv.DictReader(file)] == ["'=1+2", *names[1:]]


def test_csv_files_hold_the_tables_exactly(cli, variant, tmp_path):
    release = variant("hub")
    result = json.loads(cli("export", release.path, "--out", tmp_path / "csv", "--json").stdout)
    assert len(result["files"]) == len(release.table_names)
    for name in release.table_names:
        table = release.table(name)
        assert pl.read_csv(tmp_path / "csv" / f"{name}.csv", schema=table.schema).equals(table), name


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["export", "--out", "a.csv"], "Give one --table"),
        (["export", "--out", "a.xls"], "must end in .xlsx or .csv"),
        (["export", "--out", "a.xlsx", "--table", "offsets"], "--table is for CSV"),
        (["export", "--out", "csv", "--table", "offsets", "--table", "hourlee"], "Did you mean hourly"),
        (["export", "--out", "{release}/csv"], "a release never changes"),
        (["report", "--out", "{release}/a.html"], "a release never changes"),
        (["report", "--out", "absent/a.html"], "there is no folder"),
    ],
)
def test_a_bad_target_writes_nothing(cli, variant, tmp_path, arguments, message):
    path = variant("hub").path
    held = set(path.iterdir())
    done = cli(*(text.format(release=path) for text in arguments), path, status=2, cwd=tmp_path)
    assert message in done.stderr
    assert (list(tmp_path.iterdir()), set(path.iterdir())) == ([], held)


def test_a_scenarios_own_delivery_year_is_in_the_workbook(scenarios):
    book = openpyxl.load_workbook(io.BytesIO(render_workbook(scenarios)))
    for sheet in ("scenarios", "scenario_net_cone"):
        years = {row[0]: row[-1] for row in rows(book, sheet)}
        assert (years["later"], years["base"]) == ("2027/2028", "2022/2023")
