"""Gross CONE by CONE area, its escalation, and the divisor that turns ICAP prices into UCAP."""

from collections.abc import Mapping
from decimal import Decimal

from eas.capacity.rounding import ZERO, exact
from eas.errors import EasError
from eas.settings.planning import Planning


def composite_index(weights: Mapping[str, float], values: Mapping[str, tuple[float, float]]) -> Decimal:
    """One plus the weighted change in (year-earlier, latest) values. Att. DD 5.10(a)(iv)(B)(1)."""
    return sum(
        (exact(weights[name]) * exact(latest) / exact(earlier) for name, (earlier, latest) in values.items()),
        ZERO,
    )


def escalate(benchmark_usd_per_mw_year: float, index: float | Decimal, factor: float = 1) -> Decimal:
    """This year's gross CONE from last year's, never rounded. Att. DD 5.10(a)(iv)(B)(2)."""
    return exact(benchmark_usd_per_mw_year) * exact(index) * exact(factor)


def _escalated(planning: Planning, area: str) -> Decimal:
    rule = planning.escalation
    if area not in rule.benchmark_usd_per_mw_year:
        raise EasError(
            f"Last year's gross CONE of CONE area {area} is not known, so it cannot be escalated. "
            f"Give planning.escalation.benchmark_usd_per_mw_year.{area}."
        )
    values = {}
    for name, given in rule.indices.items():
        if isinstance(given, dict) and area not in given:
            raise EasError(
                f"planning.escalation.indices.{name} has no values for CONE area {area}. "
                f"Add them, or give planning.gross_cone_usd_per_mw_year.{area}."
            )
        values[name] = given[area] if isinstance(given, dict) else given
    return escalate(rule.benchmark_usd_per_mw_year[area], composite_index(rule.weights, values), rule.factor)


def gross_cone_by_area(planning: Planning) -> dict[str, Decimal]:
    """$/MW-year for each CONE area that has a figure: as stated, else another's multiple, else escalated."""
    gross = {area: exact(usd) for area, usd in planning.gross_cone_usd_per_mw_year.items()}
    if planning.escalation.indices:
        for area in planning.cone_areas:
            if area not in gross and area not in planning.cone_multiples:
                gross[area] = _escalated(planning, area)
    for area, multiple in planning.cone_multiples.items():
        if area not in gross and multiple.of in gross:
            gross[area] = gross[multiple.of] * exact(multiple.factor)
    return gross


def ucap_divisor(planning: Planning) -> Decimal | None:
    """One less the pool-wide EFORd (Att. DD 5.10(a)(i)), or the reference resource's ELCC rating."""
    if planning.ucap_basis == "pool_eford":
        return None if planning.pool_eford is None else 1 - exact(planning.pool_eford)
    return None if planning.reference_elcc is None else exact(planning.reference_elcc)
