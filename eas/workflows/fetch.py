"""The stages of a fetch. The plain command and the Prefect flow both go through `fetch`."""

from collections import Counter
from dataclasses import asdict, dataclass, field
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, Literal

from eas.errors import EasError, TransientError, bullet_list, counted, some
from eas.runtime import log, track
from eas.settings.resolve import Run
from eas.sources.download import archive, clock, data_miner, eia
from eas.sources.download.feeds import Download
from eas.sources.download.folder import DownloadFolder, digest_of
from eas.sources.download.pieces import Answer, stretches
from eas.sources.download.services import EIA, SERVICES, WebService
from eas.sources.download.web import Refused, recording, row_text
from eas.warehouse.coverage import Coverage, span_text
from eas.warehouse.ingest import ingest
from eas.workflows.fetch_plan import FetchPlan, plan_downloads
from eas.workflows.loader import Inputs, Loader, open_loader, setting_warnings
from eas.workflows.stages import Caller, directly

# Our allowance for corrected prices and verified load; neither service promises a last revision.
REVISION_WEEKS = 13


@dataclass(frozen=True)
class DownloadOutcome:
    download: str
    status: Literal["new", "unchanged", "no_rows", "failed"]
    rows: int = 0
    path: str | None = None
    warnings: list[str] = field(default_factory=list)
    error: str | None = None


@dataclass(frozen=True)
class FetchReport:
    outcomes: list[DownloadOutcome]
    skipped: list[WebService]  # needed, but without a key
    lacking: list[Coverage]  # what still stops the run
    warnings: list[str]

    def require_keys(self) -> None:
        if self.skipped:
            names = " and ".join(service.name for service in self.skipped)
            variables = " and ".join(service.key_variable for service in self.skipped)
            raise EasError(
                f"The run needs data from {names}. Set {variables} and fetch again, or ingest it as files."
            )

    def to_json(self) -> dict[str, Any]:
        return {
            "downloads": [asdict(outcome) for outcome in self.outcomes],
            "skipped": [service.name for service in self.skipped],
            "lacking": [
                {"series": row.series, "problem": row.problem, "where_to_get": row.where_to_get}
                for row in self.lacking
            ],
            "warnings": self.warnings,
        }


def read_needs(run: Run, workspace: Path) -> Inputs:
    """What the run needs and holds. Downloads that it draws on become its own."""
    # A demo's rows must not hide what is lacking.
    inputs = Loader(open_loader(run, workspace).choice.without_stray_demo()).read(run.settings)
    folder = DownloadFolder(workspace)
    names = {path.name for path in folder.replies()}
    for file in inputs.files:
        if Path(file.path).name in names and (digest := digest_of(file.path)):
            folder.claim(run.path, digest)
    return inputs


def _unknown_layout(service: WebService, error: Exception) -> str:
    return f"{service.name} sent rows in a layout that is not known ({type(error).__name__}: {error})"


def plan_fetch(run: Run, workspace: Path, coverage: list[Coverage]) -> FetchPlan:
    recent = DownloadFolder(workspace).recent(run.path)
    return plan_downloads(coverage, recent, run.settings.max_gap_gas_days)


def _refusal_notes(refused: dict[datetime, str]) -> tuple[list[str], str | None]:
    """A warning of the hours at the archive's edge, which a later fetch gets, and an error for others."""
    passing = [span for span in stretches(refused) if archive.is_at_edge(*span)]
    lasting = [span for span in stretches(refused) if span not in passing]
    warnings, error = [], None
    if passing:
        warnings.append(
            f"Data Miner refused {some(list(map(span_text, passing)))}, at the moving edge of its archive."
            " Only those hours are left out. Fetch again in a day to get them."
        )
    if lasting:
        error = f"for {some(list(map(span_text, lasting)))}, {refused[lasting[0][0]]}"
    return warnings, error


def take_download(run: Run, workspace: Path, download: Download) -> DownloadOutcome:
    """Download, save and ingest one file. Stopped at any point, it leaves nothing half done."""
    folder, label = DownloadFolder(workspace), str(download)
    settled = clock.now() - download.span[1] > timedelta(weeks=REVISION_WEEKS)
    try:
        with recording() as replies:
            if download.service == EIA:
                answer = Answer(eia.download_rows(download))
            else:
                answer = data_miner.answer_to(download)
    except Refused as refusal:
        return DownloadOutcome(label, "failed", error=str(refusal))
    except TransientError as error:
        if not replies:
            raise
        kept = folder.save_raw(download, replies, clock.now())
        raise TransientError(f"{error} Its replies so far are in {kept}") from None
    except (KeyError, TypeError, ValueError) as error:
        kept = folder.save_raw(download, replies, clock.now())
        return DownloadOutcome(
            label,
            "failed",
            error=f"{_unknown_layout(download.service, error)}\n    Its replies are in {kept}",
        )
    rows, (warnings, refusal_text) = answer.rows, _refusal_notes(answer.refused)
    if not rows and refusal_text:
        return DownloadOutcome(label, "failed", warnings=warnings, error=refusal_text)
    if not rows:
        warnings = warnings or [f"{download.service.name} has no rows for it"]
        return DownloadOutcome(label, "no_rows", warnings=warnings)
    folder.claim(run.path, download.digest)
    if not settled:
        folder.mark_recent(download)
    path, is_new = folder.save(download, map(row_text, rows), replies)
    [file] = ingest(workspace, [path], run.settings.ingest).files
    if file.error:
        error_text = f"{file.error}\n    The reply is now at {folder.set_aside(path)}"
        return DownloadOutcome(label, "failed", error=error_text)
    warnings += file.warnings
    if refusal_text:
        error_text = f"{refusal_text}. Its other hours are kept"
        return DownloadOutcome(label, "failed", len(rows), str(path), warnings, error_text)
    if settled:
        folder.mark_settled(download)
    return DownloadOutcome(label, "new" if is_new else "unchanged", len(rows), str(path), warnings)


def keys_are_set() -> bool:
    return any(service.has_key for service in SERVICES)


def _announce(downloads: list[Download]) -> None:
    """Faults in the environment show here, before anything is asked for."""
    for service, count in Counter(download.service for download in downloads).items():
        service.key()
        log.info(
            "%s: %s from %s, at up to %d requests a minute",
            *(service.name, counted(count, "download"), service.url(), service.requests_per_minute()),
        )


def fetch(run: Run, workspace: Path, call: Caller = directly) -> FetchReport:
    """A request that is refused stops no other, and is raised at the end."""
    warnings: list[str] = []

    def warn(texts: list[str]) -> None:
        warnings.extend(texts)
        for text in texts:
            log.warning("%s", text)

    with DownloadFolder(workspace).locked():
        inputs = call(read_needs, run, workspace)
        coverage = inputs.data.coverage
        warn(setting_warnings(run, inputs))
        plan = call(plan_fetch, run, workspace, coverage)
        warn([f"{service.name} is skipped: {service.key_variable} is not set." for service in plan.skipped])
        warn(plan.warnings)
        _announce(plan.downloads)
        outcomes = []
        for download in track(plan.downloads, len(plan.downloads), "Downloading"):
            outcome = call(take_download, run, workspace, download)
            warn([f"{download}: {text}" for text in outcome.warnings])
            outcomes.append(outcome)
        if outcomes:
            coverage = call(read_needs, run, workspace).data.coverage
    if failures := [f"{outcome.download}: {outcome.error}" for outcome in outcomes if outcome.error]:
        heading = (
            f"{len(failures)} of {len(outcomes)} downloads failed, and the others are kept."
            " Get these from the service's website as files, and ingest them:"
        )
        raise EasError(bullet_list(heading, failures))
    return FetchReport(outcomes, plan.skipped, [row for row in coverage if row.problem], warnings)
