"""Kills, Ctrl-C, rivals and damage, met by real processes."""

import hashlib
import json
import re
import signal
import socket
import time
from pathlib import Path

import pytest
from filelock import FileLock

import eas
from eas.studies.verify.verdict import verify

WAIT_SECONDS = 300
SOAK = Path(__file__).parents[2] / "benchmarks" / "soak.py"


def read_until(process, words):
    said = []
    for line in process.stderr:
        said.append(line)
        if words in line:
            return
    pytest.fail(f"It ended without saying {words!r}: {said}")


def wait_for(condition):
    deadline = time.monotonic() + WAIT_SECONDS
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.002)


def test_a_short_soak_of_kills(start):
    soak = start(SOAK, "--kills", 8)
    output, errors = soak.communicate(timeout=2 * WAIT_SECONDS)
    assert soak.returncode == 0 and "8 kills, no fault" in output, errors


@pytest.mark.parametrize(
    ("moment", "sent"),
    [("ingest", signal.SIGKILL), ("ingest", signal.SIGINT), ("Dispatching", signal.SIGINT)],
    ids=["kill in ingest", "ctrl-c in ingest", "ctrl-c in dispatch"],
)
def test_a_run_is_stopped(scene, start, moment, sent):
    with FileLock(scene.releases / ".lock"):  # so that the run cannot end before the signal comes
        run = start("-m", "eas", *scene.command, "--json")
        if moment == "ingest":
            wait_for(lambda: len(list(scene.workspace.iterdir())) > 3 or run.poll() is not None)
        else:
            read_until(run, moment)
        run.send_signal(sent)
        output, errors = run.communicate(timeout=WAIT_SECONDS)
    if sent == signal.SIGINT:
        # Python ends by the signal itself if it landed inside an exec(). A shell shows 130 for both.
        assert run.returncode in (130, -signal.SIGINT) and "Traceback" not in errors, errors
        assert errors.endswith("Interrupted. Nothing stored is lost: run the command again.\n")
        assert json.loads(output)["error"].startswith("Interrupted")
    assert scene.whole_releases() == [scene.first]
    scene.assert_recovers()


def test_two_runs_at_once_into_a_new_workspace(scene, start, tmp_path):
    command = ["-m", "eas", "run", scene.run_file, "--workspace", tmp_path / "new", "--json"]
    runs = [start(*command), start(*command)]
    said = [run.communicate(timeout=WAIT_SECONDS) for run in runs]
    assert [run.returncode for run in runs] == [0, 0], said
    one, other = (eas.open_release(json.loads(output)["release"]) for output, _ in said)
    assert one.path != other.path and one.manifest["inputs"] == other.manifest["inputs"]
    assert one.table("hourly").equals(other.table("hourly"))


PUBLISHER = "import sys, eas\nfor _ in range(4): eas.run(sys.argv[1], workspace=sys.argv[2])"


def test_a_reader_polling_the_pointer_meets_only_whole_releases(scene, start):
    publisher, year, seen = (
        start("-c", PUBLISHER, scene.run_file, scene.workspace),
        scene.first.path.parent,
        [],
    )
    while True:
        has_ended = publisher.poll() is not None
        release_id = json.loads((year / "latest-partial.json").read_bytes())["release_id"]
        for folder in {year / release_id, *year.glob("*/")} - set(seen):
            for name, output in json.loads((folder / "manifest.json").read_bytes())["outputs"].items():
                assert hashlib.sha256((folder / name).read_bytes()).hexdigest() == output["sha256"]
            seen.append(folder)
        if has_ended:
            break
        time.sleep(0.001)
    assert publisher.returncode == 0, publisher.stderr.read()
    assert len(seen) == 5 and year / release_id == max(seen)


HOLDER = """
import sys, duckdb
con = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "reader")
print("holding", file=sys.stderr, flush=True)
sys.stdin.read()
"""


@pytest.mark.parametrize("holder", ["reader", "writer"])
def test_the_database_is_held_open_by_someone_else(scene, start, cli, holder):
    other = start("-c", HOLDER, scene.workspace / "warehouse.duckdb", holder)
    read_until(other, "holding")
    refused = cli(*scene.command, status=2, env={"EAS_LOCK_TIMEOUT_SECONDS": "0.2"})
    assert "held open by another program. Close it there" in refused.stderr
    patient = start("-m", "eas", *scene.command)
    read_until(patient, "Waiting for another program")
    other.communicate(timeout=WAIT_SECONDS)
    _, errors = patient.communicate(timeout=WAIT_SECONDS)
    assert patient.returncode == 0, errors
    scene.assert_recovers()


DAMAGE = {
    "cut short": lambda held: held[: len(held) // 3],
    "overwritten": lambda held: held[:20_000] + bytes(byte ^ 1 for byte in held[20_000:]),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_warehouse_is_left_alone_and_can_be_rebuilt(scene, cli, damage):
    current, path = eas.run(scene.run_file, workspace=scene.workspace), scene.workspace / "warehouse.duckdb"
    path.write_bytes(damaged := DAMAGE[damage](path.read_bytes()))
    assert re.search("is damaged.*move it aside", cli(*scene.command, status=2).stderr)
    assert path.read_bytes() == damaged and scene.whole_releases() == [scene.first, current]
    path.rename(scene.folder / "aside")
    assert (
        eas.run(scene.run_file, workspace=scene.workspace).table("offsets").equals(current.table("offsets"))
    )
    assert verify(current, scene.workspace).identical


SERVER = """
import sys
from prefect.settings import get_current_settings
from eas.flows.server import connected
with connected():
    print("serving", get_current_settings().api.url, flush=True)
    sys.stdin.read()
"""


def test_prefects_server_does_not_outlive_a_killed_run(start):
    parent = start("-c", SERVER)
    port = int(re.search(r":(\d+)/api", parent.stdout.readline())[1])

    def is_gone():
        with socket.socket() as probe:
            time.sleep(0.2)
            return probe.connect_ex(("127.0.0.1", port)) != 0

    assert not is_gone()
    parent.kill()
    wait_for(is_gone)
