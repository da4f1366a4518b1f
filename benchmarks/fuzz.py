"""Fuzz the parsers that eas has of its own, guided by coverage. Needs Linux or macOS, and atheris.

    pip install atheris
    python benchmarks/fuzz.py [delimited numbers dates strips] [--seconds 600] [--folder fuzz]
    python benchmarks/fuzz.py dates --replay fuzz/dates/faults/FILE
    python benchmarks/fuzz.py --tiny        # each parser's seeds once, which needs no atheris

An input must give a result that passes its parser's checks, or a plain error. Anything else is a fault: one
input of each kind is kept in the folder, the search goes on, and the exit status is 1.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import traceback
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

CASES = Path(__file__).parents[1] / "tests" / "sources" / "cases"
SCRATCH = tempfile.TemporaryDirectory()


@contextmanager
def plain_errors() -> Iterator[None]:
    from eas.errors import EasError
    from eas.sources.parsing.reading import NotMarketData

    with suppress(EasError, NotMarketData):
        yield


def one_column(texts: list[str], separator: str) -> Any:
    """The texts as the cells of a file's only column."""
    from eas.sources.options import ReadOptions
    from eas.sources.parsing.cells import Cells
    from eas.sources.parsing.grid import CellGrid, frame_of
    from eas.sources.parsing.reading import Reading
    from eas.sources.parsing.table import SourceTable

    frame = frame_of([[text] for text in texts], range(2, len(texts) + 2), 1)
    grid = CellGrid([["value"]], lambda _: iter([frame]), "line", separator)
    return Cells(SourceTable(grid, 0, Reading("fuzz", ReadOptions())), frame)


def delimited(data: bytes) -> None:
    """A whole file is read or refused, and the fast way of splitting it agrees with the careful one."""
    import io

    from eas.sources.options import ReadOptions
    from eas.sources.parsing import delimited
    from eas.sources.parsing.reading import Reading
    from eas.sources.recognise import read_file

    path = Path(SCRATCH.name, "input.csv")
    path.write_bytes(data)
    reading = Reading(path.name, ReadOptions(gas_dates="flow"))
    with plain_errors():
        file = delimited.TextFile.of(path, reading)
        with file.open() as stream:
            header, text = stream.readline(), stream.read()
        separator = max(delimited.SEPARATORS, key=header.count)
        width = header.count(separator) + 1
        if text and (fast := delimited._split_regular(text, separator, width)) is not None:
            careful, _ = delimited._split_carefully(file, text, io.StringIO(), separator, width, 1)
            ours, theirs = (
                [[(cell or "").strip() for cell in row[:width]] for row in frame.rows()]
                for frame in (fast, careful)
            )
            assert ours == theirs, f"split as {ours}, and with care as {theirs}"
    with plain_errors():
        list(read_file(path, reading))


def numbers(data: bytes) -> None:
    """A figure that is read has the digits and the sign of its cell, and no cell is lost in silence."""
    texts = data[1:].decode(errors="replace").split("\n")
    choice = data[0] if data else 0
    cells = one_column(texts, ",;\t"[choice % 3])
    with plain_errors():
        values = cells.number(0, ("$/MWh", "$/MMBtu", "MW", "%", "")[choice // 3 % 5])
        cells.table.check()
        for text, value in zip(texts, values, strict=True):
            assert value is not None and abs(value) < 1e12, f"{text!r} gave {value}"
            digits = re.sub("[^0-9]", "", text).strip("0")
            if "e" not in unicodedata.normalize("NFKC", text).lower() and len(digits) <= 15 and value:
                written = unicodedata.normalize("NFKC", text)
                if text != written:  # full-width digits are digits; a footnote's raised one is not
                    digits = "".join(str(int(c)) for c in text if c.isdecimal()).strip("0")
                read = f"{abs(value):.14e}"[:16].replace(".", "").strip("0")
                assert read == digits, f"{text!r} gave {value}"
                assert (value < 0) == bool(re.search("[-(\u2212\u2013]", written)), f"{text!r} gave {value}"


def dates(data: bytes) -> None:
    """A time that is read is in range and reads the same from its ISO form. A column loses no cell."""
    from eas.sources.parsing.dates import FIRST_YEAR, LAST_YEAR, read_stamp
    from eas.sources.parsing.hours import Clock

    texts = data[1:].decode(errors="replace").split("\n")
    for text in texts:
        for time in filter(None, read_stamp.__wrapped__(text, True)[:2]):
            assert FIRST_YEAR <= time.year <= LAST_YEAR, f"{text!r} gave {time}"
            assert read_stamp(time.isoformat()).month_first == time, f"{text!r} gave {time}"
    cells = one_column(texts, ",")
    ways = (
        lambda: cells.day(0),
        lambda: cells.month(0),
        lambda: Clock(cells.table, "value").read(cells),
        lambda: Clock(cells.table, None, "value").read(cells),
    )
    with plain_errors():
        values = ways[data[0] % 4 if data else 0]()
        cells.table.check()
        assert len(values) == len(texts) and not values.has_nulls(), f"{texts} gave {values.to_list()}"


def strips(data: bytes) -> None:
    """A strip has whole months in order, and reads the same when its ends are written out."""
    from eas.sources.strips import NotAStrip, read_strip

    text = data.decode(errors="replace")
    try:
        strip = read_strip(text)
    except NotAStrip:
        return
    assert (strip.months[0], strip.months[-1]) == strip, f"{text!r} gave {strip}"
    assert read_strip(f"{strip.first:%b %Y} to {strip.last:%b %Y}") == strip, f"{text!r} gave {strip}"


class Target(NamedTuple):
    check: Callable[[bytes], None]
    longest_bytes: int
    seeds: list[bytes]
    words: str  # for the fuzzer to splice in, since it cannot see inside a regular expression


def led(count: int, *columns: str) -> list[bytes]:
    """Each column after each first byte that chooses a way of reading it."""
    return [bytes([n]) + column.replace("|", "\n").encode() for n in range(count) for column in columns]


CALENDAR = "jan feb sept december 00 01 12 13 24 29 31 59 60 99 1970 2024 2099 9999 - / . , ' ２ – ²"  # noqa: RUF001
TARGETS = {
    "delimited": Target(
        delimited,
        1500,
        [path.read_bytes()[:1500] for path in sorted(CASES.rglob("*.csv"))]
        + [b'Title\r\n"gas_day";"point";"price"\r\n15.01.2024;"A ""b""\n";3,5\r\n# note\r\nTotal;;3,5'],
        '" "" ," ", , ; | # Total \ufeff \x1a $ 1,250.75 #N/A Date Henry version synthetic time_ept',
    ),
    "numbers": Target(
        numbers,
        60,
        led(15, "1,250.75|(3.5)|$ -", "1.250,75|3,5-|1'250", "1,250|2,125", "3.125|1e3|+4 USD", "-$4 $/MWh"),
        "$ US$ USD $/MWh /MMBtu MW % ( ) - + , . 000 ,000 .000 e E inf nan ' ’ − – ２ ² ½",  # noqa: RUF001
    ),
    "dates": Target(
        dates,
        120,
        led(
            4,
            "2024-03-10T07:00:00Z|2024-11-03 01:00-04:00|2099-12-31 23:59:59.4",
            "1/13/2024 1:00:00 AM|3/4/24|13.01.2024",
            "24-Jan-13|24-Jan-14|Mon, Jan 15th, 2024 at 5 pm EST",
            "45306|45306,25|20240115",
            "Jun-26|2026-06|6/2026|1/6/26",
        ),
        f"{CALENDAR} T Z : :00 .997 am pm utc edt +14:00 -0500 th mon",
    ),
    "strips": Target(
        strips,
        70,
        [
            text.encode()
            for text in (
                *("2030", "Cal 30-32", "DY 30/31", "Q1-Q2 31", "2031 H2", "Jan-Feb 2031", "Nov-Mar 30/31"),
                *("F31", "Jun-30", "Nov 30 to Mar 31", "6/1/2030", "47635", "Winter 30"),
            )
        ],
        f"{CALENDAR} cal cy dy py q1 q4 h1 h3 4q to thru z win",
    ),
}


def search(name: str, folder: Path, seconds: int) -> None:
    """Runs in a process of its own, which libFuzzer ends."""
    import atheris
    import polars  # noqa: F401  # before the instrumenting, which is for our code only

    with atheris.instrument_imports(include=["eas"]):
        import eas.sources.recognise
        import eas.sources.strips  # noqa: F401

    target = TARGETS[name]

    def attempt(data: bytes) -> None:
        try:
            target.check(data)
        except BaseException as error:  # a panic in polars is no Exception
            if isinstance(error, KeyboardInterrupt):
                raise
            frames = traceback.extract_tb(error.__traceback__)
            last = [frame for frame in frames if "site-packages" not in frame.filename][-1]
            kept = folder / "faults" / f"{type(error).__name__}-{Path(last.filename).stem}-{last.lineno}"
            if not kept.exists() or len(data) < kept.stat().st_size:
                kept.write_bytes(data)

    limits = [f"-max_total_time={seconds}", f"-max_len={target.longest_bytes}", "-timeout=60"]
    files = [f"-dict={folder / 'words'}", f"-artifact_prefix={folder / 'faults'}/", str(folder / "corpus")]
    atheris.Setup([sys.argv[0], "-print_final_stats=1", *limits, *files], attempt)
    atheris.Fuzz()


def run(name: str, folder: Path, seconds: int) -> bool:
    """Whether the parser came through clean. The corpus is kept, so a second run goes on from the first."""
    target, own = TARGETS[name], folder / name
    for part in ("corpus", "faults"):
        (own / part).mkdir(parents=True, exist_ok=True)
    for fault in (own / "faults").iterdir():
        fault.rename(own / "corpus" / fault.name)  # it is found again at once unless it has been fixed
    for n, seed in enumerate(target.seeds):
        (own / "corpus" / f"seed-{n}").write_bytes(seed)
    words = ("".join(f"\\x{byte:02x}" for byte in word.encode()) for word in target.words.split(" "))
    (own / "words").write_text("".join(f'"{word}"\n' for word in words))
    command = [sys.executable, __file__, name, "--search", "--folder", str(folder), "--seconds", str(seconds)]
    with (own / "log").open("w") as log:
        process = subprocess.Popen(command, stderr=log, env=os.environ | {"POLARS_MAX_THREADS": "1"})
        _, status, usage = os.wait4(process.pid, 0)
    said = (own / "log").read_text(errors="replace")
    faults = sorted((own / "faults").iterdir())
    if not (count := re.search(r"number_of_executed_units: (\d+)", said)):
        sys.exit(f"The fuzzer did not run:\n{said[-2000:]}")
    cpu_seconds = usage.ru_utime + usage.ru_stime
    print(f"{name}: {int(count[1]):,} inputs in {cpu_seconds:.0f} CPU seconds, {len(faults)} kinds of fault")
    print("".join(f"  {fault}\n" for fault in faults), end="", flush=True)
    return not faults and not status


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parsers", nargs="*", help=f"any of {', '.join(TARGETS)}; all by default")
    parser.add_argument("--seconds", type=int, default=600, help="of wall time, for each parser")
    parser.add_argument("--folder", type=Path, default=Path("fuzz"))
    parser.add_argument("--replay", type=Path, help="run one kept input, to see its fault")
    parser.add_argument("--tiny", action="store_true", help="the seeds only, to show that it still runs")
    parser.add_argument("--search", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if unknown := set(arguments.parsers) - set(TARGETS):
        parser.error(f"there is no parser {min(unknown)}")
    clean = True
    for name in arguments.parsers or TARGETS:
        if arguments.search:
            search(name, arguments.folder / name, arguments.seconds)
        elif arguments.replay:
            TARGETS[name].check(arguments.replay.read_bytes())
        elif arguments.tiny:
            for seed in TARGETS[name].seeds:
                TARGETS[name].check(seed)
            print(f"{name}: {len(TARGETS[name].seeds)} seeds passed")
        else:
            clean &= run(name, arguments.folder, arguments.seconds)
    sys.exit(not clean)


if __name__ == "__main__":
    main()
