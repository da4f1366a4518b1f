"""The scheduled refresh, and recomputation on demand. `eas serve` runs both as flows."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime
from pathlib import Path
from typing import Any

from eas.errors import EasError
from eas.release.publish import Attachments, Destination
from eas.release.reading import Release
from eas.settings.model import Settings
from eas.settings.resolve import Run
from eas.workflows.fetch import fetch, keys_are_set
from eas.workflows.indicative import with_past_shape_years
from eas.workflows.run import draft_of, publish_release
from eas.workflows.stages import Caller, directly


@dataclass(frozen=True)
class Refreshed:
    release: Release
    is_new: bool


def refresh(
    run: Run,
    workspace: Path,
    output: str | Path | None,
    today: date,
    call: Caller = directly,
    attachments: Attachments | None = None,
) -> Refreshed:
    """Fetch where keys are set, ingest, compute, and publish in the scheduled series if anything changed."""
    if keys_are_set():
        call(fetch, with_past_shape_years(run, today).run, workspace)
    return _publish(run, workspace, output, today, call, attachments, scheduled=True)


def recompute(
    run: Run,
    changes: Mapping[str, Any],
    workspace: Path,
    output: str | Path | None,
    today: date,
    call: Caller = directly,
    attachments: Attachments | None = None,
    label: str | None = None,
) -> Refreshed:
    """As the refresh, but with no fetching. If `changes` alter any setting, the release is a what-if."""
    changed = run.with_overrides(changes)
    _keep_out_of_the_schedule(run.settings, changed.settings)
    scheduled = changed.settings == run.settings
    return _publish(
        run if scheduled else changed,
        workspace,
        output,
        today,
        call,
        attachments,
        scheduled=scheduled,
        label=label,
    )


def _keep_out_of_the_schedule(scheduled: Settings, what_if: Settings) -> None:
    """What a what-if loads stays in the warehouse, where the next refresh would draw on it."""
    if what_if.ingest != scheduled.ingest:
        key, remedy = "ingest", ""
    elif set(what_if.inputs) - set(scheduled.inputs) and not scheduled.only_inputs:
        key, remedy = "inputs", ", or set only_inputs = true in the run file"
    else:
        return
    raise EasError(
        f"An on-demand run cannot change {key}: what it loads would stay in the warehouse and enter the"
        f" scheduled releases. Use `eas run` with another --workspace{remedy}."
    )


def requested_changes(
    delivery_year: str | None, as_of: date | None, overrides: Mapping[str, Any] | None
) -> dict[str, Any]:
    """An on-demand run's parameters as overrides. A form sends a field that was left blank as empty text."""
    changes = dict(overrides or {})
    for key, value in (("delivery_year", delivery_year), ("forwards.as_of", as_of)):
        if value and key in changes:
            raise EasError(f"{key} is given both as a parameter and among the overrides. Keep one.")
        if value:
            changes[key] = value
    return changes


def _publish(
    run: Run,
    workspace: Path,
    output: str | Path | None,
    today: date,
    call: Caller,
    attachments: Attachments | None,
    *,
    scheduled: bool,
    label: str | None = None,
) -> Refreshed:
    draft = replace(draft_of(run, workspace, call, today), scheduled=scheduled)
    destination = replace(Destination.of(workspace, output), attachments=attachments)
    release = call(publish_release, draft, destination, label)
    return Refreshed(release, datetime.fromisoformat(release.record.data_read_at) == draft.data_read_at)
