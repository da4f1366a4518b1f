"""The files that a release drew on, and what a reader should be told about them."""

from collections import Counter
from collections.abc import Collection, Sequence
from pathlib import Path

from eas.errors import some
from eas.forwards.gather import MarketData
from eas.release.manifest import InputFile
from eas.settings.model import Settings
from eas.warehouse.snapshot import SourceFile


def stored_inputs(used: Sequence[SourceFile], own_ids: Collection[int]) -> list[InputFile]:
    return [
        InputFile(f.path, f.sha256, f.layout, f.file_id, f.synthetic, f.file_id in own_ids, f.options)
        for f in used
    ]


def direct_inputs(settings: Settings) -> list[InputFile]:
    """Files that settings name, whose content is in the settings rather than the warehouse."""
    return [
        InputFile.direct(value, key) for key, value in settings if isinstance(value, Path) and key != "fleet"
    ]


def data_warnings(data: MarketData, files: Sequence[InputFile], *, has_inputs: bool) -> list[str]:
    warnings = list(data.warnings)
    others = [f"{Path(file.path).name} (file {file.file_id})" for file in files if not file.named_by_run]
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
    return warnings + [f"{Path(file.path).name}: {text}" for file in data.files for text in file.warnings]
