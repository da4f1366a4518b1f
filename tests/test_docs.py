import re
import shutil
from pathlib import Path

import pytest

from eas.release.summary import headline_rows
from eas.settings.model import INTERNAL_FIELDS, Settings
from eas.settings.problems import dotted_keys

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_every_setting_is_documented():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    keys = [key for key in dotted_keys(Settings) if not key.startswith(INTERNAL_FIELDS)]
    assert [key for key in keys if not re.search(rf"\b{key.rpartition('.')[2]}\b", text)] == []


def test_the_python_examples_run(demo, tmp_path, monkeypatch, capsys):
    shutil.copytree(demo.workspace, tmp_path / "eas-workspace", ignore=shutil.ignore_patterns("releases"))
    monkeypatch.chdir(tmp_path)
    for example in re.findall(
        r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text("utf-8"), re.DOTALL
    ):
        exec(example, {})
    printed = capsys.readouterr().out
    assert "COMED" in printed and "rt_mw" in printed


def test_the_readme_shows_the_demos_own_figures(demo):
    shown = re.findall(r"^(?:RTO|AECO|DPL) .*", (ROOT / "README.md").read_text("utf-8"), re.MULTILINE)
    assert [line.split() for line in shown] == headline_rows(demo.release)[:3]
