"""Coal: the commitment kernel, at the user's fuel price."""

from dataclasses import replace

import numpy as np
from pydantic import Field

from eas.dispatch.settlement import FuelAdders, fuel_adders
from eas.dispatch.thermal import dispatch_year, outage
from eas.dispatch.types.base import DispatchedYear, Plant, SiteYear, YearTotals
from eas.dispatch.types.gas_fired import Thermal, thermal_year
from eas.forwards.market import Prices
from eas.forwards.plan import Site, products_sold
from eas.settings.fields import Amount
from eas.settings.model import Settings


class Coal(Thermal):
    fuel_usd_per_mmbtu: Amount = Field(le=50, description="Delivered price of coal")

    # A gas turbine's limits, start costs and emission rates would be wrong here, so they are asked for.
    inherits = (*Plant.inherits, "offer_adder", "adder_is_cost", "planned_outage")

    def site(self, settings: Settings, place: Site) -> Site:
        return Site(place.location, products=products_sold(settings, self), bus=place.bus)

    def _on_coal(self, year: SiteYear) -> tuple[FuelAdders, Prices]:
        adders = replace(fuel_adders(year.settings, self, year.site.location), transport=0.0)
        return adders, replace(year.prices, gas=np.full(len(year.hours), self.fuel_usd_per_mmbtu))

    def totals(self, year: SiteYear) -> YearTotals:
        return self._committed_totals(year, *self._on_coal(year))

    def dispatch(self, year: SiteYear) -> DispatchedYear:
        """By commitment under every method: the tariff has no Peak-Hour Dispatch for coal."""
        adders, prices = self._on_coal(year)
        schedule, annual = dispatch_year(
            self,
            adders,
            year.site.products,
            prices,
            outage(self, year.hours),
            year.settings.dispatch.real_time,
        )
        return thermal_year(self, adders, prices, schedule, annual, year.settings.dispatch.real_time)


TYPES = {"coal": Coal}
