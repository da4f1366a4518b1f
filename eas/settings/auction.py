"""The settings of the auction: what is offered, and the figures of load's side."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from eas.errors import suggest
from eas.pjm import ldas, places
from eas.settings.fields import Amount, Number, Positive, Section
from eas.settings.planning import area_name

# Several times all of PJM. Beyond it the arithmetic would lose tenths of a MW.
MOST_MW = 1e7


def zone_name(name: str) -> str:
    if (zone := ldas.known_area(name)) and zone in places.ZONES:
        return zone
    raise ValueError(
        f"{name!r} is not a zone.{suggest(name, places.ZONES) or ' Use ' + ', '.join(places.ZONES)}"
    )


Zone = Annotated[str, AfterValidator(zone_name)]
AreaName = Annotated[str, AfterValidator(area_name)]
Mw = Annotated[Amount, Field(le=MOST_MW)]


class Auction(Section):
    offers: Path | None = Field(None, description="A table of sell offers to clear; false for none")
    cleared_mw: dict[AreaName, Mw] = Field(
        {}, description="In place of offers: the UCAP that clears in the RTO, and in any LDA"
    )
    # LOAD_FIGURES
    peak_load_mw: dict[Zone, Annotated[Positive, Field(le=MOST_MW)]] = Field(
        {}, description="Each zone's peak load forecast, net of FRR load"
    )
    prd_mw: dict[Zone, Mw] = Field({}, description="Each zone's nominated Price Responsive Demand")
    prd_scaling: dict[Zone, Annotated[Positive, Field(le=10)]] = Field(
        {}, description="The forecast peak load scaling factor of a zone with PRD"
    )
    grandfathered_mw: dict[AreaName, Mw] = Field({}, description="Transfer rights that load does not get")
    incremental_ctr_mw: dict[AreaName, Mw] = Field({}, description="Certified incremental CTRs into an LDA")
    rest_of_zone_mw: dict[Zone, Mw] = Field({}, description="Cleared in a zone outside its sub-zonal LDA")
    new_entry_usd_per_day: dict[AreaName, Annotated[Number, Field(ge=0, le=1e9)]] = Field(
        {}, description="New Entry Price Adjustments, by the entrant's area"
    )

    @property
    def clears(self) -> bool:
        return self.offers is not None or bool(self.cleared_mw)

    @property
    def load_figures(self) -> dict[str, dict[str, float]]:
        return {name: figures for name in LOAD_FIGURES if (figures := getattr(self, name))}

    @model_validator(mode="after")
    def _one_supply(self) -> Self:
        if self.offers and self.cleared_mw:
            raise ValueError("offers and cleared_mw both say what is supplied. Keep one of them")
        if self.cleared_mw and places.RTO not in self.cleared_mw:
            raise ValueError("an LDA's price is at least the RTO's, so give the RTO's cleared_mw too")
        return self


LOAD_FIGURES = tuple(name for name in Auction.model_fields if name not in ("offers", "cleared_mw"))
