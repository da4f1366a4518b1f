"""Serving the refresh and the recomputation of each run file as Prefect deployments."""

import asyncio
import signal
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from prefect.client.schemas.schedules import CronSchedule
from prefect.deployments.runner import RunnerDeployment
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.settings import get_current_settings
from prefect.types.entrypoint import EntrypointType

from eas.errors import EasError
from eas.pjm.periods import EASTERN
from eas.release.listing import releases_root
from eas.settings.resolve import Run

from .refresh import recompute_flow, refresh_flow
from .server import connected, without_password
from .tether import hold_runs

RUNS_AT_ONCE = 2  # a run uses every core; two let a recomputation start while a refresh is fetching


@dataclass(frozen=True)
class Serving:
    api: str
    ui: str | None
    deployments: list[str]


def _check_cron(cron: str) -> None:
    try:
        CronSchedule(cron=cron, timezone=EASTERN)
    except ValueError:
        raise EasError(
            f'--cron {cron!r} is not a cron expression. "0 7 * * 1-5" is 07:00 Eastern on weekdays.'
        ) from None


def _deployments(run: Run, parameters: dict[str, Any], cron: str) -> list[RunnerDeployment]:
    common: dict[str, Any] = {
        "name": run.settings.year.slug,
        "parameters": {"run_file": str(run.path.absolute()), **parameters},
        "entrypoint_type": EntrypointType.MODULE_PATH,
    }
    return [
        RunnerDeployment.from_flow(refresh_flow, schedule=Cron(cron, timezone=EASTERN), **common),
        RunnerDeployment.from_flow(recompute_flow, **common),
    ]


def serve(
    runs: Sequence[Run],
    workspace: Path,
    output: str | None,
    standing_overrides: list[str],
    cron: str,
    port: int | None,
    on_ready: Callable[[Serving], None],
) -> None:
    """Serve until Ctrl-C or SIGTERM. The schedules are paused on the way out."""
    _check_cron(cron)
    if port is not None and get_current_settings().api.url:
        raise EasError(
            "--port is for a server that eas starts, but PREFECT_API_URL is set. Drop one of them."
        )
    parameters = {
        "workspace": str(workspace.absolute()),
        "output": str(releases_root(workspace, output).absolute()) if output else None,
        "standing_overrides": standing_overrides,
    }
    deployments = [one for run in runs for one in _deployments(run, parameters, cron)]
    hold_runs()
    with connected(lasting=True, port=port):
        runner = Runner(name="eas", limit=RUNS_AT_ONCE)
        for deployment in deployments:
            runner.add_deployment(deployment)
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
