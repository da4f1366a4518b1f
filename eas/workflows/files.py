"""Which of the workspace's files a run draws on, and in what order they count."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path

from eas.fleet.reading import read_fleet
from eas.settings.idle import idle_warnings
from eas.settings.model import Settings
from eas.settings.resolve import Run
from eas.sources.options import ReadOptions
from eas.sources.parsing.text import WESTERN
from eas.warehouse.ingest import ingest
from eas.warehouse.outcome import IngestReport
from eas.warehouse.source_files import SourceFile, source_files
from eas.warehouse.store import connect
from eas.workflows.downloads import download_ids

# A new workspace reads a file this way unasked, or else stops and asks.
_USUAL_OPTIONS = {"date_order": "month_first", "encoding": WESTERN}


@dataclass(frozen=True)
class FileChoice:
    workspace: Path
    files: list[SourceFile]
    read_at: datetime = field(default_factory=lambda: datetime.now(UTC))
    warnings: list[str] = field(default_factory=list)

    def without_stray_demo(self) -> "FileChoice":
        """Less the synthetic files that the run does not name."""
        return replace(self, files=[file for file in self.files if file.named_by_run or not file.synthetic])


def read_options(settings: Settings) -> ReadOptions:
    """The run's `[ingest]` table, with the fleet's buses among those to keep."""
    buses = [unit.bus for unit in read_fleet(settings).units if unit.bus]
    return settings.ingest.model_copy(
        update={"buses": tuple(dict.fromkeys([*settings.ingest.buses, *buses]))}
    )


def load_files(settings: Settings, workspace: Path) -> IngestReport:
    options = read_options(settings)
    return ingest(workspace, settings.inputs, options) if settings.inputs else IngestReport([])


def choose_files(run: Run, workspace: Path, loaded: IngestReport) -> FileChoice:
    """`loaded` is the ingest of the run's inputs. Its downloads come first, so that any input beats them."""
    settings = run.settings
    own_ids = download_ids(run, workspace) + [f.file_id for f in loaded.files if f.file_id is not None]
    with connect(workspace) as con:
        read_at, stored = datetime.now(UTC), source_files(con)
    live = in_order([file for file in stored if not file.withdrawn], own_ids, settings.inputs)
    own = [file for file in live if file.named_by_run]
    warnings = [
        f"{Path(file.path).name} is among the inputs, but it was withdrawn and is not used."
        f" To use it again: eas withdraw --restore {file.file_id}"
        for file in loaded.files
        if file.status == "withdrawn"
    ]
    warnings += _idle_options(own, settings)
    if settings.only_inputs:
        return FileChoice(workspace, own, read_at, warnings + _inherited_options(own, settings.ingest))
    if own and not any(file.synthetic for file in own):  # a run on market data never sees a demo's files
        live = [file for file in live if not file.synthetic]
    return FileChoice(workspace, live, read_at, warnings)


def in_order(files: Sequence[SourceFile], own_ids: Sequence[int], inputs: Sequence[Path]) -> list[SourceFile]:
    """The files from weakest to strongest, with the run's own marked and numbered.

    What was once loaded from one of the `inputs`, but lies there no more, counts as the run's own too, and
    comes first. Or else yesterday's copy of a file would outrank a correction that today's copy does not.
    """
    position = {file_id: n for n, file_id in enumerate(own_ids)}
    others, former = [], []
    for file in sorted(files, key=lambda file: (file.load_order, file.file_id)):
        if file.file_id in position:
            continue
        if input_holding(file, inputs) is None:
            others.append(file)
        else:
            former.append(file)
    current = sorted((f for f in files if f.file_id in position), key=lambda file: position[file.file_id])
    return others + [
        replace(file, position=n, named_by_run=file.file_id in position)
        for n, file in enumerate([*former, *current], 1)
    ]


def input_holding(file: SourceFile, inputs: Sequence[Path]) -> int | None:
    """The index of the first input that is the file's path, or a folder or archive around it."""
    path = Path(file.path)
    return next((n for n, named in enumerate(inputs) if path.is_relative_to(named)), None)


def _inherited_options(own: Sequence[SourceFile], options: ReadOptions) -> list[str]:
    """A file keeps the options that it was ingested with, which a new workspace would not know."""
    given = options.model_dump(exclude_defaults=True)
    return [
        f"{Path(file.path).name} is read with {name} = {value}, from an earlier ingest. For the same answer"
        " in any workspace, give that under [ingest]."
        for file in own
        for name, value in file.options.items()
        if value and name != "buses" and name not in given and value != _USUAL_OPTIONS.get(name)
    ]


def _idle_options(own: Sequence[SourceFile], settings: Settings) -> list[str]:
    """The options under [ingest] that no file's reading asked for."""
    given = settings.ingest.model_dump(exclude_defaults=True)
    # A file records its encoding only where a name hangs on it, and a fleet's files record no option.
    asked = {"encoding", *(name for file in own for name in file.options)}
    if "decimal_mark" in given and read_fleet(settings).files:
        asked.add("decimal_mark")
    reason = "no file among the run's inputs leaves that open"
    return idle_warnings({("ingest", name): reason for name in given if name not in asked})
