"""A backtest as blocks: for the terminal, and with a scatter plot for a page."""

from collections.abc import Mapping, Sequence

import polars as pl

from eas.release.manifest import ANCHORED_NOTICE
from eas.release.reading import Release
from eas.report.blocks import GREY, Block, Bullets, Chart, Heading, PageSection, Table, Text, Trace
from eas.report.facts import figure
from eas.report.html import render_html
from eas.runtime import VERSION
from eas.studies.backtest.anchor import Anchored
from eas.studies.backtest.compare import NEVER_ALIKE, NO_CONFIRMATION, OURS, POSTED, Backtest
from eas.studies.backtest.subjects import name_of

TITLE = "Backtest, our offsets beside PJM's posted ones"
_POOLED = "All together"
_USD = "\n$/MW-year"
_SIDES = ("top center", "bottom center", "middle left", "middle right")
_NEAR = 0.04  # of an axis: about a label's width
Names = Mapping[str, str]  # what each release is called, by its id


def names_of(releases: Sequence[Release]) -> Names:
    """Its year, and more where two releases share one."""
    years = list({release.record.release_id: release.record.delivery_year for release in releases}.values())
    labels = list({release.record.release_id: name_of(release) for release in releases}.values())
    names = {}
    for release in releases:
        year, own = release.record.delivery_year, name_of(release)
        own = own if labels.count(own) == 1 else release.record.release_id
        names[release.record.release_id] = year if years.count(year) == 1 else f"{year} {own}"
    return names


def _percent(value: float | None, *, signed: bool = False) -> str:
    return "" if value is None else f"{figure(value, 1, signed=signed)}%"


def unlike_blocks(result: Backtest, names: Names) -> list[Block]:
    blocks: list[Block] = []
    for release_id, reasons in result.unlike_for_like.items():
        if reasons:
            blocks += [Heading(f"UNLIKE FOR LIKE, {names[release_id]}:"), Bullets(reasons)]
        else:
            blocks.append(Text(f"{names[release_id]} has no departure, stand-in or changed default."))
    return [*blocks, Text(NEVER_ALIKE)]


def _errors(result: Backtest, names: Names) -> Table:
    rows = [
        [
            names[row["release_id"]],
            row["location"],
            figure(row[OURS]),
            figure(row[POSTED]),
            figure(row["error_usd_per_mw_year"], signed=True),
            _percent(row["error_percent"], signed=True),
        ]
        for row in result.rows.to_dicts()
    ]
    return Table(["Year", "Location", f"Ours{_USD}", f"PJM's{_USD}", f"Error{_USD}", "Error\n%"], rows, 2)


_FIT_HEADER = (f"Bias{_USD}", "Bias\n%", f"Median |error|{_USD}", "Median |error|\n%", "Correlation")


def _fit_cells(row: Mapping[str, float | None]) -> list[str]:
    return [
        figure(row["bias_usd_per_mw_year"], signed=True),
        _percent(row["bias_percent"], signed=True),
        figure(row["median_absolute_error_usd_per_mw_year"]),
        _percent(row["median_absolute_error_percent"]),
        figure(row["correlation"], 2),
    ]


def _statistics(result: Backtest, names: Names) -> list[Block]:
    rows = [
        [names.get(row["release_id"], _POOLED), str(row["locations"]), *_fit_cells(row)]
        for row in result.statistics.to_dicts()
    ]
    if not rows:
        return [Text("Only the RTO is compared, so there are no statistics over zones.")]
    return [
        Table(["Year", "Zones", *_FIT_HEADER], rows),
        Text(
            "An error is ours less PJM's, and the bias is the zones' mean error. The RTO is not counted among"
            " them. A correlation needs three zones of one year."
        ),
    ]


def _rankings(result: Backtest, names: Names) -> list[Block]:
    blocks: list[Block] = []
    for (release_id,), ranked in result.readings.partition_by("release_id", as_dict=True).items():
        rows = [
            [
                str(row["rank"]),
                row["reading"] + (" *" if row["departs_further"] else ""),
                figure(row["mean_absolute_error_usd_per_mw_year"]),
                *_fit_cells(row),
            ]
            for row in ranked.to_dicts()
        ]
        blocks += [
            Heading(f"The readings of {names[str(release_id)]}, by their fit:"),
            Table(["Rank", "Reading", f"Mean |error|{_USD}", *_FIT_HEADER], rows, 2),
        ]
    key = " * marks a further departure from the tariff." if result.readings["departs_further"].any() else ""
    return [*blocks, Text(NO_CONFIRMATION + key)] if blocks else []


def anchored_blocks(anchored: Anchored) -> list[Block]:
    now, then = anchored.offsets.select("delivery_year", "anchor_year").row(0)
    columns = {
        f"PJM's {then}": "posted_usd_per_mw_year",
        f"Ours {then}": "ours_then_usd_per_mw_year",
        f"Ours {now}": "ours_now_usd_per_mw_year",
        "Our change": "modelled_change_usd_per_mw_year",
        f"Anchored {now}": "net_eas_usd_per_mw_year",
    }
    rows = [
        [location, *map(figure, figures)]
        for location, *figures in anchored.offsets.select("location", *columns.values()).rows()
    ]
    blocks: list[Block] = [Text(ANCHORED_NOTICE), Table(["Location", *(c + _USD for c in columns)], rows)]
    if anchored.unlike_for_like:
        blocks += [Heading(f"The change also rests on these, in {now}:"), Bullets(anchored.unlike_for_like)]
    return blocks


def terminal_blocks(result: Backtest, names: Names) -> list[Block]:
    unlike = unlike_blocks(result, names)
    return [*unlike, _errors(result, names), *_statistics(result, names), *_rankings(result, names)]


def _label_places(points: Sequence[tuple[float, float]], span: float) -> list[str]:
    """Above its point, or on the next side that no near neighbour has taken."""
    chosen: list[str] = []
    for x, y in points:
        near = {
            side
            for (other_x, other_y), side in zip(points, chosen, strict=False)
            if abs(x - other_x) < _NEAR * span and abs(y - other_y) < _NEAR * span
        }
        chosen.append(next((side for side in _SIDES if side not in near), _SIDES[0]))
    return chosen


def _scatter(rows: pl.DataFrame, names: Names) -> Chart:
    least, most = min(0, *rows[OURS], *rows[POSTED]), 1.08 * max(*rows[OURS], *rows[POSTED])
    by_height = rows.sort(OURS, descending=True, maintain_order=True)
    rows = by_height.with_columns(
        side=pl.Series(_label_places(by_height.select(POSTED, OURS).rows(), most - least))
    ).sort("delivery_year", "release_id", maintain_order=True)
    equal = {"name": "Ours equals PJM's", "mode": "lines", "x": [least, most], "y": [least, most]}
    traces: list[Trace] = [
        {
            "name": names[str(release_id)],
            "mode": "markers+text",
            "x": own[POSTED].to_list(),
            "y": own[OURS].to_list(),
            "text": own["location"].to_list(),
            "textposition": own["side"].to_list(),
            "textfont": {"size": 10},
            "marker": {"size": 8},
            "hovertemplate": "%{text}: ours %{y:,.0f}, PJM's %{x:,.0f} $/MW-year",
        }
        for (release_id,), own in rows.partition_by("release_id", as_dict=True).items()
    ]
    return Chart(
        "Ours against PJM's",
        [*traces, equal | {"line": {"color": GREY, "dash": "dot", "width": 1}, "hoverinfo": "skip"}],
        "PJM's posted offset, $/MW-year",
        "Our offset, $/MW-year",
        "Above the line, ours is higher than PJM's.",
        {"xaxis": {"range": [least, most]}, "yaxis": {"range": [least, most]}},
        height_px=560,
    )


def render_backtest(result: Backtest, names: Names, anchored: Anchored | None, warnings: list[str]) -> bytes:
    sections: dict[str, list[Block]] = {
        "What is compared": unlike_blocks(result, names),
        "Errors": [_scatter(result.rows, names), *_statistics(result, names), _errors(result, names)],
        "Readings": _rankings(result, names),
        "Anchored offsets": anchored_blocks(anchored) if anchored else [],
        "Warnings": [Bullets(warnings)] if warnings else [],
    }
    unlike = [names[release_id] for release_id, reasons in result.unlike_for_like.items() if reasons]
    notice = f"UNLIKE FOR LIKE: {', '.join(unlike)}. The first section gives the reasons."
    return render_html(
        TITLE,
        f"Made by eas {VERSION} from {', '.join(names)}",
        [notice] if unlike else [],
        [PageSection(title, blocks) for title, blocks in sections.items() if blocks],
    )
