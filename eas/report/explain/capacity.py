"""From the offset to Net CONE."""

from eas.capacity.cone import gross_cone_by_area, ucap_divisor
from eas.capacity.net_cone import percentile_weights, rto_is_percentile, zones_of
from eas.pjm import ldas, places
from eas.release.figures import (
    GROSS_CONE,
    NET_CONE_ICAP,
    NET_CONE_UCAP,
    OFFSET,
    Row,
    keyed,
    offsets_of,
)
from eas.release.reading import Release
from eas.report import facts
from eas.report.blocks import Table
from eas.report.explain.steps import Line, Step, arithmetic, mean_working
from eas.report.explain.totals import ANNUAL
from eas.settings.model import Settings
from eas.settings.planning import Planning

_DAILY = "$/MW-day"
_ROUNDED = "Daily figures are rounded to the cent."


def _percentile(release: Release, planning: Planning, area: str, offset: float) -> list[Step]:
    zones = zones_of(planning) if area == places.RTO else ldas.MULTI_ZONE.get(area, ())
    offsets = offsets_of(release)
    if not (rto_is_percentile(planning) and zones and set(zones) <= set(offsets)):
        return []
    weights = percentile_weights(planning.model_copy(update={"cone_areas": {area: tuple(zones)}}), offsets)
    working = " + ".join(arithmetic("{} x {}", weight, offsets[zone]) for zone, weight in weights.items())
    ranked = sorted(zones, key=lambda zone: (offsets[zone], zone))
    rows = [[str(rank), zone, facts.figure(offsets[zone], 2)] for rank, zone in enumerate(ranked)]
    share = planning.offset_percentile or 0.0
    lines = [
        Line("Rank, from 0", arithmetic("{} x ({} - 1)", share, len(zones)), share * (len(zones) - 1), ""),
        Line(f"Offset, from {' and '.join(weights)}", working, offset, ANNUAL),
    ]
    source = release.record.settings["planning.offset_percentile"].source
    note = f"{area} has no simulation or hours of its own. Its offset is a percentile of its zones'."
    return [Step(f"{area}'s offset", source, lines, note, Table(["Rank", "Zone", ANNUAL], rows, 2))]


def _offset_note(release: Release, planning: Planning, area: str, row: Row) -> str:
    if area in places.SUBZONAL_LDAS:
        return f" {area} takes the figures of its zone, {places.SUBZONAL_LDAS[area]}."
    if planning.lda_rule == "lowest_cone" and area in ldas.MULTI_ZONE:
        return (
            " An LDA takes the figures of its cheapest CONE area, with that area's reference zone's offset."
        )
    if planning.lda_rule == "lowest_cone" and offsets_of(release).get(area) != row[OFFSET]:
        return " In this year the offset is that of the CONE area's reference zone."
    return ""


def net_cone_steps(release: Release, settings: Settings, area: str) -> list[Step]:
    rows, planning = keyed(release, "net_cone", "area"), settings.planning
    if planning is None:
        return []
    if area not in rows:
        return _percentile(release, planning, area, offsets_of(release)[area])
    row, divisor, days = rows[area], float(ucap_divisor(planning) or 0), settings.year.days
    name = "1 - pool EFORd" if planning.ucap_basis == "pool_eford" else "Reference ELCC rating"
    members = ldas.MULTI_ZONE.get(area, ()) if planning.lda_rule != "lowest_cone" else ()
    if members and planning.lda_rule == "mean":
        zones = mean_working(rows[zone][NET_CONE_UCAP] for zone in members)
        lines = [
            Line("Net CONE, UCAP", zones, row[NET_CONE_UCAP], _DAILY),
            Line(name, "", divisor, ""),
            Line(
                "Net CONE, ICAP",
                arithmetic("{} x {}", row[NET_CONE_UCAP], divisor),
                row[NET_CONE_ICAP],
                _DAILY,
            ),
        ]
        note = f"The mean of {', '.join(members)}. {_ROUNDED}"
        return [Step(f"{area}'s Net CONE", "Att. DD 5.10(a)(ii)", lines, note)]
    gross = mean_working(rows[zone][GROSS_CONE] for zone in members) if members else ""
    if area == places.RTO and planning.rto_gross_cone_usd_per_mw_year is None:
        gross = mean_working(map(float, gross_cone_by_area(planning).values()))
    floored = planning.floor_at_zero and row[OFFSET] > row[GROSS_CONE]
    net = arithmetic("max({} - {}, 0)" if floored else "({} - {})", row[GROSS_CONE], row[OFFSET])
    lines = [
        Line("Gross CONE", gross, row[GROSS_CONE], ANNUAL),
        Line("Offset", "", row[OFFSET], ANNUAL),
        Line("Net CONE, ICAP", f"{net} / {days}", row[NET_CONE_ICAP], _DAILY),
        Line(name, "", divisor, ""),
        Line("Net CONE, UCAP", f"{net} / {days}" + arithmetic(" / {}", divisor), row[NET_CONE_UCAP], _DAILY),
    ]
    note = _ROUNDED + _offset_note(release, planning, area, row)
    step = Step(f"{area}'s Net CONE", "Att. DD 5.10(a)(i), (ii) and (iv)", lines, note)
    return [*_percentile(release, planning, area, row[OFFSET]), step]
