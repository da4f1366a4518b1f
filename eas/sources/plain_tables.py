"""The plain tables, into which every layout is read. This one declaration drives reading and templates."""

from dataclasses import dataclass
from typing import Literal

from eas.errors import EasError, suggest

Kind = Literal["hour", "day", "month", "period", "node", "zone", "gas_point", "text", "choice", "number"]


@dataclass(frozen=True)
class PlainColumn:
    name: str
    kind: Kind
    meaning: str
    example: str
    unit: str = ""
    values: tuple[str, ...] = ()  # all that a "choice" allows
    required: bool = True


@dataclass(frozen=True)
class PlainTable:
    name: str
    meaning: str
    columns: tuple[PlainColumn, ...]

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def keys(self) -> list[str]:
        return [column.name for column in self.columns if column.kind != "number"]

    @property
    def figures(self) -> list[str]:
        return [column.name for column in self.columns if column.kind == "number"]

    @property
    def time(self) -> PlainColumn:
        """The column that dates a row."""
        return self.columns[0]


def _choice(name: str, meaning: str, *values: str) -> PlainColumn:
    return PlainColumn(name, "choice", meaning, values[0], values=values)


_HOUR = PlainColumn("time_utc", "hour", "The hour's beginning, in UTC", "2024-01-01 05:00")
_NODE = PlainColumn("node", "node", "A zone, a hub, PJM-RTO or a bus", "WESTERN HUB")
_POINT = PlainColumn("point", "gas_point", "The gas pricing point", "TETCO_M3")
_TRADE_DATE = PlainColumn("trade_date", "day", "The day of the settlement", "2025-01-10")
_MONTH = PlainColumn("month", "month", "The first day of the delivery month", "2026-06-01")

_TABLES = (
    PlainTable(
        "lmp",
        "Hourly locational marginal prices",
        (
            _HOUR,
            _NODE,
            _choice("market", "Day-ahead or real-time", "DA", "RT"),
            PlainColumn("lmp", "number", "The total price", "31.25", "$/MWh"),
            PlainColumn("congestion", "number", "Its congestion component", "1.50", "$/MWh", required=False),
            PlainColumn("loss", "number", "Its marginal loss component", "0.25", "$/MWh", required=False),
        ),
    ),
    PlainTable(
        "load",
        "Hourly load of each zone",
        (
            _HOUR,
            PlainColumn("zone", "zone", "A PJM zone", "PEPCO"),
            PlainColumn("load_mw", "number", "Metered load", "3100", "MW"),
        ),
    ),
    PlainTable(
        "ancillary",
        "Hourly real-time reserve and regulation prices of the RTO",
        (
            _HOUR,
            _choice("product", "The service", "synchronized", "non_synchronized", "regulation"),
            PlainColumn("price", "number", "For regulation, capability plus performance", "2.50", "$/MWh"),
        ),
    ),
    PlainTable(
        "gas_spot",
        "Daily gas prices",
        (
            PlainColumn("gas_day", "day", "The day of flow, not of trade", "2024-01-01"),
            _POINT,
            PlainColumn("price", "number", "The day's price", "2.75", "$/MMBtu"),
        ),
    ),
    PlainTable(
        "power_futures",
        "Settlements of monthly day-ahead power futures",
        (
            _TRADE_DATE,
            _NODE,
            _MONTH,
            _choice("block", "The hours covered", "on_peak", "off_peak"),
            PlainColumn("price", "number", "The settlement", "55.40", "$/MWh"),
        ),
    ),
    PlainTable(
        "gas_futures",
        "Settlements of monthly gas futures",
        (
            _TRADE_DATE,
            _POINT,
            _MONTH,
            _choice("quote", "A whole price, or a difference from Henry Hub", "outright", "basis"),
            PlainColumn("price", "number", "The settlement", "3.45", "$/MMBtu"),
        ),
    ),
    PlainTable(
        "ftr",
        "Nodal clearing prices of long-term FTR auctions",
        (
            PlainColumn("auction_date", "day", "The day of the auction", "2025-03-05"),
            PlainColumn("planning_period", "period", "The planning period sold", "2026/2027"),
            _NODE,
            _choice("class", "The hours covered", "on_peak", "off_peak", "weekend_on_peak", "daily_off_peak"),
            PlainColumn("price", "number", "The obligation price for the whole period", "8200", "$/MW"),
        ),
    ),
    PlainTable(
        "generation",
        "Hourly solar and wind output",
        (
            _HOUR,
            PlainColumn("area", "text", "The area, as PJM names it", "RTO"),
            _choice("technology", "The kind of plant", "solar", "wind"),
            PlainColumn("generation_mw", "number", "Output, which may be negative at night", "4200", "MW"),
        ),
    ),
)
PLAIN_TABLES = {table.name: table for table in _TABLES}


def plain_table(name: str) -> PlainTable:
    """The table that a user named."""
    if table := PLAIN_TABLES.get(name.strip().lower().replace("-", "_")):
        return table
    raise EasError(
        f"There is no table {name!r}.{suggest(name, PLAIN_TABLES)} The tables are {', '.join(PLAIN_TABLES)}."
    )
