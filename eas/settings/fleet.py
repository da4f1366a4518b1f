"""The settings of units and offer floors."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, TypeAdapter, ValidationError

from eas.settings.fields import WORD, Amount, Many, Number, Positive, Section
from eas.settings.parameters import FLAG, FRACTION

TypeName = Annotated[str, WORD]
_SIZE: TypeAdapter[float] = TypeAdapter(Annotated[Positive, Field(allow_inf_nan=False)])
SCALED_MINIMUM = "scaled-minimum"  # the correction's name in data/corrections.toml


def as_mw(value: Any) -> float | None:
    """A size that is not yet checked. A bad one is None here, and reported where its plant is checked."""
    try:
        return _SIZE.validate_python(value)
    except ValidationError:
        return None


class OldTurbine(Section):
    """Where the 2011 rule's turbine differs from the run's [resource]."""

    heat_rate_mmbtu_per_mwh: Positive = Field(le=100)
    vom_usd_per_mwh: Amount
    start_cost_usd: Amount
    offer_adder: Amount = Field(le=1)
    fixed_revenue_usd_per_mw_year: Number


class Floors(Section):
    rules: Many[Annotated[Literal["2020", "2011"], BeforeValidator(str)]] = Field(
        (), description="The tariff texts whose offer floors are computed"
    )
    types: Many[TypeName] = Field((), description="The types that get a default floor; all, if not given")
    escalation: Positive | dict[str, Positive] | None = Field(
        None,
        description="For the 2011 rule: Handy-Whitman index over 2014/2015's; one figure, or by CONE area",
    )
    turbine: OldTurbine | None = None


class FloorTerms(Section):
    """What an offer floor or cap needs beside the offset, from a unit's row or its type's table."""

    gross_cone_usd_per_mw_day: Amount | None = Field(None, le=20_000, description="Cost per MW of nameplate")
    ucap_factor: Annotated[Positive | None, FRACTION] = Field(
        None, le=1.5, description="UCAP per MW of nameplate"
    )
    avoidable_cost_usd_per_mw_day: Amount | None = Field(
        None, le=20_000, description="Gross Avoidable Cost Rate per MW of nameplate"
    )
    dual_fuel: Annotated[bool | None, FLAG] = Field(None, description="false rates a turbine as gas only")


class UnitRow(Section):
    """A row of the fleet file, with only what it gives."""

    name: str
    place: str  # the file and line, for messages
    type: str
    zone: str
    bus: str | None
    gas_point: str | None
    parameters: dict[str, Any]
    lda: str | None = None  # the sub-zonal LDA that it stands in, or its zone if it is outside that


class Profile(Section):
    """Output as a share of capacity."""

    month_by_hour: tuple[float, ...] = ()  # January's 24 Eastern clock hours, then February's...
    hourly: dict[int, tuple[float, ...]] = Field({})  # by calendar year


class FileRead(Section):
    path: str
    sha256: str
    layout: str
    synthetic: bool


class FleetRead(Section):
    """The fleet file and profiles as understood. A release keeps it, to be recomputed without those files."""

    units: tuple[UnitRow, ...] = ()
    profiles: dict[str, Profile] = Field({})  # by path
    files: tuple[FileRead, ...] = ()
