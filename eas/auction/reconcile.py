"""PJM's auction results recomputed from their own inputs. Where PJM departs from the rules, we do not."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from eas.auction.clearing import Clearing
from eas.auction.demand import Demand, demand_from_points, demand_of, nested_in, smallest_holding, tree_of
from eas.auction.load import Bill, LoadFigures, Outcome, bill_for, scaling_factor
from eas.auction.payments import annual_equivalent
from eas.auction.posted import scales_prd
from eas.auction.ranges import clear_by_area, outside_nested_mw
from eas.capacity.posted import posted_offsets
from eas.capacity.reconcile import MW, PER_DAY, RATIO, USD_PER_DAY, USD_PER_YEAR, Check, Reconciliation
from eas.capacity.tables import capacity_tables
from eas.errors import EasError
from eas.pjm import places
from eas.pjm.periods import DeliveryYear
from eas.settings.resolve import default_run
from eas.sources.layouts.labels import Cell
from eas.sources.layouts.posting import read_posting
from eas.sources.layouts.results import ResultsWorkbook, read_results

_HALF_CENT = 0.005
_POSTED_TO_MW = 0.1  # cleared MW and the curves' points are each rounded to this, so each is off by half
NOT_CHECKED = (
    "Taken as inputs: cleared MW, make-whole credits, upgrades, peak loads, PRD, and grandfathered and "
    "incremental CTRs. Load's side starts from PJM's prices. Not checked: who is paid for incremental CTRs."
)


def _check(area: str, figure: str, unit: str, cell: Cell, ours: float, allowance: float = 0) -> Check:
    return Check(area, figure, unit, cell.ref, cell.number, ours, allowance)


def load_figures_in(results: ResultsWorkbook) -> LoadFigures:
    prd_mw = results.column("prd", "mw")
    scaling = results.column("zones", "scaling")
    obligation, cleared, total = (results.column("rights", c) for c in ("obligation", "cleared", "total"))
    return LoadFigures(
        peak_load_mw=results.column("zones", "peak"),
        prd_mw=prd_mw,
        prd_scaling={zone: scaling[zone] for zone in prd_mw} if scales_prd(results.year) else {},
        # PJM subtracts these inside its total, and lists them nowhere.
        grandfathered_mw={area: obligation[area] - cleared[area] - total[area] for area in total},
        incremental_ctr_mw=results.incremental_ctr_mw,
        new_entry_usd_per_day=results.column("make_whole", "new_entry"),
    )


def _outcome(results: ResultsWorkbook) -> Outcome:
    seasons = [results.column("make_whole", season) for season in ("annual", "summer", "winter")]
    return Outcome(
        results.column("prices", "price"),
        results.column("split_zones", "cleared") | results.column("cleared", "total"),
        results.column("upgrades", "mw"),
        {area: annual_equivalent(results.year, *(usd[area] for usd in seasons)) for area in seasons[0]},
    )


def _posted_demand(path: Path, year: DeliveryYear) -> Demand:
    """The curves and import limits of a planning posting, as they stand in it."""
    posting = read_posting(path)
    if posting.year != year:
        raise EasError(f"{path} is for {posting.year}, but the results are for {year}. Give that year's.")
    points = {}
    for area, cells in posting.points.items():
        curves = defaultdict(list)
        for (curve, label, part), cell in cells.items():
            if part == "level" and cell.number is not None and (curve, label, "price") in cells:
                curves[curve].append((cell.number, posting.need(cells[curve, label, "price"])))
        if not curves:
            raise EasError(f"{path} has no VRR points for {area}. Give the year's final planning parameters.")
        points[area] = sorted(curves.get("prd") or curves["base"], key=lambda point: (point[0], -point[1]))
    cetl_mw = {area: cells["cetl_mw"].number for area, cells in posting.areas.items() if "cetl_mw" in cells}
    top, floor = max(curve[0][1] for curve in points.values()), points[places.RTO][-1][1]
    return demand_from_points(year, points, cetl_mw, (top, floor) if floor else None)


def _packaged_demand(year: DeliveryYear) -> Demand | None:
    """The year's curves on PJM's own offsets, if those are packaged."""
    if not (offsets := posted_offsets(year)):
        return None
    settings = default_run(str(year)).settings
    assert settings.planning is not None  # it was packaged with the offsets
    return demand_of(capacity_tables(settings, offsets).curves, settings.planning, year)


def _allowance(clearing: Clearing, name: str) -> float:
    """How far the rounding of posted MW can move an area's price."""
    area = clearing.areas[name]
    if area.parent and not area.adder_usd_per_mw_day:
        return _allowance(clearing, area.parent)
    near = (clearing.demand.price_at(name, area.cleared_mw + mw) for mw in (-_POSTED_TO_MW, _POSTED_TO_MW))
    return max(abs(price - area.curve_price_usd_per_mw_day) for price in near)


def _price_checks(results: ResultsWorkbook, demand: Demand) -> Iterator[Check]:
    """Each area's posted MW, offered at $0, must meet its curve at the posted price."""
    if apart := sorted(set(demand.tree.areas) ^ set(results.tables["prices"])):
        raise EasError(
            f"{results.path} and the planning figures of {results.year} differ on whether {', '.join(apart)} "
            "has a curve. Give the planning parameters that the auction used, with --posting."
        )
    upgrade_mw = results.column("upgrades", "mw")
    demand = replace(demand, cetl_mw=demand.cetl_mw + [upgrade_mw.get(a, 0) for a in demand.tree.areas])
    offered = {area: (mw, 0.0) for area, mw in outside_nested_mw(results.column("cleared", "total")).items()}
    clearing = clear_by_area(demand, offered)
    for name, cells in results.tables["prices"].items():
        area, allowance = clearing.areas[name], _allowance(clearing, name)
        yield _check(name, "Clearing price", PER_DAY, cells["price"], area.price_usd_per_mw_day, allowance)
        if area.parent:
            # Whether an LDA separates at all gets no allowance.
            both = area.adder_usd_per_mw_day and cells["adder"].number
            allowance = allowance + _allowance(clearing, area.parent) + _HALF_CENT if both else 0
            yield _check(
                name, "Locational price adder", PER_DAY, cells["adder"], area.adder_usd_per_mw_day, allowance
            )


def _resource_checks(results: ResultsWorkbook, outcome: Outcome) -> Iterator[Check]:
    annual, summer, winter = (results.column("cleared", season) for season in ("annual", "summer", "winter"))
    new_entry, total_usd = results.column("make_whole", "new_entry"), 0.0
    for area, mw in outside_nested_mw(results.column("cleared", "total")).items():
        cells = {name: results.tables[name][area] for name in ("cleared", "credits", "make_whole")}
        counted_mw = annual[area] + min(summer[area], winter[area])
        credits = mw * outcome.price_usd_per_mw_day[area]
        make_whole = outcome.make_whole_usd_per_day[area] + new_entry[area]
        total_usd += (credits + make_whole) * results.year.days
        yield _check(area, "Cleared, with seasons matched", MW, cells["cleared"]["total"], counted_mw)
        yield _check(area, "Resource credits", USD_PER_DAY, cells["credits"]["usd"], credits)
        yield _check(area, "Make-whole, over the year", USD_PER_DAY, cells["make_whole"]["total"], make_whole)
    if results.total_usd is not None:
        yield _check(places.RTO, "Resource credits for the year", USD_PER_YEAR, results.total_usd, total_usd)


def _load_checks(results: ResultsWorkbook, outcome: Outcome, bill: Bill) -> Iterator[Check]:
    peak_mw, fpr = sum(zone.peak_load_mw for zone in bill.zones.values()), results.pool["fpr"].number or 0
    factor = scaling_factor(outcome.cleared_mw[places.RTO], peak_mw, fpr)
    yield _check(places.RTO, "Obligation scaling factor", RATIO, results.pool["scaling"], factor)
    for area, rights in bill.rights.items():
        yield _check(area, "CTRs for load", MW, results.tables["rights"][area]["load"], rights.load_mw)
    for name, zone in bill.zones.items():
        cells = results.tables["zones"][name] | results.tables["net_prices"][name]
        yield _check(name, "Obligation", MW, cells["obligation"], zone.obligation_mw)
        for column, figure, ours in (
            ("preliminary", "Preliminary zonal price", zone.preliminary_price_usd_per_mw_day),
            ("adjusted", "Adjusted zonal price", zone.adjusted_price_usd_per_mw_day),
            ("credit", "CTR credit rate", zone.ctr_credit_usd_per_mw_day),
            ("net", "Net load price", zone.net_load_price_usd_per_mw_day),
        ):
            yield _check(name, figure, PER_DAY, cells[column], ours)
        if name in results.tables["prd"]:
            cell = results.tables["prd"][name]["credit"]
            yield _check(name, "PRD credit", USD_PER_DAY, cell, zone.prd_credit_usd_per_day)


def _own_uplifts(results: ResultsWorkbook, bill: Bill) -> list[str]:
    """The LDAs with no adder whose zones PJM has given an uplift that their neighbours do not share."""
    adjusted, preliminary = (results.column("zones", name) for name in ("adjusted", "preliminary"))
    tree = tree_of(results.tables["prices"])
    uplifts: dict[str, dict[float, list[str]]] = defaultdict(lambda: defaultdict(list))
    for zone in bill.zones:
        area = next((outer for outer in nested_in(zone) if outer in bill.rights), places.RTO)
        uplifts[area][round(adjusted[zone] - preliminary[zone], 4)].append(zone)
    return [
        lda
        for area, groups in uplifts.items()
        for zones in groups.values()
        for lda in [next(a for a in tree.holding(smallest_holding(zones)) if a not in places.ZONES)]
        if len(groups) > 1 and area in tree.holding(lda)[1:]
    ]


def _uplift_notes(results: ResultsWorkbook, bill: Bill) -> list[str]:
    """How PJM's adjusted prices differ from ours, where they do."""
    posted = results.column("zones", "adjusted")
    gaps = {name: zone.adjusted_price_usd_per_mw_day - posted[name] for name, zone in bill.zones.items()}
    differing = [name for name, gap in gaps.items() if abs(gap) >= _HALF_CENT]
    if not differing:
        return []
    notes = [
        f"The adjusted prices of {', '.join(differing)} differ by up to ${max(map(abs, gaps.values())):.3f}"
        "/MW-day, and their net load prices and PRD credits follow. That adjustment funds PRD credits, "
        "by a formula that we inferred from PJM's results."
    ]
    if ldas := _own_uplifts(results, bill):
        notes.append(f"PJM gave {', '.join(ldas)} an uplift of its own, although it has no adder. We do not.")
    area = smallest_holding(differing)
    # The PRD credit is paid at the adjusted price, so a zone's gap falls on the rest of its obligation.
    total_usd = sum(
        gaps[name] * (zone.obligation_mw - zone.prd_credit_usd_per_day / zone.adjusted_price_usd_per_mw_day)
        for name, zone in bill.zones.items()
        if area in nested_in(name) and zone.adjusted_price_usd_per_mw_day
    )
    if abs(total_usd) < 1:
        notes.append(f"{area}'s zones pay the same in total, to $1 a day: PJM shares it out differently.")
    return notes


def reconcile_results(path: Path, posting: Path | None = None) -> Reconciliation:
    """The workbook has no curves. They come from the year's packaged figures, or from `posting`."""
    results = read_results(path)
    try:
        outcome = _outcome(results)
        bill = bill_for(outcome, load_figures_in(results), results.year.days)
        checks = [*_resource_checks(results, outcome), *_load_checks(results, outcome, bill)]
    except EasError as error:
        raise EasError(f"{path}: {error}") from None
    demand = _posted_demand(posting, results.year) if posting else _packaged_demand(results.year)
    if demand is None:
        notes = [
            f"No clearing price is checked, as no curves are packaged for {results.year}. "
            "Give that year's planning parameters with --posting."
        ]
    else:
        checks = [*_price_checks(results, demand), *checks]
        notes = [
            "Clearing prices come from offering each area's posted MW at $0, against the curves of PJM's "
            f"planning parameters. A price may differ by as much as its curve moves in {_POSTED_TO_MW} MW.",
            *demand.notes,
        ]
    return Reconciliation(results.year, checks, [NOT_CHECKED, *notes, *_uplift_notes(results, bill)])
