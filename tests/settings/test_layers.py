"""A key means the same in a rules file, a run file and an override."""

import tomllib
from datetime import date

import pytest

from eas import EasError
from eas.pjm.methods import Method
from eas.pjm.periods import DeliveryYear
from eas.pjm.rules import Origin
from eas.settings.defaults import default_shape_years, packaged_defaults, shape_anchor
from eas.settings.idle import Command, Use, given_keys, idle_keys, idle_warnings, keys_of
from eas.settings.resolve import default_run, load_run
from eas.studies.scenarios.spec import load_scenario_run
from eas.studies.scenarios.variants import Variants
from eas.workflows.project import run_file_text

LAYERS = ("rules", "run", "override")
INDICES = "planning.escalation.indices = { wages = [1, 2], materials = [1, 2], turbines = [1, 2] }"


def load(folder, rules="", run="", override="", loader=load_run):
    (folder / "rules.toml").write_text(rules)
    (folder / "run.toml").write_text(f'delivery_year = "2027/2028"\nrules = "rules.toml"\n{run}')
    return loader(folder / "run.toml", tomllib.loads(override))


def warnings(run, command=Command.RUN):
    return idle_warnings(idle_keys(run.settings, given_keys(run), Use(command, run.settings.locations)))


@pytest.mark.parametrize(
    "text",
    [
        'floors = { rules = ["2011"], escalation = 1.25 }',
        "floors.turbine.vom_usd_per_mwh = 5",
        "types.battery.duration_hours = 8",
        "types.combined_cycle.max_mw = 900",
        'types.solar_fixed.profile = "shapes/solar.csv"',
        "fuel.transport_usd_per_mmbtu.pep = 0.2",
        'fuel.points.bc = "tetco m3"\nfuel.follows."Transco Z5" = "tco"',
        'method = "Historical"',
        "bra_date = 2024-06-01\nresource.heat_rate_mmbtu_per_mwh = 8",
        "forwards.as_of = 2022-12-16\nshifts.gas_percent = -50\nemissions.co2_locations = []",
        "planning.areas.ps.prd_mw = 7\nplanning.collar = false",
        INDICES,
        INDICES
        + '\nplanning.gross_cone_usd_per_mw_year."area 1" = { value = 1e5, status = "posted", source = "x" }',
    ],
)
def test_every_layer_gives_the_same_settings(tmp_path, text):
    first, *others = (load(tmp_path, **{layer: text}) for layer in LAYERS)
    assert first.settings != load(tmp_path).settings
    for run in others:
        assert run.settings == first.settings
        assert set(given_keys(run)) == set(given_keys(first))


def test_a_rules_file_gets_the_defaults_of_its_tables(tmp_path):
    text = 'floors.rules = ["2011"]\ntypes.battery.min_charge = 0\nfuel.transport_usd_per_mmbtu.BGE = 0.3'
    settings = load(tmp_path, rules=text).settings
    assert (settings.floors.turbine.heat_rate_mmbtu_per_mwh, settings.floors.turbine.vom_usd_per_mwh) == (
        10.096,
        6.47,
    )
    assert settings.types["battery"]["duration_hours"] == 4
    assert (settings.fuel.transport("BGE"), settings.fuel.transport("DOM")) == (0.3, 0)


def test_a_path_is_relative_to_the_file_that_names_it(tmp_path):
    (tmp_path / "shared").mkdir()
    (tmp_path / "shared" / "r.toml").write_text('types.solar_fixed.profile = "a.csv"')
    types = load(
        tmp_path, override='rules = "shared/r.toml"\ntypes.wind_onshore.profile = "b.csv"'
    ).settings.types
    assert types["solar_fixed"]["profile"] == str(tmp_path / "shared" / "a.csv")
    assert types["wind_onshore"]["profile"] == str(tmp_path / "b.csv")


def test_a_single_transport_figure_replaces_a_table_and_outlives_the_next(tmp_path):
    key = "fuel.transport_usd_per_mmbtu"
    fuel = load(tmp_path, f"{key}.DOM = 0.9", f"{key} = 0.1", f"{key}.BGE = 0.3").settings.fuel
    assert [fuel.transport(zone) for zone in ("DOM", "BGE", "AEP")] == [0.1, 0.3, 0.1]


@pytest.mark.parametrize("layer", LAYERS)
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("fleet_read.units = []", "fleet_read is not a setting"),
        ('predates = ["x"]', "predates is not a setting"),
        ('fuel.points.PEPKO = "TCO"', "Did you mean PEPCO"),
        ("floors.turbine.offer_adder = 2", "floors.turbine.offer_adder = 2"),
    ],
)
def test_every_layer_has_the_same_guards(tmp_path, layer, text, message):
    with pytest.raises(EasError, match=message):
        load(tmp_path, **{layer: text})


def test_what_one_layer_refuses_another_warns_of(tmp_path):
    [warning] = warnings(load(tmp_path, rules="planning.pool_eford = 0.05"))
    assert warning == "planning.pool_eford has no effect: UCAP prices use planning.reference_elcc."
    run = load(tmp_path, run='resource.eford = { value = 0.1, status = "sure", source = 7 }')
    assert (run.settings.resource.eford, run.cited["resource", "eford"].status) == (0.1, "user")
    assert "resource.eford.status has no effect" in warnings(run)[0]


def test_an_origin_cannot_be_claimed(tmp_path):
    claim = 'resource.heat_rate_at_min_mmbtu_per_mwh = { value = 11, status = "assumed", source = "%s" }'
    assert not load(tmp_path, run=claim % "override").overridden
    run = load(tmp_path, "max_gap_hours = 2", claim % "The full-load heat rate", "resource.eford = 0.1")
    origins = {key[-1]: cited.origin for key, cited in run.cited.items()}
    assert [
        origins[name]
        for name in ("max_mw", "as_of", "max_gap_hours", "heat_rate_at_min_mmbtu_per_mwh", "eford")
    ] == [Origin.PACKAGED, Origin.DERIVED, Origin.RULES_FILE, Origin.RUN_FILE, Origin.OVERRIDE]
    varied = Variants(run).settings({"resource.heat_rate_mmbtu_per_mwh": 9.5})
    assert varied.resource.heat_rate_at_min_mmbtu_per_mwh == 11


def test_an_empty_override_takes_back_what_the_files_give(tmp_path):
    files = {"rules": "shifts.gas_percent = 5", "run": "shifts.power_percent = 5"}
    plain, base = load(tmp_path).settings, load(tmp_path, **files)
    run = base.with_overrides({"shifts": {}})
    assert (run.settings, run.overridden, warnings(run)) == (plain, True, [])
    assert Variants(base).settings({"shifts": {}}) == plain
    assert keys_of({"shifts": {}}, given_keys(base)) == []
    reasons = idle_keys(plain, keys_of({"shifts": {}}, []), Use(Command.SCENARIOS, ["DOM"]))
    assert "shifts = {} has no effect" in idle_warnings(reasons)[0]


@pytest.mark.parametrize("layer", LAYERS)
def test_an_empty_table_that_changes_nothing_says_so(tmp_path, layer):
    [warning] = warnings(load(tmp_path, **{layer: "shifts = {}"}))
    assert warning.startswith("shifts = {} has no effect")


def test_an_empty_table_in_a_file_takes_nothing_back(tmp_path):
    assert load(tmp_path, "shifts.gas_percent = 5", "[shifts]").settings.shifts.gas_percent == 5


@pytest.mark.parametrize("year", ["2021/2022", "2028/2029"])
def test_a_new_run_file_draws_no_warning(tmp_path, year):
    (tmp_path / "run.toml").write_text(run_file_text(year))
    assert warnings(load_run(tmp_path / "run.toml")) == []


def test_scenarios_are_overridden_alike_in_every_command(tmp_path):
    (tmp_path / "run.toml").write_text(
        'delivery_year = "2027/2028"\n[scenarios.grid]\n"resource.eford" = [0.1]\n[scenarios.history]'
    )
    for loader in (load_run, load_scenario_run):
        table = loader(tmp_path / "run.toml", {"scenarios.grid.resource.eford": [0.2]}).settings.scenarios
        assert table == {"grid": {"resource.eford": [0.2]}, "history": {}}


def test_scenarios_set_floors_aside_in_every_layer_and_say_so(tmp_path):
    run = load(
        tmp_path, 'floors.rules = ["2020"]', 'fleet = "u.csv"\n[scenarios.history]', loader=load_scenario_run
    )
    run = run.with_overrides({"resource.eford": 0.1})
    assert (run.settings.fleet.name, run.settings.floors.rules) == ("u.csv", ())
    assert warnings(run, Command.SCENARIOS) == [
        "floors.rules has no effect: scenarios compute no default floors, and keep no unit's hours."
    ]


def test_packaged_defaults_are_what_a_run_starts_from():
    run = default_run("2027/2028", {"method": "historical", "fleet": False})
    packaged = packaged_defaults(run.settings.year, Method.HISTORICAL)
    assert {key: c for key, c in run.cited.items() if c.origin is Origin.PACKAGED} == {
        key: cited for key, cited in packaged.items() if key != ("method",)
    }
    later = packaged_defaults(DeliveryYear(2040), Method.FORWARD)
    assert later["forwards", "trading_days"].value == 30
    assert ("bra_date",) not in later


@pytest.mark.parametrize(
    ("method", "anchor", "years"),
    [("forward", date(2023, 9, 3), [2020, 2021, 2022]), ("historical", date(2024, 3, 1), [2021, 2022, 2023])],
)
def test_shape_years_count_back_from_the_methods_date(method, anchor, years):
    settings = default_run(
        "2027/2028", {"method": method, "bra_date": "2024-03-01", "shape_years": [2019]}
    ).settings
    assert (shape_anchor(settings), default_shape_years(settings)) == (anchor, years)
