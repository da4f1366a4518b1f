"""The history table and pruning, in a folder and in a bucket alike."""

import shutil
import tarfile
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import polars as pl
import pytest

import eas
from eas.release.integrity import file_faults
from eas.release.listing import release_folders
from eas.release.retention import prune
from eas.release.stores.opening import store_at
from eas.settings.resolve import load_run
from eas.workflows.refresh import refresh

YEAR, HISTORY = "2022-2023", "2022-2023/history.parquet"
OFFSET, NET_CONE = "net_eas_usd_per_mw_year", "net_cone_ucap_usd_per_mw_day"


def history(root):
    return pl.read_parquet((root / HISTORY).read_bytes())


def ids(releases):
    return [release.path.name for release in releases]


def held(root):
    return [folder.name for folder in release_folders(root / YEAR)[::-1] if folder.is_dir()]


def test_the_history_has_a_row_for_each_scheduled_release_and_area(root, publish_to):
    first = publish_to(root, "scheduled", "indicative", "synthetic")
    publish_to(root), publish_to(root, "what-if")
    second = publish_to(root, "scheduled")
    offset = first.table("offsets")[OFFSET].item()
    columns = ["release_id", "as_of", "area", OFFSET, NET_CONE, "synthetic", "indicative", "departs"]
    assert history(root).select(columns).rows() == [
        (first.path.name, date(2020, 11, 20), "WESTERN HUB", offset, None, True, True, True),
        (second.path.name, date(2020, 11, 20), "WESTERN HUB", offset, None, False, False, True),
    ]


def test_the_history_holds_each_areas_net_cone(demo, tmp_path):
    release = refresh(load_run(demo.run_file), demo.workspace, tmp_path, date(2021, 6, 1)).release
    columns, table = ["area", OFFSET, NET_CONE], history(tmp_path)
    assert set(table.drop_nulls(NET_CONE).select(columns).rows()) == set(
        release.table("net_cone").select(columns).rows()
    )
    assert set(release.table("offsets")["location"]) <= set(table["area"]) and table["area"][0] == "RTO"


def test_a_refresh_with_nothing_new_builds_a_history_that_is_missing(root, small_market):
    def again():
        return refresh(small_market.draft.run, small_market.workspace, str(root), date(2021, 6, 1))

    first = again()
    (root / HISTORY).unlink()
    assert not again().is_new
    assert history(root)["release_id"].to_list() == [first.release.path.name]


def test_a_damaged_history_is_not_written_over_and_stops_pruning(root, publish_to):
    content = b"PAR1 no table PAR1"
    releases = [publish_to(root, "scheduled", "indicative") for _ in range(2)]
    store_at(root).update(HISTORY, lambda _: content)
    for action in (lambda: publish_to(root, "scheduled"), lambda: prune(root, 0, delete=True)):
        with pytest.raises(eas.EasError, match=r"history\.parquet is damaged"):
            action()
    assert held(root) == ids(releases) and (root / HISTORY).read_bytes() == content


def test_pruning_lists_first_and_keeps_what_is_pointed_to_labelled_or_final(root, publish_to, eas_says):
    early = publish_to(root, "scheduled", "indicative")
    labelled = publish_to(root, "what-if", label="board pack")
    final, trial = publish_to(root, "scheduled"), publish_to(root, "what-if")
    pointed_to = [publish_to(root, "what-if"), publish_to(root, "scheduled", "indicative")]
    everything, before = held(root), history(root)
    command = ("prune", "--output", root, "--keep-days")

    assert "Nothing to delete" in eas_says(*command, 1, "--yes")
    listing = eas_says(*command, 0)
    assert "Add --yes to delete 2 releases" in listing and trial.path.name in listing.split("To delete")[1]
    assert eas_says(*command, 0, "--json")["deleted"] == [] and held(root) == everything

    result = eas_says(*command, 0, "--yes", "--json")
    assert [entry["release_id"] for entry in result["deleted"]] == ids([early, trial])
    assert [entry["reason"] for entry in result["kept"]] == [
        "it has a label",
        "it is final and scheduled",
        *["a pointer names it"] * 2,
    ]
    assert held(root) == ids([labelled, final, *pointed_to])
    assert not any(file_faults(release) for release in (labelled, final, *pointed_to))
    assert not any((early.path / name).exists() for name in (*early.record.outputs, "manifest.json"))
    assert history(root).equals(before) and early.path.name in before["release_id"]


def test_a_release_expires_when_it_is_as_old_as_the_days_kept(tmp_path, publish_to):
    old, _ = publish_to(tmp_path), publish_to(tmp_path)
    due = datetime.fromisoformat(old.record.created_at) + timedelta(30)
    assert prune(tmp_path, 30, delete=True, now=due - timedelta(seconds=1)).deleted == []
    assert ids(prune(tmp_path, 30, delete=True, now=due + timedelta(seconds=1)).deleted) == ids([old])
    with pytest.raises(eas.EasError, match="Give 0 or more days"):
        prune(tmp_path, -1, delete=True)


def test_pruning_saves_figures_that_the_history_lacks(root, publish_to):
    releases = [publish_to(root, "scheduled", "indicative") for _ in range(2)]
    (root / HISTORY).unlink()  # as an older eas left it
    assert ids(prune(root, 0, delete=True).deleted) == ids(releases[:1])
    assert history(root)["release_id"].to_list() == ids(releases)


def test_a_pointer_that_moves_after_the_listing_still_protects(root, publish_to):
    old = publish_to(root)
    pointer = (root / YEAR / "latest.json").read_bytes()
    publish_to(root)

    def roll_back(pruning):
        assert ids(pruning.expired) == ids([old])
        store_at(root).update(f"{YEAR}/latest.json", lambda _: pointer)

    assert prune(root, 0, delete=True, announce=roll_back).deleted == [] and not file_faults(old)


def test_a_damaged_pointer_stops_pruning(root, publish_to):
    release = publish_to(root, "what-if")
    store_at(root).update(f"{YEAR}/latest-what-if.json", lambda _: b"{")
    with pytest.raises(eas.EasError, match="damaged"):
        prune(root, 0, delete=True)
    assert held(root) == ids([release])


def test_what_a_user_has_touched_stays(tmp_path, publish_to):
    annotated, renamed, damaged, moved, _ = (publish_to(tmp_path / "out") for _ in range(5))
    (annotated.path / "notes.txt").write_text("Sent to the board")
    renamed.path.rename(f"{renamed.path}-keep")
    (damaged.path / "manifest.json").write_text("{")
    moved.path.symlink_to(shutil.move(moved.path, tmp_path / "archive"))
    pruning = prune(tmp_path / "out", 0, delete=True, now=datetime.now(UTC) + timedelta(1))
    assert pruning.expired == [] and len(held(tmp_path / "out")) == 5


def test_a_release_verifies_after_the_one_it_came_from_is_pruned(tmp_path, eas_says, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "run.toml").write_text('delivery_year = "2026/2027"')
    source = eas_says("net-cone", "run.toml", "--offsets", "posted", "--json")["release"]
    eas_says("clear", source, "--quantity", 135_000, "--label", "cleared")
    eas_says("net-cone", "run.toml", "--offsets", source, "--label", "again")
    [deleted] = eas_says("prune", "--keep-days", 0, "--yes", "--json")["deleted"]
    assert deleted["release"] == source
    assert all(eas_says("verify", label, "--json")["verified"] for label in ("cleared", "again"))


def test_releases_of_format_1_enter_the_history_before_they_are_pruned(tmp_path):
    with tarfile.open(
        Path(__file__).parents[1] / "released" / "stored" / "format-1-faults.tar.xz"
    ) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # new in Python 3.11.4
        archive.extractall(tmp_path)
    root = tmp_path / "shared" / "releases"
    early, final = map(eas.open_release, sorted((root / YEAR).glob("*Z-scheduled")))
    offsets = [release.table("offsets")[OFFSET].item() for release in (early, final)]
    prune(root, 0, delete=True, now=datetime(2100, 1, 1, tzinfo=UTC))
    assert not early.path.exists() and not file_faults(final)
    assert history(root).select("release_id", "indicative", OFFSET).rows() == [
        (early.path.name, True, offsets[0]),
        (final.path.name, False, offsets[1]),
    ]
