"""Time `eas ingest` on a folder of daily settlement files, and on one with ten times as many.

    python benchmarks/settlement_files.py [--files 250] [--scale 10]
    python benchmarks/settlement_files.py --tiny

Each file is one trade date in ICE's layout: five years of months for the hubs' six contracts and for nine gas
contracts, among as many rows that are of no use. Each figure is a whole process. Needs a Unix.
"""

import argparse
import os
import random
import subprocess
import sys
import tempfile
import time
from datetime import date, timedelta
from itertools import count, islice
from pathlib import Path

HEADER = "TRADE DATE|HUB|PRODUCT|STRIP|CONTRACT|CONTRACT TYPE|STRIKE|SETTLEMENT PRICE|NET CHANGE\n"
MONTHS = 60
TARGET_FILES, TARGET_SECONDS, TARGET_RATIO = 2_500, 40, 12  # the ratio is for ten times the files
USUAL_PRICES = {
    **dict.fromkeys(("PJC", "PJD", "ADB", "ADD", "NIB", "NID"), 40.0),
    "H": 3.5,
    **dict.fromkeys(("TMT", "DOM", "TPB", "DKR", "DGD", "NMC", "TCO", "TZS"), 0.5),
}
OTHER_PRICES = {f"X{n:02}": 10.0 for n in range(len(USUAL_PRICES))}


def write_files(folder: Path, files: int) -> None:
    folder.mkdir()
    noise = random.Random(1)
    days = (date(2015, 1, 1) + timedelta(n) for n in count())
    for day in islice((day for day in days if day.weekday() < 5), files):
        ahead = range(12 * day.year + day.month, 12 * day.year + day.month + MONTHS)
        lines = (
            f"{day.month}/{day.day}/{day.year}|Hub {code}|Futures|{month % 12 + 1}/1/{month // 12}|{code}|F||"
            f"{price * noise.uniform(0.9, 1.1):.4f}|0.01\n"
            for code, price in (USUAL_PRICES | OTHER_PRICES).items()
            for month in ahead
        )
        (folder / f"settlements_{day}.dat").write_text(HEADER + "".join(lines))


def ingest(folder: Path, what: str) -> float:
    """Prints the process's figures, and gives its CPU seconds."""
    command = [sys.executable, "-m", "eas", "ingest", f"{folder}/in", "--workspace", f"{folder}/workspace"]
    # uv installs no bytecode, so first runs must be free to write it.
    env = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    started = time.perf_counter()
    with tempfile.TemporaryFile("w+") as said:
        process = subprocess.Popen(command, stdout=said, stderr=said, env=env)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            said.seek(0)
            sys.exit(f"{said.read()}\nFailed: {' '.join(command)}")
    cpu_seconds, wall_seconds = usage.ru_utime + usage.ru_stime, time.perf_counter() - started
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"{what:<22}{cpu_seconds:7.1f} s of CPU {wall_seconds:7.1f} s of wall time {megabytes:6,.0f} MB")
    return cpu_seconds


def run(files: int) -> float:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_files(folder / "in", files + 1)
        last = max((folder / "in").iterdir())
        held_back = last.rename(folder / last.name)
        cpu_seconds = ingest(folder, f"{files:,} files")
        held_back.rename(last)
        ingest(folder, "  then one more")
    return cpu_seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--files", type=int, default=250)
    parser.add_argument("--scale", type=int, default=10, help="also run this many times the files; 1 for no")
    parser.add_argument(
        "--tiny", action="store_true", help="once, at the smallest size, to show that it still runs"
    )
    arguments = parser.parse_args()
    if arguments.tiny:
        arguments.files, arguments.scale = 3, 1
    seconds = run(arguments.files)
    if arguments.scale > 1:
        scaled = run(arguments.files * arguments.scale)
        print(f"{arguments.scale} times the files took {scaled / seconds:.1f} times the CPU time")
        if (arguments.files * arguments.scale, arguments.scale) == (TARGET_FILES, 10):
            for what, figure, most in (
                ("times", scaled / seconds, TARGET_RATIO),
                ("s", scaled, TARGET_SECONDS),
            ):
                print(f"Target of {most} {what}: {'met' if figure <= most else 'NOT met'}")


if __name__ == "__main__":
    main()
