"""A PJM posting recomputed from its own inputs, figure by figure."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from eas.capacity import vrr
from eas.capacity.cone import escalate, gross_cone_by_area, ucap_divisor
from eas.capacity.net_cone import NetCone, net_cone_rows, rto_is_percentile
from eas.capacity.rounding import cents, exact, mean, round_to, tenths
from eas.errors import EasError
from eas.pjm import places
from eas.pjm.periods import DeliveryYear
from eas.settings.planning import Planning
from eas.settings.planning_layers import is_later, year_rules
from eas.settings.resolve import default_run
from eas.sources.layouts.labels import Cell, Figures
from eas.sources.layouts.posting import Posting, read_posting

PER_DAY, PER_YEAR, PER_MW, MW, RATIO = "$/MW-day", "$/MW-year", "$/MW", "MW", "ratio"
USD_PER_DAY, USD_PER_YEAR = "$/day", "$/year"
DECIMALS = {PER_DAY: 2, PER_YEAR: 2, PER_MW: 2, MW: 1, RATIO: 4, USD_PER_DAY: 2, USD_PER_YEAR: 0}
# The postings' own formula for the pre-auction credit rate.
CREDIT_SHARE_OF_NET_CONE, LEAST_CREDIT_USD_PER_MW_DAY = Decimal("0.5"), Decimal(20)
NOT_CHECKED = (
    "Taken as inputs: offsets, escalators, IRM, EFORd or ELCC, the LDAs' reliability requirements, "
    "CETL, peak loads, FRR load, EE and PRD. Not checked: which LDAs have curves, "
    "post-auction credit rates, and the table of CETO, CETL and zonal loads."
)


class Check(NamedTuple):
    area: str
    figure: str
    unit: str
    cell: str | None  # None where the posting has no row for a point of ours
    posted: float | None
    ours: float | None
    allowance: float = 0  # how far the rounding of PJM's inputs can move our figure

    @property
    def difference(self) -> float | None:
        """Ours less PJM's."""
        if self.posted is None or self.ours is None:
            return None
        return float(exact(self.ours) - exact(self.posted))

    @property
    def agrees(self) -> bool:
        """Within half a cent, half of 0.1 MW, or half of a ratio's fourth decimal, plus any allowance."""
        most = 0.5 / 10 ** DECIMALS[self.unit] + self.allowance
        return self.difference is not None and abs(self.difference) < most


@dataclass(frozen=True)
class Reconciliation:
    year: DeliveryYear
    checks: list[Check]
    notes: list[str]

    @property
    def differences(self) -> list[Check]:
        return [check for check in self.checks if not check.agrees]


Ours = Mapping[str, tuple[str, str, float | Decimal]]  # by the cell's name: the figure's name, unit and value


def _compare(area: str, cells: Figures, ours: Ours) -> Iterator[Check]:
    """Those of our figures that this posting has a row or a column for."""
    for name, (figure, unit, value) in ours.items():
        if name in cells:
            yield Check(area, figure, unit, cells[name].ref, cells[name].number, float(value))


def _escalated(posting: Posting, posted: Planning, rules: Planning | None) -> tuple[Planning, list[str]]:
    """The planning figures with gross CONE worked from last year's, and the areas where it cannot be."""
    multiples = {a: m for a, m in (rules.cone_multiples if rules else {}).items() if a in posting.cone}
    gross, as_posted = {}, []
    for area, cells in posting.cone.items():
        if "benchmark" in cells and "escalation" in cells and cells["escalation"].number is not None:
            # The posted escalator already includes any factor for bonus depreciation.
            gross[area] = float(escalate(posting.need(cells["benchmark"]), posting.need(cells["escalation"])))
        elif area not in multiples:
            gross[area] = posted.gross_cone_usd_per_mw_year[area]
            as_posted.append(area)
    return posted.model_copy(
        update={"gross_cone_usd_per_mw_year": gross, "cone_multiples": multiples}
    ), as_posted


def _cone_checks(
    posting: Posting, planning: Planning, as_posted: list[str], divisor: Decimal
) -> Iterator[Check]:
    for area, gross in gross_cone_by_area(planning).items():
        ours = {} if area in as_posted else {"gross": ("Gross CONE", PER_YEAR, gross)}
        ours["gross_ucap"] = ("Gross CONE, UCAP", PER_DAY, cents(gross / (posting.year.days * divisor)))
        yield from _compare(f"CONE area {area}", posting.cone[area], ours)
    if "benchmark" in posting.net_cone[places.RTO]:
        benchmark = mean([exact(posting.need(cells["benchmark"])) for cells in posting.cone.values()])
        yield from _compare(
            places.RTO, posting.net_cone[places.RTO], {"benchmark": ("Benchmark CONE", PER_YEAR, benchmark)}
        )


def _daily(row: NetCone) -> Ours:
    return {
        "gross_ucap": ("Gross CONE, UCAP", PER_DAY, row.gross_cone_ucap_usd_per_mw_day),
        "net_ucap": ("Net CONE, UCAP", PER_DAY, row.net_cone_ucap_usd_per_mw_day),
    }


def _net_cone_checks(posting: Posting, planning: Planning, row: NetCone, divisor: Decimal) -> Iterator[Check]:
    cells, offset = posting.net_cone[row.area], exact(row.net_eas_usd_per_mw_year)
    ours = dict(_daily(row))
    percentile = row.kind != "zone" and rto_is_percentile(planning)
    if row.kind == "rto":
        ours["gross"] = ("Gross CONE", PER_YEAR, row.gross_cone_usd_per_mw_year)
    if (
        percentile
        or (row.kind != "lda" and "energy_offset" in cells)
        or (row.kind == "lda" and cells["offset"].text)
    ):
        ours["offset"] = ("Net E&AS offset", PER_YEAR, offset)
    ours["offset_ucap"] = ("Net E&AS offset, UCAP", PER_YEAR, offset / divisor)
    ours["net_icap"] = ("Net CONE, ICAP", PER_DAY, row.net_cone_icap_usd_per_mw_day)
    if "net_icap" in cells and (icap := cells["net_icap"].number) is not None:
        # PJM leaves this one unrounded in the cell and shows it to the cent. Excel keeps 15 digits.
        cells = cells | {"net_icap": Cell(float(cents(Decimal(f"{icap:.15g}"))), cells["net_icap"].ref)}
    yield from _compare(row.area, cells, ours)


def _pool_checks(posting: Posting) -> Iterator[Check]:
    pool, need = posting.pool, posting.need
    ours = {
        posting.ucap_basis: (
            "ICAP to UCAP figure, as on the Net CONE sheet",
            RATIO,
            exact(need(posting.ucap_figure)),
        )
    }
    if "pool_ucap_factor" in pool or "pool_eford" in pool:
        unforced = (
            exact(need(pool["pool_ucap_factor"]))
            if "pool_ucap_factor" in pool
            else 1 - exact(need(pool["pool_eford"]))
        )
        fpr = round_to((1 + exact(need(pool["irm"]))) * unforced, Decimal("0.0001"))
        ours["fpr"] = ("Forecast Pool Requirement", RATIO, fpr)
    yield from _compare(places.RTO, pool, ours)
    if "peak_load_mw" in pool:
        mw = tenths(exact(need(pool["peak_load_mw"])) * exact(need(pool["fpr"])))
        requirement = {"reliability_requirement_mw": ("Reliability requirement", MW, mw)}
        yield from _compare(places.RTO, posting.areas[places.RTO], requirement)


def _area_checks(posting: Posting, planning: Planning, row: NetCone) -> Iterator[Check]:
    cells, year = posting.areas[row.area], posting.year
    offset = vrr.offset_ucap_usd_per_mw_day(planning, year, row)
    # The credit rate is worked from the rows above it, and some postings show the offset in Net CONE's place.
    net = (
        exact(row.net_cone_ucap_usd_per_mw_day)
        if "net_ucap" in cells
        else exact(row.gross_cone_ucap_usd_per_mw_day) - offset
    )
    credit = cents(max(CREDIT_SHARE_OF_NET_CONE * net, LEAST_CREDIT_USD_PER_MW_DAY) * year.days)
    ours: Ours = {
        "frr_obligation_mw": ("FRR obligation", MW, vrr.frr_obligation_mw(planning, row.area)),
        "net_requirement_mw": ("Requirement after FRR", MW, vrr.net_requirement_mw(planning, row.area)),
        **_daily(row),
        "offset_ucap": ("Net E&AS offset, UCAP", PER_DAY, offset),
        "credit_rate": ("Pre-auction credit rate", PER_MW, credit),
    }
    yield from _compare(row.area, cells, ours)


def _internal_share_checks(posting: Posting, planning: Planning, name: str) -> Iterator[Check]:
    """The share of an LDA's obligation that imports cannot meet, where PJM posts one."""
    area, cells = planning.areas[name], posting.areas[name]
    posted = "min_internal_share" in cells and cells["min_internal_share"].number is not None
    if posted and area.cetl_mw is not None and name in posting.peak_loads:
        inside_mw = exact(posting.need(cells["reliability_requirement_mw"])) - exact(area.cetl_mw)
        obligation_mw = exact(posting.need(posting.peak_loads[name])) * exact(
            posting.need(posting.pool["fpr"])
        )
        share = min(round_to(inside_mw / obligation_mw, Decimal("0.001")), Decimal(1))
        yield from _compare(name, cells, {"min_internal_share": ("Minimum internal share", RATIO, share)})


def _point_checks(posting: Posting, planning: Planning, row: NetCone) -> Iterator[Check]:
    """Every point that either side has: one that the other lacks is a difference."""
    cells = posting.points[row.area]
    ours = {
        (curve, point.label, part): float(value)
        for curve, points in vrr.curves(planning, posting.year, row).items()
        for point in points
        for part, value in (("price", point.price_usd_per_mw_day), ("level", point.ucap_mw))
    }
    for key in dict.fromkeys([*ours, *(key for key, cell in cells.items() if cell.number is not None)]):
        (curve, label, part), cell = key, cells.get(key)
        figure = f"{'PRD' if curve == 'prd' else 'VRR'} point {label} {part}"
        ref, posted = (cell.ref, cell.number) if cell else (None, None)
        yield Check(row.area, figure, PER_DAY if part == "price" else MW, ref, posted, ours.get(key))


def _planning(posting: Posting, rules: Path | None) -> tuple[Planning, Planning | None]:
    """The year's rules with the posting's figures, and without them."""
    year = posting.year
    if rules is None and not year_rules(year):
        raise EasError(
            f"{posting.path} is for {year}, which eas has no rules for. Write them in a file, as "
            "docs/capacity.md describes, and name it with --rules my-rules.toml."
        )
    named: dict[str, object] = {"rules": str(rules.resolve())} if rules else {}
    if is_later(year):
        named["bra_date"] = year.months[0]  # it must have one, but no figure of a posting depends on it
    plain = default_run(str(year), named, posting.path)
    planning = plain.with_overrides({"posting": str(posting.path.resolve())}).settings.planning
    assert planning is not None  # the posting fills the table
    return planning, plain.settings.planning


def reconcile(path: Path, rules: Path | None = None) -> Reconciliation:
    """Ours is worked from the inputs, so a wrong Net CONE does not pass its error to the curve unseen."""
    posting = read_posting(path)
    planning, as_posted = _escalated(posting, *_planning(posting, rules))
    divisor = ucap_divisor(planning)
    assert divisor is not None  # a posting without it is refused
    given = [
        a
        for a in posting.net_cone
        if a in places.ZONES or (a == places.RTO and not rto_is_percentile(planning))
    ]
    offsets = {area: posting.offset(area) for area in given}
    rows = {row.area: row for row in net_cone_rows(planning, posting.year, offsets)}
    if absent := [area for area in (*posting.net_cone, *posting.areas) if area not in rows]:
        raise EasError(
            f"{path}: under the rules for {posting.year} it gives no Net CONE for {', '.join(absent)}. "
            "Check that it lists all their zones, or give other rules with --rules."
        )
    checks = [*_cone_checks(posting, planning, as_posted, divisor)]
    for area in posting.net_cone:
        checks += _net_cone_checks(posting, planning, rows[area], divisor)
    checks += _pool_checks(posting)
    for area in posting.areas:
        if lacking := [key for key in vrr.missing_keys(planning, area) if key.startswith("planning.areas.")]:
            raise EasError(f"{path} has no figure for {', '.join(lacking)}. Enter it, or NA for no share.")
        checks += _area_checks(posting, planning, rows[area])
        checks += _internal_share_checks(posting, planning, area)
        if posting.has_curves:
            checks += _point_checks(posting, planning, rows[area])
    notes = [NOT_CHECKED]
    if as_posted:
        notes.append(
            f"No escalator is posted for CONE area {', '.join(as_posted)}: its gross CONE is an input."
        )
    if not posting.has_curves:
        notes.append("This posting has no VRR points, so no curve is checked.")
    return Reconciliation(posting.year, checks, notes)
