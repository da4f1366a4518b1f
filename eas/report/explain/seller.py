"""From a unit's offset to its offer floor, its offer cap and its dollars a year."""

from eas.release.figures import OFFSET, Row, rows_of
from eas.report.explain.steps import Line, Step, Subject, arithmetic

_DAILY, _YEARLY = "$/MW-day", "$/year"


def _offer_lines(row: Row, days: int, cost: str, net: str, result: tuple[str, str]) -> list[Line]:
    """`cost` and `net` name columns, and `result` is a label and a column."""
    gross, offset, left = (row[f"{name}_usd_per_mw_day"] for name in (cost, "net_eas", net))
    label, column = result
    return [
        Line("Offset", arithmetic("{} / {}", row[OFFSET], days), offset, _DAILY),
        Line("Its cost less the offset", arithmetic("{} - {}", gross, offset), left, _DAILY),
        Line(label, arithmetic("max({} / {}, 0)", left, row["ucap_factor"]), row[column], _DAILY),
    ]


def _sources(row: Row) -> str:
    if "cost_source" not in row:  # an older release
        return ""
    return (
        f"Cost: {row['cost_source']}. UCAP factor: {row['ucap_source']}."
        " Each figure is rounded to the cent from unrounded ones."
    )


def _dollars(row: Row, offset: float, days: int) -> Step:
    energy, capacity = row["energy_usd_per_year"], row["capacity_usd_per_year"]
    lines = [Line("Energy, net", arithmetic("{} x {}", offset, row["capacity_mw"]), energy, _YEARLY)]
    if capacity is None:
        lacks = "a ucap_factor" if row["sold_ucap_mw"] is None else "a price"
        return Step("Dollars a year", "Att. DD 5.14(a)", lines, f"Its dollars from capacity need {lacks}.")
    working = arithmetic("{} x {} x {}", row["sold_ucap_mw"], row["capacity_price_usd_per_mw_day"], days)
    lines += [
        # An offer's dollars may be for a season, and hold make-whole.
        Line("Capacity", "" if row["ucap_source"] == "its offer" else working, capacity, _YEARLY),
        Line("Total", arithmetic("{} + {}", energy, capacity), row["total_usd_per_year"], _YEARLY),
    ]
    note = f"UCAP: {row['ucap_source']}. Price: {row['price_source']}."
    return Step("Dollars a year", "Att. DD 5.14(a)", lines, note)


def steps(subject: Subject) -> list[Step]:
    def own(table: str) -> list[Row]:
        return rows_of(subject.release, table, unit=subject.name)

    days, found = subject.settings.year.days, []
    for row in own("unit_floors"):
        result = "Floor, over the UCAP factor", "floor_ucap_usd_per_mw_day"
        lines = _offer_lines(row, days, "gross_cone", "net_cone", result)
        found.append(Step("Offer floor", subject.section, lines, _sources(row)))
    for row in own("unit_offer_caps"):
        result = "Cap, over the UCAP factor", "offer_cap_ucap_usd_per_mw_day"
        lines = _offer_lines(row, days, "avoidable_cost", "net_avoidable_cost", result)
        found.append(Step("Offer cap", "Manual 18, 5.4.8.4(B)", lines, _sources(row)))
    return found + [_dollars(row, own("unit_offsets")[0][OFFSET], days) for row in own("unit_revenues")]
