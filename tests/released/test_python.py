"""The Python API and the flows, as docs/python.md and docs/scheduling.md gave them at the first release."""

import json
import logging
from datetime import UTC, datetime
from importlib import import_module
from pathlib import Path

import polars as pl
import pydantic
import pytest
from released.surface import RECORD, shape, shape_breaks, signature, signature_breaks

import eas

PRICES = {"da_lmp_usd_per_mwh": [20, 90, 120, 25], "rt_lmp_usd_per_mwh": [22, 80, 300, 60]}


def test_every_name_is_still_exported():
    assert set(RECORD["names"]) <= set(eas.__all__)
    assert all(hasattr(eas, name) for name in RECORD["names"])


@pytest.mark.parametrize("name", RECORD["signatures"])
def test_a_call_that_worked_still_fits(name):
    owner, _, method = name.partition(".")
    function = getattr(getattr(eas, owner), method) if method else getattr(eas, owner)
    assert signature_breaks(RECORD["signatures"][name], signature(function)) == []


@pytest.mark.parametrize("entry_point", RECORD["flows"])
def test_a_flow_keeps_its_entry_point_name_and_parameters(entry_point):
    module, _, name = entry_point.rpartition(".")
    flow, released = getattr(import_module(module), name), RECORD["flows"][entry_point]
    assert flow.name == released["name"]
    assert signature_breaks(released["parameters"], signature(flow.fn)) == []
    assert set(released["parameters"]) <= set(flow.parameters.properties)


def test_run_gives_a_release_that_opens_again(project, tmp_path, caplog):
    with caplog.at_level(logging.INFO, "eas"):
        release = eas.run(
            str(project / "run.toml"),
            workspace=tmp_path / "workspace",
            overrides={"resource.vom_usd_per_mwh": 2.5},
            output=tmp_path / "out",
        )
    assert any(record.name.partition(".")[0] == "eas" for record in caplog.records)
    assert isinstance(release, eas.Release) and isinstance(release.path, Path)
    assert release.path.parent == tmp_path / "out" / "2022-2023"
    assert release.manifest["settings"]["resource.vom_usd_per_mwh"]["value"] == 2.5
    assert type(release.manifest) is dict and type(release.table_names) is list
    assert release.manifest == json.loads(json.dumps(release.manifest))
    assert isinstance(release.table("offsets"), pl.DataFrame)
    assert release.table(name="offsets")["location"].to_list() == ["DOM"]
    for path in (release.path, str(release.path), release.path.parent / "latest-what-if.json"):
        again = eas.open_release(path)
        assert (again.path, again.manifest) == (release.path, release.manifest)


@pytest.mark.parametrize("use", RECORD["manifests"])
def test_a_manifest_is_a_plain_dict_with_its_keys_and_types(uses, use):
    release = eas.open_release(uses.json(use)["release"])
    assert type(release.manifest) is dict
    assert release.manifest == json.loads((release.path / "manifest.json").read_text("utf-8"))
    assert release.manifest["kind"] == ("run" if use == "floors" else use)
    # Scenarios now read the demo's fleet, and a file that is read directly has never had an id.
    known = {"inputs[].file_id was integer, and is integer|null"} if use == "scenarios" else set()
    assert set(shape_breaks(RECORD["manifests"][use], shape(release.manifest))) == known


@pytest.mark.parametrize("use", RECORD["manifests"])
def test_a_pointer_keeps_its_keys_and_types(uses, use):
    release = eas.open_release(uses.json(use)["release"])
    path = release.path.parent / f"latest-{release.manifest['series']}.json"
    pointer = json.loads(path.read_text("utf-8"))
    assert shape_breaks(RECORD["pointer"], shape(pointer)) == []
    assert eas.open_release(path).path == path.parent / pointer["release_id"]


def test_a_resource_is_a_pydantic_model_with_the_run_files_keys():
    turbine = eas.reference_resource("2026/2027", vom_usd_per_mwh=2.5)
    assert isinstance(turbine, eas.Resource) and isinstance(turbine, pydantic.BaseModel)
    assert turbine.vom_usd_per_mwh == 2.5
    values = {name: getattr(turbine, name) for name in RECORD["signatures"]["Resource"]}
    assert eas.Resource(**values).max_mw == turbine.max_mw
    with pytest.raises(pydantic.ValidationError):
        eas.Resource(**values | {"max_mw": -1})


def test_dispatch_gives_the_hours_and_their_sum():
    result = eas.dispatch_resource(
        eas.reference_resource("2026/2027"),
        **PRICES,
        fuel_usd_per_mmbtu=3.5,
        synchronized_usd_per_mwh=2,
        non_synchronized_usd_per_mwh=1,
        regulation_usd_per_mwh=30,
        first_hour=datetime(2026, 7, 1, 18, tzinfo=UTC),
    )
    assert isinstance(result, eas.Dispatch) and result.hourly.height == 4
    columns = {name: str(kind) for name, kind in result.hourly.schema.items()}
    assert RECORD["dispatch_columns"].items() <= columns.items()
    assert isinstance(result.net_revenue_usd, float) and isinstance(result.net_revenue_usd_per_mw, float)
    assert result.net_revenue_usd == pytest.approx(result.hourly["net_revenue_usd"].sum())
    assert result.net_revenue_usd > result.net_revenue_usd_per_mw > 0


def test_bad_input_raises_eas_error(uses, tmp_path):
    turbine, release = eas.reference_resource("2026/2027"), eas.open_release(uses.json("run")["release"])
    for call in (
        lambda: eas.run(tmp_path / "absent.toml", workspace=tmp_path),
        lambda: eas.open_release(tmp_path),
        lambda: release.table("no_such_table"),
        lambda: eas.reference_resource("2026/2027", no_such_key=1),
        lambda: eas.dispatch_resource(turbine, **PRICES, fuel_usd_per_mmbtu=[3.5, 3.5]),
    ):
        with pytest.raises(eas.EasError):
            call()
