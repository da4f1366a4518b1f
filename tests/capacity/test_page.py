"""The examples of docs/capacity.md."""

import re
import shlex
from pathlib import Path

import pytest

PAGE = (Path(__file__).parents[2] / "docs" / "capacity.md").read_text("utf-8")


def examples(language):
    found = re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)
    assert found
    return found


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "run.toml").write_text(examples("toml")[0])
    (tmp_path / "offsets.csv").write_text(examples("csv")[0])
    return tmp_path


@pytest.mark.parametrize("example", examples("console"), ids=["curves", "aggregate"])
def test_a_command_prints_what_the_page_shows(example, folder, cli):
    command, *shown = example.splitlines()
    printed = cli(*shlex.split(command)[2:], cwd=folder).stdout.splitlines()
    assert [line for line in shown if line != "..." and line not in printed] == []


@pytest.mark.parametrize("run_file", [text for text in examples("toml")[1:] if "delivery_year" in text])
def test_a_run_file_gives_net_cone(run_file, folder, cli):
    (folder / "run.toml").write_text(run_file)
    assert "SWMAAC" in cli("net-cone", "run.toml", "--offsets", "offsets.csv", cwd=folder).stdout
