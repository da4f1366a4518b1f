"""Caps, floors and dollars on paper. At $50 power and $3 gas a plain turbine earns 20 x 8,760 = $175,200."""

import json

import polars as pl
import pytest
from markets import Market
from typer.testing import CliRunner

from eas import EasError
from eas.capacity.floors import offer_cap
from eas.cli.main import app
from eas.fleet.members import assemble
from eas.fleet.revenue import revenue_warnings, unit_revenues
from eas.fleet.terms import default_warnings
from eas.pjm.periods import DeliveryYear
from eas.settings.resolve import default_run
from eas.studies.verify.verdict import verify

CAP = "offer_cap_ucap_usd_per_mw_day"
FLOORS = {"floors.rules": "2020"}


def fleet_of(folder, year, units=None, **changes):
    if units:
        (folder / "units.csv").write_text(units)
        changes["fleet"] = "units.csv"
    run = default_run(year, changes, folder / "run.toml")
    return run, assemble(run.settings, ["PECO"])


def values(terms):
    return tuple(term and term.value for term in vars(terms).values())


def test_a_cap_is_net_avoidable_cost_over_the_ucap_factor_and_never_negative():
    assert offer_cap(113, DeliveryYear(2026), 14_235, 0.74) == (113, 39, 74, 100)
    assert offer_cap(113, DeliveryYear(2027), 14_274, 0.74) == (113, 39, 74, 100)  # 366 days
    assert offer_cap(52, DeliveryYear(2026), 36_500, 0.6) == (52, 100, -48, 0)


def test_default_floors_take_the_years_ratings_and_list_the_types_that_lack_a_figure(tmp_path):
    run, fleet = fleet_of(tmp_path, "2026/2027", **FLOORS)
    assert {kind: values(terms) for kind, terms in fleet.default_terms.items()} == {
        "combined_cycle": (540, 113, 0.74),
        "combustion_turbine": (394, 52, 0.78),
        "wind_offshore": (1351, None, 0.69),
        "battery": (502, None, 0.5),
    }
    needs = {(lack.type, lack.figure): lack.needs for lack in fleet.lacks}
    assert needs["nuclear", "new entry floor"] == "availability, several_units"
    assert needs["battery", "offer cap"] == "avoidable_cost_usd_per_mw_day"
    assert ("generation_backed_demand", "offer cap") not in needs
    assert default_warnings(run.settings, run.cited, fleet.terms) == []


def test_a_class_without_a_rating_borrows_none(tmp_path):
    _, fleet = fleet_of(tmp_path, "2029/2030", **FLOORS, **{"types.battery.duration_hours": 2})
    needs = {lack.type: lack.needs for lack in fleet.lacks if lack.figure == "new entry floor"}
    assert needs["wind_offshore"] == needs["battery"] == "ucap_factor"
    with pytest.raises(EasError, match=r"\[types.wind_offshore\] needs ucap_factor"):
        fleet_of(tmp_path, "2029/2030", **FLOORS, **{"floors.types": "wind_offshore"})


def test_later_years_escalate_the_base_costs_or_say_that_they_do_not(tmp_path):
    run, fleet = fleet_of(tmp_path, "2030/2031", **FLOORS)
    assert values(fleet.default_terms["combined_cycle"]) == (540, 113, 0.75)
    floors, caps, ratings = default_warnings(run.settings, run.cited, fleet.terms)
    assert "cone_escalation_per_year" in floors and "2026/2027 unescalated" in caps and "2029/2030" in ratings
    rates = {"seller.cone_escalation_per_year": 0.1, "seller.avoidable_cost_escalation_per_year": 0.02}
    run, fleet = fleet_of(tmp_path, "2028/2029", **FLOORS, **rates)
    assert values(fleet.default_terms["combined_cycle"]) == (653.4, 117.5652, 0.78)
    assert default_warnings(run.settings, run.cited, fleet.terms) == []


def test_a_unit_takes_its_own_figures_then_its_types_then_its_classs(tmp_path):
    units = """unit,zone,type,dual_fuel,availability,several_units,ucap_factor,avoidable_cost_usd_per_mw_day
Dual,PECO,,,,,,
Gas,PECO,,no,,,,
Own,PECO,,,,,70%,80
One,PECO,nuclear,,0.9,no,,
Two,PECO,nuclear,,0.9,yes,,
Cycle,PECO,cc,,,,,
"""
    changes = {"types.combined_cycle.avoidable_cost_usd_per_mw_day": 99}
    _, fleet = fleet_of(tmp_path, "2027/2028", units, **changes)
    assert [values(unit.terms)[1:] for unit in fleet.units] == [
        (52, 0.77), (52, 0.61), (80, 0.7), (591, 0.95), (537, 0.95), (99, 0.74)
    ]  # fmt: skip
    _, fleet = fleet_of(tmp_path, "2024/2025", "unit,zone,eford\nOld,PECO,10%\n")
    assert values(fleet.units[0].terms) == (None, 50, 0.9)


@pytest.mark.parametrize(
    ("units", "changes", "message"),
    [
        ("unit,zone,lda\nA,PECO,PS North\n", {}, "line 2, column lda: .* is not an LDA of PECO"),
        ("unit,zone,type,dual_fuel\nA,PECO,cc,yes\n", {}, "dual_fuel picks a turbine's rating"),
        ("unit,zone,avoidable_cost_usd_per_mw_day\nA,PECO,41000\n", {}, "avoidable_cost_usd_per_mw_day"),
        ("unit,zone\nA,PECO\n", {"seller.cone_escalation_per_year": 3}, "cone_escalation_per_year"),
        ("unit,zone\nA,PECO\n", {"seller.class_ratings.col": 0.8}, "class_ratings"),
    ],
)
def test_bad_figures_are_refused(tmp_path, units, changes, message):
    with pytest.raises(EasError, match=message):
        fleet_of(tmp_path, "2027/2028", units, **changes)


SELLERS = "unit,zone,lda,max_mw,min_mw,ucap_factor\n" + "".join(
    f"{name},{zone},{lda},100,50,0.5\n"
    for name, zone, lda in [("A", "AEP", ""), ("B", "PECO", ""), ("C", "DPL", ""), ("D", "DPL", "DPL South")]
)


def capacity(run, fleet, auction):
    table = unit_revenues(run.settings, fleet.units, [1000.0] * 4, auction)
    assert table["energy_usd_per_year"].to_list() == [100_000] * 4
    return table["capacity_usd_per_year"].to_list()


def test_a_unit_is_paid_the_price_of_the_smallest_area_that_holds_it(tmp_path):
    run, fleet = fleet_of(tmp_path, "2023/2024", SELLERS)
    posted = [34.13, 49.49, 49.49, 69.95]  # RTO, EMAAC twice and DPL South
    assert capacity(run, fleet, {}) == pytest.approx([50 * 366 * usd for usd in posted])
    [warning] = revenue_warnings(run.settings, fleet.units, {})
    assert "another price in DPL SOUTH" in warning and "taken for C." in warning

    auction = {
        "clearing": pl.DataFrame({"area": ["RTO", "MAAC"], "price_usd_per_mw_day": [100.0, 200.0]}),
        "cleared_offers": pl.DataFrame(
            {
                "offer": "D",
                "kind": "resource",
                "cleared_mw": 10.0,
                "price_usd_per_mw_day": 200.0,
                "revenue_usd_per_year": 732_000.0,
            }
        ),
    }
    assert capacity(run, fleet, auction) == [1_830_000, 3_660_000, 3_660_000, 732_000]


def test_an_upgrade_is_no_units_offer_and_an_offer_that_does_not_fit_its_unit_is_named(tmp_path):
    run, fleet = fleet_of(tmp_path, "2025/2026", SELLERS)
    columns = ["offer", "area", "kind", "offered_mw"]
    rows = [("a", "AEP", "resource", 50), ("B", "EMAAC", "upgrade", 50), ("C", "BGE", "resource", 50)]
    offers = pl.DataFrame([*rows, ("D", "DPL SOUTH", "resource", 500)], columns, orient="row")
    auction = {
        "clearing": pl.DataFrame({"area": "RTO", "price_usd_per_mw_day": 100.0}),
        "cleared_offers": offers.with_columns(
            cleared_mw=1.0, price_usd_per_mw_day=100.0, revenue_usd_per_year=36_500.0
        ),
    }
    assert capacity(run, fleet, auction) == [50 * 36_500, 50 * 36_500, 36_500, 36_500]
    starts = ["The offer for A differs", "The offer for C is in an area", "The offer for D is for more MW"]
    warnings = revenue_warnings(run.settings, fleet.units, auction)
    assert all(map(str.startswith, warnings, starts)) and len(warnings) == 3


def test_a_year_with_no_result_has_no_capacity_dollars_until_a_price_is_given(tmp_path):
    assert capacity(*fleet_of(tmp_path, "2030/2031", SELLERS), {}) == [None] * 4
    given = fleet_of(tmp_path, "2030/2031", SELLERS, **{"seller.capacity_price_usd_per_mw_day": 400})
    assert capacity(*given, {}) == [7_300_000] * 4


def test_from_the_command_to_verify(tmp_path):
    market = Market(tmp_path).lmp("PECO").power("PECO", 50.0, 50.0).spot("TETCO_M3").gas("TETCO_M3")
    (tmp_path / "units.csv").write_text(
        "unit,zone,avoidable_cost_usd_per_mw_day,ucap_factor\nA,PECO,560,0.8\n"
    )
    costs = ("vom_usd_per_mwh", "start_cost_usd", "start_fuel_mmbtu", "offer_adder", "eford")
    resource = dict.fromkeys((*costs, "fixed_revenue_usd_per_mw_year"), 0)
    resource |= {"max_mw": 100, "min_mw": 100, "heat_rate_mmbtu_per_mwh": 10, "planned_outage": []}
    release = market.run(
        ["PECO"],
        forwards__zonal_source="zonal_futures",
        resource=resource,
        fleet="units.csv",
        floors__rules="2020",
    )
    assert release.table("unit_offer_caps")[CAP].to_list() == [100]  # (560 - 480) / 0.8
    [year] = release.table("unit_revenues").to_dicts()
    # EMAAC cleared at $97.86 in 2022/2023.
    assert [year[f"{name}_usd_per_year"] for name in ("energy", "capacity", "total")] == pytest.approx(
        [17_520_000, 80 * 97.86 * 365, 20_377_512]
    )
    assert release.table("offer_caps").filter(type="combustion_turbine")[CAP].to_list() == [0]
    verdict = verify(release, market.workspace)
    assert verdict.problems == []
    assert {"unit_offer_caps", "unit_revenues", "offer_caps", "types_lacking"} <= set(verdict.recomputed)
    steps = json.loads(CliRunner().invoke(app, ["explain", str(release.path), "A", "--json"]).stdout)["steps"]
    assert [step["lines"][-1]["value"] for step in steps[-2:]] == pytest.approx([100, 20_377_512])
