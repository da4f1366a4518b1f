"""The flows behind the deployments. Their docstrings are what Prefect's UI shows beside each parameter."""

from datetime import date
from pathlib import Path
from typing import Any

from prefect import State
from prefect.client.orchestration import get_client
from prefect.client.schemas.objects import FlowRun
from prefect.client.schemas.responses import DeploymentResponse
from prefect.client.schemas.schedules import CronSchedule
from prefect.context import FlowRunContext

from eas.errors import EasError
from eas.pjm.periods import eastern_today
from eas.release.names import checked_label
from eas.report.page import report_attachment
from eas.service.schedule import Timetable
from eas.service.watch import Service, record_failure, watched_refresh
from eas.settings.resolve import load_run
from eas.settings.run_file import parse_overrides
from eas.workflows.refresh import recompute, requested_changes

from .artifacts import record_release
from .tasks import as_task, eas_flow
from .tether import end_with_holder

_FIXED_BY_THE_DEPLOYMENT = ("run_file", "workspace", "standing_overrides")


def _checked_deployment() -> DeploymentResponse | None:
    """Prefect lets one run replace any parameter, so a what-if could pass for the schedule, or delete."""
    context = FlowRunContext.get()
    if not (context and context.flow_run and context.flow_run.deployment_id):
        return None
    with get_client(sync_client=True) as client:
        deployment = client.read_deployment(context.flow_run.deployment_id)
    given, deployed = context.flow_run.parameters, deployment.parameters
    changed = {name for name in given | deployed if (given.get(name) or None) != (deployed.get(name) or None)}
    for name in _FIXED_BY_THE_DEPLOYMENT:
        if name in changed:
            raise EasError(
                f"{name} defines the scheduled series, so one run cannot change it. Leave it as deployed;"
                " for a what-if, give eas-recompute its delivery_year, as_of or overrides."
            )
    keep_days = given.get("keep_days")
    if keep_days is not None and (keep_days != deployed.get("keep_days") or "output" in changed):
        raise EasError(
            "One run cannot change what the schedule deletes. Leave keep_days and output as deployed, or"
            " clear keep_days. To delete releases once, use `eas prune`."
        )
    return deployment


def _schedule_of(deployment: DeploymentResponse | None) -> Timetable | None:
    """It is read at each run, since a work pool's is in prefect.yaml, and any can be edited in the UI."""
    for entry in deployment.schedules if deployment else ():
        if entry.active and isinstance(entry.schedule, CronSchedule):
            return Timetable(cron=entry.schedule.cron, timezone=entry.schedule.timezone or "UTC")
    return None


def _record_cut_short(flow: object, flow_run: FlowRun, state: State[Any]) -> None:
    """If the run was killed, the process that started it calls this."""
    given = flow_run.parameters
    service = Service(
        Path(given["run_file"]),
        Path(given["workspace"]),
        given.get("output"),
        given.get("standing_overrides") or (),
    )
    how = "crashed or was killed, as for lack of memory" if state.is_crashed() else "was cancelled"
    record_failure(service, f"The refresh {how}. See the run {flow_run.name} in Prefect.")


@eas_flow("eas-refresh", on_crashed=[_record_cut_short], on_cancellation=[_record_cut_short])
def refresh_flow(
    run_file: Path,
    workspace: Path,
    output: str | Path | None = None,
    standing_overrides: list[str] | None = None,
    keep_days: float | None = None,
    alert_move_usd_per_mw_day: float | None = None,
) -> str:
    """Fetch where keys are set, ingest, check, compute, and publish if inputs or settings have changed.

    Args:
        run_file: The run file, which each run reads anew.
        workspace: Folder of the warehouse and releases.
        output: Folder of releases, if not the workspace's own.
        standing_overrides: KEY=VALUE settings of the scheduled series. Leave them as deployed.
        keep_days: Prune the year's releases that are older than this. By default nothing is deleted.
        alert_move_usd_per_mw_day: Alert when Net CONE in UCAP moves by more than this. By default 10.
    """
    end_with_holder()
    schedule = _schedule_of(_checked_deployment())
    service = Service(
        run_file, workspace, output, standing_overrides or (), schedule, keep_days, alert_move_usd_per_mw_day
    )
    outcome = watched_refresh(service, eastern_today(), as_task)
    record_release(outcome.release, is_new=outcome.is_new)
    return str(outcome.release.path)


@eas_flow("eas-recompute")
def recompute_flow(
    run_file: Path,
    workspace: Path,
    delivery_year: str | None = None,
    as_of: date | None = None,
    overrides: dict[str, Any] | None = None,
    output: str | Path | None = None,
    standing_overrides: list[str] | None = None,
    label: str | None = None,
) -> str:
    """Ingest and recompute now. With a changed year, date or setting, the release is a what-if.

    Args:
        run_file: The run file, which each run reads anew.
        workspace: Folder of the warehouse and releases.
        delivery_year: Another delivery year, as in 2027/2028.
        as_of: Another last day of the trading window.
        overrides: Run-file keys to change, as in {"resource.vom_usd_per_mwh": 2.5}.
        output: Folder of releases, if not the workspace's own.
        standing_overrides: KEY=VALUE settings of the scheduled series. Leave them as deployed.
        label: A name for the release, by which commands find it. Pruning keeps it.
    """
    end_with_holder()
    _checked_deployment()
    run = load_run(run_file, parse_overrides(standing_overrides))
    label = checked_label(label or None)  # a form sends a blank field as empty text
    changes = requested_changes(delivery_year, as_of, overrides)
    outcome = recompute(run, changes, workspace, output, eastern_today(), as_task, report_attachment, label)
    record_release(outcome.release, is_new=outcome.is_new)
    return str(outcome.release.path)
