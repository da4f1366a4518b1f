"""One location-year's day-ahead commitment, built by PyPSA and solved by HiGHS. `speed.py` runs this.

    python benchmarks/peer.py PROBLEM.json REPEATS
    python benchmarks/peer.py --tiny

It imports nothing of eas, so it can run in an environment of its own. Its last line is a JSON object.
"""

import argparse
import json
import sys
import time
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pypsa

# It pays to stay on at 50 MW through the cheap hour: 2 x 100 x $30, less 50 x $10, less one start.
TINY_OPTIMUM_USD = 4500
TINY = {
    "max_mw": 100,
    "min_mw": 50,
    "min_run_hours": 1,
    "min_down_hours": 1,
    "start_cost_usd": 1000,
    "lmp_usd_per_mwh": [50, 10, 50, 50],
    "cost_usd_per_mwh": [20, 20, 20, 20],
    "unavailable": [False, False, False, True],
}


def solve(problem: dict[str, Any]) -> dict[str, float]:
    started = time.perf_counter()
    available = 1.0 - np.array(problem["unavailable"])
    network = pypsa.Network()
    network.set_snapshots(range(len(available)))
    network.add("Bus", "zone")
    # The market takes any output at the LMP.
    network.add(
        "Generator",
        "market",
        bus="zone",
        p_nom=problem["max_mw"],
        p_min_pu=-1,
        p_max_pu=0,
        marginal_cost=np.array(problem["lmp_usd_per_mwh"]),
    )
    network.add(
        "Generator",
        "turbine",
        bus="zone",
        committable=True,
        p_nom=problem["max_mw"],
        p_min_pu=problem["min_mw"] / problem["max_mw"],
        p_max_pu=available,
        marginal_cost=np.array(problem["cost_usd_per_mwh"]),
        start_up_cost=problem["start_cost_usd"],
        min_up_time=problem["min_run_hours"],
        min_down_time=problem["min_down_hours"],
        up_time_before=0,
        down_time_before=problem["min_down_hours"],
    )
    outcome = network.optimize(solver_name="highs", solver_options={"mip_rel_gap": 0, "output_flag": False})
    seconds = time.perf_counter() - started
    if outcome != ("ok", "optimal"):
        sys.exit(f"HiGHS found no optimum: {outcome}")
    return {
        "seconds": seconds,
        "solver_seconds": network.model.solver_model.getRunTime(),
        "optimum_usd": -network.objective,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    problem = parser.add_mutually_exclusive_group(required=True)
    problem.add_argument("problem", type=Path, nargs="?")
    problem.add_argument("--tiny", action="store_true", help="four hours whose optimum is worked on paper")
    parser.add_argument("repeats", type=int, nargs="?", default=1)
    arguments = parser.parse_args()
    given = TINY if arguments.tiny else json.loads(arguments.problem.read_text())
    runs = [solve(given) for _ in range(arguments.repeats)]
    best = {name: min(run[name] for run in runs) for name in runs[0]}
    if arguments.tiny and abs(best["optimum_usd"] - TINY_OPTIMUM_USD) >= 0.01:
        sys.exit(f"The optimum is ${best['optimum_usd']:,.2f}, and should be ${TINY_OPTIMUM_USD:,}.")
    print(json.dumps(best | {"versions": f"PyPSA {version('pypsa')}, HiGHS {version('highspy')}"}))


if __name__ == "__main__":
    main()
