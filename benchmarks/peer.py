"""One location-year's day-ahead commitment, built by PyPSA and solved by HiGHS. `speed.py` runs this.

    python benchmarks/peer.py PROBLEM.json REPEATS

It imports nothing of eas, so it can run in an environment of its own. Its last line is a JSON object.
"""

import json
import sys
import time
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pypsa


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


if __name__ == "__main__":
    given = json.loads(Path(sys.argv[1]).read_text())
    runs = [solve(given) for _ in range(int(sys.argv[2]))]
    best = {name: min(run[name] for run in runs) for name in runs[0]}
    print(json.dumps(best | {"versions": f"PyPSA {version('pypsa')}, HiGHS {version('highspy')}"}))
