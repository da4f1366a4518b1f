"""`--prefect` with no server of the user's, and what stops `eas serve` before it starts."""

import json
import os
import re
import socket
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from markets import Market


def test_a_temporary_server_records_a_failed_run_and_the_message_is_shown_once(tmp_path, cli):
    market = Market(tmp_path).hub()
    command = ["run", market.write(), "--workspace", market.workspace, "--prefect", "--json"]
    env = dict.fromkeys(("PREFECT_SERVER_API_AUTH_STRING", "PREFECT_API_AUTH_STRING"), "me:made-up")
    env["PREFECT_HOME"] = str(tmp_path / "home")
    done = cli(*command, "--set", "forwards.trading_days=5", status=2, env=env)
    assert json.loads(done.stdout)["error"].startswith("The run lacks data.")
    assert done.stderr.count("The run lacks data.") == 1
    assert done.stderr.endswith(f"Error: {json.loads(done.stdout)['error']}\n")
    assert not re.search("ERROR|WARNING|View at", done.stderr)
    with closing(sqlite3.connect(tmp_path / "home" / "prefect.db")) as database:
        assert database.execute("SELECT state_type FROM flow_run").fetchall() == [("FAILED",)]
    assert not (tmp_path / "home" / "storage").exists()


def test_a_server_that_does_not_answer_is_named_without_its_password(tmp_path, cli):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # bound, and not listening
        address = f"127.0.0.1:{ours.getsockname()[1]}/api"
        env = {"PREFECT_API_URL": f"http://me:hush@{address}", "no_proxy": "127.0.0.1"}
        done = cli("run", Market(tmp_path).hub().write(), "--prefect", status=2, env=env, cwd=tmp_path)
    assert f"http://{address} does not answer" in done.stderr and "hush" not in done.stderr


def test_serve_refuses_a_bad_cron(tmp_path, cli):
    done = cli("serve", Market(tmp_path).hub().write(), "--cron", "daily", status=2, cwd=tmp_path)
    assert "'daily' is not a cron expression" in done.stderr


def test_serve_refuses_two_run_files_for_one_year(tmp_path, cli):
    run_file = Market(tmp_path).hub().write()
    assert "both for 2022/2023" in cli("serve", run_file, run_file, status=2, cwd=tmp_path).stderr


@pytest.mark.skipif(os.name == "nt", reason="needs signals")
def test_a_served_run_does_not_outlive_a_killed_serve():
    run = "import time, eas.flows.tether as t; t.end_with_holder(); print(flush=True); time.sleep(60)"
    serve = (
        "from eas.flows import tether; import subprocess, sys; tether.hold_runs();"
        f" subprocess.run([sys.executable, '-c', {run!r}])"
    )
    with subprocess.Popen([sys.executable, "-c", serve], stdout=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"\n"
        process.kill()
        process.wait()
        process.communicate(timeout=20)  # the pipe closes only when the run has ended too
