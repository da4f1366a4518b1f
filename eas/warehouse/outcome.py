"""What an ingest did with each file."""

from collections import Counter
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, get_args

from eas.errors import EasError

Status = Literal["loaded", "unchanged", "withdrawn", "not_market_data", "failed"]
MOST_FAILURES = 12


@dataclass(frozen=True)
class FileOutcome:
    path: str
    status: Status
    file_id: int | None = None
    synthetic: bool = False
    warnings: list[str] = field(default_factory=list)
    error: str | None = None
    notes: list[str] = field(default_factory=list)  # what was skipped, and why a file was not loaded
    sha256: str | None = None
    layout: str | None = None
    row_count: int = 0
    near_miss: bool = False  # not loaded, as market data of a kind that is not needed: `notes` says which


@dataclass(frozen=True)
class IngestReport:
    files: list[FileOutcome]
    warnings: list[str] = field(default_factory=list)  # of options that did nothing

    @property
    def counts(self) -> dict[str, int]:
        counts = Counter(file.status for file in self.files)
        return {status: counts[status] for status in get_args(Status)}

    @property
    def error(self) -> str | None:
        errors = [file.error for file in self.files if file.error]
        if not errors:
            return None
        if len(errors) == 1:
            return f"{errors[0]}\nNothing from that file was stored."
        lines = [f"{len(errors)} files failed, and nothing from them was stored.", *errors[:MOST_FAILURES]]
        if len(errors) > MOST_FAILURES:
            lines.append(f"... and {len(errors) - MOST_FAILURES} more")
        return "\n".join(lines)

    def raise_for_failures(self) -> None:
        if self.error:
            raise EasError(self.error)

    def to_json(self) -> dict[str, Any]:
        return {
            "files": [asdict(file) for file in self.files],
            "counts": self.counts,
            "warnings": self.warnings,
        }
