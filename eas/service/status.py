"""Judging each schedule from its health record."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

from eas.errors import EasError, counted
from eas.pjm.periods import DeliveryYear, eastern_day
from eas.service.health import Health
from eas.service.records import Records
from eas.service.schedule import eastern_text
from eas.warehouse.quotes import STALE_AFTER_DAYS


@dataclass(frozen=True)
class Limits:
    grace: timedelta = timedelta(hours=1)  # for a refresh to end in, once it is due
    max_data_age_days: int | None = None


@dataclass(frozen=True)
class YearStatus:
    health: Health
    overdue: bool
    data_age_days: int | None
    problems: list[str]  # any of these makes it unhealthy
    notes: list[str]

    def as_data(self) -> dict[str, Any]:
        record = self.health.model_dump(mode="json", exclude={"refreshes", "unsent_alerts"})
        return record | {
            "healthy": not self.problems,
            "overdue": self.overdue,
            "newest_data": self.health.release.newest_data if self.health.release else None,
            "data_age_days": self.data_age_days,
            "unsent_alert_count": len(self.health.unsent_alerts),
            "problems": self.problems,
            "notes": self.notes,
        }


@dataclass(frozen=True)
class Status:
    years: list[YearStatus]
    problems: list[str] = field(default_factory=list)  # of no one year

    @property
    def healthy(self) -> bool:
        return not (self.problems or any(year.problems for year in self.years))


def status_of(records: Records, now: datetime, limits: Limits, only: list[DeliveryYear]) -> Status:
    """No record at all is unhealthy, so that a monitor which looks in the wrong place does not pass."""
    # In this order, so that a refresh which ends meanwhile does not seem to have missed the published copy.
    own = {health.year: health for health in records.all_in(records.own)}
    published = {health.year: health for health in records.all_in(records.published)}
    years, problems = [], list(dict.fromkeys(records.faults))
    for year in sorted(set(only) or published.keys() | own.keys()):
        copies = [held[year] for held in (published, own) if year in held]
        if not copies:
            problems.append(f"No schedule of {year} is recorded in {records.published.root}.")
            continue
        newest = max(copies, key=lambda health: health.updated_at)
        years.append(_judged(newest, now, limits, is_published=newest is published.get(year)))
    if not (years or problems):
        problems.append(
            f"No schedule is recorded in {records.published.root}. Start one with `eas serve`, or name"
            " another place with --workspace or --output."
        )
    return Status(years, problems)


def _judged(health: Health, now: datetime, limits: Limits, *, is_published: bool) -> YearStatus:
    release, due = health.release, health.next_due_at
    age_days = (eastern_day(now) - release.newest_data).days if release else None
    if health.retired:
        return YearStatus(health, False, age_days, [], ["It is retired: no more refreshes are expected."])
    problems, notes = [], []
    if health.failures_in_a_row:
        count = health.failures_in_a_row
        problems.append("The last refresh failed." if count == 1 else f"The last {count} refreshes failed.")
    overdue = due is not None and now - due > limits.grace
    if due and overdue:
        problems.append(
            f"The refresh that was due at {eastern_text(due)} is overdue. Check that `eas serve` or the"
            f" worker is running. If the year is finished: eas status --retire {health.delivery_year}"
        )
    if due is None:
        notes.append("No cron schedule is known, so eas cannot tell when a refresh is overdue.")
    if not is_published:
        problems.append("Consumers cannot see this record: it was not written beside the year's releases.")
    # A final window has ended, so its age says nothing.
    if release and release.awaits_settlements and age_days is not None:
        stale = f"The newest settlements in use are {counted(age_days, 'day')} old. Ingest newer ones."
        if limits.max_data_age_days is not None and age_days > limits.max_data_age_days:
            problems.append(stale)
        elif age_days > STALE_AFTER_DAYS:
            notes.append(stale)
    if health.unsent_alerts:
        notes.append(
            f"{counted(len(health.unsent_alerts), 'alert')} could not be sent, and the next refresh tries"
            " again. To try the addresses now: eas status --test-alert"
        )
    return YearStatus(health, overdue, age_days, problems, notes)


def retire(records: Records, year: DeliveryYear) -> None:
    """Expect no more refreshes of the year, until it is served or refreshed again."""
    if records.read(year) is None:
        missing = f"No schedule of {year} is found in {records.published.root}."
        raise EasError(" ".join([missing, *records.faults]))
    with records.locked():
        health = records.read(year)
        if not (health and records.write(health.changed(retired=True))):
            raise EasError(f"{year} is not retired in both copies of its record. Mend that, and try again.")
