"""The tables of `eas scenarios`."""

from eas.release.schema import Column, DeclaredTable, number, text
from eas.release.tables.capacity import NET_CONE
from eas.release.tables.offsets import LOCATION, OFFSETS


def _as_in(table: DeclaredTable, *names: str) -> tuple[Column, ...]:
    return tuple(column for name in names for column in table.columns if column.name == name)


SCENARIO = text("scenario", "The scenario's name")
AREA = text("area", "Zone, hub, LDA or RTO")
MEASURE = text(
    "measure",
    "What the row's figures are, and their unit: net_eas_usd_per_mw_year, net_cone_icap_usd_per_mw_day"
    " or net_cone_ucap_usd_per_mw_day; if the auction is cleared, also clearing_price_usd_per_mw_day or"
    " load_bill_usd_per_year",
)

SCENARIO_LIST = DeclaredTable(
    "scenario_list",
    "Each scenario, and how it differs from the run file",
    ("scenario",),
    (
        SCENARIO,
        text("study", "grid, cases, sensitivity, readings, history or monte_carlo"),
        text(
            "changes", "A JSON object of the settings that it overrides. A draw's moves are in scenario_draws"
        ),
    ),
)
SCENARIOS = DeclaredTable(
    "scenarios",
    "The reference resource's offset in each scenario",
    ("scenario", "location"),
    (SCENARIO, LOCATION, *_as_in(OFFSETS, "net_eas_usd_per_mw_year", "run_hours", "starts")),
    further_columns="The value in the scenario of the setting that the column is named after",
)
SCENARIO_NET_CONE = DeclaredTable(
    "scenario_net_cone",
    "Net CONE of each zone, LDA and the RTO in each scenario",
    ("scenario", "area"),
    (
        SCENARIO,
        *_as_in(
            NET_CONE,
            "area",
            "kind",
            "gross_cone_usd_per_mw_year",
            "net_eas_usd_per_mw_year",
            "net_cone_icap_usd_per_mw_day",
            "net_cone_ucap_usd_per_mw_day",
        ),
    ),
)
SCENARIO_SENSITIVITY = DeclaredTable(
    "scenario_sensitivity",
    "The sensitivity study, or tornado. Each setting in turn is moved to each end of its range",
    ("area", "measure", "setting"),
    (
        AREA,
        MEASURE,
        text("setting", "The run-file key"),
        text(
            "status",
            "The status of the run's own value: tariff, posted, reported, assumed, provisional, user,"
            " or default where it has no source",
        ),
        text("base_setting", "The run's own value of the setting"),
        text("low_setting", "The first end of its range"),
        text("high_setting", "The second end of its range"),
        text("range_label", "The two ends in short"),
        text("range_source", "Where the range is stated"),
        number("base", "The measure with nothing changed"),
        number("at_low", "The measure at low_setting"),
        number("at_high", "The measure at high_setting"),
        number("swing", "The greatest less the least of base, at_low and at_high"),
    ),
)
READING = text("reading", "The reading's name; `as run` is the run file as it stands")
SCENARIO_READING_LIST = DeclaredTable(
    "scenario_reading_list",
    "Each reading of the method, its source, and why it is left out if it is",
    ("reading",),
    (
        READING,
        text("status", "The reading's status: tariff, assumed, or user for the run file's own"),
        text("source", "Why one might think that PJM reads the method so"),
        text("changes", "A JSON object of the settings that it overrides"),
        Column("departs_further", "boolean", "True if it departs from a rule that the run file keeps"),
        Column("left_out", "string", "Why it was not run; null if it was", nullable=True),
        Column("lacks_data", "boolean", "True if it was left out for want of data"),
    ),
)
SCENARIO_READINGS = DeclaredTable(
    "scenario_readings",
    "The offset and Net CONE under each reading of the method",
    ("area", "measure", "reading"),
    (
        AREA,
        MEASURE,
        READING,
        number("value", "The measure"),
        number("change", "The value less that of the run file as it stands"),
    ),
)
SCENARIO_READING_RANGES = DeclaredTable(
    "scenario_reading_ranges",
    "The range of the offset and Net CONE over the readings that were run, and the reading at each end",
    ("area", "measure"),
    (
        AREA,
        MEASURE,
        number("base", "The measure with nothing changed"),
        number("low", "Its least value"),
        text("low_reading", "The reading that gives it; the first listed, if several do"),
        number("high", "Its greatest value"),
        text("high_reading", "The reading that gives it; the first listed, if several do"),
    ),
)
SCENARIO_HISTORY = DeclaredTable(
    "scenario_history",
    "The offset and Net CONE, had the trading window ended on each trade date",
    ("area", "measure", "as_of"),
    (
        AREA,
        MEASURE,
        Column("as_of", "date", "The window's last trade date"),
        number("value", "The measure"),
        Column("later_auction", "boolean", "True if the FTR auction used was held after that date"),
    ),
)
SCENARIO_DRAWS = DeclaredTable(
    "scenario_draws",
    "The Monte Carlo's draws. Each says how far the settlements still to come in the trading window"
    " are, on average, from today's",
    ("scenario",),
    (
        SCENARIO,
        number("power_percent", "Move of all power futures, in percent"),
        number("gas_percent", "Move of all gas futures, in percent"),
    ),
)
SCENARIO_PERCENTILES = DeclaredTable(
    "scenario_percentiles",
    "Percentiles of the Monte Carlo's draws, with their sampling error",
    ("area", "measure", "percentile"),
    (
        AREA,
        MEASURE,
        Column("percentile", "integer", "10, 50 or 90: the percent of draws in which the measure is lower"),
        number("value", "The measure at that percentile"),
        number("standard_error", "Sampling error of the value; it says nothing of the model's error"),
        number("lower_95", "Lower end of the value's 95% confidence interval"),
        number("upper_95", "Upper end of the value's 95% confidence interval"),
    ),
)
TABLES = (
    SCENARIO_LIST,
    SCENARIOS,
    SCENARIO_NET_CONE,
    SCENARIO_SENSITIVITY,
    SCENARIO_READING_LIST,
    SCENARIO_READINGS,
    SCENARIO_READING_RANGES,
    SCENARIO_HISTORY,
    SCENARIO_DRAWS,
    SCENARIO_PERCENTILES,
)
