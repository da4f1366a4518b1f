"""Units of a fleet, and offer floors and caps."""

from eas.release.schema import Column, DeclaredTable, number, text
from eas.release.tables.offsets import ANNUAL, COMPONENT_MEANINGS, HOURLY, OFFSET, SHAPE_YEAR

UNIT = text("unit", "The unit's name, as the fleet file gives it")
TYPE = text("type", "Resource type")
ZONE = text("zone", "PJM zone")
AREA = text("area", "RTO or a modelled LDA")
_LEFT_OUT = ("location", "shape_time", "block", "historical_", "gas_", "revenue_usd", "cost_usd")
_SOURCES = (
    text(
        "cost_source", "Where the cost comes from: given, or PJM's default with its base year and escalation"
    ),
    text(
        "ucap_source", "Where the UCAP factor comes from: given, a class rating, one less EFORd, or the FPR"
    ),
)
_CAP = (
    number("avoidable_cost_usd_per_mw_day", "Gross Avoidable Cost Rate per MW of nameplate"),
    number("net_eas_usd_per_mw_year", "The offset"),
    number("net_eas_usd_per_mw_day", "The offset divided by the delivery year's days"),
    number("net_avoidable_cost_usd_per_mw_day", "Cost less offset, per MW of nameplate"),
    number("ucap_factor", "UCAP per MW of nameplate"),
    number(
        "offer_cap_ucap_usd_per_mw_day",
        "The net cost divided by the UCAP factor, and not below zero."
        " It is also the floor of a resource that has cleared before",
    ),
    text("method", "The method that gave the offset; actual is nearest to Manual 18, 5.4.4"),
    *_SOURCES,
)
_FLOOR = (
    number("gross_cone_usd_per_mw_day", "Cost of new entry per MW of nameplate"),
    number("net_eas_usd_per_mw_year", "The offset"),
    number("net_eas_usd_per_mw_day", "The offset divided by the delivery year's days"),
    number("multiplier", "2.5 in a battery's default floor; else 1"),
    number("net_cone_usd_per_mw_day", "Cost less offset, times the multiplier, per MW of nameplate"),
    number("ucap_factor", "UCAP per MW of nameplate"),
    number("floor_ucap_usd_per_mw_day", "Net CONE divided by the UCAP factor, and not below zero"),
    *_SOURCES,
)

UNIT_OFFSETS = DeclaredTable(
    "unit_offsets",
    "Each unit's own offset. Components are means over the shape years; costs are positive",
    ("unit",),
    (
        UNIT,
        TYPE,
        ZONE,
        text("bus", "Its pricing node; empty where it takes the zone's prices"),
        text("gas_point", "Its gas point; empty where it burns no gas"),
        number("capacity_mw", "The MW that its figures are divided by"),
        *OFFSET,
        *ANNUAL,
    ),
)
UNIT_PARAMETERS = DeclaredTable(
    "unit_parameters",
    "The parameters that each unit was dispatched with",
    ("unit", "parameter"),
    (
        UNIT,
        text("parameter", "The parameter's key"),
        text("value", "The parameter's value"),
        text(
            "origin",
            "Where the value comes from: unit (the fleet file), type (the type's default or [types] table),"
            " resource (the run's [resource] table) or scaled (a default scaled to the unit's size)",
        ),
    ),
)
UNIT_SIMULATIONS = DeclaredTable(
    "unit_simulations",
    "Each unit's result in each shape year",
    ("unit", "shape_year"),
    (UNIT, SHAPE_YEAR, *ANNUAL),
)
UNIT_MONTHLY = DeclaredTable(
    "unit_monthly",
    "Each unit's months. Dollars are per MW after forced outages, and sum to the year's",
    ("unit", "shape_year", "month"),
    (
        UNIT,
        SHAPE_YEAR,
        Column("month", "date", "First day of the month"),
        number("mean_da_lmp_usd_per_mwh", "Mean day-ahead LMP at its bus or zone, over all hours"),
        number("mean_rt_lmp_usd_per_mwh", "Mean real-time LMP at its bus or zone, over all hours"),
        number("mean_fuel_usd_per_mmbtu", "Mean fuel price with transport and allowances; 0 without fuel"),
        number("run_hours", "Hours running in real time"),
        *(number(f"{name}_usd_per_mw", meaning) for name, meaning in COMPONENT_MEANINGS.items()),
        number("net_revenue_usd_per_mw", "Revenues less costs"),
    ),
)
UNIT_HOURLY = DeclaredTable(
    "unit_hourly",
    "Each unit's hours, for a fleet of up to fleet_hourly_limit units. Dollars are the whole unit's,"
    " before forced outages. A battery's MW are negative while it charges",
    ("unit", "shape_year", "time_utc"),
    (
        UNIT,
        *(column for column in HOURLY.columns if not column.name.startswith(_LEFT_OUT)),
        number("da_bus_basis_usd_per_mwh", "The part of the forward day-ahead LMP that is bus less zone"),
        number("rt_bus_basis_usd_per_mwh", "The part of the forward real-time LMP that is bus less zone"),
    ),
)
UNIT_FLOORS = DeclaredTable(
    "unit_floors", "The offer floor of each unit that gives its own cost", ("unit",), (UNIT, *_FLOOR)
)
OFFER_FLOORS = DeclaredTable(
    "offer_floors",
    "Default offer floors: Att. DD 5.14(h-1), 2020 text",
    ("type", "zone"),
    (TYPE, ZONE, *_FLOOR),
)
UNIT_OFFER_CAPS = DeclaredTable(
    "unit_offer_caps",
    "The offer cap of each unit that has an avoidable cost and a UCAP factor: Manual 18, 5.4.8.4(B)",
    ("unit",),
    (UNIT, *_CAP),
)
OFFER_CAPS = DeclaredTable(
    "offer_caps",
    "The offer cap of each type's reference plant: Manual 18, 5.4.8.4(B)",
    ("type", "zone"),
    (TYPE, ZONE, *_CAP),
)
TYPES_LACKING = DeclaredTable(
    "types_lacking",
    "The default floors and caps that could not be computed",
    ("type", "figure"),
    (
        TYPE,
        text("figure", "new entry floor or offer cap"),
        text("needs", "What to give under [types.<type>]"),
    ),
)
UNIT_REVENUES = DeclaredTable(
    "unit_revenues",
    "Each unit's dollars a year from energy and from capacity, before its fixed costs",
    ("unit",),
    (
        UNIT,
        number("capacity_mw", "Nameplate MW"),
        number(
            "energy_usd_per_year",
            "Net revenue from energy and ancillary services: the offset times nameplate MW",
        ),
        Column(
            "sold_ucap_mw",
            "number",
            "MW times the UCAP factor, or what its offer cleared; null if unknown",
            True,
        ),
        Column(
            "capacity_price_usd_per_mw_day", "number", "The capacity price; null if the year has none", True
        ),
        Column(
            "capacity_usd_per_year",
            "number",
            "Capacity revenue with any make-whole; null if the MW or the price is unknown",
            True,
        ),
        Column(
            "total_usd_per_year",
            "number",
            "Energy plus capacity revenue; null if capacity revenue is unknown",
            True,
        ),
        text("ucap_source", "Where the MW sold come from; empty if unknown"),
        text("price_source", "Whose price it is, and of which area; empty if there is none"),
    ),
)
ASSET_CLASS_FLOORS = DeclaredTable(
    "asset_class_floors",
    "Offer floors under the 2011 rule: Att. DD 5.14(h). Nuclear, coal, hydro, wind and solar have none",
    ("type", "cone_area"),
    (
        text("type", "combustion_turbine, combined_cycle or other"),
        text("cone_area", "One of the five CONE areas of that rule"),
        text("asset_class", "The class whose cost sets the floor"),
        text("best_zone", "The area's zone with the class's highest offset"),
        number("gross_cone_usd_per_mw_year", "The class's cost, escalated from 2014/2015"),
        number("net_eas_usd_per_mw_year", "The best zone's offset by Peak-Hour Dispatch"),
        number("net_cone_usd_per_mw_year", "Net Asset Class Cost of New Entry"),
        number("share", "0.9 for the class's own type, and 0.7 for other types"),
        number("floor_icap_usd_per_mw_day", "The share times that net cost, per installed MW"),
    ),
)
NEW_ENTRY_PRICES = DeclaredTable(
    "new_entry_prices",
    "The New Entry Price Adjustment's price thresholds: Att. DD 5.14(c), 2012 text",
    ("area",),
    (
        AREA,
        number("net_cone_ucap_usd_per_mw_day", "The area's Net CONE"),
        number(
            "price_usd_per_mw_day",
            "0.40 x Net CONE: the offer must carry the area to this point of its curve",
        ),
        number(
            "offer_cap_usd_per_mw_day", "0.90 x Net CONE: the most that it may offer in the next two auctions"
        ),
    ),
)
NEW_ENTRY_QUANTITIES = DeclaredTable(
    "new_entry_quantities",
    "Where each curve falls to 0.40 x Net CONE. A curve whose floor is above that price has no row",
    ("area",),
    (AREA, number("ucap_mw", "The quantity at that price")),
)
TABLES = (
    UNIT_OFFSETS,
    UNIT_PARAMETERS,
    UNIT_SIMULATIONS,
    UNIT_MONTHLY,
    UNIT_HOURLY,
    UNIT_FLOORS,
    UNIT_OFFER_CAPS,
    UNIT_REVENUES,
    OFFER_FLOORS,
    OFFER_CAPS,
    TYPES_LACKING,
    ASSET_CLASS_FLOORS,
    NEW_ENTRY_PRICES,
    NEW_ENTRY_QUANTITIES,
)
