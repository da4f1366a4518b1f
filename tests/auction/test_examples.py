"""The examples of docs/auction.md."""

import re
import shlex
import shutil
from pathlib import Path

from eas.auction.offers import read_offers

PAGE = (Path(__file__).parents[2] / "docs" / "auction.md").read_text("utf-8")


def examples(language):
    found = re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)
    assert found
    return found


def test_the_commands_on_a_release_run(demo, cli, tmp_path):
    workspace = tmp_path / "eas-workspace"
    shutil.copytree(demo.release.path, workspace / "releases" / "2022-2023" / demo.release.path.name)
    (workspace / "demo").mkdir()
    shutil.copy(demo.run_file.with_name("offers.csv"), workspace / "demo")
    commands = [shlex.split(line, comments=True)[1:] for line in "".join(examples("sh")).splitlines()]
    printed = "".join(cli(*words, cwd=tmp_path).stdout for words in commands if words[0] != "scenarios")
    for text in ("Load's bill", "What BGE's load pays", "Verified", "quantities", "each price has a range"):
        assert text in printed


def test_the_table_of_offers_is_read(tmp_path):
    (tmp_path / "offers.csv").write_text(examples("csv")[0])
    offers = read_offers(tmp_path / "offers.csv")
    assert offers.table["kind"].to_list() == [*["resource"] * 4, "upgrade"] and not offers.warnings


def test_the_charges_come_out_as_shown():
    exec(examples("python")[0], {})
