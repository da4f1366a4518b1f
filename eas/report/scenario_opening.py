"""What a release of scenarios found, in a sentence for each study."""

import polars as pl

from eas.errors import counted
from eas.pjm import places
from eas.release.figures import OFFSET, rows_of
from eas.release.reading import Release
from eas.report.facts import dollars
from eas.report.words import name_and_unit
from eas.studies.scenarios.summary import chosen_scenarios, lead_area


def _span(values: pl.Series | list[float]) -> str:
    return f"from {dollars(min(values))} to {dollars(max(values))}"


def _grid_and_cases(release: Release, area: str) -> list[str]:
    """A case may be of another delivery year, whose offset is no value that this year's could take."""
    chosen, said = chosen_scenarios(release, area).drop_nulls(OFFSET), []
    for (year,), own in chosen.sort("delivery_year").group_by("delivery_year", maintain_order=True):
        which = "" if year == release.record.delivery_year else f" for another delivery year, {year},"
        found = (
            f"is {dollars(own[OFFSET][0])}" if own[OFFSET].n_unique() == 1 else f"runs {_span(own[OFFSET])}"
        )
        said.append(f"Over the grid and the named cases, the offset{which} {found}.")
    return said


def scenario_sentences(release: Release) -> list[str]:
    area, record = lead_area(release), release.record
    whose = "the RTO, which is PJM as a whole" if area == places.RTO else area
    said = [
        f"This report has {counted(record.job.count, 'scenario')} on how far the Net E&AS offset for"
        f" {record.delivery_year} could move. The offset is what a new turbine would earn in the energy and"
        f" ancillary markets, after running costs. The figures here are per MW-year, for {whose}."
    ]

    def rows(table: str) -> list[dict[str, float]]:
        return rows_of(release, table, area=area, measure=OFFSET)

    said += _grid_and_cases(release, area)
    if bars := rows("scenario_sensitivity"):
        widest = max(bars, key=lambda bar: bar["swing"])
        name, _ = name_and_unit(str(widest["setting"]))
        said.append(
            f"As run, the offset is {dollars(widest['base'])}. Of the settings that were moved one at a time,"
            f" “{name}” matters most: it takes the offset {_span([widest['at_low'], widest['at_high']])}."
        )
    for row in rows("scenario_reading_ranges"):
        said.append(
            "PJM publishes only part of its method. Other readings of it give"
            f" {_span([row['low'], row['high']])}, against {dollars(row['base'])} as run."
        )
    if days := rows("scenario_history"):
        said.append(
            f"Over the trade dates that were tried, it has run {_span([day['value'] for day in days])}."
        )
    if found := {row["percentile"]: row["value"] for row in rows("scenario_percentiles")}:
        said.append(
            f"As the forwards move until the trading window closes, eight draws in ten run"
            f" {_span([found[10], found[90]])}, around a median of {dollars(found[50])}."
        )
    return said
