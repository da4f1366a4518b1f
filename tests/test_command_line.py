"""Help, completion, and what a summary says of a what-if."""

import json
import shlex

import pytest
import typer
from markets import ALWAYS_ON, HUB, Market

from eas.cli.contents import EXAMPLES
from eas.cli.main import app

OFFSET = "net_eas_usd_per_mw_year"


@pytest.fixture
def flat(tmp_path, cli):
    market = Market(tmp_path).lmp(HUB).power(HUB, on=50.0, off=50.0).spot("HENRY").gas("HENRY")
    market.run_file = market.write()
    market.run_file.write_text(market.run_file.read_text() + ALWAYS_ON)
    market.eas = lambda *args: cli(*args, "--workspace", market.workspace).stdout
    return market


def test_every_command_has_an_example_that_it_accepts(cli):
    group, shown = typer.main.get_command(app), cli("--help").stdout
    assert sorted(group.commands) == sorted(EXAMPLES)
    for name, example in EXAMPLES.items():
        assert example in shown
        assert group.commands[name].make_context(name, shlex.split(example)[2:]).params


def test_a_what_if_stands_beside_the_unchanged_run_and_defaults_take_one_line(flat):
    text = flat.eas("run", flat.run_file, "--set", "shifts.gas_usd_per_mmbtu=1")
    assert text.startswith("What-if") and "shifts.gas_usd_per_mmbtu from 0.0 to 1.0" in text
    assert [*HUB.split(), "175,200", "87,600", "-87,600"] in [line.split() for line in text.splitlines()]
    assert len(list(flat.workspace.glob("releases/*/*/manifest.json"))) == 1
    [line] = [line for line in text.splitlines() if "Assumed" in line]
    assert "max_mw" not in text
    assert "resource.max_mw = 367" in flat.eas(*line.partition(": eas ")[2].split())


def test_a_shift_in_the_run_file_is_a_change_too(flat):
    flat.run_file.write_text(flat.run_file.read_text() + "[shifts]\npower_percent = 10\n")
    result = json.loads(flat.eas("run", flat.run_file, "--json"))["what_if"]
    assert result["changes"] == [{"key": "shifts.power_percent", "before": 0, "after": 10}]
    assert result["areas"][0][f"change_in_{OFFSET}"] == pytest.approx(8760 * 5)


def test_a_what_if_is_published_where_the_unchanged_run_cannot_run(flat):
    flat.run_file.write_text(flat.run_file.read_text().replace('"HENRY"', '"TCO"'))
    text = flat.eas("run", flat.run_file, "--set", f'fuel.points."{HUB}"=HENRY')
    assert "The unchanged run gives no figures" in text and "175,200" in text


def test_units_are_compared_too(demo, cli, tmp_path):
    scope = ("--set", "locations=PECO", "--workspace", demo.workspace, "--output", tmp_path)
    change = "types.coal.fixed_revenue_usd_per_mw_year=3450"
    result = json.loads(cli("run", demo.run_file, *scope, "--set", change, "--json").stdout)["what_if"]
    changes = [unit[f"change_in_{OFFSET}"] for unit in result["units"]]
    assert sorted(changes) == pytest.approx([0] * 8 + [3450 - 3350])


def test_net_cone_compares_too(cli, tmp_path):
    (tmp_path / "run.toml").write_text('delivery_year = "2022/2023"\n')
    change = "planning.pool_eford=0.5"
    done = cli("net-cone", "run.toml", "--offsets", "posted", "--set", change, "--json", cwd=tmp_path)
    rto = json.loads(done.stdout)["what_if"]["areas"][0]
    assert rto["unchanged_net_cone_ucap_usd_per_mw_day"] == pytest.approx(260.50, abs=0.005)
    assert rto["net_cone_ucap_usd_per_mw_day"] == pytest.approx(2 * 247.26, abs=0.011)


def test_the_shell_completes_commands_options_keys_and_releases(flat, cli):
    def offered(line):
        words = line.split(" ")
        env = {"_EAS_COMPLETE": "complete_bash", "COMP_WORDS": line, "COMP_CWORD": str(len(words) - 1)}
        return cli(env=env | {"EAS_WORKSPACE": str(flat.workspace)}).stdout.split()

    flat.eas("run", flat.run_file, "--label", "base")
    assert offered("eas ver") == ["verify"]
    assert offered("eas run run.toml --ind") == ["--indicative"]
    assert offered("eas run run.toml --set resource.vom") == ["resource.vom_usd_per_mwh"]
    assert offered("eas verify ba") == ["base"]
