"""The methods of estimating an offset. Code asks a method what it does, and never for its name."""

from enum import StrEnum


class Method(StrEnum):
    """Its defaults, where they differ from the year's, are in data/methods/<name>.toml."""

    FORWARD = "forward"  # Att. DD 5.10(a)(v-1)
    HISTORICAL = "historical"  # Att. DD 5.10(a)(v)
    ACTUAL = "actual"  # the dispatch of (v-1) on the prices of (v); no tariff has it

    @property
    def uses_forwards(self) -> bool:
        """Whether history is reshaped to forward prices for the delivery year, or taken as it was."""
        return self is Method.FORWARD

    @property
    def optimises(self) -> bool:
        """Projected EAS Dispatch, with run times and ancillary services; or else Peak-Hour Dispatch."""
        return self is not Method.HISTORICAL
