"""Measure every speed target on the demo's market, and print a markdown table.

    python benchmarks/speed.py [--repeats 3] [--peer-python PATH]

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
from pathlib import Path
from typing import Any

from ingest import measure

EAS = [sys.executable, "-m", "eas"]
PEER_ZONE, PEER_SHAPE_YEAR = "DOM", 2019
KERNEL_CALLS = 2000
PEER_SOLVES = 2  # in each of its processes, since the first pays for late imports
GB = 1024
SAME_MEMORY = 0.1  # the list of scenarios itself grows, and peaks vary between runs


def grid(scenarios: int) -> dict[str, list[float]]:
    """Each of these changes every location's dispatch, so no scenario can reuse another's."""
    return {
        "resource.vom_usd_per_mwh": [1 + n / (scenarios / 200) for n in range(scenarios // 100)],
        "resource.heat_rate_mmbtu_per_mwh": [8.6 + n / 20 for n in range(20)],
        "resource.min_run_hours": [1, 2, 3, 4, 6],
    }


def apart(function: Callable[..., Any], *args: Any) -> Any:
    """Call it in a new process. A child's peak memory starts from its parent's, so this one stays small."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *args).result()


def priced(workspace: Path) -> tuple[Any, Any]:
    from eas.settings.resolve import load_run
    from eas.studies.scenarios.markets import Reader

    run = load_run(workspace / "demo" / "run.toml")
    return run, Reader(workspace, [], only_inputs=False).read(run.settings)[0]


def commitment(workspace: Path, problem_file: Path) -> tuple[float, float]:
    """Write a problem that PyPSA can state, and give our median seconds for it and our optimum."""
    import numpy as np

    from eas.dispatch import kernels, thermal
    from eas.dispatch.settlement import FuelAdders

    run, pricing = priced(workspace)
    site = next(site for site in pricing.sites if site.location == PEER_ZONE)
    prices = pricing.market.prices(site, PEER_SHAPE_YEAR)
    # PyPSA's start cost is one figure, and it lets the year's last run be short: so no start fuel,
    # and the last hour is unavailable.
    unit = run.settings.resource.model_copy(update={"start_fuel_mmbtu": 0.0})
    unavailable = thermal.outage(unit, run.settings.year.hours)
    unavailable[-1] = True
    markup = 1 + unit.offer_adder
    problem = unit.model_dump(include={"max_mw", "min_mw", "min_run_hours", "min_down_hours"}) | {
        "lmp_usd_per_mwh": prices.da_lmp.tolist(),
        "cost_usd_per_mwh": (
            markup * (unit.heat_rate_mmbtu_per_mwh * prices.gas + unit.vom_usd_per_mwh)
        ).tolist(),
        "start_cost_usd": markup * unit.start_cost_usd,
        "unavailable": unavailable.tolist(),
    }
    problem_file.write_text(json.dumps(problem))

    record = np.array([thermal.unit_record(unit, FuelAdders(), ())], kernels.UNIT)[0]
    matrix, (work, flags) = thermal.price_matrix(prices), kernels.scratch(len(unavailable))
    never, fresh, on = flags[:3]
    seconds, optimum_usd = [], 0.0
    for _ in range(KERNEL_CALLS):
        started = time.perf_counter()
        kernels.hourly_gains(matrix, kernels.DA_LMP, record, work)
        optimum_usd = kernels.commit(
            unavailable, never, unit.min_run_hours, unit.min_down_hours, work, fresh, on
        )
        seconds.append(time.perf_counter() - started)
    return statistics.median(seconds), optimum_usd


def batches(workspace: Path, scenarios: int) -> list[Any]:
    from itertools import product

    from eas.studies.scenarios.batch import Batch, Member
    from eas.studies.scenarios.job import BATCH_SIZE
    from eas.studies.scenarios.variants import Variants

    run, pricing = priced(workspace)
    variants, axes = Variants(run), grid(scenarios)
    members = [
        Member(n, str(n), variants.settings(dict(zip(axes, values, strict=True))))
        for n, values in enumerate(product(*axes.values()))
    ]
    return [Batch(pricing, members[n : n + BATCH_SIZE]) for n in range(0, scenarios, BATCH_SIZE)]


def thread_seconds(workspace: Path, repeats: int) -> list[float]:
    """For the batches of 1,000 scenarios, Net CONE included: on one thread, and on two."""
    from eas.studies.scenarios.batch import run_batch

    work = batches(workspace, 1000)
    run_batch(work[0])

    def timed(threads: int) -> float:
        started = time.perf_counter()
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(run_batch, work))
        return time.perf_counter() - started

    pairs = [(timed(1), timed(2)) for _ in range(repeats)]
    return [min(seconds) for seconds in zip(*pairs, strict=True)]


def compile_seconds(workspace: Path, empty_cache: Path) -> float:
    """What an empty numba cache adds to the first batch, which calls every thermal kernel."""
    os.environ["NUMBA_CACHE_DIR"] = str(empty_cache)
    from eas.studies.scenarios.batch import run_batch

    batch, seconds = batches(workspace, 100)[0], []
    for _ in range(2):
        started = time.perf_counter()
        run_batch(batch)
        seconds.append(time.perf_counter() - started)
    return seconds[0] - seconds[1]


def best_of(measured: Iterable[tuple[float, float]]) -> tuple[float, float]:
    """The least wall seconds and the most megabytes."""
    seconds, megabytes = zip(*measured, strict=True)
    return min(seconds), max(megabytes)


def scenarios_command(workspace: Path, scenarios: int) -> list[str]:
    axes = [
        part
        for key, values in grid(scenarios).items()
        for part in ("--set", f"scenarios.grid.{key}={values}")
    ]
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


def measure_all(workspace: Path, repeats: int, peer_python: str) -> None:
    note("Making the demo's workspace")
    measure([*EAS, "demo", "--workspace", str(workspace)])
    measure(scenarios_command(workspace, 100))  # fills numba's cache

    note("One commitment")
    problem_file = workspace / "problem.json"
    kernel_s, optimum_usd = apart(commitment, workspace, problem_file)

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
    few_s, few_mb = best_of(map(measure, [scenarios_command(workspace, 1000)] * repeats))
    many_s, many_mb = measure(scenarios_command(workspace, 10_000))

    note("Threads, and compiling")
    one_s, two_s = apart(thread_seconds, workspace, repeats)
    compile_s = apart(compile_seconds, workspace, workspace / "numba")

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
            "1,000 all-PJM scenarios",
            f"{few_s:.1f} s, {few_mb:,.0f} MB",
            "20 s, 1.5 GB",
            few_s <= 20 and few_mb <= 1.5 * GB,
        ),
        (
            "10,000 all-PJM scenarios",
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
        print(f"| {' | '.join(texts)} | {'' if met is None else 'yes' if met else 'NO'} |")
    print(
        f"\nBoth optima are ${optimum_usd:,.2f}. {os.cpu_count()} cores, {platform.system()}"
        f" {platform.machine()}, Python {platform.python_version()}, {peer['versions']}."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--peer-python", default=sys.executable, help="a Python that has PyPSA and highspy")
    arguments = parser.parse_args()
    os.environ.pop("EAS_OUTPUT", None)  # these releases must not land among real ones
    with tempfile.TemporaryDirectory() as folder:
        measure_all(Path(folder), arguments.repeats, arguments.peer_python)


if __name__ == "__main__":
    main()
