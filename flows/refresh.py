"""The flows behind the deployments. Their docstrings are what Prefect's UI shows beside each parameter."""

from datetime import date
from pathlib import Path
from typing import Any

from prefect.client.orchestration import get_client
from prefect.context import FlowRunContext

from eas.errors import EasError
from eas.pjm.periods import eastern_today
from eas.release.names import checked_label
from eas.report.page import report_attachment
from eas.settings.resolve import load_run
from eas.settings.run_file import parse_overrides
from eas.workflows.refresh import recompute, refresh, requested_changes

from .artifacts import record_release
from .tasks import as_task, eas_flow
from .tether import end_with_holder

_FIXED_BY_THE_DEPLOYMENT = ("run_file", "workspace", "standing_overrides")


def _require_the_deployments_series() -> None:
    """Prefect lets one run replace any parameter. With these, a what-if would pass for the schedule."""
    context = FlowRunContext.get()
    if not (context and context.flow_run and context.flow_run.deployment_id):
        return
    with get_client(sync_client=True) as client:
        deployed = client.read_deployment(context.flow_run.deployment_id).parameters
    for name in _FIXED_BY_THE_DEPLOYMENT:
        if (context.flow_run.parameters.get(name) or None) != (deployed.get(name) or None):
            raise EasError(
                f"{name} defines the scheduled series, so one run cannot change it. Leave it as deployed;"
                " for a what-if, give eas-recompute its delivery_year, as_of or overrides."
            )


@eas_flow("eas-refresh")
def refresh_flow(
    run_file: Path,
    workspace: Path,
    output: str | Path | None = None,
    standing_overrides: list[str] | None = None,
) -> str:
    """Fetch where keys are set, ingest, check, compute, and publish if inputs or settings have changed.

    Args:
        run_file: The run file, which each run reads anew.
        workspace: Folder of the warehouse and releases.
        output: Folder of releases, if not the workspace's own.
        standing_overrides: KEY=VALUE settings of the scheduled series. Leave them as deployed.
    """
    end_with_holder()
    _require_the_deployments_series()
    run = load_run(run_file, parse_overrides(standing_overrides))
    outcome = refresh(run, workspace, output, eastern_today(), as_task, report_attachment)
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
    _require_the_deployments_series()
    run = load_run(run_file, parse_overrides(standing_overrides))
    label = checked_label(label or None)  # a form sends a blank field as empty text
    changes = requested_changes(delivery_year, as_of, overrides)
    outcome = recompute(run, changes, workspace, output, eastern_today(), as_task, report_attachment, label)
    record_release(outcome.release, is_new=outcome.is_new)
    return str(outcome.release.path)
