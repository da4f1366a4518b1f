"""A battery that trades energy in one market, with perfect foresight."""

from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from eas.dispatch.storage import battery_output
from eas.dispatch.types.base import DispatchedYear, EnergySeller, SiteYear
from eas.settings.fields import Positive, Share
from eas.settings.parameters import FRACTION, TEXT


class Battery(EnergySeller):
    duration_hours: Positive = Field(le=200, description="MWh of storage for each MW")
    round_trip_efficiency: Annotated[Share, FRACTION] = Field(
        ge=0.2, description="MWh delivered for each MWh bought"
    )
    min_charge: Annotated[Share, FRACTION] = Field(description="Lowest state of charge: 0.05 is 5%")
    max_charge: Annotated[Share, FRACTION] = Field(description="Highest state of charge")
    market: Annotated[Literal["DA", "RT"], BeforeValidator(lambda name: str(name).strip().upper()), TEXT] = (
        Field(description="The prices that it trades at")
    )

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if self.min_charge >= self.max_charge:
            raise ValueError("min_charge must be below max_charge")
        return self

    def dispatch(self, year: SiteYear) -> DispatchedYear:
        usable_hours = self.duration_hours * (self.max_charge - self.min_charge)
        lmp = year.prices.da_lmp if self.market == "DA" else year.prices.rt_lmp
        output = battery_output(lmp, usable_hours, self.round_trip_efficiency)
        stored = np.cumsum(np.where(output < 0, -output * self.round_trip_efficiency, -output))
        sold = self.sell(year, output, self.market)
        if stored.min() < -1e-6 or stored.max() > usable_hours + 1e-6:
            return replace(sold, faults=[*sold.faults, "the charge leaves its limits"])
        return sold


TYPES = {"battery": Battery}
