import json
import os
import shutil
import subprocess
import sys
import tempfile
import uuid
from pathlib import Path
from types import SimpleNamespace

import buckets
import pytest
from hypothesis import settings

import eas
from eas.runtime import collect_rarely

collect_rarely()
settings.register_profile("quick", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("quick")

# No test may reach the user's Prefect server, keys or workspace.
for name in [n for n in os.environ if n.startswith(("PREFECT_", "EAS_", "PJM_", "EIA_", "AWS_"))]:
    del os.environ[name]
_prefect_home = tempfile.TemporaryDirectory(prefix="eas-prefect-")
os.environ.update(PREFECT_HOME=_prefect_home.name, PREFECT_SERVER_ANALYTICS_ENABLED="false", DO_NOT_TRACK="1")
os.environ.update(buckets.ISOLATION)


@pytest.fixture(scope="session")
def real():
    """PJM's and vendors' own files, which may not be redistributed."""
    folder = Path(__file__).parents[2] / "shared" / "real"
    if not folder.is_dir():
        pytest.skip("needs real market files, which may not be redistributed, in ../shared/real")
    return folder


@pytest.fixture(scope="session")
def cli():
    """Run `eas` as a real process, and check its exit status."""

    def run(*args, status=0, env=None, cwd=None):
        done = subprocess.run(
            [sys.executable, "-m", "eas", *map(str, args)],
            capture_output=True,
            text=True,
            env={**os.environ, **(env or {})},
            cwd=cwd,
            timeout=300,
        )
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == status, done.stdout + done.stderr
        return done

    return run


@pytest.fixture(scope="session")
def demo(tmp_path_factory, cli):
    """The demo, run once. Tests may add releases to its workspace, but must not ingest into it."""
    workspace = tmp_path_factory.mktemp("demo")
    result = json.loads(cli("demo", "--workspace", workspace, "--json").stdout)
    release = eas.open_release(result["release"])
    return SimpleNamespace(
        workspace=workspace, run_file=Path(result["run_file"]), release=release, result=result
    )


@pytest.fixture(scope="session")
def s3_server(tmp_path_factory):
    pytest.importorskip("boto3", reason="needs the extra s3")
    if not shutil.which("weed"):
        pytest.skip("needs SeaweedFS's weed on the PATH: conda-forge has it as seaweedfs")
    with buckets.Server(tmp_path_factory.mktemp("seaweedfs")) as server:
        yield server


@pytest.fixture
def bucket(s3_server, monkeypatch):
    """An empty s3:// address, with the variables that reach it."""
    for name, value in s3_server.variables.items():
        monkeypatch.setenv(name, value)
    return f"s3://tests/{uuid.uuid4().hex}/eas"
