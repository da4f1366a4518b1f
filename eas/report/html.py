"""Sections as one HTML file that needs nothing else."""

import base64
import gzip
import html
import json
from collections.abc import Mapping, Sequence
from importlib.resources import files
from typing import Any

import jinja2

from eas.report.blocks import INK, PALETTE, Chart, PageSection

# plotly.js reads tags in these, and decodes entities. Only templates, which we write, may hold tags.
_SHOWN = frozenset(
    {"name", "x", "y", "text", "hovertext", "customdata", "ticktext", "categoryarray", "labels"}
)
_AXIS = {
    "gridcolor": "#e4e7eb",
    "zerolinecolor": "#9aa5b1",
    "title": {"standoff": 10, "font": {"size": 12}},
    "exponentformat": "none",
    "separatethousands": True,
}
_LAYOUT = {
    "font": {"family": "system-ui, -apple-system, 'Segoe UI', Roboto, Arial, sans-serif", "color": INK},
    "colorway": PALETTE,
    "margin": {"l": 10, "r": 26, "t": 10, "b": 10},
    "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
    # A label that could push sideways too would move the ticks, which would move the margin again.
    "xaxis": _AXIS | {"automargin": "height"},
    "yaxis": _AXIS | {"automargin": "width"},
}


def _as_text(value: Any, shown: bool = False) -> Any:
    if isinstance(value, str):
        return html.escape(value, quote=False).replace("\n", "<br>") if shown else value
    if isinstance(value, Mapping):
        return {key: _as_text(item, key in _SHOWN) for key, item in value.items()}
    if isinstance(value, list | tuple) and (shown or (value and isinstance(value[0], Mapping))):
        return [_as_text(item, shown) for item in value]
    return value


def _figure(chart: Chart) -> Any:
    layout = dict(chart.layout)
    for axis, text in (("xaxis", chart.x_title), ("yaxis", chart.y_title)):
        layout[axis] = {"title": {"text": text}, **layout.get(axis, {})}
    return _as_text({"data": list(chart.traces), "layout": layout})


def render_html(
    title: str,
    subtitle: str,
    notices: Sequence[str],
    sections: Sequence[PageSection],
    *,
    own_title: str | None = None,
    author: str | None = None,
) -> bytes:
    figures: list[Any] = []

    def add_figure(chart: Chart) -> int:
        figures.append(_figure(chart))
        return len(figures) - 1

    def packed_figures() -> str:
        content = json.dumps({"layout": _LAYOUT, "figures": figures}, default=str, allow_nan=False)
        return base64.b64encode(gzip.compress(content.encode(), 6, mtime=0)).decode()

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("eas.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    page = environment.get_template("page.html.j2").render(
        title=title,
        own_title=own_title,
        author=author,
        subtitle=subtitle,
        notices=notices,
        sections=sections,
        add_figure=add_figure,
        packed_figures=packed_figures,
        plotly=files("plotly").joinpath("package_data/plotly.min.js").read_text("utf-8"),
    )
    return page.encode(errors="backslashreplace")
