"""What a page is made of.

To add to the report, write a function from a release to a list of `PageSection`, and call it in
`eas.report.page.sections`:

    def sections(release: Release) -> list[PageSection]:
        bars = {"type": "bar", "x": names, "y": offsets, "marker": {"color": BLUE}}
        chart = Chart("Offset by scenario", [bars], x_title="Scenario", y_title="$/MW-year")
        return [PageSection("Scenarios", [Text("What was varied."), chart])]

Give all text as it is: the page escapes it, in charts too.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
SKY, PURPLE, INK, GREY = "#56B4E9", "#CC79A7", "#1f2933", "#9aa5b1"
PALETTE = (BLUE, ORANGE, GREEN, VERMILION, SKY, PURPLE, INK, GREY)

Trace = Mapping[str, Any]


@dataclass(frozen=True)
class Text:
    text: str


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Bullets:
    lines: Sequence[str]


@dataclass(frozen=True)
class Tiles:
    """Headline figures, each as its label, value and unit."""

    figures: Sequence[tuple[str, str, str]]


@dataclass(frozen=True)
class Table:
    """The first `text_columns` stand to the left, and figures to the right. A header's unit follows a \\n."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1
    marked: Sequence[int] = ()  # rows that are highlighted
    percent_widths: Sequence[int] = ()  # for a table of long texts, which would squeeze one another


@dataclass(frozen=True)
class Chart:
    """Traces and `layout` are plotly.js's, as plain lists and dicts. An axis title names its unit."""

    title: str
    traces: Sequence[Trace]
    x_title: str
    y_title: str
    caption: str = ""
    layout: Mapping[str, Any] = field(default_factory=dict)
    height_px: int = 360


@dataclass(frozen=True)
class Choice:
    """A picker that shows one of its options. Pickers with the same label move together."""

    label: str
    options: Mapping[str, Sequence["Block"]]


@dataclass(frozen=True)
class Folded:
    """Closed until the reader opens it, or prints."""

    summary: str
    blocks: Sequence["Block"]
    opens_in_print: bool = True


Block = Text | Heading | Bullets | Tiles | Table | Chart | Choice | Folded


@dataclass(frozen=True)
class PageSection:
    title: str
    blocks: Sequence[Block]


def waterfall(
    title: str,
    steps: Sequence[tuple[str, float, bool]],
    unit: str,
    *,
    caption: str = "",
    decimals: int = 0,
) -> Chart:
    """Each step is a label, a value, and whether it is a total rather than a change."""
    labels, values, totals = zip(*steps, strict=True)
    texts = [format(value, f"{'' if total else '+'}z,.{decimals}f") for _, value, total in steps]
    trace = {
        "type": "waterfall",
        "orientation": "h",
        "y": labels,
        "x": values,
        "measure": ["absolute" if total else "relative" for total in totals],
        "text": texts,
        "textposition": "none",
        "hoverinfo": "y+text",
        "increasing": {"marker": {"color": BLUE}},
        "decreasing": {"marker": {"color": ORANGE}},
        "totals": {"marker": {"color": INK}},
        "connector": {"line": {"color": GREY, "width": 1}},
    }
    # The figures stand in a column of their own, where no bar or label can run into them.
    column = {"xref": "paper", "x": 1, "xanchor": "right", "xshift": 68, "showarrow": False}
    layout = {
        "yaxis": {"range": [len(steps) - 0.5, -0.5], "type": "category", "ticksuffix": " "},
        "margin": {"r": 70},
        "annotations": [column | {"y": n, "text": text} for n, text in enumerate(texts)],
    }
    return Chart(title, [trace], unit, "", caption, layout, height_px=80 + 28 * len(steps))
