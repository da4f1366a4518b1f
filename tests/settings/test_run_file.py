from datetime import date
from pathlib import Path

import pytest

from eas import EasError
from eas.pjm.rules import known_years, packaged, packaged_names
from eas.settings.resolve import default_run, load_run
from eas.settings.run_file import parse_overrides

YEAR = 'delivery_year = "2026/2027"\n'


def load(tmp_path, text, *sets, encoding="utf-8"):
    (tmp_path / "run.toml").write_bytes(text.encode(encoding))
    return load_run(tmp_path / "run.toml", parse_overrides(sets))


def test_only_the_year_is_required():
    run = default_run("2022/2023")
    assert run.settings.forwards.as_of == date(2020, 11, 20)
    assert run.settings.shape_years == (2017, 2018, 2019)
    assert len(run.settings.locations) == 22
    assert [run.cited["resource", key].status for key in ("vom_usd_per_mwh", "max_mw")] == [
        "tariff",
        "assumed",
    ]


def test_history_ends_before_the_bras_year_under_the_historical_method():
    assert default_run("2021/2022").settings.shape_years == (2015, 2016, 2017)
    assert default_run("2022/2023", {"method": "historical"}).settings.shape_years == (2018, 2019, 2020)


@pytest.mark.parametrize(
    ("year", "heat_rate", "vom", "start", "co2", "fixed"),
    [
        ("2021/2022", 10.096, 6.47, 0, 0, 2199),
        ("2022/2023", 9.134, 1.95, 11732, 6.82, 2199),
        ("2025/2026", 9.134, 6.93, 0, 0, 2199),
        ("2027/2028", 9.189, 1.19, 21170, 19.63, 0),
        ("2028/2029", 9.189, 2.65, 21170, 26.73, 0),
    ],
)
def test_each_years_turbine(year, heat_rate, vom, start, co2, fixed):
    settings = default_run(year).settings
    r = settings.resource
    assert (r.heat_rate_mmbtu_per_mwh, r.vom_usd_per_mwh, r.start_cost_usd) == (heat_rate, vom, start)
    assert (settings.emissions.co2_usd_per_short_ton, r.fixed_revenue_usd_per_mw_year) == (co2, fixed)


def test_every_packaged_rule_is_cited():
    names = [
        "defaults",
        *(f"years/{y.slug}" for y in known_years()),
        *(f"types/{t}" for t in packaged_names("types")),
    ]
    for name in names:
        for key, cited in packaged(name).items():
            assert cited.status in ("tariff", "posted", "reported", "assumed"), (name, key)
            assert not cited.source.startswith("data/"), (name, key)


def test_defaults_follow_the_settings_that_they_depend_on(tmp_path):
    settings = load(
        tmp_path, YEAR + "forwards.as_of = 2022-12-16", "resource.heat_rate_mmbtu_per_mwh=8"
    ).settings
    assert settings.shape_years == (2019, 2020, 2021)
    assert settings.resource.heat_rate_at_min_mmbtu_per_mwh == 8


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings_spellings_and_relative_paths(tmp_path, encoding):
    text = (
        "delivery_year = '26/27'\r\ninputs = ['donn\u00e9es\\lmp']\r\nlocations = ['pep', 'JCP&L', 'PJM']\r\n"
    )
    settings = load(tmp_path, text, encoding=encoding).settings
    assert (settings.delivery_year, settings.locations) == ("2026/2027", ("PEPCO", "JCPL", "RTO"))
    assert settings.inputs == (tmp_path / "donn\u00e9es" / "lmp",)


def test_overrides_as_a_shell_leaves_them(tmp_path):
    sets = [
        "locations=[PEPCO,BGE]",
        "ancillary.products=[]",
        "fuel.points.pep=tetco m3",
        "bra_date=2025-06-01",
    ]
    sets += ["resource.planned_outage=[4-1,04-10]", "fuel.transport_usd_per_mmbtu.BC=0.3", "fleet=false"]
    settings = load(tmp_path, YEAR + 'fleet = "x"\nfuel.transport_usd_per_mmbtu = 0.1', *sets).settings
    assert (settings.locations, settings.ancillary.products, settings.fleet) == (("PEPCO", "BGE"), (), None)
    assert settings.fuel.points_of("PEPCO") == ("TETCO_M3",)
    assert settings.resource.planned_outage == ("04-01", "04-10")
    assert (settings.fuel.transport("BGE"), settings.fuel.transport("PEPCO")) == (0.3, 0.1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "needs a line such as delivery_year"),
        ("delivery_year = 2026/2027", "not valid TOML.*line 1"),
        ('delivery_year = "2040/2041"', "when the auction for 2040/2041 is held"),
        ('delivery_year = "2012/2013"', "no rules for 2012/2013"),
        (YEAR + "[resource]\nvom_usd_per_mw = 2", "Did you mean resource.vom_usd_per_mwh"),
        (YEAR + "as_of = 2025-01-01", "Did you mean forwards.as_of"),
        (YEAR + 'locations = ["PEPKO"]', "Did you mean PEPCO"),
        (YEAR + 'locations = ["PEPCO", "PEP"]', "PEPCO is listed twice"),
        (YEAR + 'locations = ["WESTERN HUB"]', "has no gas point"),
        (YEAR + "resource.eford = 6.3", "resource.eford = 6.3"),
        (YEAR + "resource.max_mw = nan", "finite"),
        (YEAR + "resource.min_run_hours = 1.5", "min_run_hours"),
        (YEAR + "resource.heat_rate_mmbtu_per_mwh = 9189", "Btu/kWh"),
        (YEAR + 'resource.planned_outage = ["02-30", "03-01"]', "no month and day"),
        (YEAR + 'inputs = ["C:\\new"]', "Use / in paths"),
        (YEAR + "planning.cone_multiples.2 = { of = 3, factor = 2 }", "cone_multiples.2 has no effect"),
        (YEAR + "bra_date = 20250709", "YYYY-MM-DD"),
        ('delivery_year = "2024/2025"\nmethod = "forward"', "co2_usd_per_short_ton has no default"),
    ],
)
def test_bad_run_files(tmp_path, text, message):
    with pytest.raises(EasError, match=message):
        load(tmp_path, text)


def test_a_missing_run_file():
    with pytest.raises(EasError, match="eas init"):
        load_run(Path("nowhere.toml"))


def test_a_rules_file_wins_over_the_methods_defaults(tmp_path):
    (tmp_path / "rules.toml").write_text("emissions.co2_usd_per_short_ton = 30")
    run = load(tmp_path, YEAR + 'rules\u00a0= "rules.toml"\nmethod = "historical"')
    assert run.settings.emissions.co2_usd_per_short_ton == 30


def test_a_rules_file_wins_over_a_posting(tmp_path, real):
    (tmp_path / "rules.toml").write_text("planning.reference_elcc = 0.5")
    posting = next((real / "postings").glob("2026*"))
    assert (
        load(tmp_path, YEAR + f"rules = 'rules.toml'\nposting = '{posting}'").settings.planning.reference_elcc
        == 0.5
    )
