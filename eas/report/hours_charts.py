"""Charts of one simulated year: when the unit runs, when it earns, and its best week."""

from datetime import date, timedelta
from typing import Any

import numpy as np
import polars as pl

from eas.errors import counted
from eas.pjm.periods import EASTERN, Floats
from eas.report.blocks import BLUE, GREEN, GREY, INK, ORANGE, SKY, Block, Chart, Trace

COLUMNS = (
    *("time_utc", "available", "da_committed", "running", "da_mw", "rt_mw", "net_revenue_usd"),
    *("da_lmp_usd_per_mwh", "rt_lmp_usd_per_mwh", "fuel_usd_per_mmbtu"),
)
_STATES = {"Off": "#f0f3f6", "Committed day-ahead": BLUE, "Real time only": ORANGE, "Planned outage": GREY}
_BEST_DAYS, _WEEK_DAYS = 10, 7
_DAY_MS = 86_400_000


def _running_map(hours: pl.DataFrame, first: date, days: int) -> Chart:
    state = np.select(
        [hours[name].to_numpy() for name in ("da_committed", "running", "available")], [1, 2, 0], 3
    )
    grid = np.full((24, days), None)  # the hour that spring skips stays empty
    grid[hours["clock_hour"].to_numpy(), hours["day"].to_numpy()] = state.tolist()
    scale = [[(n + edge) / len(_STATES), c] for n, c in enumerate(_STATES.values()) for edge in (0, 1)]
    heatmap = {
        "type": "heatmap",
        "z": grid.tolist(),
        "x0": first,
        "dx": _DAY_MS,
        "zmin": -0.5,
        "zmax": len(_STATES) - 0.5,
        "colorscale": scale,
        "showscale": False,
        "hovertemplate": "%{x|%d %b %Y}, hour beginning %{y}<extra></extra>",
    }
    keys = [
        {"name": name, "x": [None], "y": [None], "mode": "markers"}
        | {"marker": {"color": colour, "symbol": "square", "size": 12}}
        for name, colour in _STATES.items()
    ]
    return Chart(
        "When the unit runs",
        [heatmap, *keys],
        "Day",
        "Hour beginning, Eastern",
        f"It runs for {hours['running'].sum():,} hours, of which {hours['da_committed'].sum():,}"
        " are committed day-ahead.",
        {
            "xaxis": {"type": "date", "showgrid": False},
            "yaxis": {"range": [23.5, -0.5], "dtick": 6, "showgrid": False, "zeroline": False},
            "legend": {"itemclick": False, "itemdoubleclick": False},
        },
        height_px=320,
    )


def _best_days(daily: Floats, first: date) -> Chart:
    order = np.argsort(-daily, kind="stable")
    running_sum, total = np.cumsum(daily[order]), daily.sum()
    caption = f"The year's net revenue is {total:z,.0f} $/MW, before fixed revenue."
    if total > 0:
        half = int(np.argmax(running_sum >= total / 2)) + 1
        caption += (
            f" The best {_BEST_DAYS} days earn {running_sum[_BEST_DAYS - 1] / total:.0%} of it,"
            f" and half of it takes {counted(half, 'day')}."
        )
    trace = {
        "x0": 1,
        "dx": 1,
        "y": running_sum.round(1).tolist(),
        "text": [str(first + timedelta(int(day))) for day in order],
        "mode": "lines",
        "fill": "tozeroy",
        "fillcolor": "rgba(0,114,178,0.12)",
        "hovertemplate": "Best %{x} days: %{y:,.0f} $/MW<br>The last of them is %{text}<extra></extra>",
    }
    title = "How much comes from the best days"
    return Chart(
        title, [trace], "Days, from the best", "Cumulative net revenue, $/MW", caption, height_px=300
    )


def _best_week(hours: pl.DataFrame, daily: Floats, first: date) -> Chart:
    weekly = np.convolve(daily, np.ones(_WEEK_DAYS), "valid")
    day = int(weekly.argmax())
    week = hours.filter(pl.col("day").is_between(day, day + _WEEK_DAYS - 1))
    times = week["local"].dt.strftime("%Y-%m-%d %H:00").to_list()

    def line(name: str, column: str, colour: str, unit: str, **more: Any) -> Trace:
        style = {"color": colour, "width": 1.5, "shape": "hv", "dash": more.pop("dash", "solid")}
        values = {"x": times, "y": week[column].round(2).to_list(), "hovertemplate": f"%{{y:,.2f}} {unit}"}
        return {"name": name, "mode": "lines", "line": style, **values, **more}

    traces = [
        line("Day-ahead LMP", "da_lmp_usd_per_mwh", BLUE, "$/MWh"),
        line("Real-time LMP", "rt_lmp_usd_per_mwh", ORANGE, "$/MWh"),
        line("Offer at full load", "offer_usd_per_mwh", INK, "$/MWh", dash="dot"),
        line("Real-time output", "rt_mw", SKY, "MW", yaxis="y2", fill="tozeroy"),
        line("Day-ahead schedule", "da_mw", GREEN, "MW", yaxis="y2"),
    ]
    layout = {
        "hovermode": "x unified",
        "xaxis": {"anchor": "y2", "type": "date"},
        "yaxis": {"domain": [0.36, 1]},
        "yaxis2": {"domain": [0, 0.29], "title": {"text": "Output, MW"}, "rangemode": "tozero"},
    }
    caption = (
        f"The seven days from {first + timedelta(day):%d %B %Y} earn {weekly[day]:z,.0f} $/MW."
        " The offer is fuel, allowances and variable O&M with the adder, and leaves out starts."
    )
    title = "Prices and dispatch in the best week"
    return Chart(title, traces, "Hour beginning, Eastern", "Price, $/MWh", caption, layout, height_px=460)


def year_charts(hours: pl.DataFrame, per_mw: float, offer_usd_per_mwh: pl.Expr) -> list[Block]:
    """`hours` are one simulation's `COLUMNS`, and `per_mw` turns its dollars into $/MW after outages."""
    local = pl.col("time_utc").dt.convert_time_zone(EASTERN)
    hours = hours.sort("time_utc").with_columns(
        local=local,
        clock_hour=local.dt.hour(),
        day=(local.dt.date() - local.dt.date().min()).dt.total_days(),
        offer_usd_per_mwh=offer_usd_per_mwh,
    )
    first = hours["local"][0].date()
    daily = np.bincount(hours["day"].to_numpy(), hours["net_revenue_usd"].to_numpy() * per_mw).astype(float)
    return [_running_map(hours, first, len(daily)), _best_days(daily, first), _best_week(hours, daily, first)]
