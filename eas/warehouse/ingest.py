"""Loading files into the warehouse. Those already loaded cost a hash and no more."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from eas.pjm import places
from eas.runtime import log
from eas.sources.node_names import is_asked_for
from eas.sources.options import ReadOptions, as_pair, spelled
from eas.sources.parsing.files import Source, Unreadable, find_sources
from eas.warehouse.catalogue import LoadedFile, latest_turns, loaded_files, other_files
from eas.warehouse.outcome import FileOutcome, IngestReport
from eas.warehouse.store import FILE_NAME, Connection, clear_leftovers, connect, sql, writing

__all__ = ["FileOutcome", "IngestReport", "ingest"]

_Fresh = dict[str, tuple[str, str | None]]  # for each hash, the name under which it was read, and any error


def ingest(
    workspace: Path, paths: Sequence[Path], options: ReadOptions | None = None, insist: bool = False
) -> IngestReport:
    """Load files, folders and archives. Each file loads whole or not at all, and a bad one stops no other.

    Market data of a kind that is not needed is passed over, unless `insist` is set and `paths` names it.
    Whatever the paths, files that an earlier eas read are brought up to date.
    """
    options = options or ReadOptions()
    found = list(find_sources(paths, workspace))
    sources = [source for source in found if isinstance(source, Source)]
    with connect(workspace) as con:
        known = _Known(con, options)
    fresh: _Fresh = {}
    clear_leftovers(workspace)
    writable = all(os.access(path, os.W_OK) for path in (workspace, workspace / FILE_NAME))
    if known.stale and not writable:
        log.warning(
            "%s is read-only, so the files that an earlier eas loaded stay as it read them.", workspace
        )
    if known.pending(sources, renew=writable) or (known.stale and writable):
        with writing(workspace) as scratch:
            fresh = _load(workspace, scratch, sources, options)
            with connect(workspace) as con:
                known = _Known(con, options)
    return IngestReport([_outcome(source, known, fresh, insist) for source in found], known.idle_names())


def _load(workspace: Path, scratch: Path, sources: list[Source], options: ReadOptions) -> _Fresh:
    from eas.warehouse import upgrading
    from eas.warehouse.loading import load_files  # brings in polars

    with connect(workspace) as con:
        known = _Known(con, options)  # another ingest may have come first
    met = {source.sha256 for source in sources}
    renewed: _Fresh = {}
    if again := upgrading.found_again((file for file in known.stale if file.sha256 not in met), workspace):
        (scratch / "earlier").mkdir()
        renewed = load_files(workspace, scratch / "earlier", again, known.files, ReadOptions())
    fresh = load_files(workspace, scratch, known.pending(sources, renew=True), known.files, options)
    if known.stale:
        upgrading.settle(workspace, {sha256: error for sha256, (_, error) in (renewed | fresh).items()})
    # A file that was read again to the same result has not been loaded anew.
    with connect(workspace) as con:
        before = {file.file_id for file in known.files.values()}
        same = {file.sha256 for file in loaded_files(con) if file.file_id in before and not file.replaced_by}
    return {sha256: read for sha256, read in fresh.items() if read[1] or sha256 not in same}


class _Known:
    """What the warehouse holds of each file, by hash."""

    def __init__(self, con: Connection, options: ReadOptions) -> None:
        self.options = options
        self.files = {file.sha256: file for file in loaded_files(con)}  # the latest reading of each
        self.stale = [file for file in self.files.values() if file.is_stale]
        self.turns = latest_turns(self.files.values())
        self.others = other_files(con, options)
        left_out = con.execute(sql("ingest/buses_left_out")).fetchall() if options.buses else []
        self.to_read = {n for *bus, ids in left_out if is_asked_for(options.buses, *bus) for n in ids}
        self._names = {places.fold(theirs): ours for theirs, ours in options.names.items()}
        self._names_met: set[str] = set()
        if self._names:
            self._find_renamed(con)

    def _find_renamed(self, con: Connection) -> None:
        """Note the files that hold a name which `names` now reads otherwise."""
        seen = [
            (theirs, stored, [file.file_id])
            for file in self.files.values()
            for theirs, stored in file.spellings.items()
        ]
        for node, pnode_id, name, ids in con.execute(sql("ingest/nodes_seen")).fetchall():
            # A node with an id that is "renamed" as itself stays as it is.
            seen += [(theirs, theirs, ids) for theirs in (node, name, str(pnode_id or "")) if theirs]
        for theirs, stored, ids in seen:
            if ours := self._names.get(places.fold(theirs)):
                self._names_met.add(places.fold(theirs))
                if stored not in (places.gas_point(ours), places.known_node(ours) or places.tidy(ours)):
                    self.to_read.update(ids)

    def idle_names(self) -> list[str]:
        """A warning of each renaming that no loaded file has a use for."""
        return [
            f"{spelled('names', as_pair(theirs, ours))} does nothing: no file has a point or node {theirs!r}."
            for theirs, ours in self.options.names.items()
            if places.fold(theirs) not in self._names_met
        ]

    def _is_outdated(self, file: LoadedFile, path: str, renew: bool) -> bool:
        given = self.options.model_dump(mode="json", exclude={"buses", "names"}, exclude_none=True)
        changed = any(file.options.get(name, value) != value for name, value in given.items())
        # An edit that was loaded and then undone would otherwise stay in force.
        undone = self.turns.get(path, 0) > file.first_file_id
        unchecked = renew and (file.is_stale or file.is_doubtful)
        return file.withdrawn_at is None and (changed or undone or unchecked or file.file_id in self.to_read)

    def pending(self, sources: list[Source], *, renew: bool) -> list[Source]:
        """The files to read: the first of each content that is new, or that these options read otherwise.

        With `renew`, also those that only an earlier eas has read.
        """
        first: dict[str, Source] = {}
        for source in sources:
            file = self.files.get(source.sha256)
            if self._is_outdated(file, source.name, renew) if file else source.sha256 not in self.others:
                first.setdefault(source.sha256, source)
        return list(first.values())


def _outcome(source: Source | Unreadable, known: _Known, fresh: _Fresh, insist: bool) -> FileOutcome:
    if isinstance(source, Unreadable):
        return FileOutcome(source.name, "failed", error=source.error)
    read_as, error = fresh.get(source.sha256, (None, None))
    if error:
        return FileOutcome(source.name, "failed", error=error, sha256=source.sha256)
    file, other = known.files.get(source.sha256), known.others.get(source.sha256)
    if file and not (other and file.withdrawn_at):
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
    assert other is not None
    if source.named and not other.no_rows and (insist or not other.near_miss):
        error = f"{source.name} is not read: {other.reason}."
        if not other.near_miss:
            error = (
                f"{source.name} is not market data: {other.reason}. `eas init` writes templates of the plain "
                "tables, and docs/inputs.md lists the other layouts."
            )
        return FileOutcome(source.name, "failed", error=error, sha256=source.sha256)
    return FileOutcome(
        source.name, "not_market_data", notes=[other.reason], sha256=source.sha256, near_miss=other.near_miss
    )
