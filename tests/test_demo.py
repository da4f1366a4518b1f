"""The demo, and the commands around a run, as real processes."""

import json
import shutil

import numpy as np
import polars as pl
import pyarrow.parquet as pq
import pytest
from markets import one

import eas
from eas.dispatch.types import plant_types
from eas.pjm import places


def test_it_covers_every_zone_by_the_tariffs_route(demo):
    release = demo.release
    assert set(release.table("offsets")["location"]) == {*places.ZONES, "RTO"}
    assert release.table("simulations").height == 21 * 3 + 1  # OVEC has one whole year
    assert release.table("basis").height == 21 * 24
    assert release.manifest["departures"] == []
    assert release.table("offsets")["net_eas_usd_per_mw_year"].is_between(3_000, 60_000).all()
    assert set(release.table("unit_offsets")["type"]) == set(plant_types())


def test_every_output_says_that_it_is_synthetic(demo):
    assert demo.result["synthetic"] and demo.release.manifest["synthetic"]
    for name in demo.release.table_names:
        assert demo.release.table(name)["synthetic"].all()
        assert pq.read_schema(demo.release.path / f"{name}.parquet").metadata[b"synthetic"] == b"true"


def test_a_copy_of_its_files_gives_the_same_tables_and_stays_marked(demo, cli, tmp_path):
    shutil.copytree(demo.run_file.parent, tmp_path / "copy")
    done = cli(
        "run", tmp_path / "copy" / "run.toml", env={"EAS_WORKSPACE": str(tmp_path / "w"), "EAS_THREADS": "1"}
    )
    assert all(text in done.stdout for text in ("SYNTHETIC", "Net CONE", "Assumed defaults", "Release: "))
    copy = eas.open_release(tmp_path / "w" / "releases" / "2022-2023" / "latest-demo.json")
    # `eas demo` states a few of the units' parameters itself, which changes no figure.
    for name in set(demo.release.table_names) - {"unit_parameters"}:
        assert copy.table(name).equals(demo.release.table(name)), name


def test_from_2028_the_rtos_offset_is_a_percentile_of_the_zones(demo):
    changes = {
        "delivery_year": "2028/2029",
        "forwards.as_of": "2020-11-20",
        "locations": ["RTO"],
        "fleet": False,
    }
    release = eas.run(demo.run_file, workspace=demo.workspace, overrides=changes)
    offsets, column = release.table("offsets"), "net_eas_usd_per_mw_year"
    expected = np.percentile(offsets.filter(pl.col("location") != "RTO")[column].to_numpy(), 67)
    assert one(offsets, column, location="RTO") == pytest.approx(expected)
    assert one(release.table("net_cone"), column, area="RTO") == pytest.approx(expected)


def test_a_shift_of_the_power_curve_moves_losses_with_it(demo):
    changes = {"shifts.power_usd_per_mwh": 5, "shifts.gas_percent": 10, "fleet": False}
    moved = eas.run(demo.run_file, workspace=demo.workspace, overrides=changes)
    before, after = (r.table("forward_monthly").filter(location="BGE") for r in (demo.release, moved))
    hub = before["hub_usd_per_mwh"].to_numpy()
    assert after["hub_usd_per_mwh"].to_numpy() == pytest.approx(hub + 5)
    assert after["loss_usd_per_mwh"].to_numpy() == pytest.approx(
        before["loss_usd_per_mwh"].to_numpy() * (hub + 5) / hub
    )
    gas = [r.table("gas_monthly")["price_usd_per_mmbtu"].to_numpy() for r in (demo.release, moved)]
    assert gas[1] == pytest.approx(1.1 * gas[0])
    weighted = moved.table("load_weights").join(
        moved.table("forward_monthly"), on=["location", "month", "block"]
    )
    rto = moved.table("forward_monthly").filter(location="RTO")["price_usd_per_mwh"].sum()
    assert (weighted["weight"] * weighted["price_usd_per_mwh"]).sum() == pytest.approx(rto)


def test_floors_for_every_type(demo, cli):
    common = (demo.run_file, "--workspace", demo.workspace, "--set", "locations=DOM")
    assert len(json.loads(cli("floors", *common, "--json").stdout)["offer_floors"]) == 10
    assert "combined_cycle" in cli("floors", *common, "--rule", "2011").stdout


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("resource.vom=1", "vom_usd_per_mwh"),
        ("shape_years=[2016]", "nothing is held"),
        ("inputs=[nowhere]", "nowhere"),
    ],
)
def test_an_error_exits_2_and_changes_nothing(demo, cli, setting, message):
    def stored():
        return {path: path.stat().st_mtime_ns for path in demo.workspace.rglob("*") if path.is_file()}

    before = stored()
    done = cli("run", demo.run_file, "--workspace", demo.workspace, "--set", setting, "--json", status=2)
    assert message in done.stderr and message in json.loads(done.stdout)["error"]
    assert stored() == before
