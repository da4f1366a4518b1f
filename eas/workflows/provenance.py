"""The files that a release drew on, and what a reader should be told about them."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from eas.errors import some
from eas.forwards.gather import MarketData
from eas.release.manifest import InputFile, sha256_of
from eas.release.stores.locations import Location
from eas.settings.fleet import FleetRead
from eas.settings.model import Settings
from eas.warehouse.snapshot import Revision
from eas.warehouse.source_files import SourceFile

# How a file's stored warnings begin where they tell of the order of loading, which is not a run's order.
_REVISIONS_AT_INGEST = ("It revises ", "It differs in ", "An earlier content of this path")


def stored_inputs(used: Sequence[SourceFile]) -> list[InputFile]:
    return [InputFile(**{name: getattr(file, name) for name in InputFile.model_fields}) for file in used]


def fleet_inputs(read: FleetRead) -> list[InputFile]:
    return [InputFile(**file.model_dump()) for file in read.files]


def curve_inputs(settings: Settings) -> list[InputFile]:
    read = settings.curves_read
    if read is None:
        return []
    return [InputFile(path=read.path, sha256=read.sha256, layout="curves", synthetic=read.synthetic)]


def direct_input(path: Location, layout: str, *, synthetic: bool = False) -> InputFile:
    return InputFile(path=str(path.resolve()), sha256=sha256_of(path), layout=layout, synthetic=synthetic)


def direct_inputs(settings: Settings) -> list[InputFile]:
    """Files that settings name, whose content is in the settings rather than the warehouse."""
    return [direct_input(value, key) for key, value in settings if isinstance(value, Path) and key != "fleet"]


def _name(file: SourceFile) -> str:
    name = Path(file.path).name
    return name if file.named_by_run else f"{name} (file {file.file_id})"


def data_warnings(
    data: MarketData, files: Sequence[SourceFile], revisions: Sequence[Revision], *, has_inputs: bool
) -> list[str]:
    warnings = list(data.warnings)
    others = [_name(file) for file in files if not file.named_by_run]
    if has_inputs and others:
        warnings.append(
            f"The run also drew on files loaded earlier, which are not among its inputs: {some(others)}."
            " To leave them out, set only_inputs = true or use `eas withdraw`."
        )
    synthetic = [Path(file.path).name for file in files if file.synthetic]
    if 0 < len(synthetic) < len(files):
        warnings.append(f"Market data is mixed with synthetic data from {some(synthetic)}.")
    if counts := Counter(fill.series for fill in data.history.fills):
        listed = some([f"{count} in {name}" for name, count in counts.items()])
        warnings.append(f"Missing values were filled: {listed}. The manifest lists each.")
    warnings += dict.fromkeys(
        f"{_name(one.winner)} revises {one.figures:,} of the {one.table} figures of {_name(one.loser)}."
        f" First: {one.first}."
        for one in revisions
        if one.winner in files
    )
    return warnings + [
        f"{Path(file.path).name}: {text}"
        for file in files
        for text in file.warnings
        if not text.startswith(_REVISIONS_AT_INGEST)
    ]
