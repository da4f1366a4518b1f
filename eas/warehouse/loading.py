"""Reading new files and storing them, so that a bad one stops no other."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import polars as pl

from eas.errors import EasError
from eas.pjm import places
from eas.runtime import log, track
from eas.sources.options import ReadOptions, spelled
from eas.sources.parsing.files import Source
from eas.sources.parsing.reading import NearMiss, NoRows, NotMarketData
from eas.warehouse.catalogue import (
    READER,
    LoadedFile,
    OtherFile,
    add_other_file,
    annotate,
)
from eas.warehouse.staging import StagedFile, stage
from eas.warehouse.store import Connection, connect, sql, storage_fault
from eas.warehouse.storing import store_files

MEMORY_LIMIT = "1GB"  # past it, DuckDB works on disk
_AUCTION_OPTIONS = ("ftr_auction_date", "ftr_first_year")


def load_files(
    workspace: Path,
    scratch: Path,
    sources: list[Source],
    earlier: Mapping[str, LoadedFile],
    options: ReadOptions,
) -> dict[str, tuple[str, str | None]]:
    """Read and store `sources`. Gives for each hash the name under which it was read, and any error."""
    with connect(workspace) as con:
        node_by_id = dict(con.execute(sql("ingest/node_by_id")).fetchall())
    staged, others, errors = [], {}, {}
    for n, source in enumerate(track(sources, len(sources), "Reading files")):
        try:
            file = stage(source, _merged(earlier.get(source.sha256), options), node_by_id, scratch / str(n))
        except NotMarketData as reason:
            if (before := earlier.get(source.sha256)) and not (before.is_stale or before.is_doubtful):
                errors[source.sha256] = f"{source.name} cannot be read with these options: {reason}."
            else:
                others[source.sha256] = OtherFile(
                    str(reason), isinstance(reason, NoRows), isinstance(reason, NearMiss)
                )
        except EasError as error:
            errors[source.sha256] = str(error)
        except (OSError, pl.exceptions.ComputeError) as error:
            if fault := storage_fault(workspace, error):
                raise fault from error
            if not isinstance(error, FileNotFoundError):
                raise
            errors[source.sha256] = f"{source.name} went away while it was read. Ingest it again."
        else:
            staged.append(file)
            node_by_id = file.reading.node_by_id
    errors |= _shared_auctions(staged, options)
    staged = [file for file in staged if file.source.sha256 not in errors]
    if staged or others:
        with connect(workspace, write=True) as con:
            con.execute(f"SET memory_limit = '{MEMORY_LIMIT}'; SET preserve_insertion_order = false")
            con.execute("SET temp_directory = '{}'".format(str(scratch / "spill").replace("'", "''")))
            for sha256, other in others.items():
                add_other_file(con, sha256, other, options)
                if sha256 in earlier:
                    _withdraw_misread(con, earlier[sha256], other.reason)
            errors |= store_files(con, staged, earlier)
    return {source.sha256: (source.name, errors.get(source.sha256)) for source in sources}


def _merged(earlier: LoadedFile | None, options: ReadOptions) -> ReadOptions:
    """An option that is left out keeps the value with which the file was read before."""
    if earlier is None:
        return options
    buses = sorted({*earlier.options.get("buses", ()), *options.buses})
    given = set(map(places.fold, options.names))
    kept = {k: ours for k, ours in earlier.options.get("names", {}).items() if places.fold(k) not in given}
    merged = {"buses": buses, "names": kept | options.names}
    return ReadOptions(**earlier.options | options.model_dump(exclude_none=True) | merged)


def _withdraw_misread(con: Connection, file: LoadedFile, reason: str) -> None:
    """An earlier eas took the file for something that it is not."""
    annotate(con, replace(file, reader=READER, is_doubtful=False, notes=[*file.notes, reason]))
    con.execute(sql("ingest/set_withdrawn"), {"withdrawn": True, "ids": [file.file_id]})
    if file.row_count:
        log.warning("%s is withdrawn. An earlier eas loaded it, but %s.", file.path, reason)


def _shared_auctions(staged: list[StagedFile], options: ReadOptions) -> dict[str, str]:
    """One auction date cannot be right for several workbooks."""
    given = [name for name in _AUCTION_OPTIONS if getattr(options, name) is not None]
    files = [file.source for file in staged if any(name in file.reading.options_used for name in given)]
    if len(files) < 2:
        return {}
    return {
        source.sha256: f"{source.name} is one of {len(files)} FTR workbooks to which {spelled(given[0])} "
        "would apply. Ingest each by itself with its own auction's options; after that, none are needed."
        for source in files
    }
