"""Serving the refresh and the recomputation of each run file as Prefect deployments."""

import asyncio
import signal
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from prefect.client.schemas.schedules import CronSchedule
from prefect.deployments.runner import RunnerDeployment
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.settings import get_current_settings
from prefect.types.entrypoint import EntrypointType

from eas.errors import EasError
from eas.pjm.periods import EASTERN, DeliveryYear
from eas.release.listing import releases_root
from eas.service.watch import Service, record_start

from .refresh import recompute_flow, refresh_flow
from .server import connected, free_port, without_password
from .tether import hold_runs

RUNS_AT_ONCE = 2  # a run uses every core; two let a recomputation start while a refresh is fetching


@dataclass(frozen=True)
class Serving:
    api: str
    ui: str | None
    deployments: list[str]


def require_valid_options(cron: str, port: int | None) -> None:
    try:
        CronSchedule(cron=cron, timezone=EASTERN)
    except ValueError:
        raise EasError(
            f'--cron {cron!r} is not a cron expression. "0 7 * * 1-5" is 07:00 Eastern on weekdays.'
        ) from None
    if port is not None:
        if get_current_settings().api.url:
            raise EasError(
                "--port is for a server that eas starts, but PREFECT_API_URL is set. Drop one of them."
            )
        free_port(port)


def _deployments(year: DeliveryYear, service: Service) -> list[RunnerDeployment]:
    assert service.schedule is not None
    series = {
        "run_file": str(service.run_file.absolute()),
        "workspace": str(service.workspace.absolute()),
        "output": str(releases_root(service.workspace, service.output).resolve()) if service.output else None,
        "standing_overrides": list(service.standing_overrides),
    }
    care = {"keep_days": service.keep_days, "alert_move_usd_per_mw_day": service.alert_move_usd_per_mw_day}
    schedule = Cron(service.schedule.cron, timezone=service.schedule.timezone)
    common: dict[str, Any] = {"name": year.slug, "entrypoint_type": EntrypointType.MODULE_PATH}
    return [
        RunnerDeployment.from_flow(refresh_flow, schedule=schedule, parameters=series | care, **common),
        RunnerDeployment.from_flow(recompute_flow, parameters=series, **common),
    ]


def serve(
    services: Mapping[DeliveryYear, Service], port: int | None, on_ready: Callable[[Serving], None]
) -> None:
    """Serve until Ctrl-C or SIGTERM. The schedules are paused on the way out."""
    deployments = [one for year, service in services.items() for one in _deployments(year, service)]
    hold_runs()
    with connected(lasting=True, port=port):
        runner = Runner(name="eas", limit=RUNS_AT_ONCE)
        for deployment in deployments:
            runner.add_deployment(deployment)
        for year, service in services.items():
            record_start(service, year)
        settings = get_current_settings()
        names = [deployment.full_name for deployment in deployments]
        ui = settings.ui_url and without_password(settings.ui_url)
        serving = Serving(without_password(str(settings.api.url)), ui, names)
        asyncio.run(_run(runner, lambda: on_ready(serving)))


async def _run(runner: Runner, on_ready: Callable[[], None]) -> None:
    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, runner.handle_sigterm)
    running = asyncio.create_task(runner.start())
    while not (runner.started or running.done()):
        await asyncio.wait([running], timeout=0.05)
    if runner.started:
        on_ready()
    await running
