"""The commands of the first release: their flags, variables, JSON and exit statuses."""

import json
import shutil
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest
from markets import HUB, Market
from released.surface import RECORD, shape, shape_breaks, usage, usage_breaks


@pytest.mark.parametrize("command", RECORD["usage"])
def test_a_command_keeps_its_arguments_flags_and_variables(cli, command):
    now = usage(cli(*command.split()[1:], "--help").stdout)
    assert usage_breaks(RECORD["usage"][command], now) == []


@pytest.mark.parametrize("use", RECORD["json"])
def test_a_command_keeps_its_exit_status_and_its_json(uses, use):
    assert shape_breaks(RECORD["json"][use], shape(uses.json(use))) == []


def test_the_demo_keeps_its_json(demo):
    assert shape_breaks(RECORD["demo_json"], shape(demo.result)) == []


def test_verify_exits_1_on_a_changed_release(cli, uses, project, tmp_path):
    release = Path(uses.json("run")["release"])
    copy = shutil.copytree(release, tmp_path / release.name)
    (copy / "offsets.parquet").unlink()
    printed = json.loads(cli("verify", copy, "--json", status=1, cwd=project).stdout)
    assert printed["verified"] is False and printed["problems"]
    assert shape_breaks(RECORD["json"]["verify"], shape(printed)) == []


def test_an_unknown_flag_exits_2(cli):
    assert cli("run", "--no-such-flag", status=2).stderr


@pytest.mark.parametrize(("variable", "below"), [("EAS_WORKSPACE", "releases"), ("EAS_OUTPUT", "")])
def test_a_variable_names_the_folder(cli, tmp_path, variable, below):
    done = cli("releases", "--json", env={variable: str(tmp_path / "named")}, cwd=tmp_path)
    assert Path(json.loads(done.stdout)["folder"]) == tmp_path / "named" / below


@pytest.mark.parametrize("variable", ["EAS_THREADS", "EAS_LOCK_TIMEOUT_SECONDS"])
def test_a_variable_is_still_read(cli, project, variable):
    assert variable in cli("run", "run.toml", env={variable: "plenty"}, status=2, cwd=project).stderr


@pytest.fixture
def service():
    """Stands in for PJM and EIA on this machine. It notes each request and refuses its key."""
    seen = []

    class Refusing(BaseHTTPRequestHandler):
        def do_GET(self):
            seen.append(f"{self.path} {self.headers}")
            self.send_error(401)

    with HTTPServer(("127.0.0.1", 0), Refusing) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}"
        yield {"PJM_API_URL": f"{address}/pjm", "EIA_API_URL": f"{address}/eia", "no_proxy": "*"}, seen
        server.shutdown()


def lacking(table, folder):
    market = Market(folder).hub()
    del market.tables[table]
    return market.write([HUB])


@pytest.mark.parametrize(("name", "table"), [("PJM", "lmp"), ("EIA", "gas_spot")])
def test_fetch_reads_each_services_address_and_key(cli, service, tmp_path, name, table):
    addresses, seen = service
    env = addresses | {f"{name}_API_KEY": "made-up-key"}
    cli("fetch", lacking(table, tmp_path), env=env, status=2, cwd=tmp_path)
    assert seen[0].startswith(f"/{name.lower()}/") and "made-up-key" in seen[0]


def test_fetch_reads_the_rate_limit(cli, service, tmp_path):
    env = service[0] | {"PJM_API_KEY": "made-up-key", "PJM_REQUESTS_PER_MINUTE": "plenty"}
    done = cli("fetch", lacking("lmp", tmp_path), env=env, status=2, cwd=tmp_path)
    assert "PJM_REQUESTS_PER_MINUTE" in done.stderr
