"""A job: its scenarios, checked and grouped by the data that they need, and the running of its batches."""

import hashlib
import json
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import polars as pl

from eas.capacity import gaps
from eas.errors import EasError, TransientError, counted
from eas.forwards.market import ForwardMarket
from eas.runtime import VERSION, log, thread_count, track
from eas.settings.model import Settings
from eas.settings.resolve import Run
from eas.studies.scenarios.batch import Batch, BatchEntry, run_batch
from eas.studies.scenarios.checkpoints import Checkpoints
from eas.studies.scenarios.design import Design, Scenario, settings_on
from eas.studies.scenarios.monte_carlo import Settled
from eas.studies.scenarios.notes import Notes, SettingNotes
from eas.studies.scenarios.units import Units, left_out, needs_units
from eas.studies.scenarios.variants import Variants, in_scenario, value_in_force
from eas.workflows.indicative import Outlook
from eas.workflows.loader import Loader, build_prices

BATCH_SIZE = 100  # large enough that threads seldom wait for the GIL, and small enough to lose


class Pending(Protocol):
    def result(self) -> pl.DataFrame: ...


@dataclass(frozen=True)
class Workers:
    """Where batches run. No more than `width` are handed out at a time, which bounds memory."""

    submit: Callable[[Batch], Pending]
    width: int


@contextmanager
def threads() -> Iterator[Workers]:
    pool = ThreadPoolExecutor(thread_count())
    try:
        yield Workers(lambda batch: pool.submit(run_batch, batch), 2 * thread_count())
    finally:
        pool.shutdown(cancel_futures=True)


@dataclass
class Job:
    outlook: Outlook
    design: Design
    variants: Variants
    loader: Loader
    notes: Notes
    units: Units
    scenarios: list[Scenario] = field(default_factory=list)
    groups: list[list[int]] = field(default_factory=list)  # the scenarios of each distinct need, by number
    with_units: set[int] = field(default_factory=set)  # the scenarios whose fleet is sound, by number
    values: dict[str, list[Any]] = field(default_factory=dict)  # of each varied key, in each scenario
    left_out: dict[str, str] = field(default_factory=dict)  # by name, with the reason

    @property
    def run(self) -> Run:
        return self.outlook.run

    @property
    def fingerprint(self) -> str:
        """Equal for two jobs whose every batch is the same."""
        content = [
            VERSION,
            BATCH_SIZE,
            self.run.settings.model_dump(mode="json"),
            self.variants.templates,
            self.scenarios,
            [file.sha256 for file in self.units.read.files],
            [(f.file_id, f.sha256, f.options, f.position) for f in self.loader.choice.files],
            [offers.file for offers in self.loader.offers_read.values()],
        ]
        return hashlib.sha256(json.dumps(content, default=str).encode()).hexdigest()

    def numbers_run(self, study: str | None = None) -> list[int]:
        """The scenarios that are not left out: all, or those of one study."""
        return [
            n
            for n, one in enumerate(self.scenarios)
            if one.name not in self.left_out and study in (None, one.study)
        ]

    def batches_of(self, group: int) -> dict[str, list[int]]:
        numbers = self.groups[group]
        return {f"{group}-{n}": numbers[n : n + BATCH_SIZE] for n in range(0, len(numbers), BATCH_SIZE)}


def check_scenarios(job: Job, setting_notes: SettingNotes | None = None) -> None:
    """Resolve every scenario's settings and offers, so that a bad one stops the job before any is run."""
    wanted = list(job.design.scenarios())
    names: set[str] = set()
    job.values = {key: [] for scenario in wanted for key in scenario.changes}
    groups: dict[object, list[int]] = defaultdict(list)
    for scenario in track(wanted, len(wanted), "Checking the scenarios"):
        if scenario.name in names:
            raise EasError(
                f"{job.run.path}: scenarios.cases has {scenario.name!r}, which names another scenario too."
                " Rename the case."
            )
        names.add(scenario.name)
        try:
            settings = job.variants.settings(scenario.changes)
        except EasError as error:
            if not scenario.optional:
                raise in_scenario(scenario.name, error) from None
            job.left_out[scenario.name] = str(error)
            continue
        job.loader.offers(settings)
        if setting_notes:
            setting_notes.see(scenario.name, scenario.changes, settings, users_own=not scenario.optional)
        need = "draws" if scenario.move else job.variants.need(scenario.changes, settings)
        if sites := job.units.check(scenario.name, scenario.changes, settings):
            job.with_units.add(len(job.scenarios))
        groups[need, sites].append(len(job.scenarios))
        job.scenarios.append(scenario)
        for key, values in job.values.items():
            values.append(value_in_force(settings, key))
    job.groups = list(groups.values())


def _read(job: Job, first: Scenario, *, with_units: bool) -> tuple[Batch, Notes]:
    """What a group of scenarios shares, as a batch without entries."""

    def load(settings: Settings) -> tuple[Batch, Notes]:
        inputs = job.loader.read(job.units.added_to(settings) if with_units else settings)
        job.outlook.require_complete(inputs.data, settings)
        priced = build_prices(inputs)
        shared = Batch(priced.market, inputs.sites, inputs.blend_rto, [], fleet=inputs.fleet)
        return shared, Notes.of(inputs, priced)

    if first.move is None or job.design.model is None:
        return load(job.variants.settings(first.changes))
    horizon = job.design.model.horizon
    shared, notes = load(settings_on(job.variants, horizon, 1))
    if not horizon.settled_days:
        return shared, notes
    known, more = load(settings_on(job.variants, horizon, horizon.settled_days))
    assert isinstance(known.market, ForwardMarket)
    notes.add(more)
    share = horizon.settled_days / (horizon.settled_days + horizon.open_days)
    return replace(shared, settled=Settled(known.market.power, known.market.gas, share)), notes


def _read_group(job: Job, numbers: list[int]) -> tuple[Batch, Notes]:
    """Without the units, if only they lack data."""
    first = job.scenarios[numbers[0]]
    try:
        return _read(job, first, with_units=numbers[0] in job.with_units)
    except EasError as error:
        if isinstance(error, TransientError) or numbers[0] not in job.with_units:
            raise
        shared, notes = _read(job, first, with_units=False)
        if any(needs_units(job.scenarios[n].changes) for n in numbers):
            raise
        return shared, replace(notes, warnings=[*notes.warnings, left_out(error)])


def _net_cone_warnings(job: Job, numbers: list[int], shared: Batch) -> list[str]:
    """What keeps areas from having a Net CONE, whatever the offsets."""
    distinct = {job.variants.template_name(job.scenarios[n].changes) for n in numbers}
    offsets = {site.location: 0.0 for site in shared.sites}
    found: dict[str, None] = {}
    for settings in map(job.variants.template_settings, sorted(distinct)):
        found |= dict.fromkeys(gaps.warnings(settings.planning, settings.year, offsets, {}))
    return list(found)


def _entry(job: Job, number: int) -> BatchEntry:
    scenario = job.scenarios[number]
    settings = job.variants.settings(scenario.changes)
    return BatchEntry(number, scenario.name, settings, scenario.move, job.loader.offers(settings))


def _unfinished(job: Job, store: Checkpoints, done: set[str]) -> Iterator[tuple[str, Batch | None]]:
    """Batches by name, built only as they are asked for. One that is left out is None."""
    for group, numbers in enumerate(job.groups):
        waiting = {name: some for name, some in job.batches_of(group).items() if name not in done}
        if not waiting and store.has_notes(str(group)):
            continue
        try:
            shared, notes = _read_group(job, numbers)
        except TransientError:
            raise
        except EasError as error:
            for scenario in (job.scenarios[n] for n in numbers):
                if not scenario.optional:
                    raise in_scenario(scenario.name, error) from None
            store.save_notes(str(group), Notes(problem=str(error)))
            yield from ((name, None) for name in waiting)
            continue
        warnings = notes.warnings + _net_cone_warnings(job, numbers, shared)
        store.save_notes(str(group), replace(notes, warnings=warnings))
        for name, some in waiting.items():
            yield name, replace(shared, entries=[_entry(job, number) for number in some])


def run_batches(job: Job, store: Checkpoints, workers: Workers) -> None:
    """Run the batches that `store` lacks, and save each one's results there."""
    sizes = {name: len(some) for n in range(len(job.groups)) for name, some in job.batches_of(n).items()}
    done = {name for name in sizes if store.has_results(name)}
    total = len(job.scenarios)
    left = total - sum(sizes[name] for name in done)
    if done:
        log.info("Resuming: %s of %s scenarios were done earlier", f"{total - left:,}", f"{total:,}")
    log.info("Running %s", counted(left, "scenario"))

    def finished() -> Iterator[str]:
        running: deque[tuple[str, Pending]] = deque()

        def save_oldest() -> str:
            name, pending = running.popleft()
            store.save_results(name, pending.result())
            return name

        for name, batch in _unfinished(job, store, done):
            if batch is None:
                yield name
                continue
            running.append((name, workers.submit(batch)))
            if len(running) >= workers.width:
                yield save_oldest()
        while running:
            yield save_oldest()

    deque(track(finished(), len(sizes) - len(done), "Batches of scenarios"), maxlen=0)
