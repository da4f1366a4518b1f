"""Telling a file's format by its content, and opening it as grids."""

import json
import re
import zipfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import polars as pl

from eas.errors import EasError
from eas.sources.parsing import limits
from eas.sources.parsing.delimited import TextFile, text_grids
from eas.sources.parsing.files import ZIP_MARKS
from eas.sources.parsing.grid import CellGrid, cell_text, frame_of
from eas.sources.parsing.reading import NearMiss, NoRows, NotMarketData, Reading
from eas.sources.parsing.sheet_faults import show_faults

_OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"
_OTHER_ARCHIVES = {b"7z\xbc\xaf": "7z", b"Rar!": "RAR", b"\x28\xb5\x2f\xfd": "Zstandard"}
_PARQUET_BATCH_ROWS = 500_000
_DIMENSION = re.compile(rb'<dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"')


def grids(path: Path, reading: Reading) -> Iterator[CellGrid]:
    with path.open("rb") as file:
        start = file.read(4)
    if not start:
        raise NotMarketData("it is empty")
    if start in _OTHER_ARCHIVES:
        raise NearMiss(f"it is a {_OTHER_ARCHIVES[start]} archive. Unpack it, and ingest the files")
    if start == b"PAR1":
        yield _parquet_grid(path, reading.name)
    elif start in (*ZIP_MARKS, _OLD_OFFICE_MARK):
        yield from _workbook_grids(path, reading.name, zipped=start in ZIP_MARKS)
    else:
        text = TextFile.of(path, reading)
        with text.open() as stream:
            opening = stream.read(4096)
        if re.match(r'\s*(\[\s*)?\{\s*"', opening):
            yield _json_grid(text, opening)
        else:
            yield from text_grids(text)


def _damaged(name: str, kind: str, error: BaseException) -> EasError:
    reason = str(error).partition("\n")[0]
    return EasError(f"{name} cannot be read as {kind} ({reason}). Download or save it again.")


def _parquet_grid(path: Path, name: str) -> CellGrid:
    faults = (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError)
    scan = pl.scan_parquet(path, glob=False, hive_partitioning=False)
    try:
        schema = scan.collect_schema()
    except faults as error:
        raise _damaged(name, "parquet", error) from error
    flat = [n for n, kind in enumerate(schema.dtypes()) if not kind.is_nested() and kind != pl.Binary]

    def frames(_: int) -> Iterator[pl.DataFrame]:
        cells, done = scan.select(pl.nth(at).alias(f"c{n}") for n, at in enumerate(flat)), 0
        try:
            while (frame := cells.slice(done, _PARQUET_BATCH_ROWS).collect()).height:
                yield frame.with_columns(line=pl.int_range(done + 1, done + 1 + pl.len(), dtype=pl.Int64))
                done += frame.height
        except faults as error:
            raise _damaged(name, "parquet", error) from error

    return CellGrid([[schema.names()[n] for n in flat]], frames, records=True)


def _is_of_a_workbook(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> bool:
    """OpenDocument's texts and slides have the same parts as its workbooks, so only the type tells."""
    if part.filename == "mimetype":
        with archive.open(part) as kind:
            return b"spreadsheet" in kind.read(100)
    untyped = part.filename == "content.xml" and "mimetype" not in archive.namelist()
    return untyped or part.filename.startswith("xl/")


def _check_workbook_size(path: Path, name: str) -> None:
    """A sheet is held whole, out to its farthest cell, so its size is checked before it is opened."""
    try:
        with zipfile.ZipFile(path) as archive:
            parts = archive.infolist()
            if not any(_is_of_a_workbook(archive, part) for part in parts):
                raise NotMarketData("it is a document, not a workbook")
            if sum(part.file_size for part in parts) > limits.MAX_WORKBOOK_BYTES:
                most = limits.size_text(limits.MAX_WORKBOOK_BYTES)
                raise EasError(f"{name} unpacks to over {most}. Save its table as CSV.")
            for part in parts:
                with archive.open(part) as xml:
                    extent = _DIMENSION.search(xml.read(4096))
                if extent:
                    width = sum((letter - 64) * 26**n for n, letter in enumerate(reversed(extent[1])))
                    if width * int(extent[2]) > limits.MAX_SHEET_CELLS:
                        raise EasError(
                            f"{name} has a sheet that reaches {(extent[1] + extent[2]).decode()}, over "
                            f"{limits.MAX_SHEET_CELLS:,} cells. Delete stray cells, or save its table as CSV."
                        )
    except zipfile.BadZipFile as error:
        raise _damaged(name, "a workbook", error) from error


def _workbook_grids(path: Path, name: str, *, zipped: bool) -> Iterator[CellGrid]:
    import python_calamine as calamine

    if zipped:
        _check_workbook_size(path, name)
    elif path.stat().st_size > limits.MAX_WORKBOOK_BYTES:
        raise NotMarketData("it is too large for a workbook")
    elif "EncryptedPackage".encode("utf-16-le") in (data := path.read_bytes()):
        raise EasError(f"{name} is locked with a password. Save a copy without one.")
    elif not re.search(b"[Bb]\0o\0o\0k\0", data):
        raise NotMarketData("it is a document, not a workbook")
    try:
        with path.open("rb") as file:
            book = calamine.CalamineWorkbook.from_filelike(file)
        for sheet in book.sheets_metadata:
            if sheet.typ == calamine.SheetTypeEnum.WorkSheet:
                rows = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
                if zipped:
                    show_faults(path, sheet.name, rows)
                head = [[cell_text(cell) for cell in row] for row in rows[: limits.MAX_TITLE_ROWS + 2]]
                frames, texts = partial(_sheet_frames, rows), partial(_text_cells, rows)
                hidden = sheet.visible != calamine.SheetVisibleEnum.Visible
                yield CellGrid(
                    head,
                    frames,
                    sheet=sheet.name,
                    all_sheets=book.sheet_names,
                    text_cells=texts,
                    hidden=hidden,
                )
    except (calamine.CalamineError, ParseError) as error:
        raise _damaged(name, "a workbook", error) from error


def _sheet_frames(rows: list[list[Any]], header: int) -> Iterator[pl.DataFrame]:
    cells = ([cell_text(cell) for cell in row] for row in rows[header + 1 :])
    yield frame_of(cells, range(header + 2, len(rows) + 1), len(rows[header]))


def _text_cells(rows: list[list[Any]]) -> pl.Series:
    return pl.Series([cell for row in rows for cell in row if isinstance(cell, str)], dtype=pl.String)


def _json_grid(file: TextFile, opening: str) -> CellGrid:
    """The records of a Data Miner or EIA reply, or of a bare list."""
    is_reply = re.search(r'"(totalRows|datetime_beginning_\w+)"|"response"\s*:\s*\{', opening)
    may_be_reply = re.search('"(items|links)"', opening)
    try:
        if file.path.stat().st_size > limits.MAX_JSON_BYTES:
            raise ValueError(f"it is over {limits.size_text(limits.MAX_JSON_BYTES)}")
        with file.open() as stream:
            records = json.load(stream)
    except (ValueError, RecursionError) as error:
        is_lines = str(error).startswith("Extra data")  # as in another program's log
        if is_reply or (may_be_reply and not is_lines):
            raise _damaged(file.name, "JSON", error) from error
        raise NotMarketData("it is not a Data Miner or EIA reply") from error
    if isinstance(records, dict):
        if "totalRows" in records:
            records = records.get("items") or []
        elif isinstance(response := records.get("response"), dict) and "data" in response:
            if response.get("frequency", "daily") != "daily":
                raise NearMiss(
                    f"it holds {response['frequency']} figures. Ask EIA for daily Henry Hub prices"
                )
            records = response["data"]
    if not isinstance(records, list) or not all(isinstance(record, dict) for record in records):
        raise NotMarketData("it is not a Data Miner or EIA reply")
    if not records:
        raise NoRows("it is a reply with no rows")
    names = list({name: None for record in records for name in record})
    if len(names) > limits.MAX_COLUMNS:
        raise NotMarketData("it is not a Data Miner or EIA reply")

    def frames(_: int) -> Iterator[pl.DataFrame]:
        rows = ([cell_text(record.get(name)) for name in names] for record in records)
        yield frame_of(rows, range(1, len(records) + 1), len(names))

    return CellGrid([names], frames, "item", records=True)
