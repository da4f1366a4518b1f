"""Every command says which of the settings that it was given have no effect."""

import pytest
from markets import Market

from eas.release.publish import Destination
from eas.settings.resolve import load_run
from eas.studies.scenarios.job import threads
from eas.studies.scenarios.spec import load_scenario_run
from eas.studies.scenarios.stages import execute
from eas.workflows.check import check
from eas.workflows.fetch import fetch
from eas.workflows.net_cone import net_cone_draft
from eas.workflows.run import draft_of

IDLE = {"forwards.as_of": "2020-11-20", "forwards.days_before_bra": 10, "types.battery.duration_hours": 2}
GRID = {"grid": {"resource.eford": [0.05, 0.1]}}


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    market = Market(tmp_path_factory.mktemp("idle")).hub()
    market.run_file = market.write()
    (market.folder / "offsets.csv").write_text("location,net_eas_usd_per_mw_year\nRTO,16924\n")
    return market


def of_scenarios(market, table, overrides=()):
    with threads() as workers:
        run = load_scenario_run(market.run_file, {"scenarios": table, **dict(overrides)})
        return execute(run, market.workspace, Destination.of(market.workspace), workers).manifest["warnings"]


COMMANDS = {
    "run": lambda market, run: draft_of(run, market.workspace).warnings,
    "check": lambda market, run: check(run, market.workspace).warnings,
    "fetch": lambda market, run: fetch(run, market.workspace).warnings,
    "net-cone": lambda market, run: net_cone_draft(run, market.folder / "offsets.csv")[0].warnings,
    "scenarios": lambda market, run: of_scenarios(market, GRID, IDLE),
}


@pytest.mark.parametrize("command", COMMANDS)
def test_an_idle_setting_is_named(market, command):
    said = " ".join(w for w in COMMANDS[command](market, load_run(market.run_file, IDLE)) if "no effect" in w)
    assert "forwards.days_before_bra" in said and "types.battery.duration_hours" in said


def test_a_scenario_that_varies_an_idle_setting_is_named(market):
    cases = {"Idle": {"ancillary.regulation_node": "PEPCO"}, "Acts": {"resource.eford": 0.1}}
    [warning] = [w for w in of_scenarios(market, {"cases": cases}) if "no effect" in w]
    assert warning.startswith("In Idle: ancillary.regulation_node has no effect")


def test_a_setting_that_one_scenario_puts_to_use_is_not_called_idle(market):
    price = {"emissions.co2_usd_per_short_ton": 10}
    assert any("co2_usd" in warning for warning in of_scenarios(market, GRID, price))
    cases = {"Pays": {"emissions.co2_locations": ["WESTERN HUB"]}}
    assert not any("co2_usd" in warning for warning in of_scenarios(market, {"cases": cases}, price))


def test_resizing_the_resource_says_what_it_keeps(market):
    run = load_run(market.run_file, {"resource.max_mw": 250})
    assert any("min_mw" in warning for warning in draft_of(run, market.workspace).warnings)
    warnings = of_scenarios(
        market, {"cases": {"Small": {"resource.max_mw": 250}, "Same": {"resource.eford": 0}}}
    )
    assert any(warning.startswith("In Small:") and "min_mw" in warning for warning in warnings)


def test_an_ingest_option_is_idle_unless_a_file_needs_it(market, tmp_path):
    def idle(*inputs):
        options = {"ingest.date_order": "day_first", "ingest.buses": ["A BUS"], "inputs": ["in", *inputs]}
        warnings = check(load_run(market.run_file, options), tmp_path / "workspace").warnings
        return [warning.partition(" no effect")[0] for warning in warnings if "no effect" in warning]

    (tmp_path / "gas.csv").write_text("gas_day,point,price\n03/04/2019,HENRY,3.5\n")
    assert idle() == ["ingest.date_order, ingest.buses have"]
    assert idle(str(tmp_path / "gas.csv")) == ["ingest.buses has"]


def test_only_an_option_that_a_new_workspace_would_not_take_is_called_inherited(market, tmp_path):
    def inherited(**overrides):
        run = load_run(market.run_file, {"inputs": ["in", str(tmp_path / "lmp.csv")], **overrides})
        return [w for w in check(run, tmp_path / "workspace").warnings if "earlier ingest" in w]

    header = "datetime_beginning_utc,pnode_id,pnode_name,total_lmp_da"
    (tmp_path / "lmp.csv").write_text(f"{header}\n3/4/2019 5:00:00 AM,51288,WESTERN HUB,31\n")
    assert inherited() == []
    assert inherited(**{"ingest.date_order": "day_first"}) == []
    [warning] = inherited()
    assert warning.startswith("lmp.csv is read with date_order = day_first")
