"""One `eas serve`, with the real Prefect server that it starts, is shared by these tests in their order."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import httpx
import polars as pl
import pytest
from filelock import FileLock
from markets import AS_OF, HUB, Market, at, hour, one
from prefect.client.base import PrefectHttpxSyncClient
from receiver import TOKEN, receiving

import eas

WAIT_SECONDS = 400
REPOSITORY = Path(__file__).parents[2]
EARLIER = AS_OF.replace(day=19)
FILE_NAME = "![x](y) <b>`odd`.parquet"


def wait_for(look):
    deadline = time.monotonic() + WAIT_SECONDS
    while not (found := look()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.3)
    return found


class Prefect:
    def __init__(self, api):
        # Prefect's own client, which tries again on the 503 that two writes to SQLite at once can give.
        self.http = PrefectHttpxSyncClient(base_url=api, timeout=120, trust_env=False)

    def get(self, path):
        return self.http.get(path).json()

    def post(self, path, **body):
        return self.http.post(path, json=body).json()

    def deployment(self, name):
        return self.get(f"/deployments/name/{name}")

    def start(self, flow, **parameters):
        deployment = self.deployment(f"{flow}/2022-2023")["id"]
        return self.post(f"/deployments/{deployment}/create_flow_run", parameters=parameters)["id"]

    def ended(self, run):
        wait_for(lambda: self.get(f"/flow_runs/{run}")["state_type"] in ("COMPLETED", "FAILED", "CRASHED"))
        return self.get(f"/flow_runs/{run}")["state"]

    def of_run(self, kind, run):
        return self.post(f"/{kind}/filter", flow_runs={"id": {"any_": [run]}})

    def artifacts(self, run):
        return {artifact["key"].split("-")[-1]: artifact for artifact in self.of_run("artifacts", run)}

    def last_run(self, flow):
        return self.post("/flow_runs/filter", flows={"name": {"any_": [flow]}}, sort="START_TIME_DESC")[0]

    def tasks(self, run, count):
        """Task runs are recorded in the background."""

        def look():
            tasks = self.of_run("task_runs", run)
            ended = [task for task in tasks if task["state_type"] in ("COMPLETED", "FAILED")]
            return len(ended) >= count and {task["name"].rsplit("-", 1)[0]: task for task in ended}

        return wait_for(look)


@pytest.fixture(scope="module")
def receiver():
    with receiving() as receiver:
        yield receiver


@pytest.fixture(scope="module")
def served(tmp_path_factory, receiver):
    folder = tmp_path_factory.mktemp("served")
    market = Market(folder).hub(da=10.0 + 3 * hour).power(HUB, on=60.0, trade_date=EARLIER)
    run_file = market.gas("HENRY", trade_date=EARLIER).drop("lmp", at(2019, 5, 1, 3)).write()
    env = {**os.environ, "PREFECT_HOME": str(folder / "prefect"), "PREFECT_RUNNER_POLL_FREQUENCY": "1"}
    command = ["serve", run_file, "--workspace", market.workspace, "--cron", "* * * * *", "--json"]
    command += ["--keep-days", "30"]
    with (folder / "errors").open("w") as errors:
        process = subprocess.Popen(
            [sys.executable, "-m", "eas", *command, "--output", folder / "out", "--set", "max_gap_hours=2"],
            stdout=subprocess.PIPE,
            stderr=errors,
            env=env | {"EAS_ALERT_URLS": receiver.address},
            cwd=folder,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
        )
    with process:
        try:
            line = process.stdout.readline()
            assert line, (folder / "errors").read_text()
            ready = json.loads(line)
            yield SimpleNamespace(
                market=market,
                run_file=run_file,
                year=folder / "out" / "2022-2023",
                process=process,
                ready=ready,
                prefect=Prefect(ready["api"]),
                env={**env, "PREFECT_API_URL": ready["api"], "no_proxy": "127.0.0.1"},
                folder=folder,
            )
        finally:
            process.terminate()


def python(served, *args, **env):
    done = subprocess.run(
        [sys.executable, *map(str, args)],
        env=served.env | env,
        cwd=served.folder,
        capture_output=True,
        text=True,
        timeout=WAIT_SECONDS,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def test_the_ui_is_on_loopback_and_the_schedule_is_eastern(served):
    assert served.ready["ui"].startswith("http://127.0.0.1:")
    page = httpx.get(served.ready["ui"], follow_redirects=True, trust_env=False, timeout=120)
    assert page.is_success and "<html" in page.text
    [schedule] = served.prefect.deployment("eas-refresh/2022-2023")["schedules"]
    assert schedule["schedule"]["timezone"] == "America/New_York"


def test_on_demand_parameters_are_typed(served):
    with pytest.raises(httpx.HTTPStatusError, match="409"):
        served.prefect.start("eas-recompute", overrides="resource.vom_usd_per_mwh=2")
    schema = served.prefect.deployment("eas-recompute/2022-2023")["parameter_openapi_schema"]
    assert {"type": "string", "format": "date"} in schema["properties"]["as_of"]["anyOf"]


def test_the_prefect_option_gives_the_tables_of_a_plain_run(served, cli):
    common = ["run", served.run_file, "--workspace", served.folder / "other", "--json"]
    plain, flowed = (
        eas.open_release(json.loads(cli(*common, *more, env=served.env).stdout)["release"])
        for more in ([], ["--prefect"])
    )
    assert plain.table_names == flowed.table_names
    assert all(plain.table(name).equals(flowed.table(name)) for name in plain.table_names)
    run = served.prefect.last_run("eas-run")["id"]
    stages = {"ingest-inputs", "read-inputs", "build-prices", "dispatch-resource", "publish-release"}
    assert stages <= set(served.prefect.tasks(run, 6))
    logs = served.prefect.post("/logs/filter", logs={"flow_run_id": {"any_": [run]}})
    assert "Building prices" in [line["message"] for line in logs]


SCRIPT = """
import sys, threading
from pathlib import Path
from eas.errors import EasError
from eas.errors import TransientError
from eas.flows import tasks
from eas.flows.artifacts import record_warnings
from eas.flows.ingest import ingest_flow
from eas.flows.launch import launch
from eas.runtime import log

tasks.RETRY_DELAYS_SECONDS = [0, 0]
attempts = []

def busy_once():
    attempts.append("busy")
    if attempts.count("busy") == 1:
        raise TransientError("Busy.")
    thread = threading.Thread(target=log.info, args=["From a worker thread"])
    thread.start()
    thread.join()

def bad_row():
    raise EasError("Line 3 is bad.")

@tasks.eas_flow("trial")
def trial(text: str):
    record_warnings("trial-warnings", [text])
    tasks.as_task(busy_once)
    tasks.as_task(bad_row)

for flow, parameters in (
    (trial, {"text": "a\\n# b `` ![x](y) <b>"}),
    (ingest_flow, {"paths": sys.argv[1:], "workspace": "ingested"}),
):
    try:
        launch(flow, **parameters)
    except EasError as error:
        print(error)
"""


@pytest.fixture(scope="module")
def scripted(served):
    return python(served, "-c", SCRIPT, served.folder / "in", FILE_NAME)


def test_only_what_can_pass_on_a_second_try_is_retried(served, scripted):
    run = served.prefect.last_run("trial")
    tasks = served.prefect.tasks(run["id"], 2)
    assert (tasks["busy-once"]["state_type"], tasks["busy-once"]["run_count"]) == ("COMPLETED", 2)
    assert (tasks["bad-row"]["state_type"], tasks["bad-row"]["run_count"]) == ("FAILED", 1)
    assert (run["state_type"], run["state"]["message"]) == ("FAILED", "Line 3 is bad.")
    assert scripted.stdout.startswith("Line 3 is bad.\n") and "Traceback" not in scripted.stderr
    logs = served.prefect.post("/logs/filter", logs={"flow_run_id": {"any_": [run["id"]]}})
    assert "From a worker thread" in [line["message"] for line in logs]


def test_users_text_stays_text_in_markdown(served, scripted):
    warnings = served.prefect.artifacts(served.prefect.last_run("trial")["id"])["warnings"]
    assert warnings["data"] == "- ``` a # b `` ![x](y) <b> ```"


def test_the_ingest_flow_loads_good_files_and_fails_for_a_bad_one(served, scripted):
    run = served.prefect.last_run("eas-ingest")
    assert run["state_type"] == "FAILED" and f"{FILE_NAME} does not exist" in run["state"]["message"]
    files = json.loads(served.prefect.artifacts(run["id"])["files"]["data"])
    assert [file["Status"] for file in files] == ["loaded"] * 4 + ["failed"]


def test_prefect_yaml_deploys_to_a_work_pool(served):
    served.prefect.post("/work_pools/", name="ours", type="process")
    places = {"EAS_RUN_FILE": str(served.run_file), "EAS_WORKSPACE": str(served.folder / "pooled")}
    deploy = ["--no-prompt", "deploy", "--all", "--prefect-file", REPOSITORY / "prefect.yaml"]
    python(served, "-m", "prefect", *deploy, EAS_WORK_POOL="ours", **places)
    for name in ("eas-refresh/scheduled", "eas-recompute/on-demand"):
        deployment = served.prefect.deployment(name)
        assert deployment["work_pool_name"] == "ours"
        assert deployment["parameters"]["run_file"] == str(served.run_file)
        assert "workspace" in deployment["parameter_openapi_schema"]["properties"]


def test_the_schedule_fires_and_publishes(served):
    def fired():
        runs = served.prefect.post("/flow_runs/filter", flows={"name": {"any_": ["eas-refresh"]}})
        return [run for run in runs if run["auto_scheduled"] and run["state_type"] != "SCHEDULED"]

    runs = wait_for(fired)
    deployment = served.prefect.deployment("eas-refresh/2022-2023")["id"]
    served.prefect.post(f"/deployments/{deployment}/pause_deployment")
    assert {served.prefect.ended(run["id"])["type"] for run in runs} == {"COMPLETED"}
    release = eas.open_release(served.year / "latest.json")
    assert release.manifest["series"] == "scheduled" and not release.manifest["indicative"]
    assert release.manifest["resolved_settings"]["max_gap_hours"] == 2
    assert release.path.name in (release.path / "report.html").read_text("utf-8")
    artifacts = served.prefect.artifacts(runs[0]["id"])
    [row] = json.loads(artifacts["offsets"]["data"])
    assert row["Offset $/MW-year"] == f"{one(release.table('offsets'), 'net_eas_usd_per_mw_year'):,.0f}"
    assert "Missing values were filled" in artifacts["warnings"]["data"]
    health = json.loads((served.year / "health.json").read_text())
    assert health["last_success"]["release_id"] == release.path.name
    assert health["schedule"] == {"cron": "* * * * *", "timezone": "America/New_York"}
    wait_for(lambda: "prune-releases" in served.prefect.tasks(runs[0]["id"], 1))


def test_overlapping_runs_end_well_and_take_their_parameters(served):
    scheduled = eas.open_release(served.year / "latest.json")
    changes = {"delivery_year": "2022/2023", "as_of": str(EARLIER), "overrides": {"resource.eford": 0.5}}
    runs = [served.prefect.start("eas-recompute", **changes), served.prefect.start("eas-recompute")]
    assert [served.prefect.ended(run)["type"] for run in runs] == ["COMPLETED", "COMPLETED"]

    what_if = eas.open_release(served.year / "latest-what-if.json")
    assert what_if.manifest["resolved_settings"]["resource"]["eford"] == 0.5
    assert set(
        what_if.table("forward_monthly").filter(pl.col("block") == "on_peak")["price_usd_per_mwh"]
    ) == {60}
    before, now = (one(r.table("offsets"), "net_eas_usd_per_mw_year") for r in (scheduled, what_if))
    [change] = json.loads(served.prefect.artifacts(runs[0])["change"]["data"])
    assert change["Change"] == f"{now - before:+,.0f}"

    assert "Nothing new was published" in served.prefect.artifacts(runs[1])["change"]["data"]
    assert list(served.year.glob("*Z-scheduled")) == [scheduled.path]
    assert eas.open_release(served.year / "latest.json").path == scheduled.path


def test_a_failed_run_shows_the_plain_message(served):
    misspelt = served.prefect.start("eas-recompute", overrides={"resource.efor": 0.1})
    disguised = served.prefect.start("eas-refresh", standing_overrides=["resource.eford=0.5"])
    state, refused = served.prefect.ended(misspelt), served.prefect.ended(disguised)
    assert state["type"] == refused["type"] == "FAILED"
    assert state["message"].startswith(str(served.run_file)) and "eford?" in state["message"]
    assert refused["message"].startswith("standing_overrides defines the scheduled series")


def test_one_run_cannot_shorten_the_retention(served):
    refused = served.prefect.ended(served.prefect.start("eas-refresh", keep_days=0))
    assert refused["message"].startswith("One run cannot change what the schedule deletes")


def runs_of(process):
    """The ids of the processes in which `eas serve` is running flows."""
    lists = Path(f"/proc/{process.pid}/task").glob("*/children")
    children = [pid for path in lists for pid in path.read_text().split()]
    return [int(pid) for pid in children if b"engine" in Path(f"/proc/{pid}/cmdline").read_bytes()]


@pytest.mark.skipif(sys.platform != "linux", reason="finds the run's process in /proc")
def test_a_refresh_that_is_killed_is_recorded_and_alerts(served, receiver):
    assert receiver.taken() == []  # neither what-ifs nor refused runs are failures of the schedule
    wait_for(lambda: not runs_of(served.process))
    with FileLock(served.year.parent / ".lock"):  # so that the run cannot end first
        run = served.prefect.start("eas-refresh")
        wait_for(lambda: served.prefect.get(f"/flow_runs/{run}")["state_type"] == "RUNNING")
        [pid] = runs_of(served.process)
        os.kill(pid, signal.SIGKILL)
    [alert] = wait_for(receiver.taken)
    assert alert["title"] == "eas 2022/2023: the refresh failed" and "was killed" in alert["message"]
    assert json.loads((served.year / "health.json").read_text())["failures_in_a_row"] == 1
    assert TOKEN not in str(served.prefect.deployment("eas-refresh/2022-2023"))


def test_a_port_in_use_is_refused(served, cli):
    port = httpx.URL(served.ready["api"]).port
    done = cli("serve", served.run_file, "--port", port, status=2, cwd=served.folder)
    assert f"Port {port} cannot be used" in done.stderr


def test_ctrl_c_stops_the_server(served):
    served.process.send_signal(signal.SIGINT)
    assert served.process.wait(WAIT_SECONDS) == 0
    assert served.process.stdout.read() == b""
    errors = (served.folder / "errors").read_text()
    assert TOKEN not in errors
    assert "Traceback" not in errors and errors.endswith("until the next `eas serve`.\n"), errors
    with pytest.raises(httpx.TransportError):
        httpx.get(f"{served.ready['api']}/health", trust_env=False)
