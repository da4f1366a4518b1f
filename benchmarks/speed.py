"""Measure every speed target on the demo's market, and print a markdown table.

    python benchmarks/speed.py [--repeats 3] [--peer-python PATH] [--tiny]

It needs a Unix, and PyPSA (pip install ".[bench]") here or in the Python that --peer-python names.
Exit status 1 means that the optima disagree or a step failed; a missed target shows in the table.
"""

import argparse
import json
import multiprocessing
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ingest import measure

EAS = [sys.executable, "-m", "eas"]
PEER_ZONE, PEER_SHAPE_YEAR = "DOM", 2019
PEER_SOLVES = 2  # in each of its processes, since the first pays for late imports
GB = 1024
SAME_MEMORY = 0.1  # the list of scenarios itself grows, and peaks vary between runs


@dataclass(frozen=True)
class Size:
    hours: int  # of the problem that PyPSA solves too
    kernel_calls: int
    few: int  # scenarios, a multiple of 5
    many: int
    judged: bool  # whether the targets apply


FULL = Size(hours=8760, kernel_calls=2000, few=1000, many=10_000, judged=True)
TINY = Size(hours=336, kernel_calls=10, few=5, many=10, judged=False)


def grid(scenarios: int) -> dict[str, list[float]]:
    """Each of these changes every location's dispatch, so no scenario can reuse another's."""
    rates = min(scenarios // 5, 20)
    voms = scenarios // (5 * rates)
    return {
        "resource.vom_usd_per_mwh": [1 + 2 * n / voms for n in range(voms)],
        "resource.heat_rate_mmbtu_per_mwh": [8.6 + n / 20 for n in range(rates)],
        "resource.min_run_hours": [1, 2, 3, 4, 6],
    }


def apart(function: Callable[..., Any], *args: Any) -> Any:
    """Call it in a new process. A child's peak memory starts from its parent's, so this one stays small."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *args).result()


def commitment(workspace: Path, problem_file: Path, size: Size) -> tuple[float, float]:
    """Write a problem that PyPSA can state, and give our median seconds for it and our optimum."""
    import numpy as np

    import eas
    from eas.dispatch import kernels, thermal
    from eas.dispatch.settlement import FuelAdders

    release = eas.run(workspace / "demo" / "run.toml", workspace=workspace)
    hourly = release.table("hourly").filter(location=PEER_ZONE, shape_year=PEER_SHAPE_YEAR).head(size.hours)
    lmp, gas = hourly["da_lmp_usd_per_mwh"].to_numpy(), hourly["gas_usd_per_mmbtu"].to_numpy()
    # PyPSA's start cost is one figure, and it lets the year's last run be short: so no start fuel,
    # and the last hour is unavailable.
    unit = eas.reference_resource(release.manifest["delivery_year"], start_fuel_mmbtu=0)
    unavailable = ~hourly["available"].to_numpy()
    unavailable[-1] = True
    markup = 1 + unit.offer_adder
    problem = unit.model_dump(include={"max_mw", "min_mw", "min_run_hours", "min_down_hours"}) | {
        "lmp_usd_per_mwh": lmp.tolist(),
        "cost_usd_per_mwh": (markup * (unit.heat_rate_mmbtu_per_mwh * gas + unit.vom_usd_per_mwh)).tolist(),
        "start_cost_usd": markup * unit.start_cost_usd,
        "unavailable": unavailable.tolist(),
    }
    problem_file.write_text(json.dumps(problem))

    record = np.array([thermal.unit_record(unit, FuelAdders(), ())], kernels.UNIT)[0]
    matrix, (work, flags) = np.zeros((6, len(lmp))), kernels.scratch(len(lmp))
    matrix[kernels.DA_LMP], matrix[kernels.GAS] = lmp, gas
    never, fresh, on = flags[:3]
    seconds, optimum_usd = [], 0.0
    for _ in range(size.kernel_calls):
        started = time.perf_counter()
        kernels.hourly_gains(matrix, kernels.DA_LMP, record, work)
        optimum_usd = kernels.commit(
            unavailable, never, unit.min_run_hours, unit.min_down_hours, work, fresh, on
        )
        seconds.append(time.perf_counter() - started)
    return statistics.median(seconds), optimum_usd


def batches(workspace: Path, scenarios: int) -> list[Any]:
    """Run the scenarios once, and keep the batches that they hand to their workers."""
    from eas.release.publish import Destination
    from eas.settings.resolve import load_run
    from eas.studies.scenarios.job import Workers, threads
    from eas.studies.scenarios.stages import execute

    axes = {f"scenarios.grid.{key}": values for key, values in grid(scenarios).items()}
    run, kept = load_run(workspace / "demo" / "run.toml", axes | {"fleet": False}), []
    with threads() as workers:

        def submit(batch: Any) -> Any:
            kept.append(batch)
            return workers.submit(batch)

        execute(run, workspace, Destination.of(workspace), Workers(submit, workers.width))
    return kept


def thread_seconds(workspace: Path, scenarios: int, repeats: int) -> list[float]:
    """For the batches of those scenarios, Net CONE included: on one thread, and on two."""
    from eas.studies.scenarios.batch import run_batch

    work = batches(workspace, scenarios)

    def timed(threads: int) -> float:
        started = time.perf_counter()
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(run_batch, work))
        return time.perf_counter() - started

    pairs = [(timed(1), timed(2)) for _ in range(repeats)]
    return [min(seconds) for seconds in zip(*pairs, strict=True)]


def compile_seconds(workspace: Path) -> float:
    """What an empty numba cache adds to a few scenarios, which call every thermal kernel."""
    command = ["env", f"NUMBA_CACHE_DIR={workspace / 'numba'}", *scenarios_command(workspace, 5)]
    return measure(command)[0] - measure(command)[0]


def best_of(measured: Iterable[tuple[float, float]]) -> tuple[float, float]:
    """The least wall seconds and the most megabytes."""
    seconds, megabytes = zip(*measured, strict=True)
    return min(seconds), max(megabytes)


def scenarios_command(workspace: Path, scenarios: int, *, with_fleet: bool = False) -> list[str]:
    axes = [
        part
        for key, values in grid(scenarios).items()
        for part in ("--set", f"scenarios.grid.{key}={values}")
    ]
    if not with_fleet:
        axes += ["--set", "fleet=false"]
    return [*EAS, "scenarios", str(workspace / "demo" / "run.toml"), "--workspace", str(workspace), *axes]


def solve_with_peer(python: str, problem_file: Path, repeats: int) -> dict[str, Any]:
    command = [python, str(Path(__file__).with_name("peer.py")), str(problem_file), str(repeats)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(
            f"{done.stderr}\nPyPSA failed. Install the bench extra, or name its Python with --peer-python."
        )
    result: dict[str, Any] = json.loads(done.stdout.splitlines()[-1])
    return result


def note(text: str) -> None:
    print(text, file=sys.stderr)


def measure_all(workspace: Path, size: Size, repeats: int, peer_python: str) -> None:
    note("Making the demo's workspace")
    measure([*EAS, "demo", "--workspace", str(workspace)])
    measure(scenarios_command(workspace, 5))  # fills numba's cache

    note("One commitment")
    problem_file = workspace / "problem.json"
    kernel_s, optimum_usd = apart(commitment, workspace, problem_file, size)

    note("A repeat run and PyPSA, in turns")  # so that a slow spell of the machine falls on both
    run = [*EAS, "run", str(workspace / "demo" / "run.toml"), "--workspace", str(workspace), "--set"]
    peers, runs, zones = [], [], []
    for n in range(repeats):
        peers.append(solve_with_peer(peer_python, problem_file, PEER_SOLVES))
        runs.append(measure([*run, f"resource.vom_usd_per_mwh={2 + n}"]))
        zones.append(measure([*run, "fleet=false", "--set", f"resource.vom_usd_per_mwh={2 + n}"]))
        if abs(optimum_usd - (theirs_usd := peers[-1]["optimum_usd"])) >= 0.01:
            sys.exit(f"The optima disagree: ${optimum_usd:,.2f} here, and ${theirs_usd:,.2f} by PyPSA.")
    peer = min(peers, key=lambda peer: peer["seconds"])
    (run_s, run_mb), (zones_s, _) = best_of(runs), best_of(zones)

    note("Other whole processes")
    help_s, _ = best_of(map(measure, [[*EAS, "--help"]] * repeats))
    few_s, few_mb = best_of(map(measure, [scenarios_command(workspace, size.few)] * repeats))
    fleet_s, fleet_mb = best_of(
        map(measure, [scenarios_command(workspace, size.few, with_fleet=True)] * repeats)
    )
    many_s, many_mb = measure(scenarios_command(workspace, size.many))

    note("Threads, and compiling")
    one_s, two_s = apart(thread_seconds, workspace, size.few, repeats)
    compile_s = compile_seconds(workspace)

    peer_s, solver_s = peer["seconds"], peer["solver_seconds"]
    rows: list[tuple[str, str, str, bool | None]] = [
        (
            "One location-year's commitment, against PyPSA with HiGHS",
            f"{kernel_s * 1e6:.0f} µs against {peer_s:.2f} s: {peer_s / kernel_s:,.0f}x",
            "30,000x",
            peer_s / kernel_s >= 30_000,
        ),
        ("HiGHS's solve alone, of that problem", f"{solver_s:.2f} s: {solver_s / kernel_s:,.0f}x", "", None),
        (
            "A repeat run of all of PJM and the demo's nine units, with a changed setting",
            f"{run_s:.2f} s, {run_mb:,.0f} MB",
            "3 s, 1 GB",
            run_s <= 3 and run_mb <= GB,
        ),
        (
            "That run, against the one PyPSA problem",
            f"{run_s:.2f} s against {peer_s:.2f} s",
            "less",
            run_s < peer_s,
        ),
        ("The same without the units", f"{zones_s:.2f} s against {peer_s:.2f} s", "less", zones_s < peer_s),
        (
            f"{size.few:,} all-PJM scenarios",
            f"{few_s:.1f} s, {few_mb:,.0f} MB",
            "20 s, 1.5 GB",
            few_s <= 20 and few_mb <= 1.5 * GB,
        ),
        (
            f"{size.few:,} all-PJM scenarios with the demo's nine units",
            f"{fleet_s:.1f} s, {fleet_mb:,.0f} MB",
            "20 s, 1.5 GB",
            fleet_s <= 20 and fleet_mb <= 1.5 * GB,
        ),
        (
            f"{size.many:,} all-PJM scenarios",
            f"{many_s:.1f} s ({many_s / few_s:.1f}x), {many_mb:,.0f} MB ({many_mb / few_mb:.2f}x)",
            f"12x that time, the same memory (within {SAME_MEMORY:.0%})",
            many_s <= 12 * few_s and many_mb <= (1 + SAME_MEMORY) * few_mb,
        ),
        (
            "Two threads against one, in the scenarios' dispatch",
            f"{two_s:.2f} s against {one_s:.2f} s: {one_s / two_s:.2f}x",
            "1.7x",
            one_s / two_s >= 1.7,
        ),
        ("`eas --help`", f"{help_s:.2f} s", "0.3 s", help_s <= 0.3),
        ("Compiling the kernels, on the first run only", f"{compile_s:.1f} s", "", None),
    ]
    print("| Work | Measured | Target | Met |\n|---|---|---|---|")
    for *texts, met in rows:
        verdict = {True: "yes", False: "NO", None: ""}[met] if size.judged else ""
        print(f"| {' | '.join(texts)} | {verdict} |")
    print(
        f"\nBoth optima are ${optimum_usd:,.2f}. {os.cpu_count()} cores, {platform.system()}"
        f" {platform.machine()}, Python {platform.python_version()}, {peer['versions']}."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--peer-python", default=sys.executable, help="a Python that has PyPSA and highspy")
    parser.add_argument(
        "--tiny", action="store_true", help="once, at the smallest size, to show that it still runs"
    )
    arguments = parser.parse_args()
    size, repeats = (TINY, 1) if arguments.tiny else (FULL, arguments.repeats)
    os.environ.pop("EAS_OUTPUT", None)  # these releases must not land among real ones
    with tempfile.TemporaryDirectory() as folder:
        measure_all(Path(folder), size, repeats, arguments.peer_python)


if __name__ == "__main__":
    main()
