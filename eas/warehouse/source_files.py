"""The stored files, as a run needs to know them."""

import json
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from eas.warehouse.store import Connection


@dataclass(frozen=True)
class SourceFile:
    file_id: int
    sha256: str
    path: str
    layout: str
    options: dict[str, Any]
    warnings: list[str]
    synthetic: bool
    load_order: int  # a file that was read again keeps its first reading's
    loaded_at: datetime
    withdrawn_at: datetime | None
    # These two are set when a run chooses its files.
    position: int | None = None  # among the run's own; the later wins
    named_by_run: bool = False

    @property
    def withdrawn(self) -> bool:
        return self.withdrawn_at is not None


def source_files(con: Connection) -> list[SourceFile]:
    rows = con.execute(
        "SELECT file_id, sha256, path, layout, options, warnings, synthetic,"
        " coalesce(first_file_id, file_id), loaded_at::TIMESTAMP, withdrawn_at::TIMESTAMP"
        " FROM source_file ORDER BY file_id"
    ).fetchall()
    return [
        SourceFile(
            file_id,
            sha256,
            path,
            layout,
            json.loads(options),
            json.loads(warnings),
            synthetic,
            order,
            loaded.replace(tzinfo=UTC),
            withdrawn and withdrawn.replace(tzinfo=UTC),
        )
        for file_id, sha256, path, layout, options, warnings, synthetic, order, loaded, withdrawn in rows
    ]
