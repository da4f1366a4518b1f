"""Gas and the spark spread, month by month."""

import polars as pl

from eas.pjm.periods import BLOCKS, EASTERN
from eas.release.reading import Release, query_table
from eas.report.blocks import BLUE, INK, ORANGE, SKY, Block, Chart, Folded, Table
from eas.report.facts import BLOCK_LABELS, figure
from eas.settings.model import Settings

POWER, GAS, SPREAD = "power_usd_per_mwh", "gas_usd_per_mmbtu", "spark_spread_usd_per_mwh"


def _forwards(release: Release, settings: Settings) -> pl.DataFrame:
    power = release.table("forward_monthly").select(
        "location", "month", "block", pl.col("price_usd_per_mwh").alias(POWER)
    )
    pairs = [(name, point) for name in power["location"].unique() for point in settings.fuel.points_of(name)]
    gas = (
        pl.DataFrame(pairs, ["location", "point"], orient="row")
        .join(release.table("gas_monthly"), on="point")
        .sort("point")
        .group_by("location", "month")
        .agg(pl.col("price_usd_per_mmbtu").mean().alias(GAS))
    )
    return power.join(gas, on=["location", "month"])


def _history(release: Release) -> pl.DataFrame:
    month = pl.col("time_utc").dt.convert_time_zone(EASTERN).dt.date().dt.month_start()
    power = pl.col("da_lmp_usd_per_mwh").mean().alias(POWER)
    hours = query_table(
        release,
        "hourly",
        lambda rows: rows.select("location", "block", "da_lmp_usd_per_mwh", GAS, month=month),
    )
    gas = hours.group_by("location", "month").agg(pl.col(GAS).mean())
    return hours.group_by("location", "month", "block").agg(power).join(gas, on=["location", "month"])


def spark_spreads(release: Release, settings: Settings) -> pl.DataFrame | None:
    """By location, month and block: the price of power, less the gas that a MWh burns at full load."""
    if "hourly" not in release.table_names:
        return None
    prices = _forwards(release, settings) if settings.method.uses_forwards else _history(release)
    spread = pl.col(POWER) - settings.resource.heat_rate_mmbtu_per_mwh * pl.col(GAS)
    # Rounded, since a mean's last bits depend on the threads, and a release must always give the same page.
    return (
        prices.with_columns(spread.alias(SPREAD))
        .with_columns(pl.col(pl.Float64).round(6))
        .sort("location", "month")
    )


def gas_blocks(name: str, spreads: pl.DataFrame, settings: Settings) -> list[Block]:
    """`spreads` has one location's rows."""
    on_peak, off_peak = (spreads.filter(block=block) for block in BLOCKS)
    months = on_peak["month"].dt.strftime("%b %Y").to_list()
    points = settings.fuel.points_of(name)
    where = points[0] if len(points) == 1 else f"the zones' {len(points)} gas points, on average"
    kind, x_title = ("forward", "Delivery month") if settings.method.uses_forwards else ("spot", "Month")
    layout = {"hovermode": "x unified", "xaxis": {"type": "category", "nticks": 13}}
    line: dict[str, object] = {
        "name": "Gas",
        "x": months,
        "y": on_peak[GAS].to_list(),
        "mode": "lines+markers",
    }
    line |= {"line": {"color": ORANGE}, "hovertemplate": "%{y:,.2f} $/MMBtu"}
    gas = Chart(
        f"{name}: monthly {kind} price of gas",
        [line],
        x_title,
        "Gas, $/MMBtu",
        f"At {where}, before transport and allowances.",
        layout | {"yaxis": {"rangemode": "tozero"}},
        height_px=280,
    )
    bars = [
        {"type": "bar", "name": BLOCK_LABELS[block].capitalize(), "x": months, "y": rows[SPREAD].to_list()}
        | {"marker": {"color": colour}, "hovertemplate": "%{y:,.2f} $/MWh"}
        for block, rows, colour in zip(BLOCKS, (on_peak, off_peak), (BLUE, SKY), strict=True)
    ]
    spread = Chart(
        f"{name}: monthly spark spread",
        bars,
        x_title,
        "Spark spread, $/MWh",
        f"The price of power, less {settings.resource.heat_rate_mmbtu_per_mwh:g} MMBtu of gas for each MWh."
        " The turbine picks its hours, so it can earn in a month whose mean spread is below zero.",
        layout | {"yaxis": {"zerolinecolor": INK}},
        height_px=320,
    )
    columns = on_peak[GAS], on_peak[POWER], off_peak[POWER], on_peak[SPREAD], off_peak[SPREAD]
    rows = [[month, *(figure(column[n], 2) for column in columns)] for n, month in enumerate(months)]
    header = ["Month", "Gas\n$/MMBtu"]
    header += [f"{what}, {block}\n$/MWh" for what in ("Power", "Spread") for block in BLOCK_LABELS.values()]
    return [gas, spread, Folded("Gas, power and the spread as a table", [Table(header, rows)])]
