"""Everything that a run reads from the warehouse, taken in one visit."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np

from eas.errors import EasError, bullet_list
from eas.forwards.plan import Plan, required_date
from eas.pjm import places
from eas.pjm.periods import Floats
from eas.settings.model import Settings
from eas.warehouse.coverage import Coverage, problem_lines
from eas.warehouse.history import History, KeptHistory, read_history, series
from eas.warehouse.quotes import Quotes, ftr_auction, gas_window, power_window
from eas.warehouse.snapshot import Snapshot


@dataclass
class MarketData:
    plan: Plan
    history: History
    power: Quotes = field(default_factory=Quotes)
    gas: Quotes = field(default_factory=Quotes)
    ftr: Quotes = field(default_factory=Quotes)
    liquid_point: dict[str, str] = field(default_factory=dict)  # a liquid point is its own
    warnings: list[str] = field(default_factory=list)

    @property
    def coverage(self) -> list[Coverage]:
        return [*self.power.coverage, *self.gas.coverage, *self.ftr.coverage, *self.history.coverage]

    @property
    def ftr_auction_date(self) -> date | None:
        return self.ftr.rows["auction_date"][0] if self.ftr.rows.height else None

    def require_complete(self) -> None:
        if lines := problem_lines(self.coverage):
            heading = (
                "The run lacks data. Ingest it, or change the setting named; `eas check` shows every series."
            )
            raise EasError(bullet_list(heading, lines))


def gather(snapshot: Snapshot, settings: Settings, plan: Plan, kept: KeptHistory) -> MarketData:
    data = MarketData(plan, History())
    if settings.method.uses_forwards:
        as_of = required_date(settings.forwards.as_of, "forwards.as_of (or bra_date)", settings)
        window = (settings.year, as_of, settings.forwards.trading_days)
        for point, years in plan.gas_years.items():
            liquid = data.liquid_point[point] = _liquid_point(
                snapshot, settings, point, years, as_of, data.warnings
            )
            if liquid != point:
                years.update(settings.shape_years)  # the ratio is the point's, whichever zones use it
            for name in (point, liquid):
                plan.history[series("gas_spot", name)].update(years)
        data.power = power_window(snapshot, sorted(set(plan.futures_node.values())), *window)
        if data.liquid_point:
            data.gas = gas_window(snapshot, sorted(set(data.liquid_point.values())), *window)
        if plan.basis_zones:
            nodes = sorted({*plan.basis_zones, *(plan.futures_node[zone] for zone in plan.basis_zones)})
            data.ftr = ftr_auction(
                snapshot, nodes, settings.year, required_date(settings.bra_date, "bra_date", settings)
            )
    data.history = read_history(
        snapshot, plan.history, settings.max_gap_hours, settings.max_gap_gas_days, kept
    )
    data.warnings += [*data.power.warnings, *data.gas.warnings, *data.ftr.warnings]
    return data


def _liquid_point(
    snapshot: Snapshot, settings: Settings, point: str, years: set[int], as_of: date, warnings: list[str]
) -> str:
    """The point whose futures price `point`. Att. DD 5.10(a)(v-1)(E)(2)."""
    follows = settings.fuel.follows
    if point in follows:
        liquid = follows[point]
        if follows.get(liquid, liquid) != liquid:
            raise EasError(
                f"fuel.follows: {point} follows {liquid}, which is illiquid too. Name a liquid point."
            )
        return liquid
    if point in places.GAS_POINTS:
        return point
    quoted = snapshot.keys("gas_futures", "point", "trade_date <= $as_of", as_of=as_of)["point"].to_list()
    if point in quoted:
        return point
    candidates: list[str] = [p for p in quoted if follows.get(p, p) == p]
    needs = {series("gas_spot", p): years for p in (point, *candidates)}
    held = read_history(snapshot, needs, settings.max_gap_hours, settings.max_gap_gas_days).values
    spot: dict[str, Floats] = {
        one.key[0]: np.concatenate([by_year[year] for year in sorted(years)])
        for one, by_year in held.items()
        if set(by_year) == years
    }
    if point not in spot:
        return point  # its coverage rows say what is lacking
    varying = [p for p in candidates if p in spot and np.ptp(spot[p]) > 0 and np.ptp(spot[point]) > 0]
    correlation = {p: float(np.corrcoef(spot[point], spot[p])[0, 1]) for p in varying}
    if not correlation:
        return point
    best = max(correlation, key=lambda p: correlation[p])
    warnings.append(
        f"Gas point {point} has no futures and no entry in fuel.follows. It follows {best}, whose"
        f" daily prices correlate best with it ({correlation[best]:.3f}) among {', '.join(correlation)}."
    )
    return best
