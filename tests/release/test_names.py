"""Releases by name, labels, and the listing."""

import json
from types import SimpleNamespace

import pytest
from markets import Market
from typer.main import get_command
from typer.testing import CliRunner

import eas
from eas.cli.main import app
from eas.release.names import find_release


def eas_says(*args):
    done = CliRunner().invoke(app, list(map(str, args)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


@pytest.fixture(scope="module")
def shelf(tmp_path_factory):
    """Oldest first: a base case and two what-ifs, and Net CONE for a later year."""
    market = Market(tmp_path_factory.mktemp("names")).hub()
    run_file, root = market.write(), market.folder / "out"
    where = ("--workspace", market.workspace, "--output", root)
    (market.folder / "later.toml").write_text('delivery_year = "2026/2027"')

    def publish(*args):
        return eas.open_release(json.loads(eas_says(*args, *where, "--json"))["release"])

    gas = ("run", run_file, "--label", "gas +1", "--set", "shifts.gas_usd_per_mmbtu=1")
    base, _, gas = publish("run", run_file, "--label", " base "), publish(*gas), publish(*gas)
    later = publish("net-cone", market.folder / "later.toml", "--offsets", "posted", "--label", "base")
    return SimpleNamespace(root=root, where=where, base=base, gas=gas, later=later, market=market)


def test_each_kind_of_name_finds_its_release(shelf):
    base, gas, later = shelf.base.path, shelf.gas.path, shelf.later.path
    names = {
        base: [base, base.name, base.name[:22], f"2022-2023/{base.name}", "2022-2023/base"],
        gas: ["gas +1", "2022/2023", "22/23", "2022-2023", gas.parent, "2022-2023/latest-what-if.json"],
        later: ["latest", "2026/27", "latest-net-cone.json", later.parent / "latest-net-cone.json"],
    }
    for path, its_names in names.items():
        assert {name: find_release(name, shelf.root).path for name in its_names} == dict.fromkeys(
            its_names, path
        )


def test_a_year_is_its_latest_json_before_its_newest_release(shelf):
    pointer = shelf.base.path.with_name("latest.json")
    pointer.write_bytes(pointer.with_name("latest-partial.json").read_bytes())
    try:
        assert find_release("2022/2023", shelf.root).path == shelf.base.path
    finally:
        pointer.unlink()


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("base", r"label in 2 delivery years(.|\n)*2022-2023/base"),
        ("2", "could be any of 4 releases"),
        ("gas+1", r"Did you mean gas \+1"),
        ("2030/2031", "has releases for 2022-2023, 2026-2027"),
        ("*", "is not a release"),
        ("x" * 300, "is not a release"),
        ("", "is empty"),
    ],
)
def test_a_name_of_no_release_or_of_several_is_refused(shelf, name, message):
    with pytest.raises(eas.EasError, match=message):
        find_release(name, shelf.root)


@pytest.mark.parametrize("label", ["", " ", "latest", "latest.json", "2030/31", "two\nlines", "x" * 201])
def test_a_label_that_could_not_be_found_again_is_refused_before_the_work(shelf, tmp_path, label):
    with pytest.raises(eas.EasError, match="label"):
        eas_says("run", shelf.market.folder / "run.toml", "--workspace", tmp_path, "--label", label)
    assert not list(tmp_path.iterdir())


def test_commands_take_names(shelf, tmp_path):
    for command in (
        ["verify", "gas +1"],
        ["explain", "gas +1", "WESTERN HUB"],
        ["diff", "2022-2023/base", "gas +1"],
        ["export", "gas +1", "--table", "offsets", "--out", tmp_path / "offsets.csv"],
        ["report", "gas +1", "--out", tmp_path / "report.html"],
    ):
        assert shelf.gas.path.name in eas_says(*command, *shelf.where, "--json")


def test_every_command_has_the_options_that_names_need():
    """One with --output publishes, and so takes --label, unless it is listed here."""
    publish_nothing = {
        "report",
        "explain",
        "diff",
        "export",
        "backtest",
        "assumptions",
        "verify",
        "releases",
        "prune",
        "status",
    }
    for name, command in get_command(app).commands.items():
        options = {option for parameter in command.params for option in parameter.opts}
        if any(parameter.metavar in ("RELEASE", "RELEASE...", "A") for parameter in command.params):
            assert {"--workspace", "--output"} <= options, name
        if "--output" in options and name not in {*publish_nothing, "serve"}:
            assert "--label" in options, name


def test_the_listing_shows_the_label_the_change_and_the_figure(shelf):
    listed = {e["release"]: e for e in json.loads(eas_says("releases", *shelf.where, "--json"))["releases"]}
    base, gas = listed[str(shelf.base.path)], listed[str(shelf.gas.path)]
    assert (base["label"], base["changed"]) == ("base", {})
    assert (gas["label"], gas["changed"]) == ("gas +1", {"shifts.gas_usd_per_mmbtu": 1})
    offset = shelf.gas.table("offsets")["net_eas_usd_per_mw_year"].item()
    [line] = [line for line in eas_says("releases", *shelf.where).splitlines() if gas["name"] in line]
    assert all(text in line for text in ("gas +1", "shifts.gas_usd_per_mmbtu=1", f"{offset:,.0f}"))
