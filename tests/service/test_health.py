"""The health record, `eas status`, and retention as part of a refresh."""

import json
import shutil
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import polars as pl
import pytest

from eas.errors import EasError
from eas.pjm.periods import DeliveryYear
from eas.service import watch
from eas.service.health import Health
from eas.service.records import Records
from eas.service.schedule import Timetable
from eas.service.status import Limits, retire, status_of

YEAR = DeliveryYear(2022)


def utc(*clock):
    return datetime(*clock, tzinfo=UTC)


def record(desk):
    """As a consumer reads it."""
    return json.loads((desk.year / "health.json").read_text())


def test_every_refresh_records_its_outcome(desk, cli):
    release = desk.refresh().release
    desk.refresh()
    desk.fail()
    assert [one["outcome"] for one in record(desk)["refreshes"]] == ["failed", "unchanged", "published"]
    shown = cli("status", "--workspace", desk.market.workspace, status=1).stdout
    assert "2022/2023: NOT HEALTHY" in shown and "vendor.csv" in shown and "2020-11-16" in shown
    assert f"{release.path.name} (INDICATIVE" in shown

    desk.refresh()
    elsewhere = desk.market.folder / "a reader's"
    found = json.loads(cli("status", "--workspace", elsewhere, "--output", desk.year.parent, "--json").stdout)
    [year] = found["years"]
    assert found["healthy"] and not year["overdue"] and not elsewhere.exists()
    assert year["last_success"]["release_id"] == release.path.name
    assert "vendor.csv" in year["last_failure"]["message"]


@pytest.mark.parametrize(
    ("cron", "after", "due"),
    [
        ("0 7 * * *", utc(2025, 3, 8, 12, 1), utc(2025, 3, 9, 11)),  # the clocks go forward that night
        ("0 7 * * 1-5", utc(2025, 1, 3, 12, 1), utc(2025, 1, 6, 12)),  # Friday to Monday
        ("@daily", utc(2024, 12, 31, 12), utc(2025, 1, 1, 5)),
    ],
)
def test_a_refresh_is_due_in_eastern_time(cron, after, due):
    assert Timetable(cron=cron).due_after(after) == due


def test_a_missed_refresh_is_overdue_until_its_year_is_retired(desk):
    assert "No schedule is recorded" in desk.status().problems[0]
    watch.record_start(desk.service, YEAR)
    due = datetime.fromisoformat(record(desk)["next_due_at"])
    assert desk.status(due + timedelta(minutes=59)).healthy
    late = due + timedelta(minutes=61)
    assert desk.status(late).years[0].overdue and not desk.status(late).healthy
    assert desk.status(late, grace=timedelta(hours=2)).healthy
    retire(desk.service.records(), YEAR)
    assert desk.status(late).healthy
    with pytest.raises(EasError, match="No schedule of 2023/2024"):
        retire(desk.service.records(), DeliveryYear(2023))


def test_a_restart_excuses_no_missed_refresh():
    daily, monday, friday = Timetable(cron="0 7 * * *"), utc(2025, 1, 6, 1), utc(2025, 1, 10, 1)
    health = Health(delivery_year="2022/2023", run_file="run.toml", updated_at=monday).served(daily, monday)
    assert health.served(daily, friday).next_due_at == utc(2025, 1, 6, 12)
    assert health.served(Timetable(cron="0 8 * * *"), friday).next_due_at == utc(2025, 1, 10, 13)


def test_old_settlements_count_only_while_newer_ones_are_awaited(desk):
    desk.refresh()
    later = utc(2020, 11, 26, 17)
    [year] = desk.status(later).years
    assert (year.data_age_days, year.problems) == (10, []) and "10 days old" in year.notes[0]
    assert desk.status(later, max_data_age_days=10).healthy
    assert not desk.status(later, max_data_age_days=9).healthy
    desk.settle(20)
    desk.refresh(21)
    assert desk.status(later, max_data_age_days=0).healthy


def test_a_broken_run_file_is_a_failure_of_the_year_that_it_had(desk, cli):
    text = desk.service.run_file.read_text()
    watch.record_start(desk.service, YEAR)
    desk.service.run_file.write_text("delivery_year = = ")
    with pytest.raises(EasError):
        desk.refresh()
    assert "run.toml" in record(desk)["last_failure"]["message"]
    cli("serve", desk.service.run_file, "--workspace", desk.market.workspace, status=2)
    assert record(desk)["last_failure"]["message"].startswith("`eas serve` could not start.")

    desk.service.run_file.write_text(text.replace('"2022/2023"', '"2023/2024"'))
    watch.record_start(desk.service, DeliveryYear(2023))
    assert record(desk)["retired"] and desk.status().healthy


def test_an_unexpected_error_is_recorded_without_its_text(desk, monkeypatch):
    def broken(*args):
        raise RuntimeError("password=made-up")

    monkeypatch.setattr(watch, "refresh", broken)
    with pytest.raises(RuntimeError):
        desk.refresh()
    message = record(desk)["last_failure"]["message"]
    assert "RuntimeError" in message and "made-up" not in message


def test_a_damaged_record_is_unhealthy_until_the_next_refresh(desk):
    desk.refresh()
    (desk.year / "health.json").write_text("{")
    assert "health.json is damaged" in desk.status().problems[0]
    desk.refresh()
    assert desk.status().healthy and len(record(desk)["refreshes"]) == 2


def test_an_output_out_of_reach_alerts_once(desk, receiver):
    output = desk.market.folder / "share"
    desk.service = replace(desk.service, output=output)
    output.write_text("a file, where the folder should be")
    for _ in range(2):
        with pytest.raises((EasError, OSError)):
            desk.refresh()
    assert [alert["type"] for alert in receiver.taken()] == ["failure"]
    assert "Consumers cannot see this record" in " ".join(desk.status().years[0].problems)
    output.unlink()
    desk.refresh()
    assert [alert["type"] for alert in receiver.taken()] == ["success"] and desk.status().healthy


def test_a_refresh_prunes_only_when_told_to_and_only_its_year(desk):
    first = desk.refresh().release
    other_year = shutil.copytree(first.path, desk.year.parent / "2023-2024" / first.path.name)
    desk.settle(17)
    desk.refresh(keep_days=1)
    desk.refresh()
    assert first.path.exists()
    newest = desk.refresh(keep_days=0).release
    assert list(desk.year.glob("*Z-*")) == [newest.path] and other_year.exists()
    assert set(pl.read_parquet(desk.year / "history.parquet")["as_of"]) == {
        date(2020, 11, d) for d in (16, 17)
    }


def test_a_failure_to_prune_is_unhealthy_but_the_release_is_out(desk):
    desk.year.mkdir(parents=True)
    (desk.year / "latest-manual.json").write_text("{")
    with pytest.raises(EasError):
        desk.refresh(keep_days=0)
    failure = record(desk)["last_failure"]
    assert failure["message"].startswith("The release is in place, but pruning failed.")
    assert (desk.year / failure["release_id"] / "manifest.json").exists()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"keep_days": -1}, "--keep-days"),
        ({"keep_days": float("nan")}, "--keep-days"),
        ({"alert_move_usd_per_mw_day": -5}, "--alert-move"),
        ({"output": "gs://bucket/eas"}, "gs://"),
    ],
)
def test_bad_options_are_refused(tmp_path, changes, words):
    with pytest.raises(EasError, match=words):
        watch.Service(tmp_path / "run.toml", tmp_path, **changes).require_valid_options()


def test_health_and_retention_work_in_a_bucket(desk, bucket, receiver, monkeypatch, tmp_path):
    desk.service = replace(desk.service, output=bucket, keep_days=0)
    first = desk.refresh().release
    with monkeypatch.context() as patch:
        patch.setenv("AWS_SECRET_ACCESS_KEY", "made-up-wrong-secret")
        for _ in range(2):
            with pytest.raises(EasError):
                desk.refresh()
    assert [alert["type"] for alert in receiver.taken()] == ["failure"]
    desk.settle(17, on_peak=45.0)
    release = desk.refresh().release
    recovery, move = receiver.taken()
    assert "after 2 failures" in recovery["message"] and "Main cause: power" in move["message"]
    assert release.path.objects() and not first.path.objects() and not desk.year.exists()

    readers = Records(tmp_path / "a reader's", bucket)
    found = status_of(readers, datetime.now(UTC), Limits(), [])
    assert found.healthy and found.years[0].health.last_success.release_id == release.path.name
    assert b"wrong-secret" not in readers.published.read("2022-2023/health.json")
