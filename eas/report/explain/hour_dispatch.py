"""What the unit does in one hour, why, and what it earns."""

import polars as pl

from eas.dispatch.peak_hour import TURBINE, Blocks
from eas.dispatch.settlement import COSTS, REVENUES, charged_adder
from eas.dispatch.types import plant_types
from eas.pjm.periods import FIRST_PEAK_HOUR, LAST_PEAK_HOUR
from eas.release.figures import OPPORTUNITY_COST, Row, rows_of
from eas.report import facts
from eas.report.blocks import Table
from eas.report.explain.hour_prices import adders_of, clock, eastern
from eas.report.explain.steps import Line, Step, Subject, arithmetic, digits
from eas.report.facts import COMPONENT_LABELS
from eas.settings.choices import RealTime
from eas.settings.resource import Resource

_POWER = "$/MWh"
_HELD = {"synchronized": "Synchronized", "non_synchronized": "Non-synchronized", "regulation": "Regulation"}
_REAL_TIME_NOTES = {
    RealTime.REDISPATCH: " Only day-ahead prices decide which hours it runs in (dispatch.real_time).",
    RealTime.NONE: " The day-ahead schedule is final, and there is no regulation (dispatch.real_time).",
}


def _schedule_lines(hour: Row) -> list[Line]:
    lines = [
        Line("Day-ahead schedule", "", hour["da_mw"], "MW"),
        Line("Real-time output", "", hour["rt_mw"], "MW"),
    ]
    return lines + [
        Line(f"{label} held", "", hour[f"{p}_mw"], "MW") for p, label in _HELD.items() if hour[f"{p}_mw"]
    ]


def _commitment_note(hours: pl.DataFrame, index: int) -> str:
    hour = hours.row(index, named=True)
    if not hour["running"]:
        return "It is off: with start costs and time limits, no run through this hour adds to the year."
    spell = hours["running"].rle_id()
    run = hours.filter(spell == spell[index])
    how = "committed day-ahead" if hour["da_committed"] else "running in real time only"
    return (
        f"It is {how}, within a run of {run.height} h from {clock(run['time_utc'][0])} that nets"
        f" {facts.figure(float(run['net_revenue_usd'].sum()), 2)} $. Runs are chosen whole,"
        " so a single hour may lose money."
    )


def _opportunity_cost(subject: Subject, shape_year: int) -> float:
    table, key = ("unit_simulations", "unit") if subject.type else ("simulations", "location")
    [year] = rows_of(subject.release, table, **{key: subject.name}, shape_year=shape_year)
    return float(year.get(OPPORTUNITY_COST, 0))  # an older release has no such column


def _committed(subject: Subject, resource: Resource, hours: pl.DataFrame, index: int) -> Step:
    hour, r = hours.row(index, named=True), resource
    fuel, markup, lines = hour["fuel_usd_per_mmbtu"], 1 + r.offer_adder, []
    rates = {"Offer at minimum load": r.min_heat_mmbtu / r.min_mw} if r.min_mw else {}
    if r.max_mw > r.min_mw:
        rates["Offer above minimum load"] = (r.max_heat_mmbtu - r.min_heat_mmbtu) / (r.max_mw - r.min_mw)
    if r.duct_fired_mw:
        rates["Average offer, duct-fired"] = r.fired_heat_mmbtu / r.duct_fired_mw
    note = _commitment_note(hours, index) + _REAL_TIME_NOTES.get(subject.settings.dispatch.real_time, "")
    note += " An offer is (1 + adder) x (heat rate x fuel + variable O&M)."
    template = "{} x ({} x {} + {})"
    if steer := _opportunity_cost(subject, hour["shape_year"]):
        lines.append(Line("Opportunity cost", "", steer, _POWER))
        template += arithmetic(" + {}", steer)
        note += (
            " The opportunity cost is added to it, to keep the year within max_capacity_factor."
            " It is not charged."
        )
    for name, rate in rates.items():
        working = arithmetic(template, markup, rate, fuel, r.vom_usd_per_mwh)
        lines.append(Line(name, working, markup * (rate * fuel + r.vom_usd_per_mwh) + steer, _POWER))
    return Step("Dispatch", subject.section, lines + _schedule_lines(hour), note)


def _peak_hour(subject: Subject, resource: Resource, blocks: Blocks, hours: pl.DataFrame, index: int) -> Step:
    hour, r = hours.row(index, named=True), resource
    clock_hour = eastern(hour["time_utc"]).hour
    if not FIRST_PEAK_HOUR <= clock_hour <= LAST_PEAK_HOUR:
        note = f"Only the hours beginning {FIRST_PEAK_HOUR:02}:00 to {LAST_PEAK_HOUR}:00 are dispatched."
        return Step("Peak-Hour Dispatch", subject.section, _schedule_lines(hour), note)
    block = hours.slice(index - (clock_hour - FIRST_PEAK_HOUR) % blocks.hours, blocks.hours).to_dicts()
    start = r.start_cost_usd, r.start_fuel_mmbtu, block[0]["fuel_usd_per_mmbtu"]
    start_usd_per_mwh = (start[0] + start[1] * start[2]) / (blocks.hours * r.capacity_mw)
    rate, markup = r.fired_heat_mmbtu / r.capacity_mw, 1 + r.offer_adder

    def cost(row: Row) -> float:
        return float(markup * (rate * row["fuel_usd_per_mmbtu"] + r.vom_usd_per_mwh + start_usd_per_mwh))

    spread = arithmetic("({} + {} x {}) / ({} x {})", *start, blocks.hours, r.capacity_mw)
    terms = markup, rate, hour["fuel_usd_per_mmbtu"], r.vom_usd_per_mwh, start_usd_per_mwh
    lines = [
        Line("Start, spread over the block", spread, start_usd_per_mwh, _POWER),
        Line("This hour's cost", arithmetic("{} x ({} x {} + {} + {})", *terms), cost(hour), _POWER),
    ]
    rows = [
        [
            clock(row["time_utc"]),
            *map(digits, (cost(row), row["da_lmp_usd_per_mwh"], row["rt_lmp_usd_per_mwh"])),
        ]
        for row in block
    ]
    outcome = (
        "runs day-ahead"
        if hour["da_committed"]
        else "runs in real time"
        if hour["running"]
        else "does not run"
    )
    note = (
        f"A block runs if the LMP is at or above cost in {blocks.economic_hours} of its {blocks.hours} hours,"
        f" day-ahead or else in real time. This one {outcome}."
    )
    table = Table(["Hour beginning", f"Cost {_POWER}", "Day-ahead LMP", "Real-time LMP"], rows)
    return Step("Peak-Hour Dispatch", subject.section, lines + _schedule_lines(hour), note, table)


def dispatch_step(subject: Subject, hours: pl.DataFrame, index: int) -> Step:
    """`hours` is one simulation, in order, and `index` the hour's place in it."""
    hour = hours.row(index, named=True)
    if not hour["available"]:
        return Step("Dispatch", subject.section, _schedule_lines(hour), "The unit is on its planned outage.")
    if subject.thermal is None:
        note = "Output follows from the unit's type and parameters. Negative MW are bought."
        return Step("Output", subject.section, _schedule_lines(hour), note)
    blocks = getattr(plant_types()[subject.type], "blocks", None) if subject.type else TURBINE
    if subject.optimises or blocks is None:
        return _committed(subject, subject.thermal, hours, index)
    return _peak_hour(subject, subject.thermal, blocks, hours, index)


def _heat_line(r: Resource, hour: Row) -> Line:
    mw = hour["rt_mw"]
    working = arithmetic("{} x {}", mw, hour["heat_input_mmbtu"] / mw) if mw else ""
    if r.min_mw < mw < r.max_mw and r.min_heat_mmbtu / r.max_heat_mmbtu != r.min_mw / r.max_mw:
        ends = r.min_heat_mmbtu, r.max_heat_mmbtu, r.min_heat_mmbtu, mw, r.min_mw, r.max_mw, r.min_mw
        working = arithmetic("{} + ({} - {}) x ({} - {}) / ({} - {})", *ends)
    return Line("Heat input", working, hour["heat_input_mmbtu"], "MMBtu")


def _cost_workings(subject: Subject, hour: Row) -> dict[str, str]:
    r = subject.thermal
    if r is None:
        mw = hour["rt_mw"]
        return {"vom_cost": arithmetic("{} x {}", mw, hour["vom_cost_usd"] / mw)} if mw else {}
    allowances, heat, fuel = (
        adders_of(subject, r).allowances,
        hour["heat_input_mmbtu"],
        hour["fuel_usd_per_mmbtu"],
    )
    others = (hour[f"{name}_usd"] for name in COSTS[:-1])
    return {
        "fuel_cost": arithmetic("{} x ({} - {})", heat, fuel, allowances),
        "emissions_cost": arithmetic("{} x {}", heat, allowances),
        "vom_cost": arithmetic("{} x {}", hour["rt_mw"], r.vom_usd_per_mwh),
        "start_cost": arithmetic("{} + {} x {}", r.start_cost_usd, r.start_fuel_mmbtu, fuel),
        "adder_cost": arithmetic("{} x ({} + {} + {} + {})", charged_adder(r), *others),
    }


def dollars_step(subject: Subject, hour: Row) -> Step:
    workings = {
        "da_energy_revenue": arithmetic("{} x {}", hour["da_mw"], hour["da_lmp_usd_per_mwh"]),
        "rt_energy_revenue": arithmetic(
            "({} - {}) x {}", hour["rt_mw"], hour["da_mw"], hour["rt_lmp_usd_per_mwh"]
        ),
        **{f"{p}_revenue": arithmetic("{} x {}", hour[f"{p}_mw"], hour[f"{p}_usd_per_mwh"]) for p in _HELD},
        **_cost_workings(subject, hour),
    }
    lines = [_heat_line(subject.thermal, hour)] if subject.thermal and hour["running"] else []
    lines += [
        Line(label, workings[name], hour[f"{name}_usd"], "$")
        for name, label in COMPONENT_LABELS.items()
        if hour[f"{name}_usd"]
    ]
    revenue, cost = (sum(hour[f"{name}_usd"] for name in names) for names in (REVENUES, COSTS))
    net = hour["net_revenue_usd"]
    lines.append(Line("Revenues - costs", arithmetic("{} - {}", revenue, cost), net, "$"))
    lines.append(subject.per_mw_line("Share of the shape year's result", net, net * subject.scale, "$/MW"))
    return Step("The hour's dollars", subject.section, lines)
