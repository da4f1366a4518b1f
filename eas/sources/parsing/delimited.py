"""Delimited text, streamed in pieces. Polars splits regular pieces, and the csv module the rest."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import TextIO

import polars as pl

from eas.errors import EasError, bullet_list
from eas.sources.parsing import limits, numbers
from eas.sources.parsing.grid import CellGrid, frame_of
from eas.sources.parsing.reading import NotMarketData, Reading
from eas.sources.parsing.text import WESTERN, unicode_encoding

SEPARATORS = (",", ";", "\t", "|")
PIECE_CHARACTERS = 16 * 2**20
_TAIL_CHARACTERS = 2**14  # so that a footer lies whole in the last piece


def _stray_bytes(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode(WESTERN, "replace"), error.end


codecs.register_error("eas-western", _stray_bytes)


@dataclass(frozen=True)
class TextFile:
    path: Path
    name: str
    encoding: str
    not_unicode: bool

    @classmethod
    def of(cls, path: Path, reading: Reading) -> "TextFile":
        with path.open("rb") as file:
            start = file.read(4096)
            declared = unicode_encoding(start)
            if declared and declared != "utf-8-sig":
                return cls(path, reading.name, declared, False)
            if start.startswith(b"%PDF") or len(re.findall(rb"[\x00-\x08]", start)) > len(start) / 20:
                raise NotMarketData("it is not text, a workbook or parquet")
            file.seek(0)
            decoder = codecs.getincrementaldecoder("utf-8")()
            try:
                while block := file.read(2**20):
                    if decoder.getstate()[0] or not block.isascii():
                        decoder.decode(block)
                decoder.decode(b"", final=True)
            except UnicodeDecodeError:
                return cls(path, reading.name, declared or reading.options.encoding or "utf-8", True)
        return cls(path, reading.name, "utf-8-sig", False)

    def open(self) -> TextIO:
        errors = "eas-western" if self.encoding.startswith("utf-8") else "replace"
        return self.path.open(encoding=self.encoding, errors=errors)


def text_grids(file: TextFile) -> Iterator[CellGrid]:
    """The file as each separator would split it, the commonest first. The header shows which is right."""
    with file.open() as stream:
        start = stream.read(limits.MAX_LINE_CHARACTERS + 1)
    if len(start) > limits.MAX_LINE_CHARACTERS and "\n" not in start:
        raise NotMarketData(f"its first line is over {limits.MAX_LINE_CHARACTERS:,} characters long")
    for separator in sorted(SEPARATORS, key=start[:4096].count, reverse=True):
        reader = csv.reader(io.StringIO(start), delimiter=separator, skipinitialspace=True)
        head, ends = [], []
        try:
            for row in islice(reader, limits.MAX_TITLE_ROWS + 2):
                head.append([cell.strip().lstrip("\ufeff") for cell in row])
                ends.append(reader.line_num)
        except csv.Error:
            pass  # a header above the fault is still found, and reading then reports the fault
        frames = partial(_frames, file, separator, head, ends)
        yield CellGrid(head, frames, "line", separator, not_unicode=file.not_unicode)


def _frames(
    file: TextFile, separator: str, head: list[list[str]], ends: list[int], header: int
) -> Iterator[pl.DataFrame]:
    width, line = len(head[header]), ends[header]
    with file.open() as stream:
        for _ in range(line):
            stream.readline()
        ahead = ""
        while text := ahead + stream.read(PIECE_CHARACTERS):
            text += stream.readline(limits.MAX_LINE_CHARACTERS + 1)
            ahead = stream.read(_TAIL_CHARACTERS)
            ahead += stream.readline(limits.MAX_LINE_CHARACTERS + 1)
            if len(ahead) < _TAIL_CHARACTERS:
                text, ahead = text + ahead, ""
            _check_line_lengths(file, text)
            frame = _split_regular(text, separator, width)
            if frame is not None:
                yield frame.with_columns(line=pl.int_range(line + 1, line + 1 + pl.len(), dtype=pl.Int64))
                line += frame.height
            else:
                following = io.StringIO(ahead)
                frame, line = _split_carefully(file, text, following, separator, width, line)
                ahead = following.read()
                yield frame


def _check_line_lengths(file: TextFile, text: str) -> None:
    start, most = 0, limits.MAX_LINE_CHARACTERS
    while len(text) - start > most:
        if not (start := text.rfind("\n", start, start + most + 1) + 1):
            raise EasError(f"{file.name} has a line of over {most:,} characters. Export it again.")


def _split_regular(text: str, separator: str, width: int) -> pl.DataFrame | None:
    """The piece's cells if every line is one whole row, else None."""
    if "\0" in text or "\x1a" in text or "\ufeff" in text:
        return None
    data = text.encode()
    schema = {f"c{n}": pl.String for n in range(width)}
    if '"' in text:
        mark = f"\\x{ord(separator):02x}"
        cell = f'(?:"(?:[^"]|"")*"|[^"{mark}]*)'
        lines = pl.read_lines(data).to_series()
        if width > 200 or not lines.str.contains(f"^{cell}(?:{mark}{cell}){{{width - 1}}}$").all():
            return None
    try:
        frame = pl.read_csv(data, has_header=False, separator=separator, schema=schema)
    except pl.exceptions.PolarsError:
        return None
    # Polars refuses long rows and pads short ones, which leaves a null in the last column.
    if frame[f"c{width - 1}"].has_nulls():
        if frame.height != text.count("\n") + (not text.endswith("\n")):
            return None
        if '"' not in text and text.count(separator) != frame.height * (width - 1):
            return None
    if '"' in text or frame["c0"].str.starts_with(" ").any():
        frame = frame.select(pl.all().str.strip_chars().replace("", None))
    return frame


def _split_carefully(
    file: TextFile, text: str, following: TextIO, separator: str, width: int, before: int
) -> tuple[pl.DataFrame, int]:
    """The piece's cells and its last line. A quoted cell may run on into `following`."""
    lines = io.StringIO(re.sub("[\0\x1a\ufeff]", "", text)).readlines()
    reader = csv.reader(chain(lines, following), delimiter=separator, skipinitialspace=True)
    rows, starts, widths, problems = [], [], [], []
    while reader.line_num < len(lines):
        line = before + reader.line_num + 1
        unclosed = f"line {line}: a quotation mark is never closed, or a cell is far too long"
        try:
            row = [cell.strip() for cell in next(reader)]
        except csv.Error:
            problems.append(unclosed)
            break
        if before + reader.line_num > line and any(
            c.count(separator) >= width - 1 and "\n" in c for c in row
        ):
            problems.append(unclosed)
        elif any(row[width:]) and re.search(r"\d", "".join(row[1:])) and not row[0].startswith("# "):
            problems.append(
                f"line {line}: {len(row)} cells under {width} column names. "
                f"Put quotation marks around a value that holds {separator!r}"
            )
        rows.append(row + [""] * (width - len(row)))
        starts.append(line)
        widths.append(len(row))
    if separator == "," and not problems:
        problems += [
            f"line {starts[n]}: {widths[n]} cells under {width} column names. "
            "Put quotation marks around a number that holds ',', or delete the spare comma"
            for n in _split_numbers(rows, widths, width)
        ]
    if rows and not problems and not text.endswith("\n") and len(row) < width and _is_data(row, rows):
        problems.append(f"line {starts[-1]}: the file ends in the middle of a row. Download it again")
    if problems:
        raise EasError(bullet_list(f"{file.name} has broken rows:", problems))
    return frame_of(rows, starts, width), before + reader.line_num


def _split_numbers(rows: list[list[str]], widths: list[int], width: int) -> Iterator[int]:
    """Rows longer than the rest where a comma in a number may have pushed only a blank off the end."""
    usual = min(
        (own for own, row in zip(widths, rows, strict=True) if own >= width and any(row)), default=width
    )
    for n, row in enumerate(rows):
        if widths[n] > usual and not row[0].startswith("# "):
            joined = ",".join(cell.replace(",", ";") for cell in row)
            if re.search(numbers.SPLIT_AT_THOUSANDS, joined) or (
                not row[width - 1] and re.search(numbers.SPLIT_AT_DECIMALS, joined)
            ):
                yield n


def _is_data(last: list[str], rows: list[list[str]]) -> bool:
    """Whether a short last row breaks off where the row before it goes on."""
    return len(rows) > 1 and len(last) > 1 and last[0][:1].isdigit() and any(rows[-2][len(last) :])
