"""The systemd unit, and the backup and restore, as docs/scheduling.md gives them."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
import typer.main
from service.desk import Desk

from eas.cli.main import app
from eas.release.listing import releases_in
from eas.studies.verify.verdict import verify

DOCS = Path(__file__).parents[2] / "docs"
UNIT = DOCS / "eas.service"


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd-analyze")
def test_systemd_accepts_the_unit():
    done = subprocess.run(["systemd-analyze", "verify", UNIT], capture_output=True, text=True)
    # A misspelt key is only warned of.
    assert done.returncode == 0 and UNIT.name not in done.stderr, done.stderr


def test_eas_accepts_the_units_command():
    [line] = re.findall("^ExecStart=/usr/bin/env eas (.*)", UNIT.read_text(), re.MULTILINE)
    name, *arguments = shlex.split(line)
    given = typer.main.get_command(app).commands[name].make_context(name, arguments).params
    assert (name, given["cron"], given["keep_days"]) == ("serve", "0 7 * * *", 30)


@pytest.mark.skipif(not shutil.which("tar"), reason="needs GNU tar and mv")
def test_a_restored_service_verifies_and_carries_on(tmp_path, receiver):
    lines = re.findall("^sudo ((?:tar|mv) .*)", (DOCS / "scheduling.md").read_text("utf-8"), re.MULTILINE)
    backup, move_aside, restore = ([w.replace("/var", str(tmp_path)) for w in line.split()] for line in lines)
    home = tmp_path / "lib" / "eas"
    for folder in (home / "prefect", tmp_path / "backups"):
        folder.mkdir(parents=True)
    desk = Desk(home)
    first = desk.refresh().release
    desk.settle(17)  # it rewrites the files, so the first release's are now in the warehouse alone
    second = desk.refresh().release
    subprocess.run(backup, check=True)
    desk.settle(18)
    desk.refresh()

    for command in (move_aside, restore):
        subprocess.run(command, check=True)
    shutil.rmtree(home.with_name("eas.before-restore"))
    restored = list(releases_in(desk.year))
    assert [release.path for release in restored] == [second.path, first.path]
    assert all(verify(release, desk.market.workspace).identical for release in restored)
    assert not desk.refresh().is_new and not (home / "prefect").exists()
    desk.settle(19)
    assert desk.refresh().is_new and desk.status().healthy and receiver.taken() == []
