import json
import subprocess
import sys

import pytest
from sources.ingesting import in_force, write
from sources.samples import SAMPLES
from typer.testing import CliRunner

from eas.cli.main import app
from eas.errors import EasError
from eas.sources.options import ReadOptions
from eas.sources.plain_tables import PLAIN_TABLES
from eas.warehouse.ingest import ingest


@pytest.fixture
def eas(tmp_path):
    def run(*args, workspace=tmp_path / "workspace"):
        done = CliRunner().invoke(
            app, [*map(str, args), "--workspace", str(workspace)], catch_exceptions=False
        )
        assert done.exit_code == 0, done.output
        return json.loads(done.stdout) if "--json" in args else done.stdout

    return run


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    for name, (text, _) in SAMPLES.items():
        write(folder / name, text)
    write(folder / "formula.csv", "gas_day,point,price\n2021-01-13,=1+1,2\n")
    ingest(folder / "workspace", [folder]).raise_for_failures()
    return folder / "workspace"


@pytest.mark.parametrize(("suffix", "flags"), [("csv", []), ("parquet", []), ("csv", ["--superseded"])])
def test_what_data_writes_can_be_ingested_again(eas, full, tmp_path, suffix, flags):
    for table in PLAIN_TABLES:
        eas("data", table, "--out", tmp_path / f"{table}.{suffix}", *flags, workspace=full)
    assert eas("ingest", tmp_path, "--json")["counts"]["loaded"] == len(PLAIN_TABLES)
    for table in PLAIN_TABLES:
        assert in_force(tmp_path / "workspace", table) == in_force(full, table) != []


def test_data_writes_the_plain_columns_and_more_on_request(eas, tmp_path):
    out = tmp_path / "out.csv"
    eas("ingest", write(tmp_path / "a.csv", "gas_day,point,price\n2021-01-13,=A1,2\n"))
    eas("data", "gas_spot", "--out", out)
    assert out.read_text() == "gas_day,point,price\n2021-01-13,'=A1,2.0\n"
    eas("ingest", write(tmp_path / "b.csv", "gas_day,point,price,synthetic\n2021-01-14,TCO,3,true\n"))
    assert eas("data", "gas_spot", "--out", out, "--provenance", "--json")["rows"] == 2
    assert out.read_text().startswith(
        "gas_day,point,price,version,file_id,file,sha256,sheet,line,synthetic\n"
    )
    eas("data", "load", "--out", out)
    assert out.read_text() == "time_utc,zone,load_mw\n"
    for table, path, message in (
        ("lmps", out, "Did you mean lmp"),
        ("lmp", tmp_path / "a.csv", "overwritten"),
    ):
        with pytest.raises(EasError, match=message):
            eas("data", table, "--out", path)


def test_files_and_withdraw(eas, tmp_path):
    assert "No files are loaded" in eas("files")
    assert "plain load, 2 rows" in eas("ingest", write(tmp_path / "load.csv", SAMPLES["load.csv"][0]))
    assert "2021-01-13 04:00  2021-01-13 05:00" in eas("files")
    assert "eas withdraw --restore 1" in eas("withdraw", "load.csv")
    assert eas("files", "--json")["files"][0]["state"] == "withdrawn"
    assert eas("withdraw", "--restore", 1, "--json")["files"][0]["state"] == "in use"


def test_every_option_has_a_flag_and_a_bad_one_is_named(eas):
    text = eas("ingest", "--help")
    for name in ReadOptions.model_fields:
        assert {"buses": "--bus", "names": "--name"}.get(name, f"--{name.replace('_', '-')}") in text
    with pytest.raises(EasError, match="--date-order dmy"):
        eas("ingest", "a.csv", "--date-order", "dmy")


def test_a_failure_exits_2_with_one_json_object(cli, tmp_path):
    path = write(tmp_path / "a.csv", "gas_day,point,price\n2021-01-13,TCO,x\n")
    result = json.loads(cli("ingest", path, "--workspace", tmp_path / "w", "--json", status=2).stdout)
    assert result["files"][0]["status"] == "failed" and "line 2" in result["error"]


def test_meeting_loaded_files_again_imports_nothing_heavy(full):
    script = (
        "import sys; from pathlib import Path; from eas.warehouse.ingest import ingest\n"
        "workspace = Path(sys.argv[1]); report = ingest(workspace, [workspace.parent])\n"
        "print(report.counts['unchanged'], {'polars', 'pyarrow', 'pandas', 'filelock'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script, full], capture_output=True, text=True, check=True)
    assert done.stdout == f"{len(SAMPLES) + 1} set()\n"


def test_withdrawing_an_edited_file_tells_of_its_earlier_content(eas, tmp_path, monkeypatch):
    told = []
    for price in (2, 3):
        eas(
            "ingest",
            path := write(tmp_path / "gas" / "a.csv", f"gas_day,point,price\n2021-01-13,TCO,{price}\n"),
        )
    monkeypatch.setattr("eas.runtime.log.warning", lambda text, *words: told.append(text % words))
    eas("withdraw", path)
    assert in_force(tmp_path / "workspace", "gas_spot", "price") == [(2,)]
    assert told == [f"Another content of {path}, file 1, still counts. To stop that too: eas withdraw 1"]
    eas("withdraw", path.parent)
    assert in_force(tmp_path / "workspace", "gas_spot") == []


def test_an_auction_date_in_another_form_is_told_the_right_one(eas, tmp_path):
    with pytest.raises(EasError, match="6/5/2025 is not a date written like 2025-06-05"):
        eas("ingest", tmp_path, "--ftr-auction-date", "6/5/2025")
