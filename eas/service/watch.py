"""A refresh under watch. However it ends, its outcome is recorded and its alerts go out."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path

from eas.errors import EasError, plain_failure
from eas.pjm.periods import DeliveryYear
from eas.release.listing import baseline_of, releases_root
from eas.release.reading import Release, open_release
from eas.release.retention import prune
from eas.report.page import report_attachment
from eas.runtime import log
from eas.service import delivery
from eas.service.alerts import outcome_alerts, release_alerts
from eas.service.health import Alert, Attempt, Health, RefreshOutcome, SeenRelease
from eas.service.records import Records
from eas.service.schedule import Timetable
from eas.settings.resolve import Run, load_run
from eas.settings.run_file import parse_overrides, read_toml
from eas.sources.download.services import without_keys
from eas.workflows.refresh import Refreshed, refresh
from eas.workflows.stages import Caller, directly

MOVE_USD_PER_MW_DAY = 10.0
UNSENT_ALERTS_KEPT = 10


@dataclass(frozen=True)
class Service:
    """One run file's scheduled series, and how it is looked after."""

    run_file: Path
    workspace: Path
    output: str | Path | None = None
    standing_overrides: Sequence[str] = ()
    schedule: Timetable | None = None
    keep_days: float | None = None
    alert_move_usd_per_mw_day: float | None = None

    @property
    def move_limit_usd_per_mw_day(self) -> float:
        given = self.alert_move_usd_per_mw_day
        return MOVE_USD_PER_MW_DAY if given is None else given

    def run(self) -> Run:
        return load_run(self.run_file, parse_overrides(self.standing_overrides))

    def records(self) -> Records:
        return Records(self.workspace, self.output)

    def is_behind(self, health: Health) -> bool:
        return health.run_file == str(self.run_file.absolute()) and not health.retired

    def require_valid_options(self) -> None:
        limits = {"--keep-days": self.keep_days, "--alert-move": self.alert_move_usd_per_mw_day}
        for option, limit in limits.items():
            if limit is not None and not 0 <= limit < float("inf"):
                raise EasError(f"{option} is {limit}. Give a number from 0 up.")
        releases_root(self.workspace, self.output)  # refuses a scheme that eas cannot publish to


def watched_refresh(service: Service, today: date, call: Caller = directly) -> Refreshed:
    """Refresh, prune, record and alert. A failure is recorded, and then raised."""
    year, outcome, alerts = None, None, []
    try:
        service.require_valid_options()
        run = service.run()
        year = run.settings.year
        outcome = refresh(run, service.workspace, service.output, today, call, report_attachment)
        alerts = _release_alerts(service, outcome)  # before pruning takes the release that it compares with
        if service.keep_days is not None:
            call(prune_releases, service, year)
    except Exception as error:
        _record(service, year, _failure(message_of(error), outcome), outcome, alerts)
        raise
    result = RefreshOutcome.PUBLISHED if outcome.is_new else RefreshOutcome.UNCHANGED
    attempt = Attempt(ended_at=datetime.now(UTC), outcome=result, release_id=outcome.release.path.name)
    _record(service, year, attempt, outcome, alerts)
    return outcome


def prune_releases(service: Service, year: DeliveryYear) -> None:
    assert service.keep_days is not None
    prune(releases_root(service.workspace, service.output), service.keep_days, delete=True, year=year)


def record_failure(service: Service, message: str) -> None:
    """For a refresh that could not speak for itself, such as one that was killed."""
    _record(service, None, _failure(message, None), None, [])


def record_start(service: Service, year: DeliveryYear) -> None:
    """From now on a refresh is expected, so that `eas status` misses even the first."""
    assert service.schedule is not None
    records = service.records()
    with records.locked():
        records.write(_health(service, records, year).served(service.schedule, datetime.now(UTC)))


@contextmanager
def recording_failed_start(services: Sequence[Service]) -> Iterator[None]:
    """Only for a series that has been served before, and not for a slip made in trying `eas serve` out."""
    try:
        yield
    except (EasError, OSError) as error:
        for service in services:
            records, overrides = service.records(), list(service.standing_overrides)
            served = filter(service.is_behind, records.all_in(records.own))
            if any(health.standing_overrides == overrides for health in served):
                record_failure(service, f"`eas serve` could not start. {message_of(error)}")
        raise


def message_of(error: Exception) -> str:
    if isinstance(error, EasError | OSError):
        return str(plain_failure(error))
    # Its text is not ours, so it may hold a key, and other teams read the record.
    return f"An unexpected {type(error).__name__} stopped it. The run's log in Prefect has the details."


def _failure(message: str, outcome: Refreshed | None) -> Attempt:
    if outcome:
        message = f"The release is in place, but pruning failed. {message}"
    return Attempt(
        ended_at=datetime.now(UTC),
        outcome=RefreshOutcome.FAILED,
        release_id=outcome.release.path.name if outcome else None,
        message=_fit_to_share(message),
    )


def _fit_to_share(text: str) -> str:
    """Without keys, and without the stray bytes of a file's name, which JSON cannot hold."""
    return without_keys(delivery.without_addresses(text)).encode(errors="backslashreplace").decode()


def _release_alerts(service: Service, outcome: Refreshed) -> list[Alert]:
    """They fail nothing, since the release is already out."""
    release = outcome.release
    if not delivery.addresses():
        return []
    try:
        old = _seen_before(service, outcome)
        if old is None or old.release_id == release.path.name:
            return []
        folder = release.path.parent / old.release_id
        return release_alerts(old, release, service.move_limit_usd_per_mw_day, lambda: open_release(folder))
    except Exception as error:
        log.warning("No alert was made of %s. %s", release.path.name, message_of(error))
        return []


def _seen_before(service: Service, outcome: Refreshed) -> SeenRelease | None:
    health = service.records().read(DeliveryYear.parse(outcome.release.record.delivery_year))
    if health and health.release:
        return health.release
    earlier = baseline_of(outcome.release) if outcome.is_new else None  # a series older than its record
    return SeenRelease.of(earlier) if earlier else None


def _year_without_settings(service: Service, records: Records) -> DeliveryYear | None:
    """The year that the run file last had, or else the one that can be made out in it."""
    for store in (records.own, records.published):
        for health in filter(service.is_behind, records.all_in(store)):
            return health.year
    with suppress(EasError, OSError, KeyError):
        given = read_toml(service.run_file) | parse_overrides(service.standing_overrides)
        return DeliveryYear.parse(str(given["delivery_year"]))
    return None


def _health(service: Service, records: Records, year: DeliveryYear) -> Health:
    """The year's record so far. If the run file has moved on from another year, that one is retired."""
    for other in records.all_in(records.own):
        if service.is_behind(other) and other.year != year:
            records.write(other.changed(retired=True))
    run_file, overrides = str(service.run_file.absolute()), list(service.standing_overrides)
    blank = Health(delivery_year=str(year), run_file=run_file, updated_at=datetime.now(UTC))
    return (records.read(year) or blank).changed(run_file=run_file, standing_overrides=overrides)


def _record(
    service: Service,
    year: DeliveryYear | None,
    attempt: Attempt,
    outcome: Refreshed | None,
    of_release: list[Alert],
) -> None:
    try:
        records = service.records()
    except EasError:  # the output is refused, which is then the failure
        records = None
    year = year or (_year_without_settings(service, records) if records else None)
    if not (records and year):
        log.warning("The failure is in no health record, since its delivery year or output is not known.")
        _send(outcome_alerts(str(year or service.run_file.name), None, attempt))
        return
    with records.locked():
        before = _health(service, records, year)
        health = before.after(attempt, service.schedule)
        if outcome and _is_news(outcome, before.release):
            health = health.changed(release=_seen(outcome.release) or before.release)
        else:
            of_release = []
        due = [*before.unsent_alerts, *outcome_alerts(str(year), before, attempt), *of_release]
        due = due[-UNSENT_ALERTS_KEPT:] if delivery.addresses() else []
        records.write(health.changed(unsent_alerts=due))  # first, so that a kill loses no alert
        if (unsent := _send(due)) != due:
            records.write(health.changed(unsent_alerts=unsent))


def _is_news(outcome: Refreshed, seen: SeenRelease | None) -> bool:
    """Not if a refresh that overlapped this one has recorded the same release, or one on newer data."""
    if seen is None:
        return True
    is_overtaken = outcome.is_new and outcome.release.record.data_read_at < seen.data_read_at
    return seen.release_id != outcome.release.path.name and not is_overtaken


def _seen(release: Release) -> SeenRelease | None:
    try:
        return SeenRelease.of(release)
    except (EasError, OSError) as error:
        log.warning("The health record lacks the figures of %s. %s", release.path.name, message_of(error))
        return None


def _send(alerts: list[Alert]) -> list[Alert]:
    """Gives those that no address took."""
    return [alert for alert in alerts if not any(delivery.send(alert))]
