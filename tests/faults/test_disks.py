"""A full disk and read-only folders: real mounts, which only the test's own processes see."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import eas


class Mounts:
    def __init__(self, keeper):
        self.enter = ["nsenter", "--target", keeper.pid, "--user", "--mount", "--preserve-credentials"]

    def run(self, *command, status=0, **env):
        done = subprocess.run(
            list(map(str, [*self.enter, *command])),
            capture_output=True,
            text=True,
            env={name: value for name, value in (os.environ | env).items() if value is not None},
            timeout=600,
        )
        assert done.returncode == status and "Traceback" not in done.stderr, done.stdout + done.stderr
        return done

    def eas(self, *args, **options):
        return self.run(sys.executable, "-m", "eas", *args, **options)

    def read_only(self, folder):
        self.run("mount", "--bind", "-o", "ro", folder, folder)

    def small_disk(self, folder):
        """Put the folder, with its content, on a disk of 32 MB."""
        self.kept = shutil.copytree(folder, folder.with_name("kept"))
        self.run("mount", "-t", "tmpfs", "-o", "size=32m", "tmpfs", folder)
        self.run("cp", "-rT", self.kept, folder)

    def fill(self, folder, spare_kb):
        free_kb = int(self.run("df", "--output=avail", "-k", folder).stdout.split()[-1])
        self.run("fallocate", "-l", f"{free_kb - spare_kb}K", folder / "ballast")

    def make_room(self, folder):
        """Move what is on the small disk back to the real one."""
        self.run("rm", folder / "ballast")
        shutil.rmtree(self.kept)
        self.run("cp", "-rT", folder, self.kept)
        self.run("umount", folder)
        shutil.rmtree(folder)
        self.kept.rename(folder)


@pytest.fixture
def mounts():
    if not all(map(shutil.which, ("unshare", "nsenter"))):
        pytest.skip("needs Linux's unshare and nsenter, to make private mounts")
    command = ["unshare", "--map-root-user", "--mount", "sh", "-c", "echo ready; cat"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as keeper:
        if keeper.stdout.readline() != b"ready\n":
            pytest.skip("needs user namespaces, to make private mounts, and this system forbids them")
        yield Mounts(keeper)


@pytest.mark.parametrize("spare_kb", [0, 600])
def test_the_workspaces_disk_fills(scene, mounts, spare_kb):
    mounts.small_disk(scene.workspace)
    mounts.fill(scene.workspace, spare_kb)
    assert "Free some" in mounts.eas(*scene.command, status=2).stderr
    mounts.make_room(scene.workspace)
    assert scene.whole_releases() == [scene.first]
    scene.assert_recovers()


def test_the_releases_disk_fills(scene, mounts):
    mounts.small_disk(scene.releases)
    mounts.fill(scene.releases, spare_kb=100)
    errors = mounts.eas(*scene.command, status=2).stderr
    assert "No space left on device. Earlier releases are untouched. Free some disk space" in errors
    mounts.make_room(scene.releases)
    assert scene.whole_releases() == [scene.first]
    scene.assert_recovers()


def test_a_read_only_workspace_can_be_verified_but_not_added_to(scene, mounts):
    mounts.read_only(scene.workspace)
    assert "Verified" in mounts.eas("verify", scene.first.path, "--workspace", scene.workspace).stdout
    assert "is read-only or closed to you" in mounts.eas(*scene.command, status=2).stderr
    scene.assert_recovers()


def test_a_read_only_install_and_home(scene, mounts, tmp_path):
    (home := tmp_path / "home").mkdir()
    installed = {Path(eas.__file__).parent, Path(pytest.__file__).parents[1]}
    for folder in (home, *installed):
        mounts.read_only(folder)
    unset = dict.fromkeys(("PREFECT_HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"))
    done = mounts.eas(*scene.command, "--prefect", "--json", HOME=str(home), **unset)
    assert "Prefect's history is not kept. To keep it, set PREFECT_HOME" in done.stderr
    release = eas.open_release(json.loads(done.stdout)["release"])
    assert release.table("hourly").equals(eas.run(scene.run_file, workspace=scene.workspace).table("hourly"))
