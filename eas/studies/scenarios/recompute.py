"""A release of scenarios once more, for `eas verify`."""

from collections.abc import Collection
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from pydantic import TypeAdapter, ValidationError

from eas.errors import EasError
from eas.release.manifest import Draft
from eas.release.reading import Release
from eas.runtime import VERSION
from eas.settings.resolve import Run
from eas.studies.scenarios.checkpoints import Checkpoints
from eas.studies.scenarios.design import Design, fit_model
from eas.studies.scenarios.job import Job, check_scenarios, run_batches, threads
from eas.studies.scenarios.markets import Notes, Reader
from eas.studies.scenarios.monte_carlo import Horizon
from eas.studies.scenarios.sensitivity import Bar
from eas.studies.scenarios.spec import read_spec
from eas.studies.scenarios.stages import collect_results
from eas.studies.scenarios.variants import Template, Variants


def recompute(release: Release, run: Run, workspace: Path, file_ids: Collection[int]) -> Draft:
    """From the manifest and those warehouse files alone: not the run file, the rules or the ranges."""
    try:
        record = release.manifest["scenarios"]
        variants = Variants(run, TypeAdapter(dict[str, Template]).validate_python(record["templates"]))
        design = Design(
            read_spec(run.settings.scenarios, release.path),
            TypeAdapter(list[Bar]).validate_python(record["sensitivity"]),
            TypeAdapter(list[date]).validate_python(record["history"]),
        )
        simulated = design.spec.monte_carlo
        horizon = (
            TypeAdapter(Horizon).validate_python(record["monte_carlo"]["horizon"]) if simulated else None
        )
    except (KeyError, TypeError, ValidationError) as error:
        raise EasError(
            f"The scenarios in the manifest of {release.path} cannot be read. It was made by eas"
            f" {release.manifest['package_version']}, and this is {VERSION}:"
            " verify it with that version."
        ) from error
    reader = Reader(workspace, file_ids, only_inputs=True, exactly=True)
    job = Job(run, design, variants, reader, Notes())
    if simulated and horizon:
        design.model, job.notes.file_ids = fit_model(reader, variants, horizon, simulated)
    check_scenarios(job)
    with TemporaryDirectory(prefix="eas-verify-") as folder, threads() as workers:
        store = Checkpoints(Path(folder))
        run_batches(job, store, workers)
        return collect_results(job, store).gathered()  # while the folder is there
