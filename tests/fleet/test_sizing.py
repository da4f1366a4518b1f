"""Plants that take figures from another. The reference turbine runs from 244 to 367 MW."""

import pytest
from markets import Market, hour, when

from eas import EasError
from eas.fleet.members import assemble
from eas.fleet.sizing import resource_warnings
from eas.settings.resolve import load_run

CC = {"duct_fired_mw": 0, "max_mw": 530}


@pytest.fixture
def load(tmp_path):
    def loaded(fleet=None, text="", year="2022/2023", **overrides):
        if fleet:
            (tmp_path / "units.csv").write_text(fleet)
            overrides["fleet"] = "units.csv"
        (tmp_path / "run.toml").write_text(f'delivery_year = "{year}"\n{text}')
        return load_run(tmp_path / "run.toml", {key.replace("__", "."): v for key, v in overrides.items()})

    return loaded


def only_unit(run):
    fleet = assemble(run.settings, [])
    return fleet.units[0], " ".join(fleet.warnings + resource_warnings(run))


def test_a_smaller_turbine_turns_down_as_far_as_the_reference(tmp_path):
    # Every other hour is dear, and a run lasts two: so it spends the cheap hours at its minimum.
    prices = when(hour % 2 == 0, 60.0, 5.0)
    market = Market(tmp_path).lmp("PECO", prices).power("PECO").spot("TETCO_M3").gas("TETCO_M3")
    (tmp_path / "units.csv").write_text("unit,zone,max_mw,min_mw\nA,PECO,250,\nB,PECO,250,244\n")
    free_starts = {"start_cost_usd": 0, "start_fuel_mmbtu": 0}
    release = market.run(
        ["PECO"], forwards__zonal_source="zonal_futures", fleet="units.csv", resource=free_starts
    )
    scaled, given = release.table("unit_offsets")["net_eas_usd_per_mw_year"]
    assert scaled == pytest.approx(release.table("offsets")["net_eas_usd_per_mw_year"].item())
    assert given < scaled - 1000
    minimums = release.table("unit_parameters").filter(parameter="min_mw")
    assert minimums["value"].cast(float).to_list() == pytest.approx([166.2125, 244])
    assert minimums["origin"].to_list() == ["scaled", "unit"]
    assert any("For unit A, min_mw was not given" in text for text in release.manifest["warnings"])


@pytest.mark.parametrize(
    ("columns", "settings", "min_mw", "scaled"),
    [
        ("max_mw\nA,PECO,100", {}, 66.485, True),
        ("max_mw\nA,PECO,734", {}, 488, True),
        ("max_mw\nA,PECO,367", {}, 244, False),
        ("max_mw,min_mw\nA,PECO,250,0", {}, 0, False),
        ("max_mw\nA,PECO,110", {"resource__min_mw": 367}, 110, True),
        ("type\nA,PECO,ct", {"types__combustion_turbine__max_mw": 734}, 488, True),
        ("max_mw\nA,PECO,100", {"types__combustion_turbine": {"max_mw": 200, "min_mw": 50}}, 25, True),
        ("type,max_mw,duct_fired_mw\nA,PECO,cc,530,0", {}, 230, True),
        ("type\nA,PECO,cc", {"types__combined_cycle": CC}, 230, True),
        ("type\nA,PECO,cc", {"types__combined_cycle": CC | {"min_mw": 460}}, 460, False),
        ("type,max_mw,duct_fired_mw\nA,PECO,cc,265,0", {"types__combined_cycle": CC}, 115, True),
    ],
)
def test_a_blank_minimum_keeps_its_share_of_the_size(load, columns, settings, min_mw, scaled):
    unit, warnings = only_unit(load(f"unit,zone,{columns}\n", **settings))
    assert unit.plant.min_mw == pytest.approx(min_mw, abs=0.001)
    assert ("scaled with max_mw" in warnings) == scaled


def test_an_older_release_is_repeated_with_the_minimum_unscaled(load):
    settings = load("unit,zone,max_mw\nA,PECO,250\n").settings
    unit = assemble(settings.model_copy(update={"predates": {"scaled-minimum"}}), []).units[0]
    assert (unit.plant.min_mw, unit.origins["min_mw"]) == (244, "resource")


@pytest.mark.parametrize("size", ["big", -5, 0, True, float("inf")])
@pytest.mark.parametrize("kind", ["combustion_turbine", "combined_cycle"])
def test_a_bad_size_is_reported_and_not_scaled_to(load, kind, size):
    with pytest.raises(EasError, match="max_mw"):
        only_unit(load(f"unit,zone,type\nA,PECO,{kind}\n", types={kind: CC | {"max_mw": size}}))


def test_a_resized_resource_says_what_it_keeps_in_every_layer(load, tmp_path):
    (tmp_path / "rules.toml").write_text("resource.max_mw = 250\n")
    for run in (load(text="resource.max_mw = 250"), load(resource__max_mw=250), load(rules="rules.toml")):
        assert run.settings.resource.min_mw == 244
        assert resource_warnings(run) == [
            "For the 250 MW [resource], min_mw, start_cost_usd, start_fuel_mmbtu, synchronized_mw,"
            " regulation_mw were taken unscaled from a plant of another size. Give them under [resource]."
        ]


@pytest.mark.parametrize(
    ("settings", "kept"),
    [
        ({}, None),
        ({"resource__max_mw": 367}, None),
        ({"resource__max_mw": 380}, "min_mw was"),
        ({"resource__max_mw": 380, "resource__min_mw": 244}, None),
        ({"resource__max_mw": 250, "method": "historical"}, "start_cost_usd, start_fuel_mmbtu were"),
    ],
)
def test_a_resource_warns_only_of_what_it_keeps_and_uses(load, settings, kept):
    warnings = resource_warnings(load(**settings))
    assert [f"[resource], {kept} taken" in text for text in warnings] == ([True] if kept else [])


@pytest.mark.parametrize(
    ("kind", "settings", "said"),
    [
        ("cc", {}, True),
        ("cc", {"types__combined_cycle__offer_adder": 0.1}, False),
        ("cc", {"resource__offer_adder": 0}, False),
        ("ct", {}, False),
    ],
)
def test_another_type_says_that_it_took_the_turbines_adder(load, kind, settings, said):
    _, warnings = only_unit(load(f"unit,zone,type\nA,PECO,{kind}\n", **settings))
    assert ("For unit A, offer_adder was taken from the run's turbine" in warnings) == said


def test_a_combined_cycle_of_the_turbines_size_says_that_it_took_its_start_costs(load):
    _, warnings = only_unit(load("unit,zone,type,max_mw,min_mw,duct_fired_mw\nA,PECO,cc,400,200,0\n"))
    assert "start_cost_usd, start_fuel_mmbtu, synchronized_mw, regulation_mw, offer_adder were" in warnings


def test_a_battery_says_that_it_took_the_turbines_fixed_revenue(load):
    _, warnings = only_unit(load("unit,zone,type\nA,PECO,battery\n", year="2023/2024"))
    assert "fixed_revenue_usd_per_mw_year was taken from the run's turbine" in warnings


def test_an_override_that_resizes_the_run_files_plant_says_what_it_keeps(load):
    text = "resource = { max_mw = 380, min_mw = 200 }\ntypes.coal = { max_mw = 500, min_mw = 200 }"
    assert resource_warnings(load(text=text)) == []
    assert resource_warnings(load(text=text, resource__min_mw=150, resource__max_mw=350)) == []
    resource, coal = resource_warnings(load(text=text, resource__max_mw=350, types__coal__max_mw=450))
    assert resource.startswith("For the 350 MW [resource], min_mw was taken unscaled")
    assert coal.startswith("For [types.coal], min_mw was taken unscaled")
