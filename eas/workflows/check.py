"""Whether a run can go ahead, and all that stands in its way."""

from dataclasses import dataclass
from pathlib import Path

from eas.errors import EasError
from eas.release.publish import checked_tables
from eas.settings.resolve import Run
from eas.warehouse.coverage import Coverage
from eas.workflows import run as pipeline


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
    """Ingests the run's inputs. Where nothing is lacking, it also computes the run, without publishing."""
    report = pipeline.load_inputs(run, workspace)
    inputs = pipeline.read_inputs(run, workspace, pipeline.own_file_ids(run, report, workspace))
    synthetic = any(file.synthetic for file in inputs.files)
    found = Readiness(
        inputs.data.coverage, [report.error] if report.error else [], inputs.warnings, synthetic
    )
    if not found.lacking:
        try:
            draft = pipeline.compute(run, inputs)
            checked_tables(draft)
            found.warnings = draft.warnings
        except EasError as error:
            found.errors.append(str(error))
    return found
