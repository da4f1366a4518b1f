"""Time the auction on made-up offers in 18 areas, and in a job of scenarios.

    python benchmarks/clearing.py [--offers 10000] [--repeats 15] [--tiny]

Each figure is the least CPU time of the repeats. The targets: 10,000 flexible offers are prepared and
cleared in 20 ms, and ten times as many take at most 15 times as long. Then `eas scenarios` runs 1,000
scenarios on the demo's market, as whole processes with and without offers: clearing may add half to its time.
"""

import argparse
import resource
import tempfile
import time
from pathlib import Path

import numpy as np
import polars as pl
from ingest import measure
from speed import EAS, scenarios_command

from eas.auction.clearing import clear
from eas.auction.demand import demand_of
from eas.auction.load import bill
from eas.auction.offers import offers_of
from eas.auction.posted import load_figures, posted_result
from eas.auction.ranges import outside_nested_mw
from eas.auction.stack import prepare
from eas.capacity import vrr
from eas.capacity.net_cone import net_cone_rows
from eas.demo.span import PLAIN_YEAR
from eas.pjm import places
from eas.settings.resolve import default_run

SETTINGS = default_run(
    "2026/2027",
    {
        "planning.collar": False,
        "planning.prd_reservation_usd_per_mw_day": 0.01,
        "planning.areas.AEP": {"reliability_requirement_mw": 14_000, "cetl_mw": 4000},  # the 18th area
    },
).settings
YEAR, PLANNING = SETTINGS.year, SETTINGS.planning


CLEARED_MW = {**posted_result(YEAR).cleared_mw, "AEP": 10_000}


def made_up_offers(
    count: int, blocks: bool = False, upgrades: bool = False, cleared_mw: dict[str, float] = CLEARED_MW
) -> pl.DataFrame:
    """Each area offers a tenth more than it cleared, half of it at $0. With blocks come seasons."""
    rng = np.random.default_rng(15)
    area_mw = outside_nested_mw(cleared_mw)
    total_mw = sum(area_mw.values())
    mw = rng.uniform(0, 2.2 * total_mw / count, count)
    kind = rng.random(count) if blocks else np.ones(count)
    frame = pl.DataFrame(
        {
            "offer": [f"Offer {n}" for n in range(count)],
            "area": rng.choice(list(area_mw), count, p=np.array(list(area_mw.values())) / total_mw),
            "mw": mw,
            "price_usd_per_mw_day": rng.uniform(-400, 400, count).clip(0).round(2),
            "min_mw": np.where((kind > 0.02) & (kind < 0.3), mw, 0),
            "season": np.select([kind < 0.01, kind < 0.02], ["summer", "winter"], "annual"),
            "kind": "resource",
        }
    )
    if upgrades:
        # Two LDAs lose their supply, so that both upgrades clear in part: the slow case.
        short = ("BGE", "DOM")
        links = [(f"Into {lda}", lda, 20_000.0, 5.0, 0.0, "annual", "upgrade") for lda in short]
        frame = frame.with_columns(pl.col("area").replace(short, places.RTO))
        frame = pl.concat([frame, pl.DataFrame(links, frame.schema, orient="row")])
    return frame


def least_ms(work, repeats: int) -> float:
    work()  # compiles, the first time
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return 1000 * min(times)


def process_seconds(command: list[str]) -> tuple[float, float]:
    """Wall and CPU."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    wall, _ = measure(command)
    return wall, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def time_scenarios(count: int, scenarios: int, repeats: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        workspace = Path(folder)
        measure([*EAS, "demo", "--workspace", folder, "--set", "locations=DOM", "--set", "fleet=false"])
        flexible = made_up_offers(count, cleared_mw=posted_result(PLAIN_YEAR).cleared_mw)
        flexible.write_csv(workspace / "demo" / "flexible.csv")
        supplies = {
            "No auction": "false",
            f"{count:,} flexible offers": "flexible.csv",
            "The demo's offers, with blocks, seasons and an upgrade": "offers.csv",
        }
        command = [*scenarios_command(workspace, scenarios), "--set"]
        # In turns, so that a slow spell of the machine falls on all.
        rounds = [
            [process_seconds([*command, f"auction.offers={offers}"]) for offers in supplies.values()]
            for _ in range(repeats)
        ]
    least = np.min(rounds, axis=0)
    print(f"\n{scenarios:,} scenarios of all PJM, from start to exit:")
    for what, (wall, cpu), (more_wall, more_cpu) in zip(supplies, least, least / least[0] - 1, strict=True):
        print(f"{what:<62}{wall:6.1f} s wall ({more_wall:+.0%}) {cpu:6.1f} s CPU ({more_cpu:+.0%})")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--offers", type=int, default=10_000)
    parser.add_argument("--repeats", type=int, default=15)
    parser.add_argument("--tiny", action="store_true", help="only show that it runs")
    args = parser.parse_args()
    count, repeats, scenarios = (200, 1, 5) if args.tiny else (args.offers, args.repeats, 1000)

    def report(what: str, work) -> float:
        ms = least_ms(work, repeats)
        print(f"{what:<62}{ms:9.2f} ms")
        return ms

    def rows():
        return net_cone_rows(PLANNING, YEAR, dict.fromkeys([*places.ZONES, places.RTO], 80_000.0))

    modelled = [row for row in rows() if row.area in PLANNING.areas]

    def curves():
        return {row.area: vrr.curves(PLANNING, YEAR, row) for row in modelled}

    built, figures = curves(), load_figures(YEAR, PLANNING)[0]
    demand, few, many = (
        demand_of(built, PLANNING, YEAR),
        *(offers_of(made_up_offers(n)) for n in (count, 10 * count)),
    )
    print(f"{len(demand.tree.areas)} areas")
    small = report(
        f"Prepare and clear {count:,} flexible offers", lambda: clear(prepare(few, demand.tree), demand)
    )
    large = report("The same for ten times as many", lambda: clear(prepare(many, demand.tree), demand))
    print(f"{'Ratio':<62}{large / small:9.2f}\n\nFor each scenario, with the offers prepared:")
    stack = prepare(few, demand.tree)
    cleared = clear(stack, demand)
    report("Net CONE of every area", rows)
    report("The curves, from vrr.curves", curves)
    report("The curves as arrays", lambda: demand_of(built, PLANNING, YEAR))
    report("Clear", lambda: clear(stack, demand))
    report("Load's bill", lambda: bill(cleared, figures))
    for what, more in (("blocks and seasons", (True, False)), ("two upgrades", (False, True))):
        other = prepare(offers_of(made_up_offers(count, *more)), demand.tree)
        report(f"Clear, with {what}", lambda other=other: clear(other, demand))
    time_scenarios(count, scenarios, min(repeats, 3))


if __name__ == "__main__":
    main()
