"""How far the opportunity cost falls short of the exact day-ahead optimum under a capacity-factor limit.

    python tests/run_limit_gap.py RELEASE LIMIT...

It takes the prices of each simulation in a release of `eas run`. HiGHS may need minutes for each.
"""

import sys

import numpy as np
from solver import optimum

import eas
from eas.dispatch.settlement import FuelAdders, settle
from eas.dispatch.thermal import dispatch_year
from eas.forwards.market import PRODUCTS, Prices
from eas.release.reading import settings_of
from eas.settings.choices import RealTime


def ours_and_best(resource, prices, unavailable):
    """Day-ahead net revenue in $ within the resource's limit: by the opportunity cost, and by HiGHS."""
    schedule, _ = dispatch_year(resource, FuelAdders(), PRODUCTS, prices, unavailable, RealTime.NONE)
    ours = settle(resource, FuelAdders(), prices, schedule)["net_revenue"].sum()
    most_mwh = resource.max_capacity_factor * resource.capacity_mw * len(unavailable)
    day_ahead = prices.da_lmp, prices.gas, prices.synchronized, prices.non_synchronized, None
    return ours, optimum(resource, *day_ahead, unavailable, np.zeros_like(unavailable), most_mwh)


def main(path, *limits):
    release = eas.open_release(path)
    columns = ["da_lmp_usd_per_mwh", "rt_lmp_usd_per_mwh", "fuel_usd_per_mmbtu"]
    columns += [f"{product}_usd_per_mwh" for product in PRODUCTS]
    for limit in map(float, limits):
        changes = {"max_capacity_factor": limit, "adder_is_cost": True}
        resource = settings_of(release).resource.model_copy(update=changes)
        for (location, year), hours in release.table("hourly").group_by(
            "location", "shape_year", maintain_order=True
        ):
            prices = Prices(*(hours[name].to_numpy() for name in columns))
            ours, best = ours_and_best(resource, prices, ~hours["available"].to_numpy())
            print(
                f"{location} {year} at {limit}: {ours:,.0f} of {best:,.0f} $, {1 - ours / best:.4%} short",
                flush=True,
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
