import gzip
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import duckdb
import pytest
from sources.ingesting import in_force, write
from sources.samples import SAMPLES

from eas.errors import EasError, TransientError
from eas.warehouse import store
from eas.warehouse.ingest import ingest

GAS, EXPECTED = SAMPLES["gas_spot.csv"]


@pytest.fixture
def workspace(tmp_path):
    ingest(tmp_path / "workspace", [write(tmp_path / "gas.csv", GAS)]).raise_for_failures()
    return tmp_path / "workspace"


def later_migration(monkeypatch, text):
    released = store.sql
    monkeypatch.setattr(store, "MIGRATIONS", (*store.MIGRATIONS, "later"))
    monkeypatch.setattr(store, "sql", lambda name: text if name == "migrations/later" else released(name))


def test_reading_a_workspace_that_does_not_exist_creates_nothing(tmp_path):
    assert in_force(tmp_path / "none", "lmp") == []
    assert list(tmp_path.iterdir()) == []


def test_migration_keeps_the_rows_and_a_backup_and_the_older_eas_then_refuses(workspace, monkeypatch):
    with monkeypatch.context() as newer:
        later_migration(newer, "ALTER TABLE gas_spot ADD COLUMN remark VARCHAR DEFAULT 'new'")
        assert in_force(workspace, "gas_spot", "price, remark")[0] == (2.75, "new")
    with pytest.raises(EasError, match="written by a newer eas"):
        in_force(workspace, "gas_spot")
    (workspace / f"warehouse.v{store.SCHEMA_VERSION}.backup.duckdb").replace(workspace / store.FILE_NAME)
    assert in_force(workspace, "gas_spot") == EXPECTED["gas_spot"]


@pytest.mark.parametrize("version", range(1, store.SCHEMA_VERSION + 1))
def test_a_stored_warehouse_of_each_schema_version_still_works(tmp_path, version):
    """Each holds the samples da_hrl_lmps.csv and gas_spot.csv, and load.csv withdrawn."""
    stored = Path(__file__).parent / "stored" / f"warehouse.v{version}.duckdb.gz"
    workspace = write(tmp_path / "old" / store.FILE_NAME, gzip.decompress(stored.read_bytes())).parent
    assert in_force(workspace, "lmp") == SAMPLES["da_hrl_lmps.csv"][1]["lmp"]
    paths = [write(tmp_path / name, SAMPLES[name][0]) for name in ("gas_spot.csv", "load.csv", "ftr.csv")]
    assert [file.status for file in ingest(workspace, paths).files] == ["unchanged", "withdrawn", "loaded"]


def test_a_failed_migration_changes_nothing(workspace, monkeypatch):
    with monkeypatch.context() as newer:
        later_migration(newer, "DELETE FROM gas_spot; SELECT * FROM absent")
        with pytest.raises(EasError, match="is unchanged"):
            in_force(workspace, "gas_spot")
    assert in_force(workspace, "gas_spot") == EXPECTED["gas_spot"]


@pytest.mark.parametrize(
    "damage",
    [
        lambda _: b"",
        lambda _: b"text" * 5000,
        lambda d: d[:20000],
        lambda d: d[:12288] + b"x" * (len(d) - 12288),
    ],
    ids=["empty", "text", "cut short", "overwritten"],
)
def test_a_damaged_warehouse_is_named_and_left_alone(workspace, tmp_path, damage):
    path = workspace / store.FILE_NAME
    path.write_bytes(damaged := damage(path.read_bytes()))
    with pytest.raises(EasError, match=r"is damaged.*move it aside"):
        ingest(workspace, [tmp_path / "gas.csv"])
    assert path.read_bytes() == damaged
    path.unlink()
    assert ingest(workspace, [tmp_path / "gas.csv"]).files[0].status == "loaded"


def test_a_lock_held_by_another_program_is_transient_and_a_reader_holds_up_no_repeat(
    workspace, tmp_path, monkeypatch
):
    monkeypatch.setenv("EAS_LOCK_TIMEOUT_SECONDS", "0.1")
    script = "import sys, duckdb; c = duckdb.connect(sys.argv[1], read_only=True); print(flush=True); input()"
    command = [sys.executable, "-c", script, workspace / store.FILE_NAME]
    new = write(tmp_path / "load.csv", SAMPLES["load.csv"][0])
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        assert ingest(workspace, [tmp_path / "gas.csv"]).files[0].status == "unchanged"
        with pytest.raises(TransientError, match="held open by another program"):
            ingest(workspace, [new])
        holder.communicate(b"\n")
    assert ingest(workspace, [new]).files[0].status == "loaded"


def test_a_connection_in_this_process_is_waited_for_too(workspace, monkeypatch):
    monkeypatch.setenv("EAS_LOCK_TIMEOUT_SECONDS", "0")
    with duckdb.connect(workspace / store.FILE_NAME), pytest.raises(TransientError):
        in_force(workspace, "gas_spot")


def test_leftovers_are_cleared_even_when_there_is_nothing_to_load(workspace, tmp_path):
    write(workspace / store.SCRATCH_NAME / "0" / "part", "x")
    ingest(workspace, [tmp_path / "gas.csv"])
    assert not (workspace / store.SCRATCH_NAME).exists()


@pytest.mark.parametrize("apart", ["threads", "processes"])
def test_two_ingests_at_once_into_a_new_workspace(tmp_path, cli, apart):
    shared = write(tmp_path / "gas.csv", GAS)
    workspace = tmp_path / "workspace"

    def run(name):
        paths = [shared, write(tmp_path / name, SAMPLES[name][0])]
        if apart == "threads":
            ingest(workspace, paths).raise_for_failures()
        else:
            cli("ingest", *paths, "--workspace", workspace)

    with ThreadPoolExecutor() as pool:
        list(pool.map(run, ["load.csv", "lmp.csv"]))
    with store.connect(workspace) as con:
        assert con.execute("SELECT count(*), sum(row_count) FROM source_file").fetchall() == [(3, 8)]


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on file size")
@pytest.mark.parametrize("room_bytes", [100, 60_000], ids=["while staging", "while storing"])
def test_a_full_disk_loses_nothing(workspace, tmp_path, room_bytes):
    rows = (f"{year}-01-13 {hour:02}:00,BGE,DA,20\n" for year in range(1980, 2080) for hour in range(24))
    new = write(tmp_path / "lmp.csv", "time_utc,node,market,lmp\n" + "".join(rows))
    script = (
        f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({room_bytes},) * 2)\n"
        "from eas.cli.main import main; main()"
    )
    command = [sys.executable, "-B", "-c", script, "ingest", new, "--workspace", workspace]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, "is full" in done.stderr) == (2, True), done.stderr
    assert ingest(workspace, [new]).files[0].status == "loaded"
    assert in_force(workspace, "gas_spot") == EXPECTED["gas_spot"]


def test_a_read_only_workspace_can_be_read_but_not_loaded(workspace, tmp_path):
    for path in (*workspace.iterdir(), workspace):
        path.chmod(0o555)
    try:
        if os.access(workspace, os.W_OK):
            pytest.skip("this user may write anywhere")
        assert ingest(workspace, [tmp_path / "gas.csv"]).files[0].status == "unchanged"
        with pytest.raises(EasError, match="read-only"):
            ingest(workspace, [write(tmp_path / "load.csv", SAMPLES["load.csv"][0])])
    finally:
        workspace.chmod(0o755)


def test_a_workspace_that_is_a_file(tmp_path):
    with pytest.raises(EasError, match="is a file"):
        ingest(write(tmp_path / "file", "x"), [])
