"""From a run file to a release of scenarios, through the same stages as `eas scenarios`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from eas.release.publish import Destination
from eas.release.reading import Release, open_release
from eas.studies.scenarios import stages
from eas.studies.scenarios.spec import load_scenario_run
from eas.studies.scenarios.summary import lead_area, summaries

from .artifacts import as_text, departure_lines, record_table, record_warnings
from .launch import launch
from .scenarios_workers import on_dask, on_threads, require_dask
from .tasks import as_task, eas_flow

ARTIFACT_ROWS = 100


def _record(release: Release) -> None:
    key = f"eas-{release.path.parent.name}-scenarios"
    notice = "".join(f" **{banner}**" for banner in release.record.banners)
    if release.record.indicative:
        notice += " **INDICATIVE.**"
    for summary in summaries(release, lead_area(release), ARTIFACT_ROWS):
        description = f"{summary.caption}{notice} Release: {as_text(str(release.path))}"
        record_table(f"{key}-{summary.study}", summary.header, summary.rows, description)
    record_warnings(f"{key}-warnings", release.record.warnings + departure_lines(release))


@eas_flow("eas-scenarios")
def scenarios_flow(
    run_file: Path,
    workspace: Path,
    overrides: dict[str, Any] | None = None,
    only: list[str] | None = None,
    output: str | Path | None = None,
    dask_address: str | None = None,
    indicative: bool = False,
    label: str | None = None,
) -> str:
    """Run the file's scenarios, or `only` those studies. Gives the release's folder."""
    run = load_scenario_run(run_file, overrides, only or ())
    with on_threads() if dask_address is None else on_dask(dask_address) as workers:
        destination = Destination.of(workspace, output)
        release = stages.execute(
            run, workspace, destination, workers, as_task, indicative=indicative, label=label
        )
    _record(release)
    return str(release.path)


def run_as_flow(
    run_file: Path,
    workspace: Path,
    overrides: Mapping[str, Any],
    only: Sequence[str],
    output: str | Path | None,
    dask_address: str | None,
    indicative: bool = False,
    label: str | None = None,
) -> Release:
    if dask_address is not None:
        require_dask(dask_address)
    parameters = {
        "overrides": dict(overrides),
        "only": list(only),
        "output": output,
        "dask_address": dask_address,
        "indicative": indicative,
        "label": label,
    }
    return open_release(launch(scenarios_flow, run_file=run_file, workspace=workspace, **parameters))
