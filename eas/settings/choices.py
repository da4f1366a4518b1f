"""The readings of the method that a run may choose among. docs/method.md describes each."""

from collections.abc import Sequence
from enum import StrEnum


class RealTime(StrEnum):
    """What a unit may do once its day-ahead schedule is set."""

    RECOMMIT = "recommit"
    REDISPATCH = "redispatch"
    NONE = "none"

    @property
    def recommits(self) -> bool:
        """Whether it may run in hours that were not committed day-ahead."""
        return self is RealTime.RECOMMIT

    @property
    def redispatches(self) -> bool:
        """Whether real-time prices decide its output and reserve. Only then can it regulate."""
        return self is not RealTime.NONE


class AlignBy(StrEnum):
    """What a delivery day shares with the historical day whose shape it takes, besides the month."""

    DATE = "date"
    WEEKDAY = "weekday"


def scaled_products(products: Sequence[str], scale_reserves: bool) -> list[str]:
    """Those whose forward prices follow the regulation node's. Att. DD 5.10(a)(v-1)(D)."""
    return [product for product in products if scale_reserves or product == "regulation"]
