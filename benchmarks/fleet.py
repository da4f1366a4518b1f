"""Time a run of 1,000 units at 100 buses, as a whole process on an ingested workspace.

    python benchmarks/fleet.py [--units 1000] [--buses 100] [--repeats 3] [--tiny]

The units are the demo's nine types in turn, each with its own parameters. Needs a Unix.
"""

import argparse
import os
import tempfile
from pathlib import Path

from ingest import measure
from speed import EAS, apart


def write_fleet(folder: Path, units: int, buses: int) -> None:
    import numpy as np
    import polars as pl

    from eas.demo import files, history
    from eas.dispatch.types import plant_types
    from eas.pjm import places

    files.write_demo(folder)
    rng = np.random.default_rng(files.SEED)
    base = history.system(rng)
    lmps = [history.node_lmps(rng, base, f"BUS {n}", rng.normal(0, 0.1)) for n in range(buses)]
    pl.concat(lmps).with_columns(synthetic=True).write_parquet(folder / "inputs" / "many_buses.parquet")
    kinds, zones = list(plant_types()), list(places.ZONES)
    rows = []
    for n in range(units):
        kind, bus = kinds[n % len(kinds)], n % buses
        thermal = kind in ("combustion_turbine", "combined_cycle", "coal")
        rows.append(
            {
                "unit": f"Unit {n}",
                "type": kind,
                "zone": zones[bus % len(zones)],
                "bus": f"BUS {bus}",
                "vom_usd_per_mwh": round(rng.uniform(1, 5), 2) if thermal else None,
                "duration_hours": int(rng.choice([2, 4, 6])) if kind == "battery" else None,
            }
        )
    pl.DataFrame(rows, infer_schema_length=None).write_csv(folder / "many_units.csv")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--units", type=int, default=1000)
    parser.add_argument("--buses", type=int, default=100)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument(
        "--tiny", action="store_true", help="once, at the smallest size, to show that it still runs"
    )
    args = parser.parse_args()
    if args.tiny:
        args.units, args.buses, args.repeats = 9, 2, 1
    os.environ.pop("EAS_OUTPUT", None)  # these releases must not land among real ones
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        apart(write_fleet, folder / "demo", args.units, args.buses)
        command = [
            *EAS,
            "run",
            str(folder / "demo" / "run.toml"),
            "--workspace",
            name,
            "--set",
            "fleet=many_units.csv",
        ]
        measure(command)  # ingests, and compiles the kernels
        seconds, megabytes = zip(*(measure(command) for _ in range(args.repeats)), strict=True)
    print(f"{args.units:,} units at {args.buses} buses: {min(seconds):.1f} s, {max(megabytes):,.0f} MB")


if __name__ == "__main__":
    main()
