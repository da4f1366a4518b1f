"""`eas status`."""

from datetime import UTC, datetime, timedelta
from textwrap import indent
from typing import TYPE_CHECKING, Annotated

import typer

from eas.cli.common import DEFAULT_WORKSPACE, AsJson, Output, Workspace, say, say_aside, say_json
from eas.errors import EasError, counted

if TYPE_CHECKING:
    from eas.service.status import YearStatus


def _facts(year: "YearStatus") -> dict[str, str]:
    from eas.service.schedule import eastern_text

    health, facts = year.health, dict.fromkeys(("Last success", "Last failure", "Newest data"), "none")
    if success := health.last_success:
        facts["Last success"] = f"{eastern_text(success.ended_at)}, {success.outcome}"
    if failure := health.last_failure:
        facts["Last failure"] = f"{eastern_text(failure.ended_at)}\n{failure.message}"
    if (release := health.release) and year.data_age_days is not None:
        facts["Newest data"] = f"{release.newest_data}, {counted(year.data_age_days, 'day')} old"
        facts["Release"] = release.release_id + release.marks_text
    if health.schedule and health.next_due_at and not health.retired:
        overdue = ", OVERDUE" if year.overdue else ""
        facts["Next refresh"] = f"{eastern_text(health.next_due_at)}{overdue} ({health.schedule.cron})"
    return facts


def _say_year(year: "YearStatus") -> None:
    verdict = "NOT HEALTHY" if year.problems else "retired" if year.health.retired else "healthy"
    say(f"{year.health.delivery_year}: {verdict}")
    for name, text in _facts(year).items():
        say(f"  {name:<14}{indent(text, ' ' * 16).lstrip()}")
    for sentence in (*year.problems, *year.notes):
        say(f"  {sentence}")


def _send_test_alert(as_json: bool) -> bool:
    from eas.service import delivery
    from eas.service.health import Alert, AlertKind

    if not delivery.addresses():
        raise EasError(f"{delivery.ADDRESSES_VARIABLE} is not set. Set it to one or more Apprise addresses.")
    delivery.require_known_addresses()
    body = "Alerts from eas reach this address. Nothing is wrong."
    taken = delivery.send(Alert(kind=AlertKind.TEST, title="eas: a test alert", body=body))
    if as_json:
        say_json({"sent": taken})
    else:
        say(f"The test alert was sent to {sum(taken)} of {len(taken)} in {delivery.ADDRESSES_VARIABLE}.")
    return all(taken)


def status(
    years: Annotated[
        list[str] | None, typer.Argument(metavar="[YEAR]...", help="Only these delivery years.")
    ] = None,
    workspace: Workspace = DEFAULT_WORKSPACE,
    output: Output = None,
    grace_minutes: Annotated[
        int,
        typer.Option(min=0, max=10**6, metavar="N", help="How long after it is due a refresh is overdue."),
    ] = 60,
    max_data_age_days: Annotated[
        int | None,
        typer.Option(min=0, metavar="N", help="Before as_of, count older settlements as unhealthy."),
    ] = None,
    retired_years: Annotated[
        list[str] | None,
        typer.Option("--retire", metavar="YEAR", help="Expect no more refreshes of a year. Repeatable."),
    ] = None,
    test_alert: Annotated[
        bool, typer.Option("--test-alert", help="Only send a test alert. Exit 1 if an address refuses it.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Say whether each schedule is healthy. Exit 1 if one is not."""
    from eas.pjm.periods import DeliveryYear
    from eas.service.records import Records
    from eas.service.status import Limits, retire, status_of

    if test_alert:
        if years or retired_years:
            raise EasError("--test-alert only sends an alert. Give it without years or --retire.")
        raise typer.Exit(0 if _send_test_alert(as_json) else 1)
    only = [DeliveryYear.parse(text) for text in years or ()]
    for year in [DeliveryYear.parse(text) for text in retired_years or ()]:
        retire(Records(workspace, output), year)
        say_aside(f"{year} is retired, until it is served again. Its releases stay.")
    records, limits = Records(workspace, output), Limits(timedelta(minutes=grace_minutes), max_data_age_days)
    found = status_of(records, datetime.now(UTC), limits, only)
    if as_json:
        place = {"folder": str(records.published.root), "healthy": found.healthy, "problems": found.problems}
        say_json(place | {"years": [year.as_data() for year in found.years]})
    else:
        for number, judged in enumerate(found.years):
            if number:
                say()
            _say_year(judged)
        for problem in found.problems:
            say(f"NOT HEALTHY: {problem}")
    if not found.healthy:
        raise typer.Exit(1)


def register(app: typer.Typer) -> None:
    app.command()(status)
