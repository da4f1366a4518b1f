"""Every setting that is given either acts or says that it does not."""

import pytest
from markets import Market, hour, when

from eas.dispatch.types import plant_types
from eas.pjm.keys import is_under, join_key, split_key
from eas.settings.fleet import UnitRow
from eas.settings.idle import Command, Use, given_keys, idle_keys, idle_warnings, keys_of
from eas.settings.model import INTERNAL_FIELDS, Settings
from eas.settings.problems import dotted_keys
from eas.settings.resolve import default_run, load_run
from eas.settings.use import FUEL_FREE_TYPES, OWN_FUEL_TYPES

HUB = "WESTERN HUB"
AT_HUB = {"locations": [HUB], f"fuel.points.{HUB}": "HENRY"}
HISTORICAL = {"method": "historical"}
ACTUAL = {"method": "actual"}
FINAL = {"dispatch.real_time": "none"}
NO_RESERVE = {"resource.synchronized_mw": 0}
FIRED = {"resource.duct_fired_mw": 400, "resource.duct_fired_heat_rate_mmbtu_per_mwh": 10}
AS_OF = {"forwards.as_of": "2025-01-06"}
NO_CAPS = {"resource.synchronized_mw": 0, "resource.regulation_mw": 0}
IN_RGGI = {"locations": ["BGE"]}
OLD_FLOORS = {"floors.rules": "2011"}


def unit(kind, zone="DOM", gas_point=None, **parameters):
    row = UnitRow(
        name="u", place="", type=kind, zone=zone, bus=None, gas_point=gas_point, parameters=parameters
    )
    return {"units": [row]}


def reasons(changes, command=Command.RUN):
    """At DOM in 2027/28. `year` and `units` are not settings."""
    changes = {"locations": ["DOM"], **changes}
    year, units = changes.pop("year", "2027/2028"), changes.pop("units", ())
    run = default_run(year, changes)
    locations = [name for name in run.settings.locations if (name, year) != ("RTO", "2028/2029")]
    found = idle_keys(run.settings, given_keys(run), Use(command, locations, units))
    return {join_key(key): reason for key, reason in found.items()}


TURBINE = unit("combustion_turbine")
QUANTITY = {"auction.cleared_mw.RTO": 135_000}
BLENDED = {"year": "2028/2029", "locations": ["BGE", "RTO"]}
# A key, its value, settings under which it has no effect, and settings under which it has.
CASES = [
    ("bra_date", "2025-07-01", AS_OF | AT_HUB, AS_OF),
    ("bra_date", "2025-07-01", HISTORICAL | {"shape_years": [2020]}, HISTORICAL),
    ("fleet_hourly_limit", 3, {}, unit("battery")),
    ("auction.peak_load_mw.DOM", 9, {}, QUANTITY),
    ("auction.prd_mw.DOM", 9, {}, QUANTITY),
    ("auction.prd_scaling.BGE", 1.1, {}, QUANTITY),
    ("auction.new_entry_usd_per_day.DOM", 9, {}, QUANTITY),
    ("auction.rest_of_zone_mw.DPL", 9, QUANTITY | {"year": "2015/2016"}, QUANTITY),
    ("auction.grandfathered_mw.DOM", 9, QUANTITY | {"year": "2022/2023"}, QUANTITY),
    ("auction.incremental_ctr_mw.DOM", 9, QUANTITY | {"year": "2022/2023"}, QUANTITY),
    ("forwards.as_of", "2025-01-06", HISTORICAL, {}),
    ("forwards.trading_days", 5, HISTORICAL, {}),
    ("forwards.days_before_bra", 90, AS_OF, {}),
    ("forwards.zonal_source", "zonal_futures", AT_HUB, AT_HUB | unit("battery")),
    ("ancillary.products", ["regulation"], NO_CAPS, NO_CAPS | unit("coal")),
    ("ancillary.regulation_node", "AEP", {"ancillary.products": []}, {}),
    ("ancillary.regulation_node", "AEP", ACTUAL, {}),
    ("ancillary.regulation_node", "AEP", FINAL, FINAL | {"ancillary.scale_reserves": True}),
    ("ancillary.products", ["regulation"], FINAL, ACTUAL),
    ("ancillary.scale_reserves", True, ACTUAL, {}),
    ("ancillary.scale_reserves", True, NO_RESERVE, NO_RESERVE | unit("coal")),
    ("forwards.alignment", "weekday", ACTUAL, {}),
    ("dispatch.real_time", "none", HISTORICAL, ACTUAL),
    ("dispatch.real_time", "none", HISTORICAL | unit("combined_cycle"), HISTORICAL | unit("coal")),
    ("resource.max_capacity_factor", 0.4, HISTORICAL, ACTUAL),
    ("resource.regulation_mw", 9, FINAL, {"dispatch.real_time": "redispatch"}),
    ("fuel.points.BGE", "TCO", {}, {"locations": ["RTO"]}),
    ("fuel.points.BGE", "TCO", unit("coal", "BGE"), unit("combined_cycle", "BGE")),
    ("fuel.points.RTO", "TCO", BLENDED, {"locations": ["RTO"]}),
    ("fuel.transport_usd_per_mmbtu.RTO", 1, BLENDED, {"locations": ["RTO"]}),
    ("fuel.transport_usd_per_mmbtu.BGE", 1, {"locations": ["RTO"]}, unit("combined_cycle", "BGE", "TCO")),
    ("fuel.transport_usd_per_mmbtu.default", 1, {"fuel.transport_usd_per_mmbtu.DOM": 2}, {}),
    ("fuel.follows.MINE", "TCO", {}, unit("combustion_turbine", gas_point="MINE")),
    ("emissions.co2_usd_per_short_ton", 50, {}, unit("coal", "BGE")),
    ("emissions.co2_locations", ["DOM"], {"emissions.co2_usd_per_short_ton": 0}, {}),
    ("emissions.nox_usd_per_short_ton", 9, {"resource.nox_lb_per_mmbtu": 0}, {}),
    ("emissions.so2_usd_per_short_ton", 9, {"resource.so2_lb_per_mmbtu": 0}, {}),
    ("resource.co2_lb_per_mmbtu", 100, {}, IN_RGGI),
    ("resource.nox_lb_per_mmbtu", 1, {}, {"emissions.nox_usd_per_short_ton": 9}),
    ("resource.so2_lb_per_mmbtu", 1, {}, {"emissions.so2_usd_per_short_ton": 9}),
    ("resource.max_mw", 380, HISTORICAL | FIRED, HISTORICAL),
    ("resource.heat_rate_mmbtu_per_mwh", 9, HISTORICAL | FIRED, FIRED),
    ("resource.heat_rate_at_min_mmbtu_per_mwh", 11, {"resource.min_mw": 0}, {}),
    ("resource.min_mw", 200, HISTORICAL, {}),
    ("resource.min_run_hours", 4, HISTORICAL, {}),
    ("resource.min_down_hours", 4, HISTORICAL, {}),
    ("resource.synchronized_mw", 9, {"ancillary.products": "regulation"}, {}),
    ("resource.non_synchronized_mw", 9, HISTORICAL, {}),
    ("resource.regulation_mw", 9, {"ancillary.products": []}, {}),
    (
        "resource.adder_is_cost",
        False,
        {"resource.offer_adder": 0},
        {"resource.offer_adder": 0} | unit("coal"),
    ),
    ("shifts.power_percent", 0, HISTORICAL, {}),
    ("shifts.power_usd_per_mwh", 0, HISTORICAL, {}),
    ("shifts.gas_percent", 0, HISTORICAL, {}),
    ("shifts.gas_usd_per_mmbtu", 0, HISTORICAL, {}),
    ("shifts.basis_percent", 5, {"forwards.zonal_source": "zonal_futures"}, {}),
    ("shifts.basis_usd_per_mwh", 5, AT_HUB, {"forwards.zonal_source": "zonal_futures"}),
    ("types.battery.duration_hours", 8, {}, {"floors.rules": "2020"}),
    ("types.battery.duration_hours", 8, unit("battery", duration_hours=2), unit("battery")),
    ("types.battery.ucap_factor", 0.9, unit("battery", ucap_factor=0.5), unit("battery")),
    ("types.combustion_turbine.dual_fuel", False, unit("combustion_turbine", ucap_factor=0.5), TURBINE),
    ("seller.capacity_price_usd_per_mw_day", 200, {}, TURBINE),
    ("seller.posted_prices_usd_per_mw_day.RTO", 200, TURBINE | QUANTITY, unit("battery", "AEP")),
    ("seller.cone_escalation_per_year", 0.03, TURBINE, {"floors.rules": "2020"}),
    ("seller.avoidable_cost_escalation_per_year", 0.03, TURBINE | {"year": "2026/2027"}, TURBINE),
    ("seller.base_year", "2025/2026", unit("battery"), TURBINE),
    ("seller.base_gross_cone_usd_per_mw_day.battery", 500, unit("battery"), {"floors.rules": "2020"}),
    ("seller.base_avoidable_cost_usd_per_mw_day.coal", 90, TURBINE, unit("coal")),
    ("seller.class_ratings.coal", 0.8, TURBINE, unit("coal")),
    (
        "types.nuclear.one_unit_cost_usd_per_mwh",
        8,
        unit("nuclear", several_units=True),
        unit("nuclear", several_units=False),
    ),
    ("types.combined_cycle.min_run_hours", 8, HISTORICAL | unit("combined_cycle"), unit("combined_cycle")),
    ("floors.types", "battery", OLD_FLOORS, {"floors.rules": "2020"}),
    ("floors.escalation", 1.2, {"floors.rules": "2020"}, OLD_FLOORS),
    ("floors.escalation.2", 1.2, OLD_FLOORS, OLD_FLOORS | {"locations": ["BGE", "PEPCO"]}),
    ("floors.turbine.vom_usd_per_mwh", 5, {}, OLD_FLOORS),
    ("planning.gross_cone_usd_per_mw_year.2", 1e5, {}, {"locations": ["RTO"]}),
    ("planning.carried_cone_escalation_per_year", 0.03, {}, {"year": "2030/2031"}),
    ("stand_ins.congestion", "history", AT_HUB, {}),
    ("planning.areas.SWMAAC.prd_mw", 5, {}, IN_RGGI),
    (
        "planning.areas.AEP.prd_mw",
        5,
        {"locations": ["AEP"]},
        {"locations": ["AEP"], "planning.areas.AEP.reliability_requirement_mw": 900},
    ),
]
# These act whatever else is set, in a command that reads their table.
ALWAYS_ACT = """
    delivery_year inputs only_inputs method locations shape_years max_gap_hours max_gap_gas_days rules posting
    fleet floors.rules ingest resource.duct_fired_mw resource.duct_fired_heat_rate_mmbtu_per_mwh
    resource.vom_usd_per_mwh resource.start_cost_usd resource.start_fuel_mmbtu resource.offer_adder
    resource.eford resource.planned_outage resource.fixed_revenue_usd_per_mw_year planning.cone_areas
    planning.lda_rule planning.floor_at_zero planning.ucap_basis planning.rto_gross_cone_usd_per_mw_year
    planning.assessment_hours planning.charge_rate_from planning.further_ldas auction.offers
    auction.cleared_mw
"""
# These name a file or a series, or need a cleared auction. The tests of each feature try them.
TRIED_WITH_DATA = "forwards.curves stand_ins.lmp stand_ins.gas auction"
# In a rules file for a later year, whose LDAs' figures are not known, each has no effect.
UNUSED_PLANNING = {
    "planning.pool_eford": "0.05",
    "planning.reference_elcc": "0.7\nplanning.ucap_basis = 'pool_eford'",
    "planning.irm": "0.2",
    "planning.fpr": "0.9",
    "planning.offset_percentile": "0.5\nplanning.lda_rule = 'mean'",
    "planning.reference_zones": "{ 1 = 'PSEG' }",
    "planning.escalation": "{ factor = 2 }",
    "planning.cone_multiples": "{ 2 = { of = 3, factor = 2 } }\nplanning.gross_cone_usd_per_mw_year.2 = 1e5",
    "planning.prd_reservation_usd_per_mw_day": "1",
    "planning.separate_curve_ratio": "1.2",
    "planning.curve": "{ less_short_term_target = true }",
    "planning.collar": "false",
}


@pytest.mark.parametrize(("key", "value", "idle", "acting"), CASES, ids=[case[0] for case in CASES])
def test_a_key_is_idle_only_where_it_cannot_act(key, value, idle, acting):
    assert key in reasons({key: value} | idle)
    assert key not in reasons({key: value} | acting)


@pytest.mark.parametrize("key", UNUSED_PLANNING)
def test_a_rules_files_unused_planning_key_is_idle(tmp_path, key):
    (tmp_path / "r.toml").write_text(
        f'extends = "2028/29"\nemissions.co2_usd_per_short_ton = 9\n{key} = {UNUSED_PLANNING[key]}'
    )
    (tmp_path / "run.toml").write_text('delivery_year = "2040/41"\nrules = "r.toml"')
    run = load_run(tmp_path / "run.toml")
    found = idle_keys(run.settings, given_keys(run), Use(Command.RUN, run.settings.locations))
    assert found
    assert all(is_under(one, split_key(key)) for one in found)


def test_no_key_is_forgotten():
    """A new key goes in CASES, with a rule in idle.py, or else in ALWAYS_ACT."""
    whole_tables = ["scenarios", "floors.turbine", "planning.areas"]  # one rule serves all their keys
    listed = (*ALWAYS_ACT.split(), *TRIED_WITH_DATA.split(), *UNUSED_PLANNING, *whole_tables)
    decided = [split_key(key) for key in (*listed, *INTERNAL_FIELDS)]
    tried = [split_key(case[0]) for case in CASES]
    keys = [split_key(key) for key in dotted_keys(Settings)]
    values = [key for key in keys if not any(other != key and is_under(other, key) for other in keys)]
    assert [
        key for key in values if not is_under(key, *decided) and not any(is_under(t, key) for t in tried)
    ] == []


def test_the_types_fuels_are_as_the_warnings_take_them():
    types = plant_types()
    assert {
        name for name, plant in types.items() if "heat_rate_mmbtu_per_mwh" not in plant.model_fields
    } >= FUEL_FREE_TYPES
    assert not any(types[name].burns_gas for name in FUEL_FREE_TYPES | OWN_FUEL_TYPES)


def test_the_rto_among_the_co2_locations_says_so_where_it_is_a_percentile():
    listed = {"emissions.co2_locations": ["BGE", "RTO"]}
    assert list(reasons(BLENDED | listed)) == ["emissions.co2_locations.RTO"]
    assert reasons({"locations": ["RTO"]} | listed) == {}


def test_each_command_names_what_it_does_not_read():
    changes = {"resource.eford": 0.1, "planning.collar": False, "scenarios.history": {}}
    assert list(reasons(changes)) == ["scenarios"]
    assert list(reasons(changes, Command.SCENARIOS)) == ["planning.collar"]
    found = reasons(changes, Command.NET_CONE)
    assert (set(found), len(set(found.values()))) == ({"locations", "resource.eford", "scenarios"}, 1)


def test_a_scenarios_keys_are_judged_beside_the_run_files():
    changes = {"forwards.days_before_bra": 90, "fuel.points": {"pep": "TCO"}, "resource.eford": 0.1}
    settings = default_run("2027/2028", AS_OF | changes).settings
    assert idle_warnings(idle_keys(settings, keys_of(changes), Use(Command.SCENARIOS, ["DOM"]))) == [
        "forwards.days_before_bra has no effect: forwards.as_of is given.",
        "fuel.points.PEPCO has no effect: no gas is burnt there in this run.",
    ]


def test_keys_that_are_called_idle_leave_a_run_as_it_was(tmp_path):
    market = Market(tmp_path).hub(da=when(hour > 15, 90.0, 20.0))
    changes = {
        "shifts.basis_usd_per_mwh": 9,
        "shifts.basis_percent": 50,
        "forwards.zonal_source": "zonal_futures",
        "resource.regulation_mw": 100,
        "resource.nox_lb_per_mmbtu": 5,
        "emissions.co2_usd_per_short_ton": 90,
        "fuel.transport_usd_per_mmbtu.BGE": 2,
        "types.combustion_turbine.vom_usd_per_mwh": 30,
    }
    plain, changed = market.run(), market.run(**changes)
    assert plain.table("offsets")["net_eas_usd_per_mw_year"].item() > 10_000
    assert changed.table("offsets")["net_eas_usd_per_mw_year"].equals(
        plain.table("offsets")["net_eas_usd_per_mw_year"]
    )
    said = " ".join(changed.manifest["warnings"])
    assert [key for key in changes if key not in said] == []
