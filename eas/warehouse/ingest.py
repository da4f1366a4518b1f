"""Loading files into the warehouse. Those already loaded cost a hash and no more."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from eas.runtime import VERSION
from eas.sources.node_names import is_asked_for
from eas.sources.options import ReadOptions
from eas.sources.parsing.files import Source, Unreadable, find_sources
from eas.warehouse.catalogue import LoadedFile, latest_turns, loaded_files
from eas.warehouse.outcome import FileOutcome, IngestReport
from eas.warehouse.store import Connection, clear_leftovers, connect, sql, writing

__all__ = ["FileOutcome", "IngestReport", "ingest"]


def ingest(workspace: Path, paths: Sequence[Path], options: ReadOptions | None = None) -> IngestReport:
    """Load files, folders and archives. Each file loads whole or not at all, and a bad one stops no other."""
    options = options or ReadOptions()
    found = list(find_sources(paths, workspace))
    sources = [source for source in found if isinstance(source, Source)]
    with connect(workspace) as con:
        known = _Known(con, options)
    fresh: dict[str, tuple[str, str | None]] = {}
    clear_leftovers(workspace)
    if known.pending(sources):
        with writing(workspace) as scratch:
            from eas.warehouse.loading import load_files  # brings in polars

            with connect(workspace) as con:
                known = _Known(con, options)  # another ingest may have come first
            fresh = load_files(workspace, scratch, known.pending(sources), known.files, options)
            with connect(workspace) as con:
                known = _Known(con, options)
    return IngestReport([_outcome(source, known, fresh) for source in found])


class _Known:
    """What the warehouse holds of each file, by hash."""

    def __init__(self, con: Connection, options: ReadOptions) -> None:
        self.options = options
        self.files = {file.sha256: file for file in loaded_files(con)}  # the latest reading of each
        self.turns = latest_turns(self.files.values())
        others = con.execute("SELECT sha256, package_version, reason, no_rows FROM other_file").fetchall()
        self.others = {row[0]: row[2:] for row in others if row[1] == VERSION}
        left_out = con.execute(sql("ingest/buses_left_out")).fetchall() if options.buses else []
        self.lack_buses = {n for *bus, ids in left_out if is_asked_for(options.buses, *bus) for n in ids}

    def _is_outdated(self, file: LoadedFile, path: str) -> bool:
        given = self.options.model_dump(mode="json", exclude={"buses"}, exclude_none=True)
        changed = any(file.options.get(name, value) != value for name, value in given.items())
        # An edit that was loaded and then undone would otherwise stay in force.
        undone = self.turns.get(path, 0) > file.first_file_id
        return file.withdrawn_at is None and (changed or undone or file.file_id in self.lack_buses)

    def pending(self, sources: list[Source]) -> list[Source]:
        """The files to read: the first of each content that is new, or that these options read otherwise."""
        first: dict[str, Source] = {}
        for source in sources:
            file = self.files.get(source.sha256)
            if self._is_outdated(file, source.name) if file else source.sha256 not in self.others:
                first.setdefault(source.sha256, source)
        return list(first.values())


def _outcome(
    source: Source | Unreadable, known: _Known, fresh: dict[str, tuple[str, str | None]]
) -> FileOutcome:
    if isinstance(source, Unreadable):
        return FileOutcome(source.name, "failed", error=source.error)
    read_as, error = fresh.get(source.sha256, (None, None))
    if error:
        return FileOutcome(source.name, "failed", error=error, sha256=source.sha256)
    if file := known.files.get(source.sha256):
        held = FileOutcome(
            source.name,
            "loaded" if read_as == source.name else "unchanged",
            file.file_id,
            file.synthetic,
            file.warnings,
            notes=file.notes,
            sha256=file.sha256,
            layout=file.layout,
            row_count=file.row_count,
        )
        if file.withdrawn_at is None:
            return held
        how = f"It was withdrawn, and is not used. To use it again: eas withdraw --restore {file.file_id}"
        return replace(held, status="withdrawn", warnings=[how], notes=[])
    reason, no_rows = known.others[source.sha256]
    if source.named and not no_rows:
        error = (
            f"{source.name} is not market data: {reason}. `eas init` writes templates of the plain tables, "
            "and docs/inputs.md lists the other layouts."
        )
        return FileOutcome(source.name, "failed", error=error, sha256=source.sha256)
    return FileOutcome(source.name, "not_market_data", notes=[reason], sha256=source.sha256)
