"""A release of scenarios once more, for `eas verify`."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from pydantic import TypeAdapter, ValidationError

from eas.errors import EasError
from eas.release.draft import Draft
from eas.release.reading import Release
from eas.runtime import VERSION
from eas.settings.resolve import Run
from eas.studies.scenarios.checkpoints import Checkpoints
from eas.studies.scenarios.design import Design, fit_model
from eas.studies.scenarios.job import Job, check_scenarios, run_batches, threads
from eas.studies.scenarios.monte_carlo import Model, final_as_of, horizon_from
from eas.studies.scenarios.notes import Notes
from eas.studies.scenarios.readings import MethodReading
from eas.studies.scenarios.sensitivity import Bar
from eas.studies.scenarios.spec import read_spec
from eas.studies.scenarios.stages import collect_results
from eas.studies.scenarios.units import Units
from eas.studies.scenarios.variants import Template, Variants, without_fleet
from eas.workflows.indicative import Outlook
from eas.workflows.loader import Loader


def recompute(release: Release, run: Run, loader: Loader) -> Draft:
    """From the manifest and the loader's files alone: not the run file, the rules or the ranges."""
    record, units, run = release.record.job, Units.of(run), without_fleet(run)
    try:
        variants = Variants(run, TypeAdapter(dict[str, Template]).validate_python(record.templates))
        bars = TypeAdapter(list[Bar]).validate_python(record.sensitivity)
        readings = TypeAdapter(list[MethodReading]).validate_python(record.readings)
        design = Design(read_spec(run.settings.scenarios, run.path), bars, list(record.history), readings)
        recorded = TypeAdapter(Model).validate_python(record.monte_carlo) if design.spec.monte_carlo else None
    except ValidationError as error:
        raise EasError(
            f"The scenarios in the manifest of {release.path} cannot be read. It was made by eas"
            f" {release.record.package_version}, and this is {VERSION}: verify it with that version."
        ) from error
    job = Job(Outlook(run), design, variants, loader, Notes(), units)
    if design.spec.monte_carlo and recorded:
        as_of = final_as_of(run.settings, release.record.awaited)
        horizon = horizon_from(recorded.horizon.today, as_of, run.settings)
        design.model, job.notes.file_ids = fit_model(
            loader, variants, horizon, design.spec.monte_carlo, job.outlook
        )
        if "exchange-calendar" in run.settings.predates:
            design.model = replace(recorded, draws=design.model.draws, seed=design.model.seed)
    check_scenarios(job)
    with TemporaryDirectory(prefix="eas-verify-") as folder, threads() as workers:
        store = Checkpoints(Path(folder))
        run_batches(job, store, workers)
        return collect_results(job, store).gathered()  # while the folder is there
