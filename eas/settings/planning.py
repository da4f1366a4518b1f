"""The [planning] table: a year's rules for Net CONE and the VRR curves, and the figures they work on."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from eas.pjm import ldas, places
from eas.settings.fields import WORD, Amount, Many, Number, Positive, Section, Share


def area_name(name: str) -> str:
    if area := ldas.known_area(name):
        return area
    raise ValueError(ldas.not_an_area(name))


def cone_area_name(name: Any) -> str:
    """3, "3", "area 3" and "CONE Area 3" are all "3"."""
    number = places.fold(str(name)).removeprefix("CONE").removeprefix("AREA")
    if not number.isdecimal():
        raise ValueError(f"{name!r} is not a CONE area. Use its number; planning.cone_areas lists its zones")
    return str(int(number))


def _zone(name: str) -> str:
    if (zone := area_name(name)) not in places.ZONES:
        raise ValueError(f"{zone} is not a zone")
    return zone


def _further_lda(name: str) -> str:
    if (lda := area_name(name)) not in ldas.FURTHER:
        raise ValueError(f"every year has {lda}; list only {' or '.join(ldas.FURTHER)}")
    return lda


def _annual(usd: float) -> float:
    if usd < 5000:
        raise ValueError("that looks like $/MW-day or $/kW-year; give $/MW-year")
    return usd


def _no_collar(value: Any) -> Any:
    if value is not False:
        raise ValueError("give cap_icap_usd_per_mw_day and floor_icap_usd_per_mw_day under it, or false")
    return value


def _fraction(value: float) -> float:
    if value >= 1:
        raise ValueError("give a fraction: 0.05 is 5%")
    return value


AreaName = Annotated[str, AfterValidator(area_name)]
ZoneName = Annotated[str, AfterValidator(_zone)]
ConeArea = Annotated[str, BeforeValidator(cone_area_name)]
AnnualCost = Annotated[Number, Field(le=1e8), AfterValidator(_annual)]
Fraction = Annotated[Amount, AfterValidator(_fraction)]
YearlyRate = Annotated[Number, Field(gt=-1), AfterValidator(_fraction)]
Factor = Annotated[Positive, Field(le=10)]
IndexValues = tuple[Positive, Positive]
# Picks a union's member by the input's form, so that one mistake gets one message.
_TABLE, _VALUE = Tag("[table]"), Tag("[value]")
_BY_FORM = Discriminator(lambda given: (_TABLE if isinstance(given, dict | Section) else _VALUE).tag)
Index = Annotated[Annotated[IndexValues, _VALUE] | Annotated[dict[ConeArea, IndexValues], _TABLE], _BY_FORM]


class PriceTerm(Section):
    """A sum of multiples of an area's figures in $/MW-day of UCAP."""

    gross_cone: Number = 0
    net_cone: Number = 0
    offset: Number = 0
    point_1: Number = 0


class Curve(Section):
    """The shape of the VRR curve. Att. DD 5.10(a)(i)."""

    prices: tuple[tuple[PriceTerm, ...], ...] = Field(
        max_length=12, description="For each point, terms whose greatest is its price; [] is $0"
    )
    quantities: tuple[Annotated[Number, Field(gt=-1, lt=2)], ...] = Field(description="For each point, its x")
    quantity_basis: Annotated[Literal["reserve_margin", "requirement"], WORD] = Field(
        description="The requirement is multiplied by (1 + IRM + x) / (1 + IRM), or by x"
    )
    less_short_term_target: bool = Field(False, description="Whether each area's target is subtracted")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.prices) != len(self.quantities) or len(self.prices) < 2:
            raise ValueError("prices and quantities must list the same number of points, at least two")
        if any(left >= right for left, right in pairwise(self.quantities)):
            raise ValueError("quantities must rise from each point to the next")
        if any(term.point_1 for term in self.prices[0]):
            raise ValueError("the first point's price cannot refer to point_1")
        if any((x > 0.5) != (self.quantity_basis == "requirement") for x in self.quantities):
            raise ValueError(
                'quantities look like 0.99 under quantity_basis = "requirement", '
                'and like -0.012 under "reserve_margin"; change one or the other'
            )
        return self


class Collar(Section):
    cap_icap_usd_per_mw_day: Positive = Field(description="Highest price on a curve")
    floor_icap_usd_per_mw_day: Amount = Field(description="Lowest price on a curve")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.floor_icap_usd_per_mw_day >= self.cap_icap_usd_per_mw_day:
            raise ValueError("the floor must be below the cap")
        return self


class Area(Section):
    """The figures of the RTO or an LDA, in UCAP. Each includes those of the LDAs inside it."""

    reliability_requirement_mw: Positive | None = Field(None, description="Before FRR; gives it a curve")
    frr_peak_load_mw: Amount = Field(0, description="Peak load of FRR entities")
    min_internal_share: Share | None = Field(None, description="Minimum Internal Resource Requirement")
    ee_addback_mw: Amount = Field(0, description="Energy efficiency added back")
    prd_mw: Amount = Field(0, description="Nominated Price Responsive Demand")
    short_term_target_mw: Amount | None = Field(None, description="Short-Term Resource Procurement Target")
    ceto_mw: Number | None = Field(None, description="Capacity Emergency Transfer Objective")
    cetl_mw: Number | None = Field(None, description="Capacity Emergency Transfer Limit")


class Multiple(Section):
    of: ConeArea = Field(description="The CONE area whose gross CONE is multiplied")
    factor: Factor = Field(description="The asset life factor")


class Escalation(Section):
    """Gross CONE from last year's and index values. Att. DD 5.10(a)(iv)(B)."""

    weights: dict[str, Share] = Field({}, description="Each index's share of the composite")
    factor: Factor = Field(1, description="Applied once, after the composite")
    indices: dict[str, Index] = Field(
        {}, description="Each index's [year-earlier, latest] values: one pair, or a table by CONE area"
    )
    benchmark_usd_per_mw_year: dict[ConeArea, AnnualCost] = Field({}, description="Last year's gross CONE")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.indices and not self.weights:
            raise ValueError("this year has no index weights. Give weights, with a share for each index")
        weighted = [name for name, share in self.weights.items() if share]
        if self.indices and set(self.indices) != set(weighted):
            raise ValueError(f"indices must give exactly those that have weights: {', '.join(weighted)}")
        if self.weights and abs(sum(self.weights.values()) - 1) > 1e-9:
            raise ValueError(f"the weights of {', '.join(self.weights)} must sum to 1")
        return self


class Planning(Section):
    """Rules come first. A figure that is None or empty is not known, and what needs it is not computed."""

    cone_areas: dict[ConeArea, Many[ZoneName]] = Field(min_length=1, description="Each CONE area's zones")
    lda_rule: Annotated[Literal["lowest_cone", "mean", "percentile"], WORD] = Field(
        description="How an LDA of several zones gets its Net CONE"
    )
    offset_percentile: Share | None = Field(None, description="For the percentile rule: 0.67 is the 67th")
    floor_at_zero: bool = Field(description="Whether Net CONE is kept from going negative")
    ucap_basis: Annotated[Literal["pool_eford", "reference_elcc"], WORD] = Field(
        description="The figure that turns ICAP prices into UCAP"
    )
    curve: Curve
    separate_curve_ratio: Factor = Field(description="An LDA needs a curve if CETL is below this times CETO")
    assessment_hours: Positive = Field(description="Divides the non-performance charge rate")
    charge_rate_from: Annotated[Literal["modelled_lda", "rto"], WORD] = Field(
        "modelled_lda", description="Whose Net CONE sets a resource's non-performance charge rate"
    )
    further_ldas: Many[Annotated[str, AfterValidator(_further_lda)]] = Field(
        (), description="Which of WEST and WMAAC have a Net CONE; so does one with figures under areas"
    )
    prd_reservation_usd_per_mw_day: Positive | None = Field(
        None, description="PRD shifts the curve at this price and above; under a collar, at least its floor"
    )
    escalation: Escalation = Escalation()
    carried_cone_escalation_per_year: YearlyRate | None = Field(
        None, description="Yearly growth of a gross CONE that is carried from an earlier year: 0.03 is 3%"
    )

    gross_cone_usd_per_mw_year: dict[ConeArea, AnnualCost] = Field({}, description="By CONE area")
    cone_multiples: dict[ConeArea, Multiple] = Field({}, description="CONE areas that follow another")
    rto_gross_cone_usd_per_mw_year: AnnualCost | None = Field(
        None, description="Replaces the mean of the CONE areas; the lowest_cone rule needs it"
    )
    reference_zones: dict[ConeArea, ZoneName] = Field(
        {}, description="For the lowest_cone rule: the zone whose offset stands for each CONE area"
    )
    pool_eford: Fraction | None = Field(None, description="Pool-wide average EFORd")
    reference_elcc: Annotated[Share, Field(ge=0.01)] | None = Field(
        None, description="The reference resource's ELCC rating, or accredited UCAP factor"
    )
    irm: Fraction | None = Field(None, description="Installed Reserve Margin")
    fpr: Annotated[Positive, Field(lt=2)] | None = Field(None, description="Forecast Pool Requirement")
    collar: (
        Annotated[
            Annotated[Collar, _TABLE] | Annotated[Literal[False], BeforeValidator(_no_collar), _VALUE],
            _BY_FORM,
        ]
        | None
    ) = Field(None, description="The price cap and floor, or false")
    areas: dict[AreaName, Area] = Field({}, description="The RTO and the modelled LDAs")

    @property
    def multi_zone_ldas(self) -> dict[str, tuple[str, ...]]:
        """The year's LDAs of several zones, and those zones."""
        absent = set(ldas.FURTHER) - {*self.further_ldas, *self.areas}
        return {lda: zones for lda, zones in ldas.MULTI_ZONE.items() if lda not in absent}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        zones = [zone for members in self.cone_areas.values() for zone in members]
        if len(set(zones)) < len(zones):
            twice = next(zone for zone in zones if zones.count(zone) > 1)
            raise ValueError(f"cone_areas has {twice} in two areas. Give both areas' lists")
        if self.lda_rule == "percentile" and self.offset_percentile is None:
            raise ValueError('lda_rule = "percentile" needs offset_percentile, such as 0.67')
        named = {
            "gross_cone_usd_per_mw_year": [*self.gross_cone_usd_per_mw_year],
            "cone_multiples": [*self.cone_multiples, *(m.of for m in self.cone_multiples.values())],
            "reference_zones": [*self.reference_zones],
            "escalation.benchmark_usd_per_mw_year": [*self.escalation.benchmark_usd_per_mw_year],
            "escalation.indices": [
                a for v in self.escalation.indices.values() if isinstance(v, dict) for a in v
            ],
        }
        for key, areas in named.items():
            if unknown := [area for area in areas if area not in self.cone_areas]:
                raise ValueError(
                    f"{key} names CONE area {unknown[0]}, but this year's are {', '.join(self.cone_areas)}"
                )
        for area, zone in self.reference_zones.items():
            if zone not in self.cone_areas[area]:
                raise ValueError(f"reference_zones.{area} is {zone}, which is not in that CONE area")
        if any(multiple.of in self.cone_multiples for multiple in self.cone_multiples.values()):
            raise ValueError("in cone_multiples, an area must follow one that follows no other")
        return self
