"""Forward prices and their workings."""

from eas.release.schema import Column, DeclaredTable, number, text
from eas.release.tables.offsets import LOCATION, SHAPE_YEAR

MONTH = Column("month", "date", "First day of the delivery month")
BLOCK = text("block", "on_peak or off_peak")
POINT = text("point", "Gas pricing point")
TRADE_DATE = Column("trade_date", "date", "Date of the settlement")
SOURCE = (
    Column("file_id", "integer", "The input file, as numbered in the manifest"),
    Column("line", "integer", "The line of that file"),
)
_POWER = (
    LOCATION,
    MONTH,
    BLOCK,
    number("price_usd_per_mwh", "Hub plus congestion plus loss"),
    number("hub_usd_per_mwh", "Mean settlement of futures_node over the trading window"),
    number("congestion_usd_per_mwh", "FTR difference to the hub, with its monthly shape"),
    number("loss_usd_per_mwh", "Historical loss difference to the hub, scaled to the forward"),
    text("futures_node", "The hub or zone whose futures were used"),
)
_POWER_KEY = ("location", "month", "block")

FORWARD_MONTHLY = DeclaredTable(
    "forward_monthly",
    "Monthly forward power prices. Empty under a method without forwards",
    _POWER_KEY,
    _POWER,
)
SUPPORTING_FORWARDS = DeclaredTable(
    "supporting_forwards",
    "Monthly forward power prices of locations that were not run, but were needed for the regulation price,"
    " the RTO's mean or a unit",
    _POWER_KEY,
    _POWER,
)
POWER_SETTLEMENTS = DeclaredTable(
    "power_settlements",
    "The power futures of the trading window",
    ("node", "month", "block", "trade_date"),
    (
        text("node", "Hub or zone"),
        MONTH,
        BLOCK,
        TRADE_DATE,
        number("price_usd_per_mwh", "Settlement"),
        *SOURCE,
    ),
)
BASIS = DeclaredTable(
    "basis",
    "How each zone's congestion and loss follow from the FTR auction and history",
    _POWER_KEY,
    (
        LOCATION,
        MONTH,
        BLOCK,
        text("hub", "The zone's liquid hub"),
        Column("ftr_auction_date", "date", "The long-term FTR auction"),
        text("ftr_planning_period", "Its planning period nearest the delivery year"),
        number("ftr_zone_usd_per_mw", "The zone's price for the whole period"),
        number("ftr_hub_usd_per_mw", "The hub's price for the whole period"),
        Column("ftr_hours", "integer", "The block's hours in that period"),
        number("ftr_usd_per_mwh", "The zone's FTR price less the hub's, divided by ftr_hours"),
        number(
            "monthly_congestion_usd_per_mwh",
            "Mean day-ahead congestion, zone less hub, in this month and block",
        ),
        number(
            "annual_congestion_usd_per_mwh",
            "Mean day-ahead congestion, zone less hub, in this block all year",
        ),
        number("congestion_usd_per_mwh", "The FTR figure, plus the monthly mean, less the annual mean"),
        number("historical_loss_usd_per_mwh", "Mean day-ahead loss, zone less hub, in this month and block"),
        number("historical_hub_lmp_usd_per_mwh", "The hub's mean day-ahead LMP in this month and block"),
        number("loss_usd_per_mwh", "Historical loss times the hub's forward over its historical LMP"),
    ),
)
BASIS_FROM_HISTORY = DeclaredTable(
    "basis_from_history",
    "Each zone's congestion and loss when past congestion stands in for FTRs. It replaces the table basis",
    _POWER_KEY,
    (
        LOCATION,
        MONTH,
        BLOCK,
        text("hub", "The zone's liquid hub"),
        number("congestion_usd_per_mwh", "Mean day-ahead congestion, zone less hub, in this month and block"),
        *(column for column in BASIS.columns if column.name.startswith(("historical_", "loss_"))),
    ),
)


def _own_quote(unit: str) -> tuple[Column, ...]:
    return (
        number(f"price_{unit}", "The quoted price times shape_ratio"),
        text("term", "The month or strip that was quoted"),
        number(f"quoted_{unit}", "Its price in the curves file"),
        number(
            "shape_ratio", "For a strip, this month's historical mean divided by the strip's; otherwise 1"
        ),
        Column("line", "integer", "The line of the curves file"),
    )


OWN_POWER_CURVES = DeclaredTable(
    "own_power_curves",
    "The user's own power curves, in place of settlements",
    ("node", "month", "block"),
    (text("node", "Hub or zone"), MONTH, BLOCK, *_own_quote("usd_per_mwh")),
)
OWN_GAS_CURVES = DeclaredTable(
    "own_gas_curves",
    "The user's own gas curves, in place of settlements",
    ("point", "month"),
    (POINT, MONTH, text("quote", "outright, or basis to HENRY"), *_own_quote("usd_per_mmbtu")),
)
LOAD_WEIGHTS = DeclaredTable(
    "load_weights",
    "The zones' weights in the RTO's forward price",
    _POWER_KEY,
    (
        LOCATION,
        MONTH,
        BLOCK,
        number("mean_load_mw", "Mean load in this month and block of history"),
        number("weight", "Share of the zones' total"),
    ),
)
SHAPE_FACTORS = DeclaredTable(
    "shape_factors",
    "How history is scaled to the forwards. An hour's LMP is its historical LMP x factor + shift",
    ("location", "shape_year", "market", "month", "block"),
    (
        LOCATION,
        SHAPE_YEAR,
        text("market", "DA or RT"),
        MONTH,
        BLOCK,
        number("forward_usd_per_mwh", "The monthly forward"),
        number("historical_mean_usd_per_mwh", "Mean LMP of the matched historical hours"),
        number("factor", "The forward divided by the historical mean; 1 where the mean is under $1/MWh"),
        number(
            "shift_usd_per_mwh",
            "The forward less the historical mean where that is under $1/MWh; otherwise 0",
        ),
    ),
)
GAS_SETTLEMENTS = DeclaredTable(
    "gas_settlements",
    "The gas futures of the trading window",
    ("point", "month", "trade_date"),
    (
        POINT,
        MONTH,
        TRADE_DATE,
        text("quote", "outright, or basis to HENRY of the same date"),
        number("price_usd_per_mmbtu", "Settlement"),
        *SOURCE,
    ),
)
GAS_MONTHLY = DeclaredTable(
    "gas_monthly",
    "Monthly forward gas prices",
    ("point", "month"),
    (
        POINT,
        MONTH,
        number("price_usd_per_mmbtu", "The liquid point's forward times the ratio"),
        text("liquid_point", "The point whose futures were read"),
        number("liquid_usd_per_mmbtu", "Its mean outright price over the trading window"),
        number(
            "spot_ratio",
            "This month's ratio of the points' spot prices, averaged over the years; 1 for a liquid point",
        ),
    ),
)
GAS_DAILY = DeclaredTable(
    "gas_daily",
    "Daily gas prices at each point. Under a method without forwards, the actual ones",
    ("point", "shape_year", "gas_day"),
    (
        POINT,
        SHAPE_YEAR,
        Column("gas_day", "date", "Day of flow, from 10:00 Eastern"),
        Column("shape_gas_day", "date", "The historical day that it takes its shape from"),
        number("historical_usd_per_mmbtu", "Spot price of that day"),
        number("historical_mean_usd_per_mmbtu", "Mean spot price of the month's matched days"),
        number(
            "price_usd_per_mmbtu", "The spot price times the monthly forward, divided by the mean spot price"
        ),
    ),
)
TABLES = (
    FORWARD_MONTHLY,
    SUPPORTING_FORWARDS,
    POWER_SETTLEMENTS,
    OWN_POWER_CURVES,
    BASIS,
    BASIS_FROM_HISTORY,
    LOAD_WEIGHTS,
    SHAPE_FACTORS,
    GAS_SETTLEMENTS,
    OWN_GAS_CURVES,
    GAS_MONTHLY,
    GAS_DAILY,
)
