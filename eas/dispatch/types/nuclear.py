"""Nuclear: every hour's day-ahead LMP less a running cost, times availability."""

from typing import Annotated

import numpy as np
from pydantic import Field

from eas.dispatch.types.base import DispatchedYear, EnergySeller, SiteYear
from eas.settings.fields import Amount, Share
from eas.settings.parameters import FLAG, FRACTION


class Nuclear(EnergySeller):
    availability: Annotated[Share, FRACTION] = Field(
        description="Share of the year's energy that it delivers: 0.93 is 93%"
    )
    several_units: Annotated[bool, FLAG] = Field(description="Whether the plant has more than one reactor")
    one_unit_cost_usd_per_mwh: Amount = Field(description="Running cost of a plant with one reactor")
    several_units_cost_usd_per_mwh: Amount = Field(description="Running cost of a plant with several")

    def dispatch(self, year: SiteYear) -> DispatchedYear:
        cost = self.several_units_cost_usd_per_mwh if self.several_units else self.one_unit_cost_usd_per_mwh
        return self.sell(year, np.full(len(year.hours), self.availability), "DA", cost)


TYPES = {"nuclear": Nuclear}
