"""Time `eas ingest` on a clean LMP file against DuckDB's bare read of it into a table.

    python benchmarks/ingest.py [--rows 2000000] [--layout plain|data_miner] [--scale 10] [--repeats 3]
    python benchmarks/ingest.py --tiny

Each figure is a whole process on a new workspace: the best wall time and the peak memory. Needs a Unix.
"""

import argparse
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from datetime import datetime
from pathlib import Path

HOURS = 26_280  # three years
BARE_READ = """
import sys, duckdb
with duckdb.connect(sys.argv[2]) as con:
    path = sys.argv[1].replace("'", "''")
    con.execute(f"CREATE TABLE lmp AS FROM read_csv('{path}')")
"""


def write_file(path: Path, rows: int, layout: str) -> None:
    """Seeded prices. Every node is typed as a hub, so that all rows are kept."""
    import numpy as np
    import polars as pl

    random = np.random.default_rng(1)
    nodes = -(-rows // HOURS)
    with path.open("wb") as file:
        for start in range(0, rows, 500_000):
            n = pl.int_range(start, min(rows, start + 500_000), eager=True)
            energy, congestion, loss = (random.normal(mean, 4, len(n)).round(4) for mean in (35, 0, 0))
            base = pl.DataFrame({"n": n, "energy": energy, "congestion": congestion, "loss": loss})
            hour = pl.lit(datetime(2022, 1, 1, 5)) + pl.duration(hours=pl.col("n") // nodes)
            number = 10_000 + pl.col("n") % nodes
            name, total = (
                pl.format("NODE {}", number),
                pl.sum_horizontal("energy", "congestion", "loss").round(4),
            )
            if layout == "plain":
                frame = base.select(time_utc=hour, node=name, market=pl.lit("DA"), lmp=total)
                frame, stamp = frame.hstack(base.select("congestion", "loss")), "%Y-%m-%d %H:%M:%S"
            else:
                eastern = hour.dt.replace_time_zone("UTC").dt.convert_time_zone("America/New_York")
                frame = base.select(
                    datetime_beginning_utc=hour,
                    datetime_beginning_ept=eastern.dt.replace_time_zone(None),
                    pnode_id=number,
                    pnode_name=name,
                    type=pl.lit("HUB"),
                    system_energy_price_da="energy",
                    total_lmp_da=total,
                    congestion_price_da="congestion",
                    marginal_loss_price_da="loss",
                    row_is_current=True,
                    version_nbr=1,
                )
                stamp = "%-m/%-d/%Y %-I:%M:%S %p"
            frame.write_csv(file, include_header=start == 0, datetime_format=stamp)


def measure(command: list[str]) -> tuple[float, float]:
    """Wall seconds and peak megabytes."""
    # uv installs no bytecode, so first runs must be free to write it.
    env = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    started = time.perf_counter()
    with tempfile.TemporaryFile("w+") as errors:
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=errors, env=env)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            errors.seek(0)
            sys.exit(f"{errors.read()}\nFailed: {' '.join(command)}")
    return time.perf_counter() - started, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def run(rows: int, layout: str, repeats: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "lmp.csv")
        # A child's peak memory starts from its parent's, so this process must stay small.
        writer = multiprocessing.get_context("spawn").Process(target=write_file, args=(path, rows, layout))
        writer.start()
        writer.join()
        ingest = [sys.executable, "-m", "eas", "ingest", str(path), "--workspace"]
        runs: dict[str, list[tuple[float, float]]] = {"DuckDB's bare read": [], "eas ingest": [], "again": []}
        for n in range(repeats):
            bare = [sys.executable, "-c", BARE_READ, str(path), f"{folder}/bare{n}.duckdb"]
            runs["DuckDB's bare read"].append(measure(bare))
            runs["eas ingest"].append(measure([*ingest, f"{folder}/workspace{n}"]))
            runs["again"].append(measure([*ingest, f"{folder}/workspace{n}"]))
        print(f"{rows:,} rows, {layout}, {path.stat().st_size / 2**20:,.0f} MB")
    best = {name: min(seconds for seconds, _ in results) for name, results in runs.items()}
    for name, results in runs.items():
        ratio = best[name] / best["DuckDB's bare read"]
        print(f"  {name:<20}{best[name]:7.2f} s {ratio:6.2f}x {max(mb for _, mb in results):8,.0f} MB")
    return best["eas ingest"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--rows", type=int, default=2_000_000)
    parser.add_argument("--layout", choices=("plain", "data_miner"), default="plain")
    parser.add_argument("--scale", type=int, default=10, help="also run this many times the rows; 1 for no")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument(
        "--tiny", action="store_true", help="once, at the smallest size, to show that it still runs"
    )
    arguments = parser.parse_args()
    if arguments.tiny:
        arguments.rows, arguments.scale, arguments.repeats = 2000, 1, 1
    seconds = run(arguments.rows, arguments.layout, arguments.repeats)
    if arguments.scale > 1:
        scaled = run(arguments.rows * arguments.scale, arguments.layout, 1)
        print(f"{arguments.scale} times the rows took {scaled / seconds:.1f} times as long")


if __name__ == "__main__":
    main()
