"""The [seller] table: PJM's figures behind offer floors and caps, and the price that a unit is paid."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from typing import Annotated, Any, Literal, get_args

from pydantic import Field, TypeAdapter, ValidationError

from eas.pjm.keys import Key
from eas.pjm.periods import DeliveryYear
from eas.pjm.rules import Cited, Layer, Origin, packaged
from eas.settings.auction import AreaName
from eas.settings.fields import Amount, Positive, Section, YearName
from eas.settings.planning import YearlyRate

RATINGS, BASE_CONE, BASE_AVOIDABLE = (
    "class_ratings",
    "base_gross_cone_usd_per_mw_day",
    "base_avoidable_cost_usd_per_mw_day",
)
POSTED_PRICES = "posted_prices_usd_per_mw_day"
RATE_OF = {BASE_CONE: "cone_escalation_per_year", BASE_AVOIDABLE: "avoidable_cost_escalation_per_year"}
GAS_ONLY, SEVERAL_UNITS, DEMAND = "gas_only_turbine", "nuclear_several_units", "generation_backed_demand"

_Type = Literal[
    "nuclear",
    "coal",
    "combined_cycle",
    "combustion_turbine",
    "solar_fixed",
    "solar_tracking",
    "wind_onshore",
    "wind_offshore",
    "battery",
]
FLOORED_TYPES: tuple[str, ...] = (*get_args(_Type), DEMAND)
_FLAG = TypeAdapter(bool)
_Cost = Annotated[Amount, Field(le=20_000)]


class Seller(Section):
    capacity_price_usd_per_mw_day: _Cost | None = Field(None, description="Paid to every unit's UCAP")
    cone_escalation_per_year: YearlyRate | None = Field(None, description="Of the default gross CONE")
    avoidable_cost_escalation_per_year: YearlyRate | None = Field(
        None, description="Of the default avoidable costs: the ten-year mean Handy-Whitman rate"
    )
    # PJM's figures. They are settings so that a release keeps those that it used.
    base_year: YearName | None = Field(None, description="The year whose dollars the base costs are in")
    base_gross_cone_usd_per_mw_day: dict[Literal[_Type, "generation_backed_demand"], _Cost] = Field({})
    base_avoidable_cost_usd_per_mw_day: dict[Literal[_Type, "nuclear_several_units"], _Cost] = Field({})
    class_ratings: dict[Literal[_Type, "gas_only_turbine"], Annotated[Positive, Field(le=1)]] = Field({})
    posted_prices_usd_per_mw_day: dict[AreaName, _Cost] = Field({})


def _is(value: Any, wanted: bool) -> bool:
    """For a flag that may not be checked yet."""
    with suppress(ValidationError):
        return _FLAG.validate_python(value) is wanted
    return False


def rating_class(kind: str, dual_fuel: Any) -> str:
    return GAS_ONLY if _is(dual_fuel, False) else kind


def cost_class(kind: str, several_units: Any) -> str:
    return SEVERAL_UNITS if _is(several_units, True) else kind


def kind_of(rated_as: str) -> str:
    return "combustion_turbine" if rated_as == GAS_ONLY else rated_as


def figures_read(kind: str, given: Mapping[str, Any], *, is_default: bool) -> list[Key]:
    """The keys that stand in for what a plant leaves out. Only a default floor takes PJM's gross CONE."""
    stand_ins = {
        "ucap_factor": (RATINGS, rating_class(kind, given.get("dual_fuel"))),
        "avoidable_cost_usd_per_mw_day": (BASE_AVOIDABLE, cost_class(kind, given.get("several_units"))),
        **({"gross_cone_usd_per_mw_day": (BASE_CONE, kind)} if is_default else {}),
    }
    return [("seller", *key) for name, key in stand_ins.items() if name not in given]


def _years_of(table: str) -> list[DeliveryYear]:
    return sorted({DeliveryYear.parse(key[1]) for key in packaged("floors") if key[0] == table})


def _figures(table: str, year: DeliveryYear, setting: str) -> Layer:
    figures = packaged("floors").items()
    return {("seller", setting, key[2]): cited for key, cited in figures if key[:2] == (table, str(year))}


@cache
def seller_defaults(year: DeliveryYear) -> Layer:
    """Callers must not change it."""
    layer: Layer = {}
    if base := max((one for one in _years_of("gross_cone") if one <= year), default=None):
        layer["seller", "base_year"] = Cited(str(base), "posted", "Manual 18, 5.4.8.4", Origin.PACKAGED)
        layer |= _figures("gross_cone", base, BASE_CONE) | _figures("avoidable_cost", base, BASE_AVOIDABLE)
    last_rated = _years_of("class_ratings")[-1]
    for key, cited in _figures("class_ratings", min(year, last_rated), RATINGS).items():
        layer[key] = (
            Cited(cited.value, "assumed", f"As in {last_rated}", cited.origin) if year > last_rated else cited
        )
    result = packaged(f"results/{year.slug}")
    for key, price in result.items():
        if key[0] == "areas" and key[-1] == "price_usd_per_mw_day":
            status, source = result[("status",)].value, result[("source",)].value
            layer["seller", POSTED_PRICES, key[1]] = Cited(price.value, status, source, Origin.PACKAGED)
    return layer
