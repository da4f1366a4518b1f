"""A release of scenarios as a few small tables of text, for the terminal, Prefect and the report."""

import textwrap
from typing import Any, NamedTuple

import polars as pl

from eas.errors import counted
from eas.pjm import places
from eas.release.figures import CLEARING_PRICE, LOAD_BILL
from eas.release.reading import Release, query_table
from eas.release.tables.scenario_units import TOTAL

OFFSET, NET_CONE = "net_eas_usd_per_mw_year", "net_cone_ucap_usd_per_mw_day"
LABELS = {
    OFFSET: "Offset $/MW-year",
    NET_CONE: "Net CONE UCAP $/MW-day",
    CLEARING_PRICE: "Clearing price $/MW-day",
    LOAD_BILL: "Load's bill $/year",
}
DIGITS = {OFFSET: 0, NET_CONE: 2, CLEARING_PRICE: 2, LOAD_BILL: 0}
# Four measures side by side would not fit a terminal, so the auction's get a table of their own.
Measures = tuple[str, ...]
TO_NET_CONE, OF_AUCTION = (OFFSET, NET_CONE), (CLEARING_PRICE, LOAD_BILL)
_CHANGE_LABELS = {
    OFFSET: "Offset change",
    NET_CONE: "Net CONE change",
    CLEARING_PRICE: "Price change",
    LOAD_BILL: "Bill change",
}
_RANGE_STUDIES = {
    OFFSET: "offset-range",
    NET_CONE: "net-cone-range",
    CLEARING_PRICE: "price-range",
    LOAD_BILL: "bill-range",
}
_RANGE_COLUMNS = ("low", "base", "high")
_LONGEST_REASON = 120
OFFERS_STAY = "Supply is the same in every draw, although the offset also moves sellers' offers."


class Summary(NamedTuple):
    study: str
    caption: str
    header: list[str]
    rows: list[list[str]]
    text_columns: int = 1


def title(release: Release) -> str:
    text = f"{counted(release.record.job.count, 'scenario')} on the run for {release.record.delivery_year}"
    return release.record.titled(text)


def lead_area(release: Release) -> str:
    """The RTO, or else the first location."""
    locations = query_table(
        release, "scenarios", lambda rows: rows.select("location").unique(maintain_order=True)
    )["location"]
    return places.RTO if places.RTO in locations else str(locations[0])


def figure(value: float | None, measure: str, sign: str = "") -> str:
    return "" if value is None else f"{value:{sign}z,.{DIGITS[measure]}f}"


def _by_measure(
    table: pl.DataFrame, area: str, key: str, measures: Measures
) -> dict[str, dict[Any, dict[str, Any]]]:
    return {
        measure: {row[key]: row for row in rows.to_dicts()}
        for measure in measures
        if (rows := table.filter(area=area, measure=measure)).height
    }


def _of(shown: int, total: int, what: str) -> str:
    return f" ({what} {shown:,} of {total:,})" if shown < total else ""


def chosen_scenarios(release: Release, area: str) -> pl.DataFrame:
    """The grid's and the cases' measures in one area; null where a scenario has none."""
    listed = release.table("scenario_list").filter(pl.col("study").is_in(["grid", "cases"]))

    def in_area(table: str, column: str, *measures: str) -> pl.DataFrame:
        own = pl.col(column) == area
        return query_table(release, table, lambda rows: rows.filter(own).select("scenario", *measures))

    parts = [in_area("scenarios", "location", OFFSET), in_area("scenario_net_cone", "area", NET_CONE)]
    if "scenario_clearing" in release.table_names:
        parts.append(in_area("scenario_clearing", "area", *OF_AUCTION))
    for figures in parts:
        listed = listed.join(figures, on="scenario", how="left", maintain_order="left")
    return listed


def _chosen(release: Release, area: str, most: int, measures: Measures) -> Summary | None:
    listed = chosen_scenarios(release, area)
    if measures == OF_AUCTION and listed[CLEARING_PRICE].is_null().all():
        return None
    rows = [
        [row["scenario"], row["changes"][1:-1].replace('"', ""), *(figure(row[m], m) for m in measures)]
        for row in listed.head(most).to_dicts()
    ]
    caption = f"Grid and cases, {area}{_of(len(rows), listed.height, 'the first')}"
    header = ["Scenario", "Changes", *map(LABELS.__getitem__, measures)]
    return Summary("grid", caption, header, rows, 2) if rows else None


def _sensitivity(release: Release, area: str, most: int, measures: Measures) -> Summary | None:
    bars = _by_measure(release.table("scenario_sensitivity"), area, "setting", measures)
    if not bars:
        return None
    *_, ranked = bars.values()  # by Net CONE or the bill, where there is one

    def changes(setting: str, measure: str) -> str:
        bar = bars[measure].get(setting)
        ends = [bar[end] - bar["base"] for end in ("at_low", "at_high")] if bar else []
        return " / ".join(figure(change, measure, "+") for change in ends)

    rows = [
        [
            setting,
            bar["status"],
            bar["range_label"],
            *(changes(setting, measure) for measure in bars),
        ]
        for setting, bar in list(ranked.items())[:most]
    ]
    base = " and ".join(f"{figure(next(iter(b.values()))['base'], m)} ({LABELS[m]})" for m, b in bars.items())
    caption = f"Sensitivity, {area}: changes from {base}{_of(len(rows), len(ranked), 'the widest')}"
    return Summary(
        "sensitivity", caption, ["Setting", "Status", "Low / high", *map(LABELS.__getitem__, bars)], rows, 3
    )


def area_readings(release: Release, area: str, measures: Measures = TO_NET_CONE) -> Summary | None:
    """From the lowest to the highest of the first measure."""
    found = _by_measure(release.table("scenario_readings"), area, "reading", measures)
    if not found:
        return None
    first = found[measures[0]]
    ranked = sorted(first, key=lambda name: first[name]["value"])
    rows = [
        [name]
        + [
            figure(of.get(name, {}).get(column), measure, sign)
            for measure, of in found.items()
            for column, sign in (("value", ""), ("change", "+"))
        ]
        for name in ranked
    ]
    header = ["Reading", *(text for m in found for text in (LABELS[m], _CHANGE_LABELS[m]))]
    return Summary("readings", f"Readings of the method, {area}", header, rows)


def reading_ranges(release: Release, measure: str) -> Summary | None:
    """Every area's, with the RTO first."""
    ranges = release.table("scenario_reading_ranges").filter(measure=measure)
    rows = [
        [r["area"], r["low_reading"], r["high_reading"], *(figure(r[c], measure) for c in _RANGE_COLUMNS)]
        for r in ranges.sort(pl.col("area") != places.RTO, maintain_order=True).to_dicts()
    ]
    header = ["Area", "Lowest under", "Highest under", "Low", "As run", "High"]
    study = _RANGE_STUDIES[measure]
    return Summary(study, f"Range over the readings: {LABELS[measure]}", header, rows, 3) if rows else None


def _readings_left_out(release: Release) -> Summary | None:
    """Of a list of missing data, the start."""
    listed = release.table("scenario_reading_list").drop_nulls("left_out")
    rows = [
        [name, textwrap.shorten(why.partition("\n  - ")[2] or why, _LONGEST_REASON, placeholder=" ...")]
        for name, why in listed.select("reading", "left_out").iter_rows()
    ]
    return Summary("readings-left-out", "Readings left out", ["Reading", "Why"], rows, 2) if rows else None


def readings_json(release: Release) -> dict[str, Any]:
    """Nothing for a release without that study."""
    tables = {"readings": "scenario_reading_list", "reading_ranges": "scenario_reading_ranges"}
    return {
        key: release.table(name).to_dicts() for key, name in tables.items() if name in release.table_names
    }


def _history(release: Release, area: str, most: int, measures: Measures) -> Summary | None:
    series = _by_measure(release.table("scenario_history"), area, "as_of", measures)
    days = list(series.get(measures[0], {}))
    shown = days if len(days) <= most else [days[n * (len(days) - 1) // (most - 1)] for n in range(most)]
    rows = [[str(day), *(figure(s.get(day, {}).get("value"), m) for m, s in series.items())] for day in shown]
    caption = f"History, {area}{_of(len(rows), len(days), 'trade dates:')}"
    return Summary("history", caption, ["As of", *map(LABELS.__getitem__, series)], rows) if rows else None


def model_text(release: Release) -> str:
    model = release.record.job.monte_carlo or {}
    horizon = model["horizon"]

    def origin(name: str) -> str:
        return "estimated" if name in model["estimated"] else "given"

    text = (
        f"{model['draws']:,} draws, seed {model['seed']}, from {horizon['today']} over"
        f" {horizon['days_ahead']} trade dates. Volatility: power {model['power_volatility']:.1%}"
        f" ({origin('power_volatility')}), gas {model['gas_volatility']:.1%} ({origin('gas_volatility')});"
        f" correlation {model['correlation']:.2f} ({origin('correlation')})."
    )
    return f"{text} Estimates rest on {model['moves_observed']} daily moves." if model["estimated"] else text


def _percentiles(release: Release, area: str, most: int, measures: Measures) -> Summary | None:
    found = _by_measure(release.table("scenario_percentiles"), area, "percentile", measures)
    rows = [
        [
            LABELS[m],
            *(f"{figure(r['value'], m)} +/- {figure(r['standard_error'], m)}" for r in by_rank.values()),
        ]
        for m, by_rank in found.items()
    ]
    caption = f"Monte Carlo, {area}, with one standard error of sampling."
    caption += f" {model_text(release) if measures == TO_NET_CONE else OFFERS_STAY}"
    return Summary("monte-carlo", caption, ["", "P10", "P50", "P90"], rows) if rows else None


def _studies(release: Release, area: str, most: int, measures: Measures) -> list[Summary]:
    makers = {
        "scenario_list": _chosen,
        "scenario_sensitivity": _sensitivity,
        "scenario_history": _history,
        "scenario_percentiles": _percentiles,
    }
    names = release.table_names
    made = [make(release, area, most, measures) for table, make in makers.items() if table in names]
    if "scenario_readings" in names:
        made.append(area_readings(release, area, measures))
    return [summary for summary in made if summary]


def _unit_ranges(release: Release, title: str, studies: list[str]) -> tuple[str, list[str], pl.DataFrame]:
    names = release.table("scenario_list").filter(pl.col("study").is_in(studies))["scenario"].to_list()
    ends = [end(measure).alias(f"{measure} {end}") for measure in (OFFSET, TOTAL) for end in (pl.min, pl.max)]
    rows = query_table(
        release,
        "scenario_units",
        lambda rows: (
            rows.filter(pl.col("scenario").is_in(names)).group_by("unit", maintain_order=True).agg(ends)
        ),
    )
    return f"lowest and highest over {title}", ["Offset low", "high", "Total low", "high"], rows


def _unit_tornado(release: Release) -> tuple[str, list[str], pl.DataFrame]:
    bars = release.table("scenario_unit_sensitivity").filter(measure=OFFSET)
    widest = bars.unique("unit", keep="first", maintain_order=True)  # a unit's bars run from the widest down
    setting = pl.when(pl.col("swing") > 0).then("setting").otherwise(pl.lit("none"))
    rows = widest.select("unit", setting, "base", "at_low", "at_high")
    return "the setting that moves each offset most", ["Setting", "Offset", "At low", "At high"], rows


def _unit_percentiles(release: Release) -> tuple[str, list[str], pl.DataFrame]:
    found = release.table("scenario_unit_percentiles")
    cells = [
        pl.col("value").filter(measure=measure, percentile=rank).first().alias(f"{measure} {rank}")
        for measure in (OFFSET, TOTAL)
        for rank in (10, 50, 90)
    ]
    header = ["Offset P10", "P50", "P90", "Total P10", "P50", "P90"]
    return "Monte Carlo", header, found.group_by("unit", maintain_order=True).agg(cells)


def unit_summaries(release: Release, most: int) -> list[Summary]:
    """One for each study, with a row for each of the first `most` units."""
    if "scenario_units" not in release.table_names:
        return []
    found = {
        "grid": _unit_ranges(release, "the grid and cases", ["grid", "cases"]),
        "readings": _unit_ranges(release, "the readings", ["readings"]),
        "history": _unit_ranges(release, "the history", ["history"]),
    }
    if "scenario_unit_sensitivity" in release.table_names:
        found["sensitivity"] = _unit_tornado(release)
    if "scenario_unit_percentiles" in release.table_names:
        found["monte-carlo"] = _unit_percentiles(release)
    made = []
    for study, (what, header, table) in found.items():
        rows = [
            [c if isinstance(c, str) else figure(c, OFFSET) for c in row] for row in table.head(most).rows()
        ]
        caption = f"Units, {what}{_of(len(rows), table.height, 'the first')}. Offsets are in $/MW-year."
        if study != "sensitivity":
            caption += " Totals are dollars a year from energy and capacity, where both are known."
        made.append(Summary(f"{study}-units", caption, ["Unit", *header], rows, 1 + (study == "sensitivity")))
    return [summary for summary in made if summary.rows]


def summaries(release: Release, area: str, most: int = 12) -> list[Summary]:
    """One for each study that has figures for the area, in at most `most` rows. Readings are never cut."""
    made: list[Summary | None] = [*_studies(release, area, most, TO_NET_CONE)]
    if "scenario_readings" in release.table_names:
        made += [*(reading_ranges(release, measure) for measure in TO_NET_CONE), _readings_left_out(release)]
    if "scenario_clearing" in release.table_names:
        made += [
            one._replace(study=f"{one.study}-auction", caption=f"The auction. {one.caption}")
            for one in _studies(release, area, most, OF_AUCTION)
        ]
    return [summary for summary in made if summary] + unit_summaries(release, most)
