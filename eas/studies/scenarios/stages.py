"""The stages from a run file to a release of scenarios. Command and flow both go through `execute`."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict, replace
from datetime import date
from functools import partial
from pathlib import Path

import polars as pl

from eas.auction.offers import Offers
from eas.auction.tables import kept_offers_table
from eas.errors import EasError
from eas.pjm.keys import split_key
from eas.release.claims import IN_SOME_SCENARIOS
from eas.release.draft import Draft
from eas.release.figures import OFFSET
from eas.release.manifest import InputFile, ReleaseKind, ScenariosRecord
from eas.release.names import checked_label
from eas.release.provisional import carried_in_force
from eas.release.publish import Destination
from eas.release.reading import Release
from eas.release.recorded import offers_inputs
from eas.runtime import log
from eas.settings.model import Settings
from eas.settings.resolve import Run
from eas.studies.scenarios.checkpoints import Checkpoints, resumable
from eas.studies.scenarios.design import Design, fit_model, history_dates, history_name, require_forwards
from eas.studies.scenarios.job import Job, Workers, check_scenarios, run_batches
from eas.studies.scenarios.monte_carlo import final_as_of, find_horizon
from eas.studies.scenarios.notes import Notes, SettingNotes, first_and_last, placed, substitutes_among
from eas.studies.scenarios.readings import choose_readings, without_unfinished_years
from eas.studies.scenarios.results import SavedResults
from eas.studies.scenarios.sensitivity import ENDS, choose_bars
from eas.studies.scenarios.spec import read_spec
from eas.studies.scenarios.tables import long_tables, study_tables, varied_keys
from eas.studies.scenarios.units import Units
from eas.studies.scenarios.variants import Variants, without_fleet
from eas.workflows.indicative import (
    Outlook,
    futures_tables,
    outlook_of,
    say_if_final,
    today_if,
    with_past_shape_years,
)
from eas.workflows.loader import Loader
from eas.workflows.provenance import curve_inputs, direct_inputs, fleet_inputs, stored_inputs
from eas.workflows.run import ingest_inputs, publish_release
from eas.workflows.stages import Caller, directly


def choose_design(run: Run) -> tuple[Design, list[str]]:
    """All that can be settled, and refused, without the warehouse."""
    spec = read_spec(run.settings.scenarios, run.path)
    require_forwards(run.settings, spec, run.path)
    bars, warnings = ([], []) if spec.sensitivity is None else choose_bars(run, spec.sensitivity)
    readings, more = ([], []) if spec.readings is None else choose_readings(run, spec.readings)
    design = Design(spec, bars, readings=readings)
    design.check_size(run.path)
    return design, warnings + more


def plan_scenarios(
    outlook: Outlook, design: Design, warnings: list[str], loader: Loader, units: Units
) -> Job:
    run = outlook.run
    look = partial(outlook_of, loader=loader, today=outlook.today) if outlook.today else None
    job = Job(outlook, design, Variants(run, look=look), loader, Notes(warnings=warnings), units)
    if outlook.today:
        design.readings = without_unfinished_years(design.readings, run, outlook.today)
    if design.spec.history:
        design.dates, more = history_dates(loader, run.settings, design.spec.history)
        job.notes.add(Notes(warnings=more))
        design.check_size(run.path)
    if design.spec.monte_carlo:
        as_of = final_as_of(run.settings, outlook.awaited)
        tables = futures_tables(loader.read(run.settings).data)
        with loader.snapshot() as snapshot:
            horizon, more = find_horizon(snapshot, run.settings, as_of, design.spec.monte_carlo.today, tables)
        design.model, file_ids = fit_model(loader, job.variants, horizon, design.spec.monte_carlo, outlook)
        job.notes.add(Notes(file_ids, warnings=more))
    setting_notes = SettingNotes(run, units.read.units)
    check_scenarios(job, setting_notes)
    job.notes.add(Notes(warnings=setting_notes.warnings(len(job.scenarios))))
    return job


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
            f"The history leaves out {first_and_last(failed)}. The manifest gives each one's reason;"
            f" for the last: {reasons[failed[-1]]}"
        )


def _readings_left_out(job: Job) -> Iterator[str]:
    """Record why each reading did not run, and name those without which a range may be too narrow."""
    readings = job.design.readings = [
        one.lacking(job.left_out[one.scenario]) if one.scenario in job.left_out else one
        for one in job.design.readings
    ]
    job.left_out |= {one.scenario: one.left_out for one in readings if one.left_out}
    if lacking := [repr(one.name) for one in readings if one.lacks_data]:
        yield (
            f"For want of data the readings leave out {', '.join(lacking)}, so their ranges may be too"
            " narrow. The table scenario_reading_list says what each lacks."
        )


def _later_auctions(design: Design) -> Iterator[str]:
    if names := [history_name(day) for day in design.dates if design.uses_later_auction(day)]:
        yield (
            f"The history's points {first_and_last(names)} use the FTR auction of"
            f" {design.ftr_auctions[names[-1]]}, which is later: they are not what was known on those days."
        )


def _is_prescribed(run: Run, dotted: str) -> bool:
    key = split_key(dotted)
    if key[0] in ("method", "shape_years", "shifts") or key == ("forwards", "as_of"):
        return True
    return key != ("locations",) and key in run.cited and run.cited[key].status == "tariff"


def _result_warnings(job: Job, saved: SavedResults) -> Iterator[str]:
    def scenarios_where(rows: pl.DataFrame, condition: pl.Expr) -> list[str]:
        return rows.filter(condition)["scenario"].unique(maintain_order=True).to_list()

    not_positive, above_cone, of_auction = [], [], defaultdict(list)
    for results in saved.pieces(job.numbers_run()):
        for scenario, warning in results.warnings.iter_rows():
            of_auction[warning].append(scenario)
        not_positive += scenarios_where(results.offsets, pl.col("not_positive"))
        above_cone += scenarios_where(results.net_cone, pl.col(OFFSET) > pl.col("gross_cone_usd_per_mw_year"))
    if not_positive:
        yield (
            f"A monthly power or gas forward is zero or less in {first_and_last(not_positive)}, so scaling"
            " turns its hourly shape over or flattens it."
        )
    if above_cone:
        yield f"An area's offset exceeds its gross CONE in {first_and_last(above_cone)}."
    yield from placed(of_auction, len(job.numbers_run()))


def _departures(job: Job) -> list[str]:
    """Of the user's own scenarios. A study moves settings by its nature, and its tables say which."""
    chosen = {key for one in job.scenarios if one.study in ("grid", "cases") for key in one.changes}
    fixed = sorted(key for key in chosen if _is_prescribed(job.run, key))
    if not fixed or "scenarios-depart" in job.run.settings.predates:
        return []
    return [f"{IN_SOME_SCENARIOS} {', '.join(fixed)} depart from the tariff."]


def _outlook_of_all(job: Job) -> Outlook:
    """What the job awaits: what its base run does, and what only some of its scenarios do."""
    base, ran = job.outlook, job.numbers_run()
    where: dict[str, list[str]] = defaultdict(list)
    for one in (job.scenarios[n] for n in ran):
        template = job.variants.template_name(one.changes)
        own = job.variants.outlooks.get(template, Outlook(job.run, base.today))
        bra_date = job.variants.template_settings(template).bra_date
        own = own.with_auction(job.design.ftr_auctions.get(one.name), bra_date)
        for notice in own.notices:
            if notice not in base.notices:
                where[notice].append(one.name)
    names = {name for some in where.values() for name in some}
    awaited = (
        base.awaited.model_copy(update={"in_scenarios": len(names)}) if base.today and names else base.awaited
    )
    return replace(base, notices=base.notices + placed(where, len(ran)), awaited=awaited)


def _templates_run(job: Job) -> Iterator[Settings]:
    names = dict.fromkeys(job.variants.template_name(job.scenarios[n].changes) for n in job.numbers_run())
    return map(job.variants.template_settings, names)


def _curve_files(job: Job) -> list[InputFile]:
    return list({file.path: file for one in _templates_run(job) for file in curve_inputs(one)}.values())


def _offers_used(job: Job) -> list[Offers]:
    return list(dict.fromkeys(filter(None, map(job.loader.offers, _templates_run(job)))))


def _carried(job: Job) -> dict[str, str]:
    carried: dict[str, str] = {}
    for settings in map(job.units.added_to, _templates_run(job)):
        carried = carried_in_force(settings, ReleaseKind.SCENARIOS, settings.locations) | carried
    return carried


def collect_results(job: Job, store: Checkpoints) -> Draft:
    """Its long tables are read from `store` when they are published."""
    batches: dict[str, list[int]] = {}
    where: dict[str, list[str]] = defaultdict(list)  # each warning's scenarios
    read: list[Notes] = []
    for group, numbers in enumerate(job.groups):
        notes = store.notes(str(group))
        names = [job.scenarios[n].name for n in numbers]
        if notes.problem:
            job.left_out |= dict.fromkeys(names, notes.problem)
            continue
        read.append(notes)
        job.notes.add(Notes(notes.file_ids, notes.fills))
        for warning in dict.fromkeys(notes.warnings):
            where[warning] += names
        if notes.ftr_auction:
            job.design.ftr_auctions |= dict.fromkeys(names, date.fromisoformat(notes.ftr_auction))
        batches |= job.batches_of(group)
    warnings = job.notes.warnings + placed(where, len(job.numbers_run()))
    warnings += placed(job.units.warnings, len(job.scenarios))
    warnings += _leave_out(job)
    warnings += _readings_left_out(job)
    warnings += _later_auctions(job.design)
    saved = SavedResults(store, batches, [one.name for one in job.scenarios])
    warnings += _result_warnings(job, saved)
    design, outlook = job.design, _outlook_of_all(job)
    record = ScenariosRecord(
        count=len(job.numbers_run()),
        varied_keys=varied_keys(job),
        left_out=dict(sorted(job.left_out.items())),
        carried=_carried(job),
        sensitivity=[asdict(bar) for bar in design.bars],
        readings=[asdict(reading) for reading in design.readings],
        history=design.dates,
        monte_carlo=asdict(design.model) if design.model else None,
        templates=job.variants.templates,
    )
    offers, files = _offers_used(job), stored_inputs(job.loader.files_among(set(job.notes.file_ids)))
    return Draft(
        ReleaseKind.SCENARIOS,
        replace(job.run, settings=job.units.added_to(job.run.settings)),
        study_tables(job, saved) | ({"scenario_offers": kept_offers_table(offers)} if offers else {}),
        files + fleet_inputs(job.units.read) + _curve_files(job) + offers_inputs(*offers),
        job.notes.fills,
        outlook.notices + warnings,
        job.loader.choice.read_at,
        long_tables(job, saved, clears=any(one.auction.clears for one in _templates_run(job))),
        substitutes=substitutes_among(read),
        awaited=outlook.awaited,
        scenarios=record,
        scenario_departures=_departures(job),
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
    call: Caller = directly,
    *,
    indicative: bool = False,
    label: str | None = None,
) -> Release:
    checked_label(label)  # before the work
    today = today_if(indicative)
    design, warnings = choose_design(with_past_shape_years(run, today).run if today else run)
    units = Units.of(run)
    loader = call(ingest_inputs, units.run, workspace)  # the units' buses are stored too
    log.info("Planning the scenarios")
    outlook = outlook_of(without_fleet(run), loader, today, call)
    job = call(plan_scenarios, outlook, design, warnings, loader, units)
    with resumable(workspace, job.fingerprint) as store:
        run_batches(job, store, workers)  # in a flow, each batch is a task
        draft = call(collect_results, job, store)
        draft.inputs += _varied_files(job)
        if indicative:
            say_if_final(draft.awaited)
        return call(publish_release, draft, destination, label)
