"""From settlement prices to a month's forward prices of power and gas."""

from collections.abc import Sequence
from datetime import date

from eas.forwards.substitutes import CONGESTION, CURVES, GAS, LMP
from eas.pjm import places
from eas.release.figures import Row, monthly_power, rows_of
from eas.report import facts
from eas.report.blocks import Table
from eas.report.explain.steps import FORWARD_SECTION, Line, Step, Subject, arithmetic, digits
from eas.report.facts import BLOCK_LABELS

_POWER, _GAS = "$/MWh", "$/MMBtu"


def _shifted(working: str, percent: float, amount: float) -> str:
    """`working` after the run's what-if shifts, if it has any."""
    working = f"({working}) x {digits(1 + percent / 100)}" if percent else working
    return working + arithmetic(" + {}", amount) if amount else working


def _origin(subject: Subject, quote: Row) -> str:
    names = {file.file_id: facts.file_name(file.path) for file in subject.release.record.inputs}
    return f"{names[quote['file_id']]}, line {quote['line']}"


def _own_working(own: Row, unit: str) -> str:
    quoted = own[f"quoted_{unit}"]
    return digits(quoted) if own["shape_ratio"] == 1 else arithmetic("{} x {}", quoted, own["shape_ratio"])


def _own_note(subject: Subject, own: Row) -> str:
    name = facts.file_name(str(subject.settings.forwards.curves))
    note = f"The price of {own['term']} in {name}, line {own['line']}, in place of settlements."
    if own["shape_ratio"] == 1:
        return note
    return f"{note} The factor is history's mean in this month over its weighted mean in the strip."


def _stand_in_note(subject: Subject, setting: str, names: Sequence[str]) -> str:
    return "".join(
        f" The history of {one.source} stands in for that of {one.name}."
        for one in subject.release.record.substitutes
        if one.setting == setting and one.name in names
    )


def _futures(subject: Subject, forward: Row, when: str) -> Step:
    node, shifts = forward["futures_node"], subject.settings.shifts
    cell = {"node": node, "month": forward["month"], "block": forward["block"]}
    if own := next(iter(rows_of(subject.release, "own_power_curves", **cell)), None):
        working = _shifted(_own_working(own, "usd_per_mwh"), shifts.power_percent, shifts.power_usd_per_mwh)
        line = Line("Own curve", working, forward["hub_usd_per_mwh"], _POWER)
        return Step(f"{node} curve, {when}", CURVES, [line], _own_note(subject, own))
    quotes = rows_of(subject.release, "power_settlements", **cell)
    quotes.sort(key=lambda quote: quote["trade_date"])
    mean = arithmetic("{} / {}", sum(quote["price_usd_per_mwh"] for quote in quotes), len(quotes))
    working = _shifted(mean, shifts.power_percent, shifts.power_usd_per_mwh)
    rows = [[str(q["trade_date"]), _origin(subject, q), digits(q["price_usd_per_mwh"])] for q in quotes]
    return Step(
        f"{node} futures, {when}",
        f"{FORWARD_SECTION}(C)(2)",
        [
            Line(
                "Mean settlement" if working == mean else "Mean settlement, shifted",
                working,
                forward["hub_usd_per_mwh"],
                _POWER,
            )
        ],
        table=Table(["Trade date", "Read from", _POWER], rows, text_columns=2),
    )


def _congestion_line(subject: Subject, forward: Row, working: str) -> Line:
    shifts = subject.settings.shifts
    working = _shifted(working, shifts.basis_percent, shifts.basis_usd_per_mwh)
    return Line("Congestion", working, forward["congestion_usd_per_mwh"], _POWER)


def _ftr_congestion(subject: Subject, forward: Row, basis: Row, when: str) -> Step:
    ftr = basis["ftr_usd_per_mwh"]
    monthly, annual = (basis[f"{span}_congestion_usd_per_mwh"] for span in ("monthly", "annual"))
    prices = (basis[name] for name in ("ftr_zone_usd_per_mw", "ftr_hub_usd_per_mw", "ftr_hours"))
    return Step(
        f"Congestion from {basis['hub']} to {basis['location']}, {when}",
        f"{FORWARD_SECTION}(C)(3)",
        [
            Line("FTR, (zone - hub) / hours", arithmetic("({} - {}) / {}", *prices), ftr, _POWER),
            Line("Historical mean, this month", "", monthly, _POWER),
            Line("Historical mean, all months", "", annual, _POWER),
            _congestion_line(subject, forward, arithmetic("{} + {} - {}", ftr, monthly, annual)),
        ],
        f"FTR prices are $/MW for {basis['ftr_planning_period']}, from the auction of"
        f" {basis['ftr_auction_date']}. Means are day-ahead, zone less hub."
        + _stand_in_note(subject, LMP, [basis["location"], basis["hub"]]),
    )


def _historical_congestion(subject: Subject, forward: Row, basis: Row, when: str) -> Step:
    monthly = basis["congestion_usd_per_mwh"]
    return Step(
        f"Congestion from {basis['hub']} to {basis['location']}, {when}",
        CONGESTION,
        [
            Line("Historical mean, this month", "", monthly, _POWER),
            _congestion_line(subject, forward, arithmetic("{}", monthly)),
        ],
        "History stands in for FTR prices. The mean is day-ahead, zone less hub."
        + _stand_in_note(subject, LMP, [basis["location"], basis["hub"]]),
    )


def _losses(subject: Subject, forward: Row, basis: Row, when: str) -> Step:
    loss, hub_lmp = basis["historical_loss_usd_per_mwh"], basis["historical_hub_lmp_usd_per_mwh"]
    scaled = arithmetic("{} x {} / {}", loss, forward["hub_usd_per_mwh"], hub_lmp)
    working = _shifted(scaled, subject.settings.shifts.basis_percent, 0)
    return Step(
        f"Losses, {when}",
        f"{FORWARD_SECTION}(C)(4)",
        [
            Line("Historical mean loss, zone - hub", "", loss, _POWER),
            Line("Historical mean hub LMP", "", hub_lmp, _POWER),
            Line("Loss", working, forward["loss_usd_per_mwh"], _POWER),
        ],
    )


def _rto(subject: Subject, forwards: dict[str, Row], when: str) -> Step:
    own = forwards[places.RTO]
    weights = rows_of(subject.release, "load_weights", month=own["month"], block=own["block"])
    zones = [
        (w["location"], w["mean_load_mw"], forwards[w["location"]]["price_usd_per_mwh"]) for w in weights
    ]
    working = arithmetic("{} / {}", sum(mw * usd for _, mw, usd in zones), sum(mw for _, mw, _ in zones))
    rows = [[zone, digits(mw), digits(usd), facts.figure(mw * usd, 2)] for zone, mw, usd in zones]
    return Step(
        f"RTO forward price, {when}",
        f"{FORWARD_SECTION}(C)(7)",
        [Line("Load-weighted mean", working, own["price_usd_per_mwh"], _POWER)],
        "Explain a zone to see its price built up from the futures.",
        Table(["Zone", "Mean load MW", f"Forward {_POWER}", "Load x forward"], rows),
    )


def power_steps(subject: Subject, month: date, block: str) -> list[Step]:
    rows = monthly_power(subject.release).filter(month=month, block=block).to_dicts()
    forwards, when = {row["location"]: row for row in rows}, f"{month:%B %Y} {BLOCK_LABELS[block]}"
    if subject.location == places.RTO:
        return [_rto(subject, forwards, when)]
    forward = forwards[subject.location]
    steps = [_futures(subject, forward, when)]
    for table, congestion in (("basis", _ftr_congestion), ("basis_from_history", _historical_congestion)):
        for basis in rows_of(subject.release, table, location=subject.location, month=month, block=block):
            steps += [congestion(subject, forward, basis, when), _losses(subject, forward, basis, when)]
    parts = (forward[f"{part}_usd_per_mwh"] for part in ("hub", "congestion", "loss"))
    total = Line(
        "Futures + congestion + loss",
        arithmetic("{} + {} + {}", *parts),
        forward["price_usd_per_mwh"],
        _POWER,
    )
    return [*steps, Step(f"{subject.location} forward price, {when}", f"{FORWARD_SECTION}(C)(4)", [total])]


def _gas_curve(subject: Subject, point: str, month: date, mean: float, *, listed: bool) -> list[Step]:
    """A point's own curve or settlements, after the Henry Hub price that a basis is added to."""
    own = {row["point"]: row for row in rows_of(subject.release, "own_gas_curves", month=month)}
    settled = rows_of(subject.release, "gas_settlements", month=month, point=point)
    steps = []
    if point in own:
        working = _own_working(own[point], "usd_per_mmbtu")
        if own[point]["quote"] == "basis":
            henry = mean - own[point]["price_usd_per_mmbtu"]
            steps = _gas_curve(subject, places.HENRY, month, henry, listed=listed)
            working += arithmetic(" + {}", henry)
        line = Line("Own basis + Henry Hub" if steps else "Own curve", working, mean, _GAS)
        title = f"{point} gas curve, {month:%B %Y}"
        return [*steps, Step(title, CURVES, [line], _own_note(subject, own[point]))]
    if places.HENRY in own and any(quote["quote"] == "basis" for quote in settled):
        henry = own[places.HENRY]["price_usd_per_mmbtu"]
        steps = _gas_curve(subject, places.HENRY, month, henry, listed=listed)
    return [*steps, _gas_futures(subject, point, month, mean, listed=listed)]


def _gas_futures(subject: Subject, point: str, month: date, mean: float, *, listed: bool) -> Step:
    quotes = rows_of(subject.release, "gas_settlements", month=month)
    henry = {q["trade_date"]: q["price_usd_per_mmbtu"] for q in quotes if q["point"] == places.HENRY}
    for curve in rows_of(subject.release, "own_gas_curves", month=month, point=places.HENRY):
        henry = {q["trade_date"]: curve["price_usd_per_mmbtu"] for q in quotes}
    own = sorted((q for q in quotes if q["point"] == point), key=lambda quote: quote["trade_date"])
    rows, total = [], 0.0
    for quote in own:
        price, added = (
            quote["price_usd_per_mmbtu"],
            henry[quote["trade_date"]] if quote["quote"] == "basis" else 0,
        )
        total += price + added
        figures = [digits(price), digits(added) if quote["quote"] == "basis" else "", digits(price + added)]
        rows.append([str(quote["trade_date"]), _origin(subject, quote), *figures])
    return Step(
        f"{point} gas futures, {month:%B %Y}",
        f"{FORWARD_SECTION}(E)(3)",
        [Line("Mean outright price", arithmetic("{} / {}", total, len(own)), mean, _GAS)],
        table=Table(["Trade date", "Read from", "Quote", "Henry Hub", _GAS], rows, 2) if listed else None,
    )


def gas_steps(subject: Subject, month: date) -> list[Step]:
    monthly = [
        r for r in rows_of(subject.release, "gas_monthly", month=month) if r["point"] in subject.gas_points
    ]
    if not monthly:
        return []
    liquid = {row["liquid_point"]: row["liquid_usd_per_mmbtu"] for row in monthly}
    by_title = {
        step.title: step
        for point, mean in liquid.items()
        for step in _gas_curve(subject, point, month, mean, listed=len(liquid) == 1)
    }
    steps = by_title.values()  # Henry Hub's is shown once
    shifts, lines = subject.settings.shifts, []
    for row in monthly:
        working = arithmetic("{} x {}", row["liquid_usd_per_mmbtu"], row["spot_ratio"])
        working = _shifted(working, shifts.gas_percent, shifts.gas_usd_per_mmbtu)
        name = row["point"]
        if name != row["liquid_point"]:
            name += f", from {row['liquid_point']}"
        lines.append(Line(name, working, row["price_usd_per_mmbtu"], _GAS))
    note = (
        "The liquid point's forward, times the historical ratio of spot prices where the point is illiquid."
    )
    note += _stand_in_note(subject, GAS, [*subject.gas_points, *liquid])
    return [*steps, Step(f"Gas forward, {month:%B %Y}", f"{FORWARD_SECTION}(E)(4)", lines, note)]


def factor_line(name: str, factor: Row) -> Line:
    """The factor that scales a month and block's historical LMPs, or the shift that stands in for it."""
    figures = factor["forward_usd_per_mwh"], factor["historical_mean_usd_per_mwh"]
    if factor["shift_usd_per_mwh"]:
        return Line(
            f"{name} shift (mean under $1)",
            arithmetic("{} - {}", *figures),
            factor["shift_usd_per_mwh"],
            _POWER,
        )
    working = arithmetic("{} / {}", *figures) if figures[1] else ""
    return Line(f"{name} factor", working, factor["factor"], "")


def factors_step(subject: Subject, month: date, years: Sequence[int]) -> Step:
    factors = rows_of(subject.release, "shape_factors", location=subject.location, month=month)
    lines = [
        factor_line(f"{f['shape_year']} {f['market']} {BLOCK_LABELS[f['block']]}", f)
        for f in factors
        if f["shape_year"] in years
    ]
    note = "The forward over the mean of the historical hours. Each hour's LMP is multiplied by its factor."
    note += _stand_in_note(subject, LMP, [places.node_of(subject.location)])
    return Step(f"Shape factors, {month:%B %Y}", f"{FORWARD_SECTION}(C)(5)", lines, note)
