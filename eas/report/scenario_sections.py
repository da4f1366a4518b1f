"""The report's sections for a release of scenarios."""

import re
import textwrap
from collections.abc import Callable

import numpy as np
import polars as pl

from eas.pjm import places
from eas.pjm.rules import UNCONFIRMED
from eas.release.figures import CLEARING_PRICE, LOAD_BILL, NET_CONE_UCAP, OFFSET
from eas.release.reading import Release
from eas.report.blocks import BLUE, INK, ORANGE, SKY, Block, Chart, Choice, Folded, PageSection, Table, Text
from eas.report.facts import figure
from eas.report.readings import reading_blocks
from eas.report.words import changes_words, name_and_unit, setting_words, value_words
from eas.studies.scenarios.summary import DIGITS, LABELS, OF_AUCTION, OFFERS_STAY, model_text, unit_summaries

_TITLES = {
    OFFSET: "Offset",
    NET_CONE_UCAP: "Net CONE",
    CLEARING_PRICE: "Clearing price",
    LOAD_BILL: "Load's bill",
}
_UNITS = {
    OFFSET: "$/MW-year",
    NET_CONE_UCAP: "$/MW-day of UCAP",
    CLEARING_PRICE: "$/MW-day of UCAP",
    LOAD_BILL: "$/year",
}
_WIDEST_ENDS = 34
_MOST_BARS, _MOST_ROWS, _BINS = 40, 100, 40


def _by_area(table: pl.DataFrame, blocks_of: Callable[[str, pl.DataFrame], list[Block]]) -> Choice:
    parts = {str(area): rows for (area,), rows in table.partition_by("area", as_dict=True).items()}
    areas = sorted(parts, key=lambda area: (area != places.RTO, area))
    return Choice("Area", {area: blocks_of(area, parts[area]) for area in areas})


def _measures(rows: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """A hub has no Net CONE, and nor has a year whose planning figures are not known."""
    return {measure: own for measure in LABELS if (own := rows.filter(measure=measure)).height}


def _hover(axis: str, measure: str, sign: str = "") -> str:
    return f"%{{{axis}:{sign},.{DIGITS[measure]}f}} {_UNITS[measure]}"


def _ends_words(label: str) -> str:
    """A bar's `range_label`, less what only a programmer would write."""
    ends = [{"true": "yes", "false": "no", "[]": "none"}.get(end, end) for end in label.split(" / ")]
    ends = [
        value_words(float(f"{float(end):.4g}")) if re.fullmatch(r"-?\d+\.\d+", end) else end for end in ends
    ]
    return " / ".join(re.sub(r"^x(?=\d)", "\u00d7", end).strip("[]").replace("_", "-") for end in ends)


def _bar_label(setting: str, status: str, ends: str) -> str:
    """In two lines, since one would leave a phone no room for the bar."""
    name, unit = name_and_unit(setting)
    mark, unit = " *" if status in UNCONFIRMED else "", "" if ends.startswith("x") else unit
    return f"{name}{mark}\n" + textwrap.shorten(
        f"{_ends_words(ends)} {unit}", _WIDEST_ENDS, placeholder="..."
    )


def _changes(changes: str) -> str:
    return "; ".join(changes_words(changes))


def _tornado(area: str, measure: str, bars: pl.DataFrame) -> Chart:
    moving = bars.filter(pl.col("swing") >= 0.5 * 10.0 ** -DIGITS[measure])
    names = [_bar_label(*row) for row in moving.select("setting", "status", "range_label").rows()]
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": f"At the {end} end",
            "y": names,
            "x": (moving[f"at_{end}"] - moving["base"]).to_list(),
            "width": width,
            "marker": {"color": colour},
            "hovertemplate": f"%{{y}}: {_hover('x', measure, '+')}",
        }
        # One is thinner, since both ends may lie on one side of the base.
        for end, colour, width in (("low", BLUE, 0.8), ("high", ORANGE, 0.5))
    ]
    still = bars.height - moving.height
    return Chart(
        f"{area} {_TITLES[measure]}: change from {figure(bars['base'][0], DIGITS[measure])}",
        traces,
        f"Change, {_UNITS[measure]}",
        "",
        "* marks an assumed, reported or provisional default."
        + (f" Not drawn: the {still} that change nothing." if still else ""),
        {
            "barmode": "overlay",
            "yaxis": {"autorange": "reversed", "type": "category", "tickfont": {"size": 11}},
        },
        height_px=130 + 30 * moving.height,
    )


def _sensitivity(release: Release) -> list[Block]:
    def blocks(area: str, rows: pl.DataFrame) -> list[Block]:
        measures = _measures(rows)
        changes: dict[str, list[str]] = {}
        for measure, bars in measures.items():
            for bar in bars.to_dicts():
                ends = (bar[end] - bar["base"] for end in ("at_low", "at_high"))
                first = [setting_words(bar["setting"]), bar["status"], _ends_words(bar["range_label"])]
                changes.setdefault(bar["setting"], first).extend(
                    figure(change, DIGITS[measure], signed=True) for change in ends
                )
        header = ["Setting", "Status", "Low / high"]
        header += [f"{_TITLES[m]}, {end}\n{_UNITS[m]}" for m in measures for end in ("low", "high")]
        figures = [row + [""] * (len(header) - len(row)) for row in changes.values()]
        charts = [_tornado(area, measure, bars) for measure, bars in measures.items()]
        return [*charts, Folded("The changes as a table", [Table(header, figures, text_columns=3)])]

    table = release.table("scenario_sensitivity")
    if not table.height:
        return [Text("No setting could be moved. The warnings say why.")]
    columns = ["setting", "base_setting", "low_setting", "high_setting", "range_source"]
    listed = table.select(columns).unique(maintain_order=True).sort("setting").rows()
    ranges = [[setting_words(key), *rest] for key, *rest in listed]
    return [
        Text(
            "One setting at a time is moved to each end of its range. The ranges are choices, not confidence"
            " intervals, and the changes do not add up."
        ),
        _by_area(table, blocks),
        Folded(
            "The ranges", [Table(["Setting", "In force", "Low", "High", "Stated in"], ranges, text_columns=5)]
        ),
    ]


def _history(release: Release) -> list[Block]:
    def line(area: str, measure: str, rows: pl.DataFrame) -> Chart:
        trace = {
            "type": "scatter",
            "mode": "lines+markers",
            "name": _TITLES[measure],
            "x": rows["as_of"].cast(pl.String).to_list(),
            "y": rows["value"].to_list(),
            "line": {"color": BLUE},
            "marker": {"size": 4},
            "hovertemplate": f"%{{x|%Y-%m-%d}}: {_hover('y', measure)}",
        }
        return Chart(f"{area} {_TITLES[measure]}", [trace], "Last trade date of the window", _UNITS[measure])

    return [
        Text("Each point is the run as it would be if the trading window ended on that trade date."),
        _by_area(
            release.table("scenario_history"),
            lambda area, rows: [line(area, measure, own) for measure, own in _measures(rows).items()],
        ),
    ]


def _figures(release: Release, *studies: str) -> pl.DataFrame:
    """The figures of each scenario of those studies in each area, as `measure` and `value`."""
    listed = release.table("scenario_list").filter(pl.col("study").is_in(studies))
    cone = release.table("scenario_net_cone")
    offsets = release.table("scenarios").select("scenario", area="location", value=OFFSET)
    of_ldas = cone.select("scenario", "area", value=OFFSET).join(offsets, on="area", how="anti")
    parts = [
        pl.concat([offsets, of_ldas]).with_columns(measure=pl.lit(OFFSET)),
        cone.select("scenario", "area", value=NET_CONE_UCAP, measure=pl.lit(NET_CONE_UCAP)),
    ]
    if "scenario_clearing" in release.table_names:
        cleared = release.table("scenario_clearing")
        parts += [
            cleared.select("scenario", "area", value=m, measure=pl.lit(m)).drop_nulls() for m in OF_AUCTION
        ]
    return listed.select("scenario", "changes").join(pl.concat(parts), on="scenario", maintain_order="left")


def _histogram(area: str, measure: str, values: pl.Series, what: str, marks: dict[str, float]) -> Chart:
    # Rounded, since bills that differ only in their last bits cannot be cut into bins.
    counts, edges = np.histogram(values.round(DIGITS[measure] + 2).to_numpy(), _BINS)
    trace = {
        "type": "bar",
        "name": what,
        "x": ((edges[1:] + edges[:-1]) / 2).tolist(),
        "y": counts.tolist(),
        "marker": {"color": SKY},
        "hovertemplate": f"%{{y}} near {_hover('x', measure)}",
    }
    line = {
        "type": "line",
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "line": {"color": INK, "width": 1, "dash": "dot"},
    }
    label = {"yref": "paper", "y": 1, "yanchor": "bottom", "showarrow": False}
    layout = {
        "bargap": 0.05,
        "shapes": [line | {"x0": x, "x1": x} for x in marks.values()],
        "annotations": [label | {"x": x, "text": text} for text, x in marks.items()],
        "margin": {"t": 28},
    }
    return Chart(f"{area} {_TITLES[measure]}", [trace], _UNITS[measure], what, layout=layout, height_px=300)


def _monte_carlo(release: Release) -> list[Block]:
    percentiles = release.table("scenario_percentiles")

    def blocks(area: str, draws: pl.DataFrame) -> list[Block]:
        rows: list[list[str]] = []
        charts = []
        for measure, own in _measures(draws).items():
            found = {
                f"P{r['percentile']}": r for r in percentiles.filter(area=area, measure=measure).to_dicts()
            }
            columns = ("value", "standard_error", "lower_95", "upper_95")
            rows += [
                [LABELS[measure], name, *(figure(row[column], DIGITS[measure]) for column in columns)]
                for name, row in found.items()
            ]
            marks = {name: row["value"] for name, row in found.items()}
            charts.append(_histogram(area, measure, own["value"], "Draws", marks))
        header = ["Measure", "Percentile", "Value", "Standard error", "95% interval from", "to"]
        return [Table(header, rows, text_columns=2), *charts]

    return [
        Text(model_text(release)),
        Text(
            "Only the levels of the power and gas forwards move. Basis, hourly shapes, reserve prices, the"
            " resource and gross CONE stay, so the true range is wider. The errors are of sampling alone."
            + (f" {OFFERS_STAY}" if "scenario_clearing" in release.table_names else "")
        ),
        _by_area(_figures(release, "monte_carlo"), blocks),
    ]


def _chosen(release: Release) -> list[Block]:
    def chart(area: str, measure: str, rows: pl.DataFrame) -> Chart:
        if rows.height > _MOST_BARS:
            return _histogram(area, measure, rows["value"], "Scenarios", {})
        trace = {
            "type": "bar",
            "orientation": "h",
            "name": _TITLES[measure],
            "y": rows["scenario"].to_list(),
            "x": rows["value"].to_list(),
            "marker": {"color": SKY},
            "hovertemplate": f"%{{y}}: {_hover('x', measure)}",
        }
        layout = {"yaxis": {"autorange": "reversed", "type": "category"}}
        title = f"{area} {_TITLES[measure]}"
        return Chart(title, [trace], _UNITS[measure], "", layout=layout, height_px=90 + 24 * rows.height)

    def blocks(area: str, rows: pl.DataFrame) -> list[Block]:
        measures = _measures(rows)
        listed = rows.select("scenario", "changes").unique(maintain_order=True)
        values = {measure: dict(own.select("scenario", "value").rows()) for measure, own in measures.items()}
        shown = [
            [
                name,
                _changes(changes),
                *(figure(v.get(name), DIGITS[m]) for m, v in values.items()),
            ]
            for name, changes in listed.head(_MOST_ROWS).rows()
        ]
        header = ["Scenario", "Changes", *(f"{_TITLES[m]}\n{_UNITS[m]}" for m in measures)]
        table: Block = Table(header, shown, text_columns=2)
        if listed.height > _MOST_BARS:
            table = Folded(f"The first {len(shown)} of {listed.height:,}; the release has all", [table])
        return [table, *(chart(area, measure, own) for measure, own in measures.items())]

    return [_by_area(_figures(release, "grid", "cases"), blocks)]


def _units(release: Release) -> list[Block]:
    blocks: list[Block] = []
    for summary in unit_summaries(release, _MOST_ROWS):
        rows = summary.rows
        if "Setting" in summary.header:
            rows = [[unit, setting_words(key), *figures] for unit, key, *figures in rows]
        blocks += [Text(summary.caption), Table(summary.header, rows, summary.text_columns)]
    if blocks and "scenario_unit_sensitivity" in release.table_names:
        bars = release.table("scenario_unit_sensitivity").filter(measure=OFFSET)
        units = list(bars.partition_by("unit", as_dict=True).items())[:_MOST_ROWS]
        charts: dict[str, list[Block]] = {str(u): [_tornado(str(u), OFFSET, own)] for (u,), own in units}
        blocks += [Choice("Unit", charts)] if charts else []
    return blocks


def scenario_sections(release: Release) -> list[PageSection]:
    """A section for each study; none for another kind of release."""
    if "scenario_list" not in release.table_names:
        return []
    ran = set(release.table("scenario_list")["study"])
    studies = (
        ("Grid and cases", {"grid", "cases"}, _chosen),
        ("Sensitivity", {"sensitivity"}, _sensitivity),
        ("Readings of the method", {"readings"}, reading_blocks),
        ("History", {"history"}, _history),
        ("Monte Carlo", {"monte_carlo"}, _monte_carlo),
    )
    sections = [PageSection(title, blocks(release)) for title, names, blocks in studies if names & ran]
    return sections + ([PageSection("Units", units)] if (units := _units(release)) else [])
