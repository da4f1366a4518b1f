"""The offsets, and the simulations and hours behind them."""

from eas.release.schema import Column, DeclaredTable, number, text

LOCATION = text("location", "Zone, hub or RTO")
SHAPE_YEAR = Column("shape_year", "integer", "The calendar year of history that was used")
COMPONENT_MEANINGS = {
    "da_energy_revenue": "Day-ahead MW at the day-ahead LMP",
    "rt_energy_revenue": "Real-time less day-ahead MW, at the real-time LMP",
    "synchronized_revenue": "Synchronized reserve",
    "non_synchronized_revenue": "Non-synchronized reserve",
    "regulation_revenue": "Regulation",
    "fuel_cost": "Fuel and its transport while running",
    "emissions_cost": "Allowances while running",
    "vom_cost": "Variable operation and maintenance",
    "start_cost": "Starts, with their fuel and its allowances",
    "adder_cost": "The offer adder, where it counts as a cost",
}
ANNUAL = (
    number(
        "net_revenue_usd_per_mw_year", "Revenues less costs, after forced outages and before fixed revenue"
    ),
    *(number(f"{name}_usd_per_mw_year", meaning) for name, meaning in COMPONENT_MEANINGS.items()),
    number("run_hours", "Hours running in real time"),
    number("starts", "Starts in real time"),
    number("generation_mwh_per_mw_year", "Output, after forced outages"),
    number("capacity_factor", "Output before forced outages, as a share of capacity in every hour"),
    number(
        "opportunity_cost_usd_per_mwh",
        "Added to the cost of energy to meet max_capacity_factor, and not charged; 0 where no limit binds",
    ),
)
OFFSET = (
    number(
        "net_eas_usd_per_mw_year", "The offset: mean net revenue over the shape years, plus fixed revenue"
    ),
    number("fixed_revenue_usd_per_mw_year", "Revenue that is not simulated, such as reactive service"),
)

OFFSETS = DeclaredTable(
    "offsets",
    "The reference resource's Net E&AS offset. Components are means over the shape years; costs are positive",
    ("location",),
    (
        LOCATION,
        *OFFSET,
        *ANNUAL,
        text("derivation", "The word simulation or, if the offset is a percentile, the zones that it blends"),
    ),
)
SIMULATIONS = DeclaredTable(
    "simulations",
    "The reference resource's result in each shape year. Costs are positive",
    ("location", "shape_year"),
    (LOCATION, SHAPE_YEAR, *ANNUAL),
)
HOURLY = DeclaredTable(
    "hourly",
    "The reference resource's prices, dispatch and earnings in each hour."
    " Dollars are the whole unit's, before forced outages. A product that is not sold has a price of 0",
    ("location", "shape_year", "time_utc"),
    (
        LOCATION,
        SHAPE_YEAR,
        Column(
            "time_utc",
            "datetime",
            "Beginning of the delivery hour; the actual hour under a method without forwards",
        ),
        Column("shape_time_utc", "datetime", "Beginning of the historical hour that it takes its shape from"),
        text("block", "on_peak or off_peak: the historical hour's block"),
        number("historical_da_lmp_usd_per_mwh", "Day-ahead LMP of the historical hour"),
        number("historical_rt_lmp_usd_per_mwh", "Real-time LMP of the historical hour"),
        number("historical_synchronized_usd_per_mwh", "Synchronized reserve price of the historical hour"),
        number(
            "historical_non_synchronized_usd_per_mwh", "Non-synchronized reserve price of the historical hour"
        ),
        number("historical_regulation_usd_per_mwh", "Regulation price of the historical hour"),
        number("da_lmp_usd_per_mwh", "Day-ahead LMP that the unit faces"),
        number("rt_lmp_usd_per_mwh", "Real-time LMP that the unit faces"),
        number("gas_usd_per_mmbtu", "Price of the gas day, which begins at 10:00 Eastern"),
        number("fuel_usd_per_mmbtu", "Gas plus transport and allowances"),
        number("synchronized_usd_per_mwh", "Synchronized reserve price"),
        number("non_synchronized_usd_per_mwh", "Non-synchronized reserve price"),
        number("regulation_usd_per_mwh", "Regulation price"),
        Column("available", "boolean", "False in the planned outage"),
        Column("da_committed", "boolean", "Committed day-ahead"),
        Column("running", "boolean", "Running in real time"),
        Column("start", "boolean", "A start is paid for in this hour"),
        number("da_mw", "Day-ahead schedule"),
        number("rt_mw", "Real-time output"),
        number("synchronized_mw", "Synchronized reserve held in real time"),
        number("non_synchronized_mw", "Non-synchronized reserve held in real time"),
        number("regulation_mw", "Regulation held in real time"),
        number("heat_input_mmbtu", "Fuel burnt while running, without the fuel of a start"),
        *(number(f"{name}_usd", meaning) for name, meaning in COMPONENT_MEANINGS.items()),
        number("revenue_usd", "All revenues"),
        number("cost_usd", "All costs"),
        number("net_revenue_usd", "Revenues less costs"),
    ),
)
TABLES = (OFFSETS, SIMULATIONS, HOURLY)
