"""Reading a file into scratch parquet, so that memory stays flat and the warehouse is locked only briefly."""

import shutil
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from eas.runtime import QUIET_SECONDS, log
from eas.sources.node_names import ManyNodes
from eas.sources.options import ReadOptions
from eas.sources.parsing.files import Source
from eas.sources.parsing.reading import Reading
from eas.sources.plain_tables import PLAIN_TABLES
from eas.sources.recognise import read_file
from eas.sources.units import UnitCheck


@dataclass
class StagedTable:
    parts: list[Path] = field(default_factory=list)
    repeats: list[Path] = field(default_factory=list)  # rows that may share a key and version
    dates: list[Any] = field(default_factory=list)  # each part's first and last
    row_count: int = 0
    repeat_count: int = 0  # of the rows in `repeats`


@dataclass
class StagedFile:
    source: Source
    reading: Reading
    tables: dict[str, StagedTable]


def stage(source: Source, options: ReadOptions, node_by_id: dict[int, str], folder: Path) -> StagedFile:
    folder.mkdir()
    with source.on_disk(folder) as path:
        reading = Reading(source.name, options, dict(node_by_id))
        try:
            tables = _stage(path, reading, folder / "rows")
        except ManyNodes:
            shutil.rmtree(folder / "rows")
            reading = Reading(source.name, options, dict(node_by_id), many_nodes=True)
            tables = _stage(path, reading, folder / "rows")
    if reading.many_nodes:
        reading.options_used["buses"] = options.buses
    return StagedFile(source, reading, tables)


def _write(rows: pl.DataFrame, path: Path) -> Path:
    with path.open("wb") as file:
        rows.write_parquet(file, compression="uncompressed", statistics=False)
    return path


def _set_repeats_apart(table: StagedTable, hashes: list[NDArray[np.uint64]]) -> None:
    """Only rows whose keys hash alike need the costly comparison."""
    keys = np.concatenate(hashes)
    keys.sort()
    repeated = keys[1:][keys[1:] == keys[:-1]]
    if not len(repeated):
        return
    for part, own in zip(table.parts, hashes, strict=True):
        among = pl.Series(repeated[np.searchsorted(repeated, own) % len(repeated)] == own)
        if among.any():
            rows = pl.read_parquet(part.read_bytes())
            table.repeats.append(_write(rows.filter(among), part.with_stem(f"{part.stem}-repeats")))
            table.repeat_count += int(among.sum())
            _write(rows.filter(~among), part)


def _stage(path: Path, reading: Reading, folder: Path) -> dict[str, StagedTable]:
    folder.mkdir()
    tables: dict[str, StagedTable] = {}
    hashes: dict[str, list[NDArray[np.uint64]]] = {}
    units, row_count, told = UnitCheck(), 0, time.monotonic()
    for name, rows in read_file(path, reading):
        if rows.is_empty():
            continue
        plain, table = PLAIN_TABLES[name], tables.setdefault(name, StagedTable())
        part = folder / f"{name}-{len(table.parts)}.parquet"
        table.parts.append(_write(rows, part))
        table.dates += [rows[plain.time.name].min(), rows[plain.time.name].max()]
        hashes.setdefault(name, []).append(rows[[*plain.keys, "version"]].hash_rows().to_numpy())
        units.add(name, rows)
        table.row_count += rows.height
        row_count += rows.height
        if time.monotonic() - told > QUIET_SECONDS:
            log.info("Reading %s: %s rows so far", reading.name, f"{row_count:,}")
            told = time.monotonic()
    for name, table in tables.items():
        _set_repeats_apart(table, hashes.pop(name))
    for warning in units.warnings():
        reading.warn(warning)
    return tables
