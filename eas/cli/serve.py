"""`eas serve`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from eas.cli.common import DEFAULT_WORKSPACE, AsJson, Output, Overrides, Workspace, say, say_aside, say_json
from eas.errors import EasError

if TYPE_CHECKING:
    from eas.pjm.periods import DeliveryYear
    from eas.service.watch import Service

DAILY = "0 7 * * *"


def _by_year(services: list["Service"]) -> dict["DeliveryYear", "Service"]:
    by_year: dict[DeliveryYear, Service] = {}
    for service in services:
        year = service.run().settings.year
        if (other := by_year.setdefault(year, service)) is not service:
            raise EasError(
                f"{other.run_file} and {service.run_file} are both for {year}, which has one scheduled"
                " series. Serve one, and run the other with `eas run`."
            )
    return by_year


def _care_lines(service: "Service") -> list[str]:
    from eas.service.delivery import ADDRESSES_VARIABLE, addresses

    alerts = f"No alerts are sent, since {ADDRESSES_VARIABLE} is not set."
    if addresses():
        alerts = (
            f"Alerts go to each address in {ADDRESSES_VARIABLE}, also when Net CONE moves by more than"
            f" {service.move_limit_usd_per_mw_day:g} $/MW-day."
        )
    retention = "Every release is kept. To prune old ones, add --keep-days."
    if service.keep_days is not None:
        retention = (
            f"Each refresh prunes its year, as `eas prune --keep-days {service.keep_days:g} --yes` does."
        )
    return [alerts, retention]


def serve(
    run_files: Annotated[
        list[Path],
        typer.Argument(metavar="RUN.toml...", help="One for each delivery year.", show_default=False),
    ],
    workspace: Workspace = DEFAULT_WORKSPACE,
    overrides: Overrides = None,
    output: Output = None,
    cron: Annotated[
        str, typer.Option(metavar="EXPRESSION", help="When to refresh, in Eastern time.")
    ] = DAILY,
    port: Annotated[
        int | None,
        typer.Option(
            min=1, max=65535, help="Port of the server that eas starts. Default: 4200, or a free one."
        ),
    ] = None,
    keep_days: Annotated[
        float | None,
        typer.Option(
            metavar="N", help="After each refresh, prune the year's older releases. Default: keep them all."
        ),
    ] = None,
    alert_move_usd_per_mw_day: Annotated[
        float | None,
        typer.Option(
            "--alert-move",
            metavar="USD",
            help="Alert EAS_ALERT_URLS when Net CONE moves by more than this, in $/MW-day. Default: 10.",
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Refresh on a schedule, and recompute on demand, as Prefect deployments."""
    from eas.flows import serve as serving_flows
    from eas.service import delivery
    from eas.service.schedule import Timetable
    from eas.service.watch import Service, recording_failed_start

    schedule = Timetable(cron=cron)
    services = [
        Service(path, workspace, output, overrides or (), schedule, keep_days, alert_move_usd_per_mw_day)
        for path in run_files
    ]
    services[0].require_valid_options()
    serving_flows.require_valid_options(cron, port)
    delivery.require_known_addresses()
    if alert_move_usd_per_mw_day is not None and not delivery.addresses():
        say_aside(f"Warning: --alert-move has no effect, since {delivery.ADDRESSES_VARIABLE} is not set.")

    def announce(serving: Any) -> None:
        if as_json:
            care = {"keep_days": keep_days, "alert_address_count": len(delivery.addresses())}
            say_json({**vars(serving), "cron": cron, **care})
        else:
            say(f"Prefect UI: {serving.ui}")
            say(f"Deployments: {', '.join(serving.deployments)}")
            say(f"The refresh runs at {cron!r}, Eastern time. To run now, use the UI, or with")
            say(f"PREFECT_API_URL={serving.api} set: prefect deployment run {serving.deployments[0]}")
            for line in _care_lines(services[0]):
                say(line)
            say("Press Ctrl-C to stop.")
        sys.stdout.flush()

    with recording_failed_start(services):
        serving_flows.serve(_by_year(services), port, announce)
    say_aside("Stopped. The schedule is paused until the next `eas serve`.")


def register(app: typer.Typer) -> None:
    app.command()(serve)
