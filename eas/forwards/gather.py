"""Everything that a run reads from the warehouse, taken in one visit."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np

from eas.errors import EasError, bullet_list
from eas.forwards import own_curves
from eas.forwards.borrowed_basis import gas_ratio_warnings, hub_basis_warnings
from eas.forwards.plan import Plan, required_date, shape_years
from eas.forwards.stand_ins import Sources
from eas.forwards.substitutes import CONGESTION, CURVES, Substitute
from eas.pjm import places
from eas.pjm.periods import BLOCKS, Floats
from eas.settings.model import Settings
from eas.sources.curves import OwnQuote
from eas.warehouse.coverage import Coverage, problem_lines
from eas.warehouse.history import History, KeptHistory, series
from eas.warehouse.lookalikes import lookalike_lines
from eas.warehouse.quotes import Quotes, ftr_auction, gas_window, no_quotes, power_window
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
    own_quotes: list[OwnQuote] = field(default_factory=list)  # of the user's curves, those that are used
    settled_nodes: list[str] = field(default_factory=list)  # those with a block that no own curve prices
    settled_points: list[str] = field(default_factory=list)
    substitutes: list[Substitute] = field(default_factory=list)
    lookalikes: list[str] = field(default_factory=list)  # what is held under names like those that it lacks

    @property
    def reads_settlements(self) -> bool:
        """A run wholly on its own curves reads none, and has no trading window."""
        return bool(self.settled_nodes or self.settled_points)

    @property
    def coverage(self) -> list[Coverage]:
        return [*self.power.coverage, *self.gas.coverage, *self.ftr.coverage, *self.history.coverage]

    @property
    def ftr_auction_date(self) -> date | None:
        return self.ftr.rows["auction_date"][0] if self.ftr.rows.height else None

    def require_complete(self) -> None:
        if lines := problem_lines(self.coverage):
            heading = "The run lacks data. `eas check` lists where to get it, and how to go without it."
            raise EasError(bullet_list(heading, lines + self.lookalikes))


def gather(snapshot: Snapshot, settings: Settings, plan: Plan, kept: KeptHistory) -> MarketData:
    data, sources = MarketData(plan, History()), Sources(snapshot, settings)
    if settings.method.uses_forwards:
        for point, years in plan.gas_years.items():
            liquid = _liquid_point(snapshot, settings, sources, point, years, data.warnings)
            data.liquid_point[point] = liquid
            if liquid != point:
                years.update(settings.shape_years)  # the ratio is the point's, whichever zones use it
            for name in (point, liquid):
                plan.history[series("gas_spot", name)].update(years)
        _read_curves(snapshot, settings, data)
        _read_ftrs(snapshot, settings, data)
    data.history = sources.read(plan.history, kept)
    data.substitutes += sources.substitutes
    data.warnings += gas_ratio_warnings(data.substitutes, data.liquid_point)
    data.warnings += hub_basis_warnings(data.substitutes, plan.futures_node)
    data.warnings += [*sources.warnings(), *data.power.warnings, *data.gas.warnings, *data.ftr.warnings]
    data.lookalikes = lookalike_lines(snapshot, data.coverage)
    return data


def _as_of(settings: Settings) -> date:
    return required_date(settings.forwards.as_of, "forwards.as_of (or bra_date)", settings)


def _read_curves(snapshot: Snapshot, settings: Settings, data: MarketData) -> None:
    """Each curve is the user's own if the curves file names it, and else comes from settlements."""
    named = own_curves.named_curves(settings)
    nodes, points = sorted(set(data.plan.futures_node.values())), sorted(set(data.liquid_point.values()))
    if any(quote.kind == "basis" for point in points for quote in named.get(point, ())):
        points = sorted({*points, places.HENRY})
    data.settled_nodes = [n for n in nodes if any(f"{n} {block}" not in named for block in BLOCKS)]
    data.settled_points = [point for point in points if point not in named]
    data.power, data.gas = read_window(snapshot, settings, data)
    needed = [*(f"{node} {block}" for node in nodes for block in BLOCKS), *points]
    if "basis" in data.gas.rows["quote"]:
        needed.append(places.HENRY)
    used = {curve: named[curve] for curve in needed if curve in named}
    own_curves.require_every_month(settings, used)
    data.own_quotes = [quote for quotes in used.values() for quote in quotes]
    for quote in data.own_quotes:
        if one := own_curves.shaping_series(quote):
            data.plan.history[one].update(shape_years(settings, quote.name))
    data.substitutes += [Substitute(CURVES, curve, own_curves.file_name(settings)) for curve in used]
    data.warnings += own_curves.curve_warnings(settings, used, [c for c in needed if c not in used])


def read_window(snapshot: Snapshot, settings: Settings, data: MarketData) -> tuple[Quotes, Quotes]:
    """The power and the gas settlements that `data` needs, in the trading window of `settings`."""
    named = own_curves.named_curves(settings)
    power, gas = no_quotes(snapshot, "power_futures"), no_quotes(snapshot, "gas_futures")
    if data.reads_settlements:
        window = (settings.year, _as_of(settings), settings.forwards.trading_days)
        if data.settled_nodes:
            power = power_window(snapshot, data.settled_nodes, *window, own=named)
        if data.settled_points:
            gas = gas_window(snapshot, data.settled_points, *window, own_henry=places.HENRY in named)
    return power, gas


def _read_ftrs(snapshot: Snapshot, settings: Settings, data: MarketData) -> None:
    zones = data.plan.basis_zones
    if not settings.stand_ins.reads_ftrs:
        data.substitutes += [Substitute(CONGESTION, zone, settings.stand_ins.congestion) for zone in zones]
    elif zones:
        nodes = sorted({*zones, *(data.plan.futures_node[zone] for zone in zones)})
        bra_date = required_date(settings.bra_date, "bra_date", settings)
        data.ftr = ftr_auction(snapshot, nodes, settings.year, bra_date)


def _liquid_point(
    snapshot: Snapshot, settings: Settings, sources: Sources, point: str, years: set[int], warnings: list[str]
) -> str:
    """The point whose futures price `point`. Att. DD 5.10(a)(v-1)(E)(2)."""
    follows, named = settings.fuel.follows, own_curves.named_curves(settings)
    if point in named:
        return point
    if point in follows:
        liquid = follows[point]
        if follows.get(liquid, liquid) != liquid and liquid not in named:
            raise EasError(
                f"fuel.follows: {point} follows {liquid}, which is illiquid too. Name a liquid point."
            )
        return liquid
    if point in places.GAS_POINTS:
        return point
    as_of = settings.forwards.as_of or date.max
    quoted = snapshot.keys("gas_futures", "point", "trade_date <= $as_of", as_of=as_of)["point"].to_list()
    if point in quoted:
        return point
    own = [quotes[0].name for quotes in named.values() if quotes and not quotes[0].is_power]
    liquid_points = sorted({*own, *(p for p in quoted if follows.get(p, p) == p)})
    # A borrowed history says nothing of how a point's own prices move.
    candidates: list[str] = [p for p in liquid_points if sources.has_own_history(p, years)]
    needs = {series("gas_spot", p): years for p in (point, *candidates)}
    held = sources.read(needs).values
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
