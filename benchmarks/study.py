"""Time a study's what-ifs for all of PJM on the demo's market, and check them against `eas.run`.

    python benchmarks/study.py [--tiny]

Exit status 1 means that a what-if and its run disagree; a missed target shows in the table.
"""

import argparse
import logging
import os
import statistics
import sys
import tempfile
import time
from pathlib import Path

import eas
from eas.demo.files import write_demo

TARGET_MS = 50
TABLES = ("offsets", "net_cone", "vrr")
KEYS = ("resource.vom_usd_per_mwh", "shifts.gas_usd_per_mmbtu", "shifts.power_percent")


def milliseconds(study: eas.Study, key: str, value: float) -> float:
    started = time.perf_counter()
    case = study.what_if({key: value})
    for name in TABLES:
        case.table(name)
    return 1000 * (time.perf_counter() - started)


def measure(workspace: Path, *, tiny: bool) -> None:
    run_file, scope = write_demo(workspace / "demo"), {"locations": ["PEPCO"], "fleet": False} if tiny else {}
    study = eas.Study(run_file, workspace, overrides=scope)
    print("| What-if | Median | Slowest | Target | Met |\n|---|---|---|---|---|")
    for key in KEYS[: 1 if tiny else None]:
        times = [milliseconds(study, key, 1 + n / 50) for n in range(2 if tiny else 50)]
        case, run = (
            study.what_if({key: 1}),
            eas.run(run_file, workspace=workspace, overrides=scope | {key: 1}),
        )
        if unequal := [name for name in TABLES if not case.table(name).equals(run.table(name))]:
            sys.exit(f"With {key} = 1, the what-if and the run differ in {', '.join(unequal)}.")
        median = statistics.median(times)
        met = "" if tiny else "yes" if median <= TARGET_MS else "NO"
        print(f"| `{key}` | {median:.0f} ms | {max(times):.0f} ms | {TARGET_MS} ms | {met} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--tiny", action="store_true", help="one zone, to show that it still runs")
    arguments = parser.parse_args()
    os.environ.pop("EAS_OUTPUT", None)  # these releases must not land among real ones
    logging.getLogger("eas").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as folder:
        measure(Path(folder), tiny=arguments.tiny)


if __name__ == "__main__":
    main()
