"""The functions that publish a release, each as its command does."""

from collections.abc import Collection, Mapping
from pathlib import Path

from eas.api.arguments import (
    DottedKeys,
    PathLike,
    ReleaseLike,
    destination_of,
    dotted_keys,
    release_of,
    workspace_of,
)
from eas.release.reading import Release
from eas.settings.resolve import load_run
from eas.studies.scenarios import stages
from eas.studies.scenarios.job import threads
from eas.studies.scenarios.spec import load_scenario_run
from eas.workflows.clear import clear_release
from eas.workflows.net_cone import net_cone_draft
from eas.workflows.run import execute, publish_release


def run(
    run_file: PathLike,
    *,
    workspace: PathLike | None = None,
    overrides: DottedKeys | None = None,
    output: PathLike | None = None,
    indicative: bool = False,
    label: str | None = None,
) -> Release:
    """Ingest, compute and publish, as `eas run` does. `overrides` has dotted keys, like `--set`.

    `indicative` is `--indicative`: before `as_of`, use the latest trading window and shape years there are.
    """
    resolved = load_run(Path(run_file), dotted_keys(overrides))
    destination = destination_of(workspace, output)
    return execute(resolved, workspace_of(workspace), destination, indicative=indicative, label=label)


def net_cone(
    run_file: PathLike,
    offsets: Mapping[str, float] | Release | PathLike,
    *,
    workspace: PathLike | None = None,
    overrides: DottedKeys | None = None,
    output: PathLike | None = None,
    label: str | None = None,
) -> Release:
    """Net CONE and the curves from given offsets, with no market data, as `eas net-cone` gives them.

    `offsets` is a dict of $/MW-year by location, a table's or posting's path, a release, or "posted".
    """
    resolved = load_run(Path(run_file), dotted_keys(overrides))
    destination = destination_of(workspace, output)
    source = dotted_keys(offsets) if isinstance(offsets, Mapping) else offsets
    draft, _ = net_cone_draft(resolved, source, destination.folder)
    return publish_release(draft, destination, label)


def scenarios(
    run_file: PathLike,
    *,
    only: Collection[str] = (),
    workspace: PathLike | None = None,
    overrides: DottedKeys | None = None,
    output: PathLike | None = None,
    indicative: bool = False,
    label: str | None = None,
) -> Release:
    """Run a run file's `[scenarios]`, as `eas scenarios` does.

    `only` names studies to run in their place: "sensitivity", "readings", "history" or "monte_carlo".
    """
    resolved = load_scenario_run(
        Path(run_file), dotted_keys(overrides), [only] if isinstance(only, str) else only
    )
    folder, destination = workspace_of(workspace), destination_of(workspace, output)
    with threads() as workers:
        return stages.execute(resolved, folder, destination, workers, indicative=indicative, label=label)


def clear(
    release: ReleaseLike,
    offers: PathLike | None = None,
    *,
    cleared_mw: Mapping[str, float] | None = None,
    workspace: PathLike | None = None,
    overrides: DottedKeys | None = None,
    output: PathLike | None = None,
    label: str | None = None,
) -> Release:
    """Clear the auction on a release's curves, as `eas clear` does.

    `offers` is a table of sell offers, and `cleared_mw` the UCAP by area that stands in for them. With
    neither, the result is each price's range, given PJM's posted result.
    """
    return clear_release(
        release_of(release, workspace, output),
        destination_of(workspace, output),
        offers=offers,
        cleared_mw=dotted_keys(cleared_mw),
        overrides=dotted_keys(overrides),
        label=label,
    )
