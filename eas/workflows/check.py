"""Whether a run can go ahead, and all that stands in its way."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from eas.errors import EasError
from eas.release.publish import checked_tables
from eas.release.recorded import offers_inputs
from eas.settings.resolve import Run
from eas.warehouse.coverage import Coverage
from eas.workflows.files import choose_files, load_files
from eas.workflows.indicative import say_if_final, too_early
from eas.workflows.loader import Loader, warnings_of, with_fleet_read
from eas.workflows.provenance import curve_inputs, fleet_inputs, stored_inputs
from eas.workflows.run import HeldMarket, look_and_read
from eas.workflows.shopping import Item, lacking_items, planning_item


@dataclass
class Readiness:
    coverage: list[Coverage]
    errors: list[str]  # bad files, and whatever else would stop the run
    warnings: list[str]
    synthetic: bool
    to_get: list[Item]  # what is lacking, by source
    planning: Item | None
    too_early: str | None  # the advice to add --indicative

    @property
    def lacking(self) -> list[Coverage]:
        return [row for row in self.coverage if row.problem]

    @property
    def ready(self) -> bool:
        return not (self.errors or self.lacking)


def check(run: Run, workspace: Path, indicative_on: date | None = None) -> Readiness:
    """Ingests the run's inputs. If nothing is missing, it also computes the run, without publishing."""
    run = with_fleet_read(run)
    loaded = load_files(run.settings, workspace)  # a bad file is reported, and does not hide what is lacking
    loader = Loader(choose_files(run, workspace, loaded))
    outlook, inputs = look_and_read(run, loader, indicative_on)
    files = stored_inputs(inputs.files) + fleet_inputs(inputs.fleet.read) + curve_inputs(run.settings)
    files += offers_inputs(inputs.offers)
    synthetic = any(file.synthetic for file in files)
    errors = [loaded.error] if loaded.error else []
    with loader.snapshot() as snapshot:
        to_get = lacking_items(snapshot, inputs.settings, inputs.data)
    found = Readiness(
        inputs.data.coverage,
        errors,
        outlook.notices + warnings_of(outlook.run, inputs),
        synthetic,
        to_get,
        planning_item(run.settings),
        too_early(inputs.settings, inputs.data) if to_get and not indicative_on else None,
    )
    if found.lacking:  # what the user took for the missing data may be among these
        found.warnings += inputs.data.lookalikes
        found.warnings += [
            f"{Path(file.path).name} was not read: {' '.join(file.notes)}."
            for file in loaded.files
            if file.near_miss and Path(file.path) not in (run.settings.forwards.curves, run.settings.posting)
        ]
    if indicative_on and not found.lacking:
        say_if_final(outlook.awaited)
    if not found.lacking:
        try:
            draft = HeldMarket.of(outlook, loader, inputs).draft()
            checked_tables(draft)
            found.warnings = draft.warnings
        except EasError as error:
            found.errors.append(str(error))
    return found
