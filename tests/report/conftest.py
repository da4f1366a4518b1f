import shutil
from functools import cache

import pytest

import eas
from eas.release.publish import Destination
from eas.settings.resolve import load_run
from eas.studies.scenarios.job import threads
from eas.studies.scenarios.spec import load_scenario_run
from eas.studies.scenarios.stages import execute
from eas.workflows.net_cone import net_cone_draft
from eas.workflows.run import publish_release

PERCENTILE = {"planning.lda_rule": "percentile", "planning.offset_percentile": 0.67}
SHIFTS = {
    "shifts.power_percent": 10,
    "shifts.power_usd_per_mwh": -1,
    "shifts.gas_percent": -5,
    "shifts.gas_usd_per_mmbtu": 0.1,
    "shifts.basis_percent": 20,
    "shifts.basis_usd_per_mwh": 0.5,
}
SOME = ["PEPCO", "BGE", "OVEC", "RTO"]
VARIANTS = {
    "some": {"locations": SOME},
    "shifted": {"locations": SOME, **SHIFTS, "resource.heat_rate_at_min_mmbtu_per_mwh": 10.5},
    "historical": {"locations": SOME, "method": "historical", "shape_years": [2018, 2019]},
    "percentile": {"shape_years": [2019], **PERCENTILE},
    "one": {"locations": ["PEPCO"], "shape_years": [2019]},
    "hub": {"locations": ["WESTERN HUB"], "fuel.points.WESTERN HUB": "TCO", "shape_years": [2019]},
}


@pytest.fixture(scope="session")
def variant(demo, tmp_path_factory):
    """A named run on the demo's market, without its fleet, and with any further overrides."""
    folder = tmp_path_factory.mktemp("variants")
    (folder / "run.toml").write_text('delivery_year = "2022/2023"\n')

    def run(name, changes):
        overrides = VARIANTS[name] | changes
        return eas.run(folder / "run.toml", workspace=demo.workspace, overrides=overrides, output=folder)

    unchanged = cache(lambda name: run(name, {}))
    return lambda name, changes=None: run(name, changes) if changes else unchanged(name)


@pytest.fixture(scope="session")
def scenarios(demo, tmp_path_factory):
    """A release with a tornado, and a case in another delivery year."""
    later = {"delivery_year": "2027/2028", "forwards.as_of": "2020-11-20"}
    table = {"cases": {"later": later}, "sensitivity": {}}
    run = load_scenario_run(demo.run_file, VARIANTS["one"] | {"scenarios": table})
    with threads() as workers:
        return execute(run, demo.workspace, Destination(tmp_path_factory.mktemp("scenarios")), workers)


@pytest.fixture(scope="session")
def given(tmp_path_factory):
    """A release of `eas net-cone`."""

    def publish(year, offsets, changes=None):
        folder = tmp_path_factory.mktemp("given")
        (folder / "run.toml").write_text(f'delivery_year = "{year}"\n')
        lines = ["location,net_eas_usd_per_mw_year", *(f"{name},{usd}" for name, usd in offsets.items())]
        (folder / "offsets.csv").write_text("\n".join(lines))
        draft, _ = net_cone_draft(load_run(folder / "run.toml", changes), folder / "offsets.csv")
        return publish_release(draft, Destination.of(folder))

    return publish


@pytest.fixture(scope="session")
def hostile(tmp_path_factory):
    """A release whose unit and file names would be markup or formulas, copied away from its workspace."""
    from markets import Market

    folder = tmp_path_factory.mktemp("hostile")
    market = Market(folder).lmp("PEPCO", da=50.0).power("PEPCO").spot("HENRY").gas("HENRY")
    run_file = market.write(["PEPCO"])
    (folder / "in" / "lmp.parquet").rename(folder / "in" / "=1+1 &amp; lmp.parquet")
    names = ["=1+2", "</script><img src=x onerror=alert(1)><b>bold</b>", "[red]{0}%{x}[/red]", "PEPCO"]
    (folder / "units.csv").write_text("unit,zone\n" + "".join(f"{name},PEPCO\n" for name in names))
    overrides = {
        "fleet": str(folder / "units.csv"),
        "forwards.zonal_source": "zonal_futures",
        "fuel.points.PEPCO": "HENRY",
    }
    release = eas.run(run_file, workspace=market.workspace, overrides=overrides)
    copy = shutil.copytree(release.path, tmp_path_factory.mktemp("sent") / "release")
    shutil.rmtree(folder)
    return eas.open_release(copy), names
