"""The command, refusals, resuming, recomputing and the report."""

import json
import shutil
from concurrent.futures import Future

import pyarrow.parquet as pq
import pytest
from markets import HUB

import eas
from eas.errors import EasError
from eas.report.html import render_html
from eas.report.scenario_sections import scenario_sections
from eas.studies.scenarios.batch import run_batch
from eas.studies.scenarios.checkpoints import FOLDER
from eas.studies.scenarios.job import Workers
from eas.studies.scenarios.spec import load_scenario_run, read_spec
from eas.studies.verify.verdict import verify

VOM = "resource.vom_usd_per_mwh"
GRID = {"grid": {VOM: [n / 100 for n in range(310)]}}
EVERY_STUDY = """
[scenarios.grid]
"resource.vom_usd_per_mwh" = [1.0, 2]
resource.min_run_hours = [1, 2, 8]
[scenarios.cases."<b>Late</b>"]
forwards.as_of = 2020-11-19
rules = "rules.toml"
[scenarios.sensitivity]
[scenarios.history]
first = 2020-11-18
[scenarios.monte_carlo]
draws = 200
"""


def beside(market, name, text):
    path = market.folder / name
    path.write_text(market.run_file.read_text() + text)
    return path


def test_the_command_from_a_run_file_to_a_verified_release_and_its_charts(small, cli):
    run_file, rules = beside(small, "all.toml", EVERY_STUDY), small.folder / "rules.toml"
    rules.write_text("resource.start_cost_usd = 500\n")
    changes = ("--set", "scenarios.monte_carlo.draws=100", "--set", "resource.min_mw=360")
    result = json.loads(cli("scenarios", run_file, "--workspace", small.workspace, *changes, "--json").stdout)
    release = eas.open_release(result["release"])
    studies = dict(release.table("scenario_list")["study"].value_counts().rows())
    assert studies.pop("sensitivity") > 40
    assert studies == {"grid": 6, "cases": 1, "history": 3, "monte_carlo": 100}
    grid = release.table("scenarios").filter(location=HUB).head(6)
    assert grid.select(VOM, "resource.min_run_hours").rows() == [(v, h) for v in (1, 2) for h in (1, 2, 8)]
    assert str(rules) in [file["path"] for file in release.manifest["inputs"]]
    assert f"Scenarios that change forwards.as_of, {VOM} depart from the tariff." in result["departures"]

    run_file.unlink()
    rules.unlink()
    verdict = verify(release, small.workspace)
    assert (verdict.problems, verdict.identical, len(verdict.recomputed)) == ([], True, 7)

    sections = scenario_sections(release)
    assert [section.title for section in sections] == [
        "Grid and cases",
        "Sensitivity",
        "History",
        "Monte Carlo",
    ]
    page = render_html("", "", [], sections).decode()
    assert "&lt;b&gt;Late&lt;/b&gt;" in page and "<b>Late</b>" not in page


def test_a_flag_runs_its_study_alone(small, cli):
    run_file = beside(small, "flag.toml", EVERY_STUDY)
    shown = cli("scenarios", run_file, "--workspace", small.workspace, "--history").stdout
    assert "3 scenarios" in shown and "2020-11-18" in shown and "Monte Carlo" not in shown


def test_no_scenarios_and_too_many_are_refused_before_anything_is_written(small, cli, tmp_path):
    workspace = tmp_path / "new"
    assert "[scenarios.grid]" in cli("scenarios", small.run_file, "--workspace", workspace, status=2).stderr
    axes = "".join(f"resource.{key} = {list(range(1000))}\n" for key in ("min_mw", "max_mw", "regulation_mw"))
    vast = beside(small, "vast.toml", f"[scenarios.grid]\n{axes}")
    message = cli("scenarios", vast, "--workspace", workspace, status=2).stderr
    assert "1,000,000,000 scenarios" in message and "the limit is 50,000" in message
    assert not workspace.exists()


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"grids": {}}, r"scenarios\.grids is not a setting\. Did you mean scenarios\.grid\?"),
        ({"grid": {VOM: 2}}, "list the values to try"),
        ({"grid": {VOM: []}}, "list the values to try"),
        ({"grid": {VOM: [1], "resource": {"vom_usd_per_mwh": [2]}}}, "given twice"),
        ({"grid": {"resource.vom": [1]}}, r"'grid 1'.*Did you mean resource\.vom_usd_per_mwh"),
        ({"grid": {VOM: [1, -1]}}, r"'grid 2'.*greater than or equal to 0"),
        ({"grid": {"resource.start_cost_usd": [1], VOM: [1, 1e308]}}, "'grid 2'.*not a finite number"),
        ({"grid": {"inputs": [["other"]]}}, "inputs cannot vary"),
        ({"grid": {"shape_years": [2019, 2018]}}, "'grid 2'.*lacks data"),
        ({"cases": {"Free": {"shifts.gas_usd_per_mmbtu": -9}}}, "'Free'.*Shift it less"),
        ({"cases": {"base": {}}, "sensitivity": True}, "Rename the case"),
        ({"cases": {VOM: 2}}, "give a table"),
        ({"sensitivity": {VOM: [1, 2, 3]}}, r"\[low, high\]"),
        ({"history": {"first": "2021-01-01"}}, "no trade date"),
        ({"monte_carlo": {"gas_volatility": 35}}, "0.35 is 35%"),
        ({"monte_carlo": {"draws": 10**9}}, "the limit is"),
    ],
)
def test_bad_scenarios(small, run_scenarios, table, message):
    with pytest.raises(EasError, match=message):
        run_scenarios(small.run_file, small.workspace, table)


def test_an_override_replaces_a_key_however_it_is_spelt_and_keeps_empty_tables(small):
    run_file = beside(small, "spelt.toml", EVERY_STUDY)
    overrides = {f"scenarios.grid.{VOM}": [5], 'scenarios.grid."resource.min_run_hours"': [6]}
    spec = read_spec(load_scenario_run(run_file, overrides).settings.scenarios, run_file)
    assert spec.grid == {VOM: [5], "resource.min_run_hours": [6]}
    assert spec.sensitivity == {}


class Counting:
    """Runs batches one by one, and is interrupted after `most`."""

    def __init__(self, most=None):
        self.most, self.scenarios = most, []
        self.workers = Workers(self.submit, 1)

    def submit(self, batch):
        if len(self.scenarios) == self.most:
            raise KeyboardInterrupt
        self.scenarios.append(len(batch.entries))
        future = Future()
        future.set_result(run_batch(batch))
        return future


def test_an_interrupted_job_resumes_and_redoes_only_what_is_damaged(small, run_scenarios):
    def run(counter, **overrides):
        return run_scenarios(small.run_file, small.workspace, GRID, overrides, counter.workers)

    shutil.rmtree(small.workspace / FOLDER, ignore_errors=True)
    whole = run(Counting())
    with pytest.raises(KeyboardInterrupt):
        run(Counting(most=3))
    saved = sorted((small.workspace / FOLDER).glob("*/*.batch"))
    assert len(saved) == 3
    saved[0].write_bytes(saved[0].read_bytes()[:-9])

    run(other := Counting(), **{"resource.eford": 0.1})
    assert other.scenarios == [100, 100, 100, 10]  # other settings share nothing

    resumed = run(counter := Counting())
    assert counter.scenarios == [100, 10]
    assert resumed.manifest["outputs"]["scenarios.parquet"] == whole.manifest["outputs"]["scenarios.parquet"]
    assert resumed.manifest["inputs"] == whole.manifest["inputs"]
    assert not list((small.workspace / FOLDER).glob("*/*"))


def test_new_data_is_never_mixed_with_an_interrupted_jobs_results(hub_market, run_scenarios):
    market = hub_market([1] * 26, [1] * 26)
    with pytest.raises(KeyboardInterrupt):
        run_scenarios(market.run_file, market.workspace, GRID, workers=Counting(most=2).workers)
    market.tables["gas_spot"] = market.tables["gas_spot"].with_columns(price=4.0)
    run_scenarios(
        market.write((HUB, "PEPCO")), market.workspace, GRID, workers=(counter := Counting()).workers
    )
    assert sum(counter.scenarios) == 310


def test_results_do_not_depend_on_how_many_are_read_at_a_time(small, run_scenarios, monkeypatch):
    """The grid's last key changes the data read, so every piece draws on two batches."""
    voms, windows = [1.0, 2.0, 3.0, 4.0, 5.0], [2, 3]
    table = {"grid": {VOM: voms, "forwards.trading_days": windows}, "monte_carlo": {"draws": 100}}
    whole = run_scenarios(small.run_file, small.workspace, table)
    monkeypatch.setattr("eas.studies.scenarios.results.PIECE_SCENARIOS", 7)
    pieced = run_scenarios(small.run_file, small.workspace, table)
    assert pq.ParquetFile(pieced.path / "scenarios.parquet").num_row_groups == 16  # 110 / 7
    grid = pieced.table("scenarios").filter(location=HUB).head(10)
    assert grid.select(VOM, "forwards.trading_days").rows() == [(v, w) for v in voms for w in windows]
    assert [name for name in whole.table_names if not pieced.table(name).equals(whole.table(name))] == []
    assert pieced.manifest["warnings"] == whole.manifest["warnings"]
