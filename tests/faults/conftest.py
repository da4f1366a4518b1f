import os
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack

import pytest
from markets import HUB, Market, hour

import eas
from eas.release.integrity import file_faults
from eas.studies.verify.verdict import verify


class Scene:
    """A workspace with one release, whose inputs have since been revised."""

    def __init__(self, folder):
        self.folder, self.run_file = folder, folder / "run.toml"
        self.workspace = folder / "workspace"
        self.releases = self.workspace / "releases"
        self.command = ["run", self.run_file, "--workspace", self.workspace]
        [self.first] = self.whole_releases()

    def whole_releases(self):
        found = [eas.open_release(path) for path in sorted(self.releases.glob("2022-2023/*/"))]
        assert not any(map(file_faults, found))
        assert {path.parent for path in self.releases.glob("*/*/*.parquet")} == {r.path for r in found}
        assert eas.open_release(self.releases / "2022-2023" / "latest-partial.json") in found
        return found

    def assert_recovers(self):
        """Nothing is lost or half visible, and the next run works and clears the leftovers."""
        self.whole_releases()
        assert verify(self.first, self.workspace).identical
        release = eas.run(self.run_file, workspace=self.workspace)
        assert set(release.table("forward_monthly")["price_usd_per_mwh"]) == {70, 25}
        assert {path.name for path in self.workspace.iterdir()} <= {
            "releases",
            "warehouse.duckdb",
            "warehouse.lock",
        }
        assert {path.name for path in self.releases.iterdir()} <= {"2022-2023", ".lock"}


@pytest.fixture(scope="session")
def _prepared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prepared")
    Market(folder).hub().run()
    Market(folder).lmp(HUB, 5.0 + hour**2).power(HUB, on=70.0).write()
    return folder


@pytest.fixture
def scene(_prepared, tmp_path):
    return Scene(shutil.copytree(_prepared, tmp_path / "scene"))


@pytest.fixture
def start():
    """Start Python with arguments. Whatever still runs when the test ends is killed."""
    with ExitStack() as stack:

        def begin(*args, **env):
            process = subprocess.Popen(
                [sys.executable, *map(str, args)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                text=True,
                env=os.environ | env,
                # A background job would hand down an ignored Ctrl-C.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        yield begin
