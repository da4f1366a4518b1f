"""Offshore wind: the real-time LMP at a flat capacity factor."""

import numpy as np
from pydantic import Field

from eas.dispatch.types.base import EnergySeller, Outcome, Year
from eas.settings.fields import Share


class OffshoreWind(EnergySeller):
    capacity_factor: Share = Field(description="Output in every hour, as a share of capacity")

    least_ucap_factor = 0.0

    def dispatch(self, year: Year) -> Outcome:
        return self.sell(year, np.full(len(year.hours), self.capacity_factor), "RT")


TYPES = {"wind_offshore": OffshoreWind}
