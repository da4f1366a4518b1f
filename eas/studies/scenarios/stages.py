"""The stages from a run file to a release of scenarios. Command and flow both go through `execute`."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import asdict
from pathlib import Path

import polars as pl

from eas.errors import EasError
from eas.pjm.keys import split_key
from eas.release.manifest import Draft, InputFile
from eas.release.publish import Destination
from eas.release.reading import Release
from eas.runtime import log
from eas.settings.resolve import Run
from eas.studies.scenarios.batch import OFFSET
from eas.studies.scenarios.checkpoints import Checkpoints, resumable
from eas.studies.scenarios.design import Design, fit_model, history_dates, history_name, require_forwards
from eas.studies.scenarios.job import Job, Workers, check_scenarios, run_batches
from eas.studies.scenarios.markets import Notes, Reader
from eas.studies.scenarios.monte_carlo import find_horizon
from eas.studies.scenarios.results import SavedResults
from eas.studies.scenarios.sensitivity import ENDS, choose_bars
from eas.studies.scenarios.spec import read_spec
from eas.studies.scenarios.tables import long_tables, study_tables, varied_keys
from eas.studies.scenarios.variants import Variants
from eas.workflows import run as pipeline
from eas.workflows.provenance import direct_inputs, stored_inputs


def choose_design(run: Run) -> tuple[Design, list[str]]:
    """All that can be settled, and refused, without the warehouse."""
    spec = read_spec(run.settings.scenarios, run.path)
    require_forwards(run.settings, spec, run.path)
    bars, warnings = ([], []) if spec.sensitivity is None else choose_bars(run, spec.sensitivity)
    design = Design(spec, bars)
    design.check_size(run.path)
    return design, warnings


def plan_scenarios(
    run: Run, design: Design, warnings: list[str], workspace: Path, own_ids: Collection[int]
) -> Job:
    reader = Reader(workspace, own_ids, only_inputs=run.settings.only_inputs)
    job = Job(run, design, Variants(run), reader, Notes(warnings=warnings))
    if design.spec.history:
        design.dates, more = history_dates(reader, run.settings, design.spec.history)
        job.notes.add(Notes(warnings=more))
        design.check_size(run.path)
    if design.spec.monte_carlo:
        with reader.snapshot() as snapshot:
            horizon, more = find_horizon(snapshot, run.settings, design.spec.monte_carlo.today)
        design.model, file_ids = fit_model(reader, job.variants, horizon, design.spec.monte_carlo)
        job.notes.add(Notes(file_ids, warnings=more))
    check_scenarios(job)
    return job


def _some(names: Sequence[str]) -> str:
    return ", ".join(names) if len(names) <= 4 else f"{names[0]}, ..., {names[-1]} ({len(names):,} in all)"


def _leave_out(job: Job) -> Iterator[str]:
    """Take out of the design what could not run, and say why. A bar needs both its ends."""
    design, reasons = job.design, job.left_out
    for bar in list(design.bars):
        names = [bar.scenario(end) for end in ENDS]
        if failed := [name for name in names if name in reasons]:
            design.bars.remove(bar)
            reason = reasons[failed[0]]
            reasons |= dict.fromkeys(set(names) - set(failed), "The other end of its range cannot run.")
            yield (
                f"The tornado leaves out {bar.setting}; give it a range under [scenarios.sensitivity]."
                f" In {failed[0]!r}: {reason}"
            )
    if failed := [name for name in map(history_name, design.dates) if name in reasons]:
        if len(failed) == len(design.dates):
            raise EasError(
                f"No trade date of the history can run. For the last, {failed[-1]}: {reasons[failed[-1]]}"
            )
        design.dates = [day for day in design.dates if history_name(day) not in reasons]
        yield (
            f"The history leaves out {_some(failed)}. The manifest gives each one's reason; for the last:"
            f" {reasons[failed[-1]]}"
        )


def _is_prescribed(run: Run, dotted: str) -> bool:
    key = split_key(dotted)
    if key[0] in ("method", "shape_years", "shifts"):
        return True
    return key != ("locations",) and key in run.cited and run.cited[key].status == "tariff"


def _result_warnings(job: Job, saved: SavedResults) -> Iterator[str]:
    def scenarios_where(rows: pl.DataFrame, condition: pl.Expr) -> list[str]:
        return rows.filter(condition)["scenario"].unique(maintain_order=True).to_list()

    not_positive, above_cone = [], []
    for results in saved.pieces(job.numbers_run()):
        not_positive += scenarios_where(results.offsets, pl.col("not_positive"))
        above_cone += scenarios_where(results.net_cone, pl.col(OFFSET) > pl.col("gross_cone_usd_per_mw_year"))
    if not_positive:
        yield (
            f"A monthly power or gas forward is zero or less in {_some(not_positive)}, so scaling turns its"
            " hourly shape over or flattens it."
        )
    if above_cone:
        yield f"An area's offset exceeds its gross CONE in {_some(above_cone)}."
    chosen = {key for one in job.scenarios if one.study in ("grid", "cases") for key in one.changes}
    if fixed := sorted(key for key in chosen if _is_prescribed(job.run, key)):
        yield f"Scenarios that change {', '.join(fixed)} depart from the tariff."


def collect_results(job: Job, store: Checkpoints) -> Draft:
    """Its long tables are read from `store` when they are published."""
    batches: dict[str, list[int]] = {}
    where: dict[str, list[str]] = defaultdict(list)  # each warning's scenarios
    for group, numbers in enumerate(job.groups):
        notes = store.notes(str(group))
        names = [job.scenarios[n].name for n in numbers]
        if notes.problem:
            job.left_out |= dict.fromkeys(names, notes.problem)
            continue
        job.notes.add(Notes(notes.file_ids, notes.fills))
        for warning in dict.fromkeys(notes.warnings):
            where[warning] += names
        batches |= job.batches_of(group)
    ran = len(job.numbers_run())
    warnings = job.notes.warnings + [
        warning if len(names) == ran else f"In {_some(names)}: {warning}" for warning, names in where.items()
    ]
    warnings += _leave_out(job)
    saved = SavedResults(store, batches, [one.name for one in job.scenarios])
    warnings += _result_warnings(job, saved)
    design = job.design
    record = {
        "count": len(job.numbers_run()),
        "varied_keys": varied_keys(job),
        "left_out": dict(sorted(job.left_out.items())),
        "sensitivity": [asdict(bar) for bar in design.bars],
        "history": design.dates,
        "monte_carlo": design.model and asdict(design.model),
        "templates": job.variants.templates,
    }
    used = [file for file in job.reader.files if file.file_id in job.notes.file_ids]
    return Draft(
        "scenarios",
        job.run,
        study_tables(job, saved),
        stored_inputs(used, job.reader.own_ids),
        job.notes.fills,
        warnings,
        {"scenarios": record},
        job.reader.read_at,
        long_tables(job, saved),
    )


def _varied_files(job: Job) -> list[InputFile]:
    """Rules files and postings that only a scenario names."""
    files: dict[str, InputFile] = {}
    for name, template in job.variants.templates.items():
        if {"rules", "posting"} & set(template.differences):
            files |= {file.path: file for file in direct_inputs(job.variants.template_settings(name))}
    own = {file.path for file in direct_inputs(job.run.settings)}
    return [file for path, file in files.items() if path not in own]


def execute(
    run: Run,
    workspace: Path,
    destination: Destination,
    workers: Workers,
    call: pipeline.Caller = pipeline.directly,
) -> Release:
    design, warnings = choose_design(run)
    own_ids = call(pipeline.ingest_inputs, run, workspace)
    log.info("Planning the scenarios")
    job = call(plan_scenarios, run, design, warnings, workspace, own_ids)
    with resumable(workspace, job.fingerprint) as store:
        run_batches(job, store, workers)  # in a flow, each batch is a task
        draft = call(collect_results, job, store)
        draft.inputs += _varied_files(job)
        return call(pipeline.publish_release, draft, destination)
