"""Offshore wind: the real-time LMP at a flat capacity factor."""

from typing import Annotated

import numpy as np
from pydantic import Field

from eas.dispatch.types.base import DispatchedYear, EnergySeller, SiteYear
from eas.settings.fields import Share
from eas.settings.parameters import FRACTION


class OffshoreWind(EnergySeller):
    capacity_factor: Annotated[Share, FRACTION] = Field(
        description="Output in every hour, as a share of capacity"
    )

    least_ucap_factor = 0.0

    def dispatch(self, year: SiteYear) -> DispatchedYear:
        return self.sell(year, np.full(len(year.hours), self.capacity_factor), "RT")


TYPES = {"wind_offshore": OffshoreWind}
