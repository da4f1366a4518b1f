"""Variable Resource Requirement curves. Att. DD 5.10(a)(i)-(ii), rounded as in PJM's workbooks."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise
from string import ascii_lowercase
from typing import NamedTuple, TypeVar

from eas.capacity.cone import ucap_divisor
from eas.capacity.net_cone import NetCone
from eas.capacity.rounding import ZERO, cents, exact, tenths
from eas.errors import EasError
from eas.pjm import places
from eas.pjm.periods import DeliveryYear
from eas.settings.planning import Area, Collar, Planning

T = TypeVar("T")


class Point(NamedTuple):
    ucap_mw: Decimal
    price_usd_per_mw_day: Decimal
    label: str = ""  # as in PJM's postings


def requires_own_curve(cetl_mw: float, ceto_mw: float, ratio: float) -> bool:
    """The first ground for a separate curve; an LDA may have one on others. Att. DD 5.10(a)(ii)(A)."""
    return exact(cetl_mw) < exact(ratio) * exact(ceto_mw)


def missing_keys(planning: Planning, name: str) -> list[str]:
    """The settings that an area's curves need and lack, Net CONE apart."""
    area, shape = planning.areas.get(name, Area()), planning.curve
    own = f"areas.{name}"
    lacks = {
        f"{own}.reliability_requirement_mw": area.reliability_requirement_mw is None,
        f"{own}.short_term_target_mw": shape.less_short_term_target and area.short_term_target_mw is None,
        f"{own}.min_internal_share": (
            name != places.RTO and area.frr_peak_load_mw and area.min_internal_share is None
        ),
        "irm": shape.quantity_basis == "reserve_margin" and planning.irm is None,
        "fpr": (area.frr_peak_load_mw or area.prd_mw) and planning.fpr is None,
        "collar": planning.collar is None,
        "prd_reservation_usd_per_mw_day": (
            area.prd_mw and planning.collar is False and planning.prd_reservation_usd_per_mw_day is None
        ),
    }
    return [f"planning.{key}" for key, lacking in lacks.items() if lacking]


def _known(value: T | None) -> T:
    if value is None:
        raise ValueError("a planning figure is not known; ask missing_keys first")
    return value


def frr_obligation_mw(planning: Planning, name: str) -> Decimal:
    peak_mw = planning.areas[name].frr_peak_load_mw
    return tenths(exact(peak_mw) * exact(_known(planning.fpr))) if peak_mw else ZERO


def net_requirement_mw(planning: Planning, name: str) -> Decimal:
    """The RTO loses the whole FRR obligation, and an LDA the share that must be met inside it."""
    area, obligation = planning.areas[name], frr_obligation_mw(planning, name)
    if obligation and name != places.RTO:
        obligation *= exact(_known(area.min_internal_share))
    return exact(_known(area.reliability_requirement_mw)) - obligation


def offset_ucap_usd_per_mw_day(planning: Planning, year: DeliveryYear, row: NetCone) -> Decimal:
    """Not rounded, unlike the daily gross and Net CONE beside it in the postings."""
    return exact(row.net_eas_usd_per_mw_year) / (year.days * _known(ucap_divisor(planning)))


def _prices(planning: Planning, year: DeliveryYear, row: NetCone) -> list[Decimal]:
    figures = {
        "gross_cone": exact(row.gross_cone_ucap_usd_per_mw_day),
        "net_cone": exact(row.net_cone_ucap_usd_per_mw_day),
        "offset": offset_ucap_usd_per_mw_day(planning, year, row),
        "point_1": ZERO,
    }
    prices: list[Decimal] = []
    for terms in planning.curve.prices:
        sums = [sum((exact(times) * figures[name] for name, times in term), ZERO) for term in terms]
        prices.append(cents(max([ZERO, *sums])))
        figures["point_1"] = prices[0]
    if any(left < right for left, right in pairwise(prices)):
        raise EasError(
            f"planning.curve.prices makes {row.area}'s curve rise to the right "
            f"({', '.join(map(str, prices))} $/MW-day). Give prices that fall from each point to the next."
        )
    return prices


def _quantities(planning: Planning, name: str) -> list[Decimal]:
    area, shape = planning.areas[name], planning.curve
    requirement = net_requirement_mw(planning, name)
    if shape.quantity_basis == "reserve_margin":
        reserves = 1 + exact(_known(planning.irm))
        levels = [requirement * (reserves + exact(x)) / reserves for x in shape.quantities]
    else:
        levels = [requirement * exact(x) for x in shape.quantities]
    target = exact(_known(area.short_term_target_mw)) if shape.less_short_term_target else ZERO
    return [tenths(level) + exact(area.ee_addback_mw) - target for level in levels]


def quantity_at(points: Sequence[Point], price_usd_per_mw_day: Decimal) -> Decimal | None:
    """The MW, to 0.1, at which a curve first comes down to a price; None if it starts below or ends above."""
    if price_usd_per_mw_day == points[0].price_usd_per_mw_day:
        return points[0].ucap_mw
    for (left_mw, high, _), (right_mw, low, _) in pairwise(points):
        if high > price_usd_per_mw_day >= low:
            mw = tenths(left_mw + (right_mw - left_mw) * (high - price_usd_per_mw_day) / (high - low))
            return min(max(mw, left_mw), right_mw)  # an EE addback can leave the ends between tenths
    return None


def price_at(points: Sequence[Point], ucap_mw: float) -> Decimal:
    """$/MW-day at a quantity. The curve is level beyond both ends; on a vertical drop this is its top."""
    mw = exact(ucap_mw)
    if mw <= points[0].ucap_mw:
        return points[0].price_usd_per_mw_day
    for (left_mw, high, _), (right_mw, low, _) in pairwise(points):
        if mw <= right_mw:
            return cents(high + (low - high) * (mw - left_mw) / (right_mw - left_mw))
    return points[-1].price_usd_per_mw_day


def _collared(points: Sequence[Point], cap: Decimal, floor: Decimal) -> list[Point]:
    """The cap crossing, the points between, the floor crossing, and the last point's MW at the floor."""
    first, last = points[0], points[-1]
    kept = [point for point in points if floor < point.price_usd_per_mw_day < cap]
    if first.price_usd_per_mw_day >= cap:
        kept.insert(0, Point(_known(quantity_at(points, cap)), cap))
    floor_mw = quantity_at(points, floor)
    return [*kept, Point(first.ucap_mw if floor_mw is None else floor_mw, floor), Point(last.ucap_mw, floor)]


def _with_prd(base: Sequence[Point], shift_mw: Decimal, reservation: Decimal) -> list[Point]:
    """The curve moved left at and above the reservation price, with a level step back to it there."""
    step_mw = quantity_at(base, reservation)
    if step_mw is None:
        return list(base)  # the price never gets high enough for the demand to respond

    def shifted(mw: Decimal) -> Decimal:
        return min(tenths(mw - shift_mw), mw)

    above = [Point(shifted(mw), price, f"{label}1") for mw, price, label in base if price > reservation]
    rest = list(base[len(above) :])
    if rest[0].price_usd_per_mw_day < reservation:
        rest.insert(0, Point(step_mw, reservation, "prd2"))
    elif rest[0].label == "b":
        rest[0] = rest[0]._replace(label="b2")
    return [*above, Point(shifted(rest[0].ucap_mw), reservation, "prd1"), *rest]


def curves(planning: Planning, year: DeliveryYear, row: NetCone) -> dict[str, list[Point]]:
    """An area's "base" curve and, where it has Price Responsive Demand, its "prd" curve."""
    if missing := missing_keys(planning, row.area):
        raise EasError(f"{row.area} has no VRR curve in {year}. Give {', '.join(missing)}.")
    quantities, prices = _quantities(planning, row.area), _prices(planning, year, row)
    points = [Point(mw, price) for mw, price in zip(quantities, prices, strict=True)]
    if prices[-1] > 0:
        points.append(Point(quantities[-1], ZERO))
    floor = ZERO
    if isinstance(planning.collar, Collar):
        divisor = _known(ucap_divisor(planning))
        floor = cents(exact(planning.collar.floor_icap_usd_per_mw_day) / divisor)
        points = _collared(points, cents(exact(planning.collar.cap_icap_usd_per_mw_day) / divisor), floor)
    found = {"base": [point._replace(label=ascii_lowercase[n]) for n, point in enumerate(points)]}
    if prd_mw := planning.areas[row.area].prd_mw:
        reservation = max(exact(planning.prd_reservation_usd_per_mw_day or 0), floor)
        found["prd"] = _with_prd(found["base"], exact(prd_mw) * exact(_known(planning.fpr)), reservation)
    if min(quantities[0], *(curve[0].ucap_mw for curve in found.values())) <= 0:
        raise EasError(
            f"FRR, PRD or the short-term target leaves nothing of {row.area}'s reliability requirement. "
            f"Check the figures under planning.areas.{row.area}: all are in MW."
        )
    return found
