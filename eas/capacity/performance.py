"""The Capacity Performance non-performance charge. Manual 18 revision 62."""

from collections.abc import Sequence
from typing import NamedTuple

from eas.capacity.rounding import ZERO, cents, exact
from eas.pjm import ldas, places
from eas.settings.planning import Planning


class Part(NamedTuple):
    """One part of an aggregate resource during a performance assessment."""

    performance_mw: float  # actual less expected, so a shortfall is negative
    charge_rate_usd_per_mwh: float


class AggregateCharge(NamedTuple):
    shortfall_mw: float
    charge_rate_usd_per_mwh: float | None  # None where no part fell short
    charge_usd_per_hour: float


def charge_rate_usd_per_mwh(net_cone_icap_usd_per_mw_day: float, days: int, assessment_hours: float) -> float:
    """A year's Net CONE spread over the hours of assessment that a year is expected to have."""
    return float(cents(max(exact(net_cone_icap_usd_per_mw_day), ZERO) * days / exact(assessment_hours)))


def modelled_lda(planning: Planning, area: str) -> str | None:
    """The smallest modelled LDA that holds an area, or the RTO; None where the year's LDAs are not known."""
    modelled = {name for name, held in planning.areas.items() if held.reliability_requirement_mw is not None}
    if area == places.RTO:
        return area
    return next((lda for lda in ldas.nested_in(area) if lda in modelled), None)


def aggregate_charge(parts: Sequence[Part]) -> AggregateCharge:
    """Net the parts' performance, and weight the rates by each under-performing part's shortfall."""
    short = [(-exact(mw), exact(rate)) for mw, rate in parts if mw < 0]
    if not short:
        return AggregateCharge(0.0, None, 0.0)
    net_mw = max(-sum((exact(part.performance_mw) for part in parts), ZERO), ZERO)
    rate = sum((mw * rate for mw, rate in short), ZERO) / sum(mw for mw, _ in short)
    return AggregateCharge(float(net_mw), float(cents(rate)), float(cents(net_mw * rate)))
