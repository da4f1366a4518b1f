"""The run file's keys. Defaults that are PJM's rules live in data/, not here."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from eas.pjm import places
from eas.pjm.methods import Method
from eas.pjm.periods import DeliveryYear
from eas.settings.auction import Auction
from eas.settings.choices import AlignBy, RealTime, scaled_products
from eas.settings.fields import WORD, Amount, Count, Day, GasPoint, Location, Many, Number, Section, YearName
from eas.settings.fleet import FleetRead, Floors
from eas.settings.planning import Planning
from eas.settings.resource import Resource
from eas.settings.seller import Seller
from eas.settings.stand_ins import StandIns
from eas.sources.curves import OwnCurves
from eas.sources.options import ReadOptions

Product = Annotated[Literal["synchronized", "non_synchronized", "regulation"], WORD]
CalendarYear = Annotated[Count, Field(ge=1997, le=2100)]
OTHER_LOCATIONS = "default"
TRANSPORT = ("fuel", "transport_usd_per_mmbtu")
SINGLE_RUN_KEYS = (("fleet_hourly_limit",), ("floors",))  # scenarios set these aside
FLEET_KEYS = (("fleet",), ("types",), ("seller",), *SINGLE_RUN_KEYS)
# Fields of `Settings` that eas fills in itself, and that no file or override may give.
INTERNAL_FIELDS = ("fleet_read", "curves_read", "carried", "predates")


class Forwards(Section):
    as_of: Day | None = Field(None, description="Last day of the trading window")
    days_before_bra: Count = Field(le=3650, description="Sets as_of where that is not given")
    trading_days: Count = Field(ge=1, le=2500, description="Trade dates that are averaged")
    zonal_source: Annotated[Literal["hub_plus_basis", "zonal_futures"], WORD] = Field(
        description="hub_plus_basis is the tariff's route; zonal_futures reads each zone's own contracts"
    )
    alignment: Annotated[AlignBy, WORD] = Field(
        AlignBy.DATE, description="A delivery day takes the historical day of the same date, or weekday"
    )
    curves: Path | None = Field(None, description="A file of your own monthly curves; false for none")


class Ancillary(Section):
    products: Many[Product] = Field(description="Ancillary services that the resource may sell")
    regulation_node: Location = Field(description="Where the regulation price is scaled")
    scale_reserves: bool = Field(False, description="true scales the reserve prices like regulation's")


class DispatchChoices(Section):
    real_time: Annotated[RealTime, WORD] = Field(
        RealTime.RECOMMIT,
        description="recommit may add hours; redispatch keeps the day-ahead hours; none keeps their MW too",
    )


class Fuel(Section):
    transport_usd_per_mmbtu: Number | dict[str, Number] = Field(
        description="Added to the gas price: one figure, or a table by location"
    )
    points: dict[Location, GasPoint] = Field(description="Each location's gas point")
    follows: dict[GasPoint, GasPoint] = Field(
        description="The liquid point that an illiquid one follows; a point that follows itself is liquid"
    )

    def transport(self, location: str) -> float:
        adders = self.transport_usd_per_mmbtu
        return adders.get(location, adders[OTHER_LOCATIONS]) if isinstance(adders, dict) else adders

    def points_of(self, location: str) -> tuple[str, ...]:
        """The gas points whose mean is a location's price: one, or for the RTO those of all zones."""
        if location == places.RTO and location not in self.points:
            return tuple(sorted({self.points[zone] for zone in places.ZONES}))
        return (self.points[location],)


class Emissions(Section):
    co2_usd_per_short_ton: Amount = Field(description="CO2 allowance price")
    co2_locations: Many[Location] = Field(description="Where CO2 is paid for")
    nox_usd_per_short_ton: Amount = Field(description="NOx allowance price")
    so2_usd_per_short_ton: Amount = Field(description="SO2 allowance price")


Percent = Annotated[Number, Field(ge=-100, le=10_000)]


class Shifts(Section):
    """What-if moves of every month's forward price."""

    power_percent: Percent = Field(0, description="Change in the power futures; losses follow")
    power_usd_per_mwh: Number = Field(0, description="Added to the power futures; losses follow")
    gas_percent: Percent = Field(0, description="Change in every point's gas forward")
    gas_usd_per_mmbtu: Number = Field(0, description="Added to every point's gas forward")
    basis_percent: Percent = Field(0, description="Change in each zone's congestion and loss")
    basis_usd_per_mwh: Number = Field(0, description="Added to each zone's congestion")


class Settings(Section):
    """A run file with every default filled in."""

    delivery_year: YearName = Field(description="1 June to 31 May, as in 2026/2027")
    inputs: tuple[Path, ...] = Field((), description="Files or folders to ingest")
    only_inputs: bool = Field(False, description="true draws on no other file in the workspace")
    method: Annotated[Method, WORD] = Field(
        description="forward (Projected EAS Dispatch), historical (Peak-Hour Dispatch) or actual"
    )
    locations: Many[Location] = Field(min_length=1, description="Zones, hubs and RTO")
    bra_date: Day | None = Field(None, description="Date of the Base Residual Auction")
    shape_years: Many[CalendarYear] = Field((), description="Calendar years of history")
    max_gap_hours: Count = Field(description="Longest run of missing hours that is filled")
    max_gap_gas_days: Count = Field(description="Longest run of missing gas days that is filled")
    rules: Path | None = Field(None, description="A rules file, for a year that eas has no rules for")
    posting: Path | None = Field(None, description="A PJM planning-parameters workbook to take figures from")
    fleet: Path | None = Field(None, description="A CSV or Excel file of units; false for none")
    fleet_hourly_limit: Count = Field(25, description="The most units whose hours are published")
    forwards: Forwards
    stand_ins: StandIns = StandIns()
    ancillary: Ancillary
    dispatch: DispatchChoices = DispatchChoices()
    fuel: Fuel
    emissions: Emissions
    resource: Resource
    shifts: Shifts = Shifts()
    types: dict[str, Any] = Field({}, description="Each resource type's parameters")
    floors: Floors = Floors()
    seller: Seller = Seller()
    planning: Planning | None = None
    auction: Auction = Auction()
    ingest: ReadOptions = ReadOptions()
    scenarios: dict[str, Any] = Field({}, description="Read by `eas scenarios`")
    # INTERNAL_FIELDS
    fleet_read: FleetRead | None = None
    curves_read: OwnCurves | None = None
    carried: dict[str, str] = Field({})  # each provisional setting, and the year that it is carried from
    # The names in data/corrections.toml that `eas verify` leaves undone, to repeat an older release.
    predates: frozenset[str] = Field(frozenset(), exclude=True)

    @property
    def year(self) -> DeliveryYear:
        return DeliveryYear.parse(self.delivery_year)

    @property
    def real_time(self) -> RealTime | None:
        """What a gas-fired unit may do in real time; None in Peak-Hour Dispatch, which has its own rule."""
        return self.dispatch.real_time if self.method.optimises else None

    @property
    def open_products(self) -> tuple[str, ...]:
        """Those of `ancillary.products` that the run's dispatch lets a unit sell."""
        if self.real_time is None:
            return ()
        return tuple(p for p in self.ancillary.products if p != "regulation" or self.real_time.redispatches)

    def scaled(self, products: Sequence[str]) -> list[str]:
        """Those whose prices the run scales by the regulation node's factor."""
        return scaled_products(products, self.ancillary.scale_reserves) if self.method.uses_forwards else []

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.method.uses_forwards and self.shifts != Shifts():
            raise ValueError(
                f"shifts move forward curves, and the {self.method} method has none. Remove them"
            )
        hubs = [name for name in self.locations if name in places.HUBS and name not in self.fuel.points]
        if hubs:
            raise ValueError(
                f'{hubs[0]} has no gas point. Under [fuel], add points = {{ "{hubs[0]}" = "HENRY" }}'
            )
        return self
