"""Solar and onshore wind: an output profile at the real-time LMP, with no curtailment."""

from collections.abc import Collection, Mapping
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from eas.dispatch.types.base import DispatchedYear, EnergySeller, SiteYear
from eas.errors import EasError
from eas.forwards.market import ForwardMarket
from eas.forwards.plan import Site
from eas.pjm.periods import Floats
from eas.settings.fields import Positive
from eas.settings.model import Settings
from eas.settings.parameters import PATH, TEXT


def _area(name: Any) -> Any:
    return " ".join(name.split()).upper() if isinstance(name, str) else name


class Profiled(EnergySeller):
    profile: Annotated[str | None, PATH] = Field(
        None, description="A file of output shares, month by hour or hourly"
    )
    feed_area: Annotated[str | None, BeforeValidator(_area), TEXT] = Field(
        None, description="Instead, the area of PJM's generation feed, such as RTO"
    )
    feed_capacity_mw: Positive | dict[int, Positive] | None = Field(
        None, description="The capacity behind that feed; under [types], it may be a table by shape year"
    )

    technology: ClassVar[str]
    least_ucap_factor = 0.0
    goes_with: ClassVar = {
        "profile": ("feed_area", "feed_capacity_mw"),
        "feed_area": ("profile", "feed_capacity_mw"),
    }

    @classmethod
    def lacking(cls, parameters: Mapping[str, Any], displaced: Collection[str]) -> list[str]:
        if "feed_area" in parameters:
            return [] if "feed_capacity_mw" in parameters else ["feed_capacity_mw"]
        return [] if "profile" in parameters else ["profile (or feed_area and feed_capacity_mw)"]

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.profile and (self.feed_area or self.feed_capacity_mw):
            raise ValueError("give either profile, or feed_area and feed_capacity_mw, but not both")
        return self

    def site(self, settings: Settings, place: Site) -> Site:
        feed = (self.feed_area, self.technology) if self.feed_area else None
        return Site(place.location, bus=place.bus, generation=feed)

    def dispatch(self, year: SiteYear) -> DispatchedYear:
        feed = year.site.generation
        return self.sell(year, self._from_feed(year, feed) if feed else self._from_profile(year), "RT")

    def _from_profile(self, year: SiteYear) -> Floats:
        profile, hours = year.profiles[str(self.profile)], year.hours
        if profile.month_by_hour:
            return np.take(profile.month_by_hour, (hours.month - 1) * 24 + hours.clock_hour)
        if year.shape_year not in profile.hourly:
            raise EasError(
                f"{self.profile} lacks shape year {year.shape_year}. Add its hours, or change shape_years."
            )
        shares = np.array(profile.hourly[year.shape_year])
        if isinstance(year.market, ForwardMarket):
            return shares[year.market.mapping(year.shape_year).hour]
        return shares

    def _from_feed(self, year: SiteYear, feed: tuple[str, str]) -> Floats:
        given = self.feed_capacity_mw
        capacity_mw = given.get(year.shape_year) if isinstance(given, dict) else given
        if capacity_mw is None:
            raise EasError(f"feed_capacity_mw has no figure for shape year {year.shape_year}. Add one.")
        output_mw = year.market.generation_mw(feed, year.shape_year)
        if output_mw.max() > capacity_mw:
            raise EasError(
                f"The {' '.join(feed)} feed reaches {output_mw.max():,.0f} MW in {year.shape_year}, above"
                f" feed_capacity_mw ({capacity_mw:,.0f}). Give the capacity of the whole area."
            )
        return np.maximum(output_mw, 0) / capacity_mw  # station use at night shows as negative output


class Solar(Profiled):
    technology = "solar"


class OnshoreWind(Profiled):
    technology = "wind"


TYPES = {"solar_fixed": Solar, "solar_tracking": Solar, "wind_onshore": OnshoreWind}
