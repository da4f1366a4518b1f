"""A plant's costs and UCAP factor: those that the user gives, or else PJM's defaults for its class."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from eas.capacity import floors
from eas.dispatch.types.base import Plant
from eas.errors import some
from eas.pjm.keys import Key
from eas.pjm.periods import DeliveryYear
from eas.pjm.rules import Layer
from eas.settings.fleet import FloorTerms
from eas.settings.model import Settings
from eas.settings.seller import (
    BASE_AVOIDABLE,
    BASE_CONE,
    DEMAND,
    GAS_ONLY,
    RATE_OF,
    RATINGS,
    cost_class,
    rating_class,
)

GROSS_CONE, AVOIDABLE_COST = "gross_cone_usd_per_mw_day", "avoidable_cost_usd_per_mw_day"
RATED_BATTERY_HOURS = 4  # PJM rates longer batteries in classes of their own
_GIVEN = "given"


class Term(NamedTuple):
    value: float
    source: str  # for readers
    key: Key = ()  # the setting under [seller] that it rests on


@dataclass(frozen=True)
class Terms:
    """Each is None where it is neither given nor packaged."""

    gross_cone_usd_per_mw_day: Term | None
    avoidable_cost_usd_per_mw_day: Term | None
    ucap_factor: Term | None

    def lacking(self, cost: str) -> list[str]:
        return [name for name in (cost, "ucap_factor") if getattr(self, name) is None]


def terms_of(
    settings: Settings, kind: str, plant: Plant | None, given: FloorTerms, *, is_unit: bool
) -> Terms:
    """`plant` is None for demand, and for a type whose parameters are not all given."""
    cone = _given(given.gross_cone_usd_per_mw_day)
    costed_as = cost_class(kind, getattr(plant, "several_units", None))
    return Terms(
        cone if is_unit else cone or _default_cone(settings, kind),
        _given(given.avoidable_cost_usd_per_mw_day) or _default_cost(settings, BASE_AVOIDABLE, costed_as),
        _given(given.ucap_factor) or _default_ucap_factor(settings, kind, plant, given),
    )


def _given(value: float | None) -> Term | None:
    return None if value is None else Term(value, _GIVEN)


def _years_since_base(settings: Settings) -> int:
    base = settings.seller.base_year
    return settings.year.start - DeliveryYear.parse(base).start if base else 0


def _default_cone(settings: Settings, kind: str) -> Term | None:
    if settings.seller.base_year is None and (posted := floors.default_gross_cone(kind, settings.year)):
        return Term(posted.value, f"{settings.year} default")  # a release from before [seller]
    return _default_cost(settings, BASE_CONE, kind)


def _default_cost(settings: Settings, table: str, name: str) -> Term | None:
    """The base year's cost, compounded to the run's year. Manual 18, 5.4.8.4."""
    seller, years = settings.seller, _years_since_base(settings)
    base, rate = getattr(seller, table).get(name), getattr(seller, RATE_OF[table])
    if base is None:
        return None
    source = f"{seller.base_year or settings.year} default"
    if years:
        source += f", escalated {100 * rate:g}% a year" if rate else ", unescalated"
    usd = Decimal(str(base)) * (1 + Decimal(str(rate or 0))) ** years
    return Term(float(usd), source, ("seller", table, name))


def _default_ucap_factor(
    settings: Settings, kind: str, plant: Plant | None, given: FloorTerms
) -> Term | None:
    """Manual 18, 5.4.8.4; for demand, Att. DD 5.14(h-1)."""
    planning = settings.planning
    if kind == DEMAND:
        return Term(planning.fpr, "FPR") if planning and planning.fpr else None
    if getattr(plant, "duration_hours", RATED_BATTERY_HOURS) != RATED_BATTERY_HOURS:
        return None
    name = rating_class(kind, given.dual_fuel)
    ratings: dict[str, float] = getattr(settings.seller, RATINGS)
    if name in ratings:
        fuel = {floors.TURBINE: ", dual fuel", GAS_ONLY: ", gas only"}.get(name, "")
        return Term(ratings[name], f"class rating{fuel}", ("seller", RATINGS, name))
    eford = getattr(plant, "eford", None)
    if planning and planning.ucap_basis == "pool_eford" and eford is not None and eford < 1:
        return Term(float(1 - Decimal(str(eford))), "1 - its EFORd")
    return None


def default_warnings(settings: Settings, cited: Layer, used: Iterable[Terms]) -> list[str]:
    """Where a floor, a cap or a unit's UCAP rests on a figure of an earlier year."""
    keys = dict.fromkeys(
        term.key for terms in used if terms.ucap_factor for term in vars(terms).values() if term and term.key
    )
    warnings = []
    for table, figures in ((BASE_CONE, "Default floors"), (BASE_AVOIDABLE, "Offer caps")):
        unescalated = _years_since_base(settings) and getattr(settings.seller, RATE_OF[table]) is None
        if unescalated and any(key[1] == table for key in keys):
            warnings.append(
                f"{figures} take PJM's costs of {settings.seller.base_year} unescalated, and so are too low"
                f" if costs have risen. Give seller.{RATE_OF[table]}, as in 0.03."
            )
    if older := [
        key for key in keys if key[1] == RATINGS and key in cited and cited[key].status == "assumed"
    ]:
        warnings.append(
            f"eas has no ELCC class ratings for {settings.year}, so those of"
            f" {some([key[2] for key in older])} are assumed ({cited[older[0]].source})."
            " Give each type's or unit's ucap_factor."
        )
    return warnings
