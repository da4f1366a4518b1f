"""Pointers, the listing, and what a release says of itself."""

import hashlib
import json
import shutil
from datetime import UTC, datetime
from functools import partial

import pyarrow.parquet as pq
import pytest

import eas
from eas.release.stores import folder as folder_store


@pytest.fixture
def draft(small_market):
    return small_market.draft


@pytest.fixture
def release(publish_to, tmp_path):
    return partial(publish_to, tmp_path)


def pointed_to(release):
    """The pointers that name a release."""
    folder = release.path.parent
    return {path.name for path in folder.glob("*.json") if eas.open_release(path).path == release.path}


SCHEDULES = {"latest.json", "latest-scheduled.json"}


@pytest.mark.parametrize(
    ("marks", "own"),
    [
        ((), {"latest-manual.json"}),
        (("what-if",), {"latest-what-if.json"}),
        (("synthetic",), {"latest-demo.json"}),
        (("partial",), {"latest-partial.json"}),
        (("scheduled", "synthetic"), set()),
        (("scheduled", "partial"), set()),
    ],
)
def test_nothing_lesser_takes_the_schedules_pointers(release, marks, own):
    scheduled, other = release("scheduled"), release(*marks)
    assert pointed_to(scheduled) == SCHEDULES and pointed_to(other) == own
    assert pointed_to(release("scheduled")) == SCHEDULES


@pytest.mark.parametrize("mark", ["what-if", "synthetic", "partial"])
def test_without_a_schedule_the_latest_is_a_whole_run_by_hand(release, mark):
    assert "latest.json" not in pointed_to(release(mark))
    manual = release()
    release(mark)
    assert pointed_to(manual) == {"latest.json", "latest-manual.json"}
    assert eas.open_release(manual.path.parent).path == manual.path


@pytest.mark.parametrize("mark", ["synthetic", "partial"])
def test_a_lesser_schedule_leaves_the_latest_with_a_whole_run_by_hand(release, mark):
    manual = release()
    assert pointed_to(release("scheduled", mark)) == {"latest-scheduled.json"}
    assert "latest.json" in pointed_to(manual)


def test_a_partial_schedule_keeps_the_latest_once_it_holds_it(release):
    release("scheduled", "synthetic")
    scheduled = release("scheduled", "partial")
    release()
    assert pointed_to(scheduled) == SCHEDULES


def test_a_slow_run_does_not_displace_one_that_read_later(release):
    started = datetime.now(UTC)
    quick = release("scheduled")
    assert not pointed_to(release("scheduled", read_at=started))
    assert pointed_to(quick) == SCHEDULES


def test_a_deleted_release_gives_up_its_pointers(release):
    shutil.rmtree(release("scheduled").path)
    assert pointed_to(release("scheduled", "partial")) == SCHEDULES


def test_a_damaged_pointer_stops_publishing_and_says_what_to_do(release):
    folder = release().path.parent
    (folder / "latest.json").write_text("{")
    with pytest.raises(eas.EasError, match=r"is damaged. Delete it"):
        release()
    assert len(list(folder.glob("*Z-*"))) == 1
    (folder / "latest.json").unlink()
    assert "latest.json" in pointed_to(release())


def test_a_pointer_whose_marks_were_edited_is_refused(release):
    pointer = release("synthetic").path.parent / "latest-demo.json"
    pointer.write_text(json.dumps(json.loads(pointer.read_text()) | {"synthetic": False}))
    with pytest.raises(eas.EasError, match="gives synthetic as False, and the release's manifest as True"):
        eas.open_release(pointer)


def test_on_windows_a_rename_waits_for_a_reader(monkeypatch):
    class Held:
        refusals = 2

        def replace(self, target):
            self.refusals -= 1
            if self.refusals >= 0:
                raise PermissionError

    monkeypatch.setattr(folder_store, "os", type("windows", (), {"name": "nt"}))
    folder_store.replace(source := Held(), None)
    assert source.refusals == -1


def test_the_listing_is_newest_first_and_survives_damage(release, tmp_path, cli):
    first, damaged, last = release("scheduled"), release(), release("synthetic")
    (damaged.path / "manifest.json").write_text("[]")
    done = cli("releases", "--output", tmp_path, "--json")
    listed = [(entry["release"], entry["pointers"]) for entry in json.loads(done.stdout)["releases"]]
    assert listed == [
        (str(last.path), ["latest-demo.json"]),
        (str(first.path), ["latest.json", "latest-scheduled.json"]),
    ]
    assert damaged.path.name in done.stderr
    [line] = [
        line for line in cli("releases", "--output", tmp_path).stdout.splitlines() if "SYNTHETIC" in line
    ]
    assert last.path.name in line


def test_listing_an_empty_place_makes_nothing(tmp_path, cli):
    assert "There are no releases" in cli("releases", cwd=tmp_path).stdout
    assert not list(tmp_path.iterdir())


def test_a_newer_format_is_refused(release):
    made = release()
    (made.path / "manifest.json").write_text(json.dumps(made.manifest | {"schema_version": 99}))
    with pytest.raises(eas.EasError, match=r"has format 99.*Upgrade eas"):
        eas.open_release(made.path)


def test_the_datapackage_and_the_parquet_describe_each_table_alike(release):
    made = release("synthetic")
    package = json.loads((made.path / "datapackage.json").read_text())
    assert "SYNTHETIC" in package["description"] and "datapackage.json" in made.manifest["outputs"]
    assert [resource["name"] for resource in package["resources"]] == made.table_names
    for resource in package["resources"]:
        path = made.path / resource["path"]
        assert resource["hash"] == f"sha256:{hashlib.sha256(path.read_bytes()).hexdigest()}"
        described = [(f["name"], f.get("unit", ""), f["description"]) for f in resource["schema"]["fields"]]
        schema = pq.read_schema(path)
        assert described == [
            (f.name, f.metadata[b"unit"].decode(), f.metadata[b"meaning"].decode()) for f in schema
        ]
        assert ", ".join(resource["schema"]["primaryKey"]) == schema.metadata[b"key"].decode()
    offset = pq.read_schema(made.path / "offsets.parquet").field("net_eas_usd_per_mw_year")
    assert offset.metadata[b"unit"] == b"$/MW-year"
