"""What is recorded of a delivery year's refreshes: the content of its `health.json`."""

from datetime import date, datetime
from enum import StrEnum
from typing import Self

from pydantic import AwareDatetime, Field

from eas.pjm.periods import DeliveryYear
from eas.release.figures import NET_CONE_UCAP, rows_of
from eas.release.manifest import Entry
from eas.release.reading import Release, settings_of
from eas.service.schedule import Timetable

REFRESHES_KEPT = 30


class RefreshOutcome(StrEnum):
    PUBLISHED = "published"
    UNCHANGED = "unchanged"
    FAILED = "failed"


class Attempt(Entry):
    """One refresh."""

    ended_at: AwareDatetime
    outcome: RefreshOutcome
    release_id: str | None = None
    message: str | None = None


class SeenRelease(Entry):
    """What status and alerts need of a release. It outlives the release itself."""

    release_id: str
    data_read_at: str
    marks: dict[str, bool]
    newest_data: date
    awaits_settlements: bool
    net_cone_ucap_usd_per_mw_day: dict[str, float]  # by area

    @classmethod
    def of(cls, release: Release) -> Self:
        record = release.record
        return cls(
            release_id=record.release_id,
            data_read_at=record.data_read_at,
            marks=record.marks._asdict(),
            newest_data=_newest_data(release),
            awaits_settlements=record.awaited.as_of is not None,
            net_cone_ucap_usd_per_mw_day={
                row["area"]: row[NET_CONE_UCAP]
                for row in rows_of(release, "net_cone")
                if row[NET_CONE_UCAP] is not None
            },
        )

    @property
    def marks_text(self) -> str:
        """As in " (SYNTHETIC, INDICATIVE)", or nothing."""
        marks = [name.upper() for name, has in self.marks.items() if has]
        return f" ({', '.join(marks)})" if marks else ""


def _newest_data(release: Release) -> date:
    """The last trade date behind the figures. Without settlements, the last day of history."""
    tables = [name for name in ("power_settlements", "gas_settlements") if name in release.table_names]
    traded: list[date] = [day for name in tables for day in release.table(name)["trade_date"].unique()]
    return max(traded, default=date(max(settings_of(release).shape_years), 12, 31))


class AlertKind(StrEnum):
    FAILURE = "failure"
    RECOVERY = "recovery"
    FINAL = "final"
    MOVE = "move"
    TEST = "test"


class Alert(Entry):
    kind: AlertKind
    title: str
    body: str


class Health(Entry):
    delivery_year: str = Field(pattern=r"^20\d\d/2\d\d\d$")
    run_file: str
    standing_overrides: list[str] = Field([])
    updated_at: AwareDatetime
    schedule: Timetable | None = None
    next_due_at: AwareDatetime | None = None
    retired: bool = False  # no more refreshes are expected
    failures_in_a_row: int = 0
    last_success: Attempt | None = None
    last_failure: Attempt | None = None
    release: SeenRelease | None = None  # of the last refresh that had one
    refreshes: list[Attempt] = Field([])  # newest first
    unsent_alerts: list[Alert] = Field([])

    @property
    def year(self) -> DeliveryYear:
        return DeliveryYear.parse(self.delivery_year)

    def changed(self, **entries: object) -> Self:
        return self.model_copy(update=entries)

    def served(self, schedule: Timetable, now: datetime) -> Self:
        """A restart excuses no refresh that was missed. A new schedule starts from now."""
        if schedule == self.schedule and not self.retired:
            return self
        return self.changed(schedule=schedule, next_due_at=schedule.due_after(now), retired=False)

    def after(self, attempt: Attempt, schedule: Timetable | None) -> Self:
        """A refresh by hand knows of no schedule, and leaves the recorded one in force."""
        schedule, failed = schedule or self.schedule, attempt.outcome is RefreshOutcome.FAILED
        return self.changed(
            schedule=schedule,
            next_due_at=schedule.due_after(attempt.ended_at) if schedule else None,
            retired=False,
            failures_in_a_row=self.failures_in_a_row + 1 if failed else 0,
            last_success=self.last_success if failed else attempt,
            last_failure=attempt if failed else self.last_failure,
            refreshes=[attempt, *self.refreshes][:REFRESHES_KEPT],
        )
