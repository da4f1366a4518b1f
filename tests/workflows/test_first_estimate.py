"""An estimate of 2030/2031 on own curves and stand-ins says so in every output."""

import json
import zipfile
from datetime import date

import polars as pl
import pytest
from markets import HUB, Market, day, hour
from typer.testing import CliRunner

import eas
from eas.cli.folding import folded
from eas.cli.main import app
from eas.report.page import report_attachment
from eas.settings.resolve import load_run
from eas.studies.attribution.split import attribute
from eas.workflows.refresh import refresh

RUN_FILE = f"""\
delivery_year = "2030/2031"
inputs = ["in"]
locations = ["PECO"]
shape_years = [2019]
ancillary.products = []
forwards.curves = "curves.csv"
stand_ins = {{ lmp.default = "{HUB}", gas.default = "HENRY", congestion = "history" }}
"""
CURVES = f"month,{HUB} on_peak,{HUB} off_peak,HENRY,TETCO_M3 basis\n2030/2031,45,25,3,0.5\n"
NAMED = (
    "Carried from 2028/2029: gross CONE (unescalated) of CONE area 1",
    "Carried from 2029/2030: the reference ELCC rating",
    "curves.csv stands in for",
    f"the LMPs of {HUB} stand in by default for those of PECO",
    "the daily gas prices of HENRY stand in by default for those of TETCO_M3",
    "historical congestion stands in for FTR prices at PECO",
)


def unnamed(text):
    return [words for words in NAMED if words.lower() not in " ".join(text.lower().split())]


def write_project(folder):
    Market(folder).lmp(HUB, 20.0 + hour + day % 5).spot("HENRY").write()
    (folder / "run.toml").write_text(RUN_FILE)
    (folder / "curves.csv").write_text(CURVES)
    return folder


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = write_project(tmp_path_factory.mktemp("estimate"))
    eas.run(folder / "run.toml", workspace=folder / "eas-workspace")
    return folder


@pytest.fixture
def command(project, monkeypatch):
    monkeypatch.chdir(project)

    def run(words):
        done = CliRunner().invoke(app, words.split(), catch_exceptions=False)
        assert done.exit_code == 0, done.output
        return done.stdout

    return run


@pytest.mark.parametrize("as_json", ["", "--json"])
@pytest.mark.parametrize(
    "words",
    [
        "run run.toml",
        "explain 2030/2031 PECO",
        "explain 2030/2031 PECO --hour 2031-01-15T18",
        "net-cone run.toml --offsets 2030/2031",
        "scenarios run.toml --set scenarios.cases.dear.resource.vom_usd_per_mwh=9",
    ],
)
def test_commands_name_what_was_carried_and_stood_in(command, words, as_json):
    printed = command(f"{words} {as_json}")
    if as_json:
        result = json.loads(printed)
        assert result["provisional"] and result["departs"]
        assert result["carried"]["planning.gross_cone_usd_per_mw_year.1"] == "2028/2029"
    assert set(unnamed(printed)) <= set(NAMED[:2] if as_json else ())


def test_files_name_them_too(command, project):
    command("report 2030/2031 --out report.html")
    assert unnamed((project / "report.html").read_text("utf-8")) == []
    command("export 2030/2031 --out book.xlsx")
    with zipfile.ZipFile(project / "book.xlsx") as book:
        assert unnamed(" ".join(book.read(name).decode(errors="ignore") for name in book.namelist())) == []
    command("export 2030/2031 --out tables")
    for path in (project / "tables").glob("*.csv"):
        marks = pl.read_csv(path).select("provisional", "departs")
        assert all(map(all, marks.rows())), path.name
    assert unnamed((project / "tables" / "eas-about.txt").read_text("utf-8")) == []


def test_the_title_claims_no_trading_window_and_the_release_verifies(command):
    assert command("run run.toml").startswith(
        "Net E&AS offset and Net CONE, 2030/2031, own curves (PROVISIONAL)"
    )
    command("net-cone run.toml --offsets 2030/2031")
    command("verify latest")


def test_a_diff_splits_the_change_when_a_stand_in_is_replaced(tmp_path):
    write_project(tmp_path)
    before = eas.run(tmp_path / "run.toml", workspace=tmp_path / "w")
    Market(tmp_path).lmp("PECO", 23.0 + hour + day % 5, congestion=2.0, loss=1.0).tables["lmp"].write_parquet(
        tmp_path / "in" / "peco.parquet"
    )
    found = attribute(before, eas.run(tmp_path / "run.toml", workspace=tmp_path / "w"))
    parts = found.moves["PECO"]["net_eas_usd_per_mw_year"].parts
    assert found.reasons == {} and set(parts) == {"basis", "shapes"} and parts["basis"] > 0


def test_the_schedule_names_them_and_follows_the_curves_file(tmp_path):
    write_project(tmp_path)

    def refreshed():
        run = load_run(tmp_path / "run.toml")
        return refresh(run, tmp_path / "w", None, date(2026, 12, 23), attachments=report_attachment)

    first = refreshed().release
    assert unnamed(" ".join([*first.record.warnings, *first.record.departures])) == []
    assert not refreshed().is_new
    (tmp_path / "curves.csv").write_text(CURVES.replace("45", "55"))
    assert refreshed().is_new
    history = pl.read_parquet(first.path.parent / "history.parquet").filter(area="PECO")
    assert history.select("provisional", "departs").rows() == [(True, True)] * 2


def test_warnings_of_one_kind_are_folded_and_no_other_is_lost():
    flat = [
        f"Suspect data: lmp Z{n} DA stays flat: {n} hours. Check the fill. It is used." for n in range(40)
    ]
    line = "Suspect data: gas_spot TCO runs in a line: 9 days. Check the source. It is used."
    files = [f"file_{n}.csv: A row has no price (line {n})" for n in range(3)]
    assert folded([*flat, line, *files]) == [
        *flat[:2],
        "... and 38 more like that. Add --json to see each.",
        line,
        *files,
    ]
