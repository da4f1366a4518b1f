"""The prices of one hour: LMPs, ancillary services and fuel."""

from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from eas.dispatch.settlement import LB_PER_SHORT_TON, FuelAdders, fuel_adders
from eas.forwards.market import PRODUCTS
from eas.forwards.plan import MARKETS
from eas.pjm.periods import EASTERN, GAS_DAY_START_HOUR
from eas.release.figures import Row, rows_of
from eas.report.explain.monthly import factor_line
from eas.report.explain.steps import (
    FORWARD_SECTION,
    HISTORICAL_SECTION,
    Line,
    Step,
    Subject,
    arithmetic,
    mean_working,
)
from eas.report.facts import BLOCK_LABELS, COMPONENT_LABELS
from eas.settings.choices import AlignBy, scaled_products
from eas.settings.resource import Resource

_POWER, _GAS = "$/MWh", "$/MMBtu"
_MARKET_LABELS = {"DA": "Day-ahead", "RT": "Real-time"}


def eastern(time_utc: datetime) -> datetime:
    return time_utc.astimezone(ZoneInfo(EASTERN))


def clock(time_utc: datetime) -> str:
    return f"{eastern(time_utc):%a %Y-%m-%d %H:%M %Z}"


def month_of(time_utc: datetime) -> date:
    return eastern(time_utc).date().replace(day=1)


def _actual_source(subject: Subject) -> str:
    """The section for a price that is taken as it was."""
    return subject.section if subject.type else f"{HISTORICAL_SECTION}(A)"


def _factor(subject: Subject, location: str, market: str, zone: Row) -> Row:
    key = {"shape_year": zone["shape_year"], "month": month_of(zone["time_utc"]), "block": zone["block"]}
    [factor] = rows_of(subject.release, "shape_factors", location=location, market=market, **key)
    return factor


def _shaped_lmps(subject: Subject, zone: Row) -> Step:
    lines = []
    for market, label in _MARKET_LABELS.items():
        factor, column = _factor(subject, subject.location, market, zone), f"{market.lower()}_lmp_usd_per_mwh"
        scaling, historical = factor_line(label, factor), zone[f"historical_{column}"]
        working = arithmetic(
            "{} + {}" if factor["shift_usd_per_mwh"] else "{} x {}", historical, scaling.value
        )
        lines += [scaling, Line(f"{label} LMP", working, zone[column], _POWER)]
    note = (
        f"Its shape is that of {clock(zone['shape_time_utc'])}, which was {BLOCK_LABELS[zone['block']]}."
        " A factor is the monthly forward over the mean of that block's historical hours,"
        " and it multiplies the historical LMP."
    )
    if subject.settings.forwards.alignment is AlignBy.WEEKDAY:
        note += " Days are matched by weekday, and holidays by name (forwards.alignment)."
    return Step(f"{subject.location} hourly LMPs", f"{FORWARD_SECTION}(C)(5)", lines, note)


def lmp_steps(subject: Subject, hour: Row, zone: Row | None) -> list[Step]:
    """`zone` is the same hour of the subject's location, if the release has it."""
    lmps = {label: hour[f"{market.lower()}_lmp_usd_per_mwh"] for market, label in _MARKET_LABELS.items()}
    if not subject.forward:
        lines = [Line(f"{label} LMP", "", usd, _POWER) for label, usd in lmps.items()]
        return [Step("Actual LMPs", _actual_source(subject), lines)]
    steps = [_shaped_lmps(subject, zone)] if zone else []
    if subject.type:
        bases = [hour[f"{market.lower()}_bus_basis_usd_per_mwh"] for market in MARKETS]
        lines = [
            Line(f"{label} LMP", arithmetic("{} + {}", usd - basis, basis), usd, _POWER)
            for (label, usd), basis in zip(lmps.items(), bases, strict=True)
        ]
        note = "The zone's forward LMP, plus the historical hour's bus less zone where the unit has a bus."
        if not zone:
            note += f" To see the zone's hour worked out, add {subject.location} to the run's locations."
        steps.append(Step("The unit's LMPs", f"{FORWARD_SECTION}(C)(6)", lines, note))
    return steps


def ancillary_step(subject: Subject, hour: Row, zone: Row | None) -> Step:
    ancillary, lines, workings = subject.settings.ancillary, [], {}
    scaled = scaled_products(PRODUCTS, ancillary.scale_reserves) if subject.forward else []
    history = {p: zone[f"historical_{p}_usd_per_mwh"] for p in scaled if zone and hour[f"{p}_usd_per_mwh"]}
    if zone and any(history.values()):
        factor = _factor(subject, ancillary.regulation_node, "RT", zone)
        if not factor["shift_usd_per_mwh"]:
            lines.append(factor_line(f"{ancillary.regulation_node} real-time", factor))
        workings = {p: arithmetic("{} x {}", usd, factor["factor"]) for p, usd in history.items() if usd}
    lines += [
        Line(COMPONENT_LABELS[f"{p}_revenue"], workings.get(p, ""), hour[f"{p}_usd_per_mwh"], _POWER)
        for p in PRODUCTS
    ]
    if not subject.forward:
        note = "The hour's actual prices."
    elif ancillary.scale_reserves:
        note = "The historical hour's prices, each scaled like regulation (ancillary.scale_reserves)."
    else:
        note = "The historical hour's prices, with regulation scaled."
    note += " A product that is not sold shows 0."
    return Step("Ancillary service prices", f"{FORWARD_SECTION}(D)", lines, note)


def adders_of(subject: Subject, resource: Resource) -> FuelAdders:
    """Transport is paid on gas alone: another fuel's price is a delivered one."""
    adders = fuel_adders(subject.settings, resource, subject.location)
    return adders if subject.gas_points else FuelAdders(0.0, adders.allowances)


def gas_day(subject: Subject, time_utc: datetime) -> date:
    """The first ten hours of a simulation take its first day's gas."""
    local = eastern(time_utc)
    first = subject.settings.year.first_day if subject.forward else date(local.year, 1, 1)
    return max(local.date() - timedelta(local.hour < GAS_DAY_START_HOUR), first)


def _gas_lines(subject: Subject, hour: Row, day: date) -> list[Line]:
    forwards = {
        row["point"]: row["price_usd_per_mmbtu"]
        for row in rows_of(subject.release, "gas_monthly", month=day.replace(day=1))
    }
    lines = []
    for row in rows_of(subject.release, "gas_daily", shape_year=hour["shape_year"], gas_day=day):
        if (point := row["point"]) in subject.gas_points:
            name, working = point, ""
            if subject.forward:
                name = f"{point}, shape of {row['shape_gas_day']}"
                spot, mean = row["historical_usd_per_mmbtu"], row["historical_mean_usd_per_mmbtu"]
                working = arithmetic("{} x {} / {}", spot, forwards[point], mean)
            lines.append(Line(name, working, row["price_usd_per_mmbtu"], _GAS))
    if len(lines) > 1:
        prices = [line.value for line in lines]
        lines.append(Line("Mean of the points", mean_working(prices), sum(prices) / len(prices), _GAS))
    return lines


def fuel_step(subject: Subject, resource: Resource, hour: Row) -> Step:
    note, source = "", _actual_source(subject)
    if subject.gas_points:
        day = gas_day(subject, hour["time_utc"])
        lines = _gas_lines(subject, hour, day)
        note = f"The hour lies in the gas day of {day}; a gas day begins at {GAS_DAY_START_HOUR}:00."
        if subject.forward:
            note += " Its price is the historical spot times the monthly forward over the month's mean spot."
            source = f"{FORWARD_SECTION}(E)(5)"
    else:
        lines = [Line("Delivered fuel", "", float(subject.parameters["fuel_usd_per_mmbtu"]), _GAS)]
    adders, emissions = adders_of(subject, resource), subject.settings.emissions
    allowances = arithmetic(
        "({} x {} + {} x {} + {} x {}) / {}",
        *(
            resource.co2_lb_per_mmbtu,
            emissions.co2_usd_per_short_ton * (subject.location in emissions.co2_locations),
        ),
        *(resource.nox_lb_per_mmbtu, emissions.nox_usd_per_short_ton),
        *(resource.so2_lb_per_mmbtu, emissions.so2_usd_per_short_ton),
        LB_PER_SHORT_TON,
    )
    total = arithmetic("{} + {} + {}", lines[-1].value, adders.transport, adders.allowances)
    lines.append(Line("CO2, NOx and SO2 allowances", allowances, adders.allowances, _GAS))
    lines.append(Line("Fuel with transport and allowances", total, hour["fuel_usd_per_mmbtu"], _GAS))
    return Step("Fuel cost", source, lines, note)
