import json
import shutil
from types import SimpleNamespace

import polars as pl
import pytest
from markets import HUB, Market, at, hour

import eas
from eas.release.manifest import seal_of, sha256_of
from eas.studies.verify.verdict import verify
from eas.warehouse.catalogue import set_withdrawn
from eas.warehouse.ingest import ingest


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    market = Market(tmp_path_factory.mktemp("verify")).hub(da=5.0 + hour**2)
    return SimpleNamespace(release=market.run(), workspace=market.workspace, inputs=market.folder / "in")


@pytest.fixture
def copy(made, tmp_path):
    return eas.open_release(shutil.copytree(made.release.path, tmp_path / "copy"))


def saved(release):
    (release.path / "manifest.json").write_text(json.dumps(release.manifest))
    return eas.open_release(release.path)


def forged(release, table, change):
    """A release whose table was edited, and its hash with it."""
    path = release.path / f"{table}.parquet"
    change(release.table(table)).write_parquet(path)
    release.manifest["outputs"][path.name]["sha256"] = sha256_of(path)
    return saved(release)


def test_a_release_verifies_after_revisions_withdrawals_and_the_loss_of_its_files(tmp_path, cli):
    market = Market(tmp_path).hub(da=5.0 + hour**2)
    first = market.run()
    second = Market(tmp_path).lmp(HUB, 50.0 - hour).power(HUB, on=70.0).spot("HENRY").gas("HENRY").run()
    assert not first.table("offsets").equals(second.table("offsets"))
    set_withdrawn(
        market.workspace, [str(file["file_id"]) for file in first.manifest["inputs"]], withdrawn=True
    )
    shutil.rmtree(tmp_path / "in")
    (tmp_path / "run.toml").unlink()
    result = json.loads(cli("verify", first.path, "--workspace", market.workspace, "--json").stdout)
    assert result["verified"] and result["identical"] and result["recomputed"] == first.table_names
    assert verify(second, market.workspace).identical


@pytest.mark.parametrize(
    ("damage", "problem"),
    [
        (
            lambda path: (path / "hourly.parquet").write_bytes(b""),
            "hourly.parquet has changed since it was published",
        ),
        (lambda path: (path / "datapackage.json").unlink(), "datapackage.json is missing"),
        (lambda path: (path / "vrr.parquet").touch(), "vrr.parquet is not in the manifest"),
    ],
)
def test_damaged_files_fail_before_any_recomputing(copy, tmp_path, cli, damage, problem):
    damage(copy.path)
    done = cli("verify", copy.path, "--workspace", tmp_path / "none", status=1)
    assert done.stdout.startswith("NOT VERIFIED") and problem in done.stdout


def test_an_edited_figure_is_found_though_its_hash_fits(made, copy):
    edited = forged(
        copy, "offsets", lambda frame: frame.with_columns(pl.col("net_eas_usd_per_mw_year") + 0.01)
    )
    [problem] = verify(edited, made.workspace).problems
    assert problem.startswith(f"offsets.net_eas_usd_per_mw_year differs in 1 of 1 rows. First, at {HUB}")


def test_a_dropped_row_is_found(made, copy):
    [problem] = verify(forged(copy, "hourly", lambda frame: frame[1:]), made.workspace).problems
    assert problem == "hourly has other rows: 8,759 were released and 8,760 recomputed"


def test_rounding_in_the_last_digits_passes_but_is_not_called_identical(made, copy):
    nudged = forged(copy, "offsets", lambda frame: frame.with_columns(pl.selectors.float() * (1 + 1e-13)))
    verdict = verify(nudged, made.workspace)
    assert not verdict.problems and not verdict.identical


def test_edited_settings_are_found(made, copy):
    copy.manifest["resolved_settings"]["resource"]["eford"] = 0.2
    assert any("offsets.net_eas" in problem for problem in verify(saved(copy), made.workspace).problems)


def test_an_edited_synthetic_mark_is_found(made, copy):
    copy.manifest["synthetic"] = True
    assert verify(saved(copy), made.workspace).problems == [
        "The manifest's synthetic is True, and should be False"
    ]


def test_edited_marks_and_shown_settings_are_found(made, copy):
    copy.manifest.update(complete=True, series="scheduled")
    copy.manifest["settings"]["resource.eford"]["value"] = 0.5
    assert verify(saved(copy), made.workspace).problems == [
        "The manifest's complete is True, and should be False",
        "The manifest's series is scheduled, and should be partial",
        "The manifest's resource.eford is 0.5, and should be 0.063",
    ]


def test_a_fill_that_is_altered_or_struck_from_the_manifest_is_found(tmp_path):
    market = Market(tmp_path).hub().drop("lmp", at(2019, 5, 1, 3))
    release = market.run()
    assert verify(release, market.workspace).problems == []
    fill, *others = release.manifest["fills"]
    for fills in ([], [fill | {"value": 999.0}], [fill | {"taken_from": "1999-01-01"}]):
        release.manifest["fills"] = fills + others
        [problem] = verify(saved(release), market.workspace).problems
        assert problem.startswith(f"The manifest's fills are not those made: see lmp {HUB} DA at 2019-05-01")


def test_settings_that_this_version_does_not_know_are_named(made, copy):
    copy.manifest["resolved_settings"]["resource"]["ramp_mw"] = 5
    with pytest.raises(eas.EasError, match=r"cannot be read, at resource\.ramp_mw.*Upgrade eas"):
        verify(saved(copy), made.workspace)


def test_a_table_or_column_struck_out_is_found(made, copy):
    del copy.manifest["outputs"]["hourly.parquet"]
    (copy.path / "hourly.parquet").unlink()
    edited = forged(copy, "offsets", lambda frame: frame.drop("location"))
    assert set(verify(edited, made.workspace).problems) == {
        "hourly.parquet is in datapackage.json, but not in the manifest",
        "offsets.location is missing",
    }


@pytest.mark.parametrize(
    "entry", [{"inputs": [{}]}, {"resolved_settings": {}}, {"settings": {"a": 1}}, {"kind": "net-cone"}]
)
def test_a_manifest_that_lacks_an_entry_is_called_damaged(copy, entry):
    copy.manifest.update(entry)
    with pytest.raises(eas.EasError, match="is damaged"):
        saved(copy)


def test_an_input_struck_from_the_manifest_is_found(made, copy):
    del copy.manifest["inputs"][0]
    [problem] = verify(saved(copy), made.workspace).problems
    assert "give no result" in problem


def test_another_workspace_serves_only_once_it_holds_the_same_content(made, tmp_path):
    other = Market(tmp_path).lmp(HUB, 1.0).power(HUB, 1.0).spot("HENRY", 1.0).gas("HENRY", 1.0)
    ingest(other.workspace, [other.write().parent / "in"])  # the same ids, for other files
    with pytest.raises(eas.EasError, match=r"cannot be recomputed(.|\n)*lmp\.parquet \(SHA-256"):
        verify(made.release, other.workspace)
    ingest(other.workspace, [made.inputs])
    assert verify(made.release, other.workspace).identical


def test_a_net_cone_release_verifies_without_its_files_or_a_warehouse(tmp_path, cli):
    (tmp_path / "run.toml").write_text('delivery_year = "2022/2023"')
    (tmp_path / "offsets.csv").write_text("location,net_eas_usd_per_mw_year\nRTO,16924\n")
    done = cli("net-cone", "run.toml", "--offsets", "offsets.csv", "--json", cwd=tmp_path)
    for name in ("run.toml", "offsets.csv"):
        (tmp_path / name).unlink()
    release = eas.open_release(json.loads(done.stdout)["release"])
    assert verify(release, tmp_path / "none").identical
    release.manifest["given_offsets"]["RTO"] += 365
    assert verify(saved(release), tmp_path / "none").problems


def test_the_demo_gives_identical_files_on_one_thread_and_on_two(demo, tmp_path, cli):
    def hashes(threads):
        env = {"EAS_THREADS": threads, "POLARS_MAX_THREADS": threads}
        done = cli(
            "run", demo.run_file, "--workspace", demo.workspace, "--output", tmp_path, "--json", env=env
        )
        outputs = eas.open_release(json.loads(done.stdout)["release"]).manifest["outputs"]
        return {name: output["sha256"] for name, output in outputs.items() if name.endswith(".parquet")}

    assert hashes("1") == hashes("2")


@pytest.mark.parametrize(
    ("edit", "problem"),
    [
        (lambda m: m.update(departures=[], departs=False), "departures are not those of its settings"),
        (lambda m: m["departures"].append("Nothing is amiss."), "departures are not those of its settings"),
        (lambda m: m.update(departs=False), "departs is False"),
        (lambda m: m["assumed"].remove("resource.eford"), "assumed defaults are not those"),
        (lambda m: m.update(method="historical"), "method is historical, and should be forward"),
        (lambda m: m.update(indicative=True), "indicative is True"),
        (lambda m: m["settings"]["resource.eford"].update(status="tariff"), "status of resource.eford"),
        (lambda m: m["inputs"][0].update(synthetic=True), "synthetic mark of"),
        (lambda m: m.update(schema_version=1), "schema_version is 1, and should be 2"),
        (lambda m: m["outputs"]["offsets.parquet"].update(rows=2), "count of offsets's rows"),
    ],
)
def test_a_false_claim_is_found_though_the_manifest_is_sealed_again(made, copy, edit, problem):
    edit(copy.manifest)
    copy.manifest["seal"] = seal_of(copy.manifest)
    assert any(problem in text for text in verify(saved(copy), made.workspace).problems)


@pytest.mark.parametrize(
    "entry",
    [{"warnings": ["All is well."]}, {"fingerprint": "0"}, {"run_file": "other.toml"}, {"corrections": 0}],
)
def test_an_edit_that_no_recomputation_shows_breaks_the_seal(made, copy, entry):
    copy.manifest.update(entry)
    [problem] = verify(saved(copy), made.workspace).problems
    assert "no longer match its seal" in problem
