"""Whether a run can go ahead, and all that stands in its way."""

from dataclasses import dataclass
from pathlib import Path

from eas.errors import EasError
from eas.release.publish import checked_tables
from eas.settings.resolve import Run
from eas.warehouse.coverage import Coverage
from eas.workflows.files import choose_files, load_files
from eas.workflows.loader import Loader, warnings_of, with_fleet_read
from eas.workflows.run import compute, read_inputs


@dataclass
class Readiness:
    coverage: list[Coverage]
    errors: list[str]  # bad files, and whatever else would stop the run
    warnings: list[str]
    synthetic: bool

    @property
    def lacking(self) -> list[Coverage]:
        return [row for row in self.coverage if row.problem]

    @property
    def ready(self) -> bool:
        return not (self.errors or self.lacking)


def check(run: Run, workspace: Path) -> Readiness:
    """Ingests the run's inputs. If nothing is missing, it also computes the run, without publishing."""
    run = with_fleet_read(run)
    loaded = load_files(run.settings, workspace)  # a bad file is reported, and does not hide what is lacking
    loader = Loader(choose_files(run, workspace, loaded))
    inputs = read_inputs(run, loader)
    synthetic = any(file.synthetic for file in inputs.files) or any(
        file.synthetic for file in inputs.fleet.read.files
    )
    errors = [loaded.error] if loaded.error else []
    found = Readiness(inputs.data.coverage, errors, warnings_of(run, inputs), synthetic)
    if not found.lacking:
        try:
            draft = compute(run, loader, inputs)
            checked_tables(draft)
            found.warnings = draft.warnings
        except EasError as error:
            found.errors.append(str(error))
    return found
