"""The report's offsets and Net CONE by area, and the demand curves."""

from collections import defaultdict
from collections.abc import Mapping

from eas.capacity.posted import posted_net_cone, posted_offsets
from eas.release.figures import (
    CAPACITY_FACTOR,
    FIXED_REVENUE,
    GROSS_CONE,
    NET_CONE_ICAP,
    NET_CONE_UCAP,
    NET_REVENUE,
    OFFSET,
    Row,
    areas_of,
    offsets_of,
    rows_of,
)
from eas.release.reading import Release
from eas.report import facts
from eas.report.blocks import (
    BLUE,
    INK,
    ORANGE,
    SKY,
    VERMILION,
    Block,
    Bullets,
    Chart,
    PageSection,
    Table,
    Text,
    Trace,
)
from eas.report.facts import figure
from eas.report.words import sentence_words
from eas.studies.backtest.compare import NEVER_ALIKE
from eas.studies.backtest.unlike import own_planning, unlike_for_like

_SYMBOLS = ("circle", "square", "triangle-up", "cross", "star", "hexagon")


def _by_year(release: Release, areas: Mapping[str, Row]) -> dict[str, dict[int, float]]:
    """Each shape year's result with the fixed revenue, so that the offset is their mean."""
    years: dict[str, dict[int, float]] = defaultdict(dict)
    for row in rows_of(release, "simulations"):
        fixed = areas[row["location"]][FIXED_REVENUE]
        years[row["location"]][row["shape_year"]] = row[NET_REVENUE] + fixed
    return years


def _chart(offsets: Mapping[str, float], years: Mapping[str, Mapping[int, float]], posted: Row) -> Chart:
    names = sorted(offsets, key=lambda name: offsets[name])

    def series(name: str, values: Mapping[str, float], **style: object) -> Trace:
        known = [location for location in names if location in values]
        hover = "%{y}: %{x:,.0f} $/MW-year"
        return {"name": name, "y": known, "x": [values[n] for n in known], "hovertemplate": hover, **style}

    traces = [series("Offset", offsets, type="bar", orientation="h", marker={"color": SKY})]
    for n, year in enumerate(sorted({year for own in years.values() for year in own})):
        marker = {"color": INK, "size": 7, "symbol": f"{_SYMBOLS[n % len(_SYMBOLS)]}-open"}
        values = {location: own[year] for location, own in years.items() if year in own}
        traces.append(series(f"Shape year {year}", values, mode="markers", marker=marker))
    if posted.keys() & offsets.keys():
        marker = {"color": VERMILION, "size": 10, "symbol": "diamond"}
        traces.append(series("PJM's posting", posted, mode="markers", marker=marker))
    return Chart(
        "Offset by location",
        traces,
        "Net E&AS offset, $/MW-year",
        "",
        "Each bar is the mean of its shape years' marks. Both include fixed revenue." if years else "",
        {"yaxis": {"type": "category", "dtick": 1, "ticksuffix": " ", "range": [-0.7, len(names) - 0.3]}},
        height_px=max(170 + 19 * len(names), 260),
    )


def _likeness(release: Release) -> list[Block]:
    """Whether our figures and PJM's posted ones are like for like."""
    record = release.record
    reasons = [*record.departures, *own_planning(release)]
    if not record.kind.takes_offsets:
        reasons += unlike_for_like(release)
    elif not (record.offsets_origin and record.offsets_origin.posted):
        reasons.append(f"Net CONE starts from {facts.whose_offsets(release)}, and not from PJM's.")
    else:
        theirs = posted_offsets(record.delivery_year)
        if any(abs(usd - theirs.get(area, usd)) > 1 for area, usd in offsets_of(release).items()):
            reasons.append("The offsets are PJM's, but not those that it posted for this year.")
    if reasons:
        lead = (
            "PJM's posted figures are shown beside ours, but the two are not like for like, for these"
            " reasons."
        )
        return [Text(lead), Bullets([sentence_words(reason) for reason in dict.fromkeys(reasons)])]
    if record.kind.takes_offsets:
        return [
            Text(
                "PJM's posted figures are shown beside ours. They are like for like: both start from PJM's"
                " offsets."
            )
        ]
    return [
        Text(
            "PJM's posted figures are shown beside ours. They are as nearly like for like as we can make"
            f" them: this run follows the tariff, with no stand-in or changed default. {NEVER_ALIKE}"
        )
    ]


def answer(release: Release) -> list[PageSection]:
    areas, manifest = areas_of(release), release.record
    if not areas:
        return []
    years = _by_year(release, areas)
    # Made-up figures beside PJM's would invite a comparison that means nothing.
    year = "" if manifest.synthetic else manifest.delivery_year
    their_offsets, their_net = posted_offsets(year), posted_net_cone(year)

    def ours(key: str) -> dict[str, float]:
        return {area: row[key] for area, row in areas.items() if key in row}

    columns: dict[str, tuple[Mapping[str, float], int]] = {
        "Offset\n$/MW-year": (ours(OFFSET), 0),
        "PJM's offset\n$/MW-year": (their_offsets, 0),
        "Net CONE, UCAP\n$/MW-day": (ours(NET_CONE_UCAP), 2),
        "PJM's, UCAP\n$/MW-day": ({area: net.ucap_usd_per_mw_day for area, net in their_net.items()}, 2),
        "Net CONE, ICAP\n$/MW-day": (ours(NET_CONE_ICAP), 2),
        "Gross CONE\n$/MW-year": (ours(GROSS_CONE), 0),
        "Capacity factor\n%": ({area: 100 * share for area, share in ours(CAPACITY_FACTOR).items()}, 0),
        "Offset, lowest year\n$/MW-year": ({area: min(own.values()) for area, own in years.items()}, 0),
        "Offset, highest year\n$/MW-year": ({area: max(own.values()) for area, own in years.items()}, 0),
    }
    columns = {name: column for name, column in columns.items() if column[0].keys() & areas.keys()}
    rows = [[area, *(figure(values.get(area), n) for values, n in columns.values())] for area in areas]
    offsets = {area: areas[area][OFFSET] for area in offsets_of(release) if area in areas}
    likeness = _likeness(release) if any(name.startswith("PJM") for name in columns) else []
    blocks = [*likeness, _chart(offsets, years, their_offsets), Table(["Area", *columns], rows)]
    return [PageSection("Offsets and Net CONE", blocks)]


def curve_blocks(area: str, points: list[Row], net_cone_usd_per_mw_day: float) -> list[Block]:
    """An area's VRR curves, drawn and listed."""
    quantities = [point["ucap_mw"] for point in points]
    margin = 0.15 * (max(quantities) - min(quantities)) or 1
    left, right = min(quantities) - margin, max(quantities) + margin
    styles = {"base": ("Base", BLUE, "solid"), "prd": ("With PRD", ORANGE, "dash")}
    traces: list[Trace] = []
    for curve, (name, colour, dash) in styles.items():
        if own := [point for point in points if point["curve"] == curve]:
            prices = [point["price_usd_per_mw_day"] for point in own]
            traces.append(
                {
                    "name": name,
                    # A curve is level beyond both ends.
                    "x": [left, *(point["ucap_mw"] for point in own), right],
                    "y": [prices[0], *prices, prices[-1]],
                    "mode": "lines+markers",
                    "marker": {"size": [0, *[8] * len(own), 0], "opacity": 1},
                    "line": {"color": colour, "dash": dash},
                    "hovertemplate": "%{x:,.1f} MW at %{y:,.2f} $/MW-day<extra></extra>",
                }
            )
    level = {"name": "Net CONE", "x": [left, right], "y": [net_cone_usd_per_mw_day] * 2, "mode": "lines"}
    traces.append(level | {"line": {"color": INK, "dash": "dot", "width": 1}})
    chart = Chart(
        f"{area}: Variable Resource Requirement curve",
        traces,
        "Unforced capacity, MW",
        "Price, $/MW-day UCAP",
        "PRD is price-responsive demand." if any(point["curve"] == "prd" for point in points) else "",
        layout={"xaxis": {"range": [left, right]}, "yaxis": {"rangemode": "tozero"}},
    )
    rows = [
        [styles[p["curve"]][0], p["label"], figure(p["ucap_mw"], 1), figure(p["price_usd_per_mw_day"], 2)]
        for p in points
    ]
    return [chart, Table(["Curve", "Point", "UCAP\nMW", "Price\n$/MW-day"], rows, text_columns=2)]
