"""A release of scenarios as a few small tables of text, for the terminal, Prefect and the report."""

import textwrap
from typing import Any, NamedTuple

import polars as pl

from eas.errors import counted
from eas.pjm import places
from eas.release.reading import Release, query_table

OFFSET, NET_CONE = "net_eas_usd_per_mw_year", "net_cone_ucap_usd_per_mw_day"
LABELS = {OFFSET: "Offset $/MW-year", NET_CONE: "Net CONE UCAP $/MW-day"}
DIGITS = {OFFSET: 0, NET_CONE: 2}
_CHANGE_LABELS = {OFFSET: "Offset change", NET_CONE: "Net CONE change"}
_RANGE_COLUMNS = ("low", "base", "high")
_LONGEST_REASON = 120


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


def _by_measure(table: pl.DataFrame, area: str, key: str) -> dict[str, dict[Any, dict[str, Any]]]:
    return {
        measure: {row[key]: row for row in rows.to_dicts()}
        for measure in LABELS
        if (rows := table.filter(area=area, measure=measure)).height
    }


def _of(shown: int, total: int, what: str) -> str:
    return f" ({what} {shown:,} of {total:,})" if shown < total else ""


def chosen_scenarios(release: Release, area: str) -> pl.DataFrame:
    """The grid's and the cases' offset and Net CONE in one area; null where a scenario has none."""
    listed = release.table("scenario_list").filter(pl.col("study").is_in(["grid", "cases"]))
    offsets = query_table(
        release, "scenarios", lambda rows: rows.filter(location=area).select("scenario", OFFSET)
    )
    cone = query_table(
        release, "scenario_net_cone", lambda rows: rows.filter(area=area).select("scenario", NET_CONE)
    )
    for figures in (offsets, cone):
        listed = listed.join(figures, on="scenario", how="left", maintain_order="left")
    return listed


def _chosen(release: Release, area: str, most: int) -> Summary | None:
    listed = chosen_scenarios(release, area)
    rows = [
        [row["scenario"], row["changes"][1:-1].replace('"', ""), *(figure(row[m], m) for m in LABELS)]
        for row in listed.head(most).to_dicts()
    ]
    caption = f"Grid and cases, {area}{_of(len(rows), listed.height, 'the first')}"
    return Summary("grid", caption, ["Scenario", "Changes", *LABELS.values()], rows, 2) if rows else None


def _sensitivity(release: Release, area: str, most: int) -> Summary | None:
    bars = _by_measure(release.table("scenario_sensitivity"), area, "setting")
    if not bars:
        return None
    *_, ranked = bars.values()  # by Net CONE, where there is one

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


def area_readings(release: Release, area: str) -> Summary | None:
    """From the lowest offset to the highest."""
    found = _by_measure(release.table("scenario_readings"), area, "reading")
    if not found:
        return None
    ranked = sorted(found[OFFSET], key=lambda name: found[OFFSET][name]["value"])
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
    study = "offset-range" if measure == OFFSET else "net-cone-range"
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


def _history(release: Release, area: str, most: int) -> Summary | None:
    series = _by_measure(release.table("scenario_history"), area, "as_of")
    days = list(series.get(OFFSET, {}))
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


def _percentiles(release: Release, area: str, most: int) -> Summary | None:
    found = _by_measure(release.table("scenario_percentiles"), area, "percentile")
    rows = [
        [
            LABELS[m],
            *(f"{figure(r['value'], m)} +/- {figure(r['standard_error'], m)}" for r in by_rank.values()),
        ]
        for m, by_rank in found.items()
    ]
    caption = f"Monte Carlo, {area}, with one standard error of sampling. {model_text(release)}"
    return Summary("monte-carlo", caption, ["", "P10", "P50", "P90"], rows) if rows else None


def summaries(release: Release, area: str, most: int = 12) -> list[Summary]:
    """One for each study that has figures for the area, in at most `most` rows. Readings are never cut."""
    makers = {
        "scenario_list": _chosen,
        "scenario_sensitivity": _sensitivity,
        "scenario_history": _history,
        "scenario_percentiles": _percentiles,
    }
    made = [make(release, area, most) for table, make in makers.items() if table in release.table_names]
    if "scenario_readings" in release.table_names:
        ranges = [reading_ranges(release, measure) for measure in LABELS]
        made += [area_readings(release, area), *ranges, _readings_left_out(release)]
    return [summary for summary in made if summary]
