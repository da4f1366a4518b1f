import re
import shlex
import shutil
from functools import cache
from pathlib import Path

import pytest
from typer.testing import CliRunner

from eas.cli.main import app
from eas.runtime import VERSION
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


def test_the_readme_leads_to_every_page():
    linked = set(re.findall(r"\]\(docs/([\w-]+\.md)", (ROOT / "README.md").read_text("utf-8")))
    assert {page.name for page in PAGES[1:]} == linked


def test_the_python_examples_run(demo, tmp_path, monkeypatch, capsys):
    shutil.copytree(demo.workspace, tmp_path / "eas-workspace", ignore=shutil.ignore_patterns("releases"))
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in re.findall(
        r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text("utf-8"), re.DOTALL
    ):
        exec(example, names)
    printed = capsys.readouterr().out
    assert "COMED" in printed and "rt_mw" in printed


def run_line(line):
    """What a line of a shell example prints."""
    program, *words = shlex.split(line, comments=True)
    if program in ("python3", "pip"):  # these install eas; test_package.py builds the wheel
        return ""
    if program == "cp":
        shutil.copytree(words[1].removesuffix("/*"), words[2], dirs_exist_ok=True)
        return ""
    assert program == "eas", line
    done = CliRunner().invoke(app, words, catch_exceptions=False)
    assert done.exit_code == 0, done.output
    if words[0] == "init":  # the demo's files serve as the reader's downloads
        run_line("cp -r eas-workspace/demo-2030-2031/inputs/* inputs")
    return done.stdout


def follow(page, run):
    """Saves the page's files and runs its commands. A text block shows lines that the last block printed."""
    printed, checked = [], 0
    blocks = re.findall(r"(?:`([\w.]+)`:\n\n)?^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)
    for file, kind, block in blocks:
        if kind == "sh":
            output = "".join(map(run, block.splitlines()))
            printed = [line.split() for line in output.splitlines()]
        elif kind == "text":
            shown = [line.split() for line in block.splitlines() if line.strip() not in ("", "...")]
            assert [" ".join(line) for line in shown if line not in printed] == [], output
            checked += 1
        else:
            Path(file).write_text(block)
    assert checked


def test_the_readme_and_the_guides_print_what_they_show(tmp_path, monkeypatch):
    """They share a folder, so that the market is loaded once and a repeated command runs once."""
    monkeypatch.chdir(tmp_path)
    run = cache(run_line)
    follow(ROOT / "README.md", run)
    assert "$732.20" in Path("report.html").read_text("utf-8")
    for page in ("how-to.md", "explaining.md"):
        follow(ROOT / "docs" / page, run)
    assert "Market analysis" in Path("report.html").read_text("utf-8") and Path("results.xlsx").exists()


def test_the_readme_names_this_versions_wheel():
    assert f"eas-{VERSION}-py3-none-any.whl" in (ROOT / "README.md").read_text("utf-8")
