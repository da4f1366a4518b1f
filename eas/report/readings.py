"""The report's section on the readings of the method."""

import polars as pl

from eas.pjm import places
from eas.release.reading import Release
from eas.report.blocks import BLUE, INK, ORANGE, SKY, Block, Chart, Choice, Folded, Heading, Table, Text
from eas.report.words import changes_words
from eas.studies.scenarios.summary import DIGITS, LABELS, OFFSET, area_readings, reading_ranges


def _range_chart(measure: str, ranges: pl.DataFrame) -> Chart:
    ranges = ranges.sort("base")
    areas, hover = ranges["area"].to_list(), f"%{{x:,.{DIGITS[measure]}f}}"
    bars = {
        "type": "bar",
        "orientation": "h",
        "name": "Range",
        "y": areas,
        "base": ranges["low"].to_list(),
        "x": (ranges["high"] - ranges["low"]).to_list(),
        "hovertext": [f"From {low} to {high}" for low, high in ranges["low_reading", "high_reading"].rows()],
        "hoverinfo": "y+text",
        "marker": {"color": SKY},
    }
    as_run = {
        "name": "As run",
        "mode": "markers",
        "y": areas,
        "x": ranges["base"].to_list(),
        "marker": {"color": INK, "size": 8},
        "hovertemplate": f"%{{y}}: {hover}",
    }
    layout = {"yaxis": {"type": "category", "dtick": 1, "ticksuffix": " ", "range": [-0.7, len(areas) - 0.3]}}
    height_px = max(130 + 19 * len(areas), 200)
    title = f"Range over the readings: {LABELS[measure]}"
    return Chart(title, [bars, as_run], LABELS[measure], "", layout=layout, height_px=height_px)


def _area(release: Release, area: str, rows: pl.DataFrame) -> list[Block]:
    summary = area_readings(release, area)
    ranked = rows.filter(measure=OFFSET).sort("change", maintain_order=True)
    trace = {
        "type": "bar",
        "orientation": "h",
        "name": "Change",
        "y": ranked["reading"].to_list(),
        "x": ranked["change"].to_list(),
        "marker": {"color": [ORANGE if change < 0 else BLUE for change in ranked["change"]]},
        "hovertemplate": "%{y}: %{x:+,.0f} $/MW-year",
    }
    layout = {"yaxis": {"autorange": "reversed", "type": "category", "ticksuffix": " "}}
    title = f"{area}: change in the offset"
    chart = Chart(title, [trace], "$/MW-year", "", layout=layout, height_px=90 + 24 * ranked.height)
    return [chart, Table(summary.header, summary.rows)] if summary else []


def reading_blocks(release: Release) -> list[Block]:
    blocks: list[Block] = [
        Text(
            "PJM has not said how it settles these points. Each reading is run by itself, unless its name"
            " says together. The range is no confidence interval, and PJM's figure can lie outside it."
        )
    ]
    listed = release.table("scenario_reading_list")
    if left_out := listed.drop_nulls("left_out").select("reading", "left_out").rows():
        blocks += [Heading("Readings left out"), Table(["Reading", "Why"], left_out, 2, (), (28, 72))]
    ranges = release.table("scenario_reading_ranges")
    for measure in LABELS:
        if summary := reading_ranges(release, measure):
            chart = _range_chart(measure, ranges.filter(measure=measure))
            blocks += [chart, Table(summary.header, summary.rows, summary.text_columns)]
    parts = release.table("scenario_readings").partition_by("area", as_dict=True)
    areas = sorted((str(area) for (area,) in parts), key=lambda area: (area != places.RTO, area))
    sources = [
        [name, "; ".join(changes_words(changes)), f"{status}, a departure" if departs else status, source]
        for name, changes, status, departs, source in listed.select(
            "reading", "changes", "status", "departs_further", "source"
        ).rows()
    ]
    header = ["Reading", "Changes", "Status", "Source"]
    return [
        *blocks,
        Choice("Area", {area: _area(release, area, parts[area,]) for area in areas}),
        Folded("The readings and their sources", [Table(header, sources, 4, (), (20, 32, 12, 36))]),
    ]
