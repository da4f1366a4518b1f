"""The report's first sentences: the figure, what drives it, how sure it is, and what is unusual about it."""

import polars as pl

from eas.capacity.posted import posted_offsets
from eas.dispatch.settlement import COSTS
from eas.errors import some
from eas.pjm import places
from eas.pjm.periods import BLOCKS
from eas.release.figures import (
    FIXED_REVENUE,
    GROSS_CONE,
    NET_CONE_ICAP,
    NET_CONE_UCAP,
    NET_REVENUE,
    OFFSET,
    SIMULATED,
    Row,
    areas_of,
    keyed,
    rows_of,
)
from eas.release.manifest import ReleaseKind
from eas.release.overview import what_if_changes
from eas.release.reading import Release
from eas.release.running import capacity_factor_remark
from eas.report import facts
from eas.report.blocks import Block, PageSection, Text, Tiles
from eas.report.facts import dollars, figure
from eas.report.gas import GAS, POWER, SPREAD
from eas.report.scenario_opening import scenario_sentences
from eas.report.words import changes_words
from eas.studies.backtest.unlike import unlike_for_like

_STAND_INS = {
    "forwards.curves": "the author's own forward curves for the exchange's settlements",
    "stand_ins.lmp": "another node's hourly prices",
    "stand_ins.gas": "another point's daily gas prices",
    "stand_ins.congestion": "historical congestion for FTR prices",
}
_ANCILLARY = ("synchronized_revenue", "non_synchronized_revenue", "regulation_revenue")


def _total(row: Row, *components: str) -> float:
    return sum(float(row[f"{name}_usd_per_mw_year"]) for name in components)


def _figure(release: Release, area: str, areas: dict[str, Row]) -> str:
    row, record = areas[area], release.record
    where = "for PJM as a whole (the RTO)" if area == places.RTO else f"for {area}"
    text = f"The Net E&AS offset {where} in {record.delivery_year} is {dollars(row[OFFSET])} per MW-year"
    if record.kind.takes_offsets:
        text += f", from {facts.whose_offsets(release)}."
    else:
        text += (
            ". That is what a new turbine would earn in the energy and ancillary markets, after running"
            " costs."
        )
    if NET_CONE_UCAP in row:
        text += (
            f" Against a gross cost of new entry (CONE) of {dollars(row[GROSS_CONE])}, Net CONE is"
            f" {dollars(row[NET_CONE_UCAP], 2)} per MW-day of unforced capacity."
        )
    zones = {name: own[OFFSET] for name, own in areas.items() if name in places.ZONES}
    if len(zones) > 1:
        low, high = (end(zones, key=zones.__getitem__) for end in (min, max))
        text += (
            f" The zones' offsets run from {dollars(zones[low])} in {low} to {dollars(zones[high])} in"
            f" {high}."
        )
    return text


def _blend(area: str, row: Row) -> str | None:
    if row.get("derivation", SIMULATED) == SIMULATED:
        return None
    return (
        f"The offset for the {area} is a {row['derivation']}. The hours and dollars that follow are"
        " weighted in the same way."
    )


def _price(release: Release) -> str | None:
    if row := keyed(release, "clearing", "area").get(places.RTO):
        price = dollars(row["price_usd_per_mw_day"], 2)
        return f"On the supply that was given, the RTO clears at {price} per MW-day."
    if row := keyed(release, "price_ranges", "area").get(places.RTO):
        low, high, posted = (dollars(row[f"{end}_usd_per_mw_day"], 2) for end in ("low", "high", "posted"))
        span = f"be {low}" if low == high else f"lie between {low} and {high}"
        return f"On these curves the RTO's clearing price would {span} per MW-day. PJM's was {posted}."
    return None


def _drivers(area: str, row: Row, spreads: pl.DataFrame | None) -> str | None:
    if spreads is None or "run_hours" not in row:
        return None
    on_peak = spreads.filter(block=BLOCKS[0]).group_by("location").agg(pl.col(POWER, GAS, SPREAD).mean())
    text = (
        "What drives it is the spark spread: the price of power, less the gas that the turbine burns to"
        " make it."
    )
    if own := on_peak.filter(location=area).to_dicts():
        power, gas, spread = (dollars(own[0][name], 2) for name in (POWER, GAS, SPREAD))
        text += (
            f" Over the months, power and gas average {power}/MWh on-peak and {gas}/MMBtu, for a spread of"
            f" {spread}/MWh."
        )
    else:
        low, high = (dollars(end(on_peak[SPREAD]), 2) for end in (min, max))
        text += f" On-peak, it averages from {low} to {high}/MWh across the zones."
    earnings = [f"{dollars(_total(row, 'da_energy_revenue', 'rt_energy_revenue'))} from energy"]
    parts = {"from reserves and regulation": _total(row, *_ANCILLARY), "of fixed revenue": row[FIXED_REVENUE]}
    earnings += [f"{dollars(usd)} {words}" for words, usd in parts.items() if usd]
    listed = " and ".join(filter(None, (", ".join(earnings[:-1]), earnings[-1])))
    return (
        f"{text} The turbine runs {row['run_hours']:,.0f} hours a year. Each MW earns {listed}, and costs"
        f" {dollars(_total(row, *COSTS))} to run, of which {dollars(_total(row, 'fuel_cost'))} is gas."
    )


def _doubt(release: Release, area: str, row: Row) -> str | None:
    record, said = release.record, []
    if record.kind.takes_offsets:
        return None
    years = {
        r["shape_year"]: r[NET_REVENUE] + row[FIXED_REVENUE]
        for r in rows_of(release, "simulations", location=area)
    }
    said.append(
        "This is an estimate, and PJM's own figure can differ widely, since it publishes only part of its"
        " method."
    )
    if len(years) > 1:
        low, high = (end(years, key=years.__getitem__) for end in (min, max))
        said.append(
            f"The offset is the mean over {len(years)} past years' hourly price patterns, the shape years,"
            f" which give from {dollars(years[low])} ({low}) to {dollars(years[high])} ({high})."
        )
    if not record.synthetic and (posted := posted_offsets(record.delivery_year).get(area)):
        unlike = ", but the two are not like for like" if unlike_for_like(release) else ""
        said.append(f"PJM posted {dollars(posted)}{unlike}.")
    return " ".join(said)


def _unusual(release: Release) -> str:
    record, said = release.record, []
    if changes := changes_words(what_if_changes(record)):
        said.append(f"This is a what-if, with these changes. {'. '.join(changes)}.")
    used = dict.fromkeys(
        _STAND_INS[one.setting] + ("" if one.everywhere else " (in some scenarios)")
        for one in record.substitutes
    )
    if used:
        said.append(f"Stand-ins replace some of the tariff's data: {some(list(used), most=len(used))}.")
    if record.provisional:
        said.append(
            "The figures are provisional, since some of this year's inputs are carried from earlier years."
        )
    return " ".join(said)


def _caveats(release: Release) -> str:
    record = release.record
    counts = {
        "assumed default{}": len(record.assumed),
        "departure{} from the tariff": len(record.departures),
        "warning{}": len(facts.other_warnings(release)),
    }
    assumed, departures, warnings = (
        f"{n or 'no'} {what.format('s' * (n != 1))}" for what, n in counts.items()
    )
    text = f"The figures come with {assumed}, {departures} and {warnings}. See the last section."
    if record.kind.takes_offsets and not (record.offsets_origin and record.offsets_origin.posted):
        text += " Whatever was assumed in making the offsets is not counted here."
    return text


def _tiles(area: str, row: Row) -> Tiles:
    shown = [
        (f"{area} offset", OFFSET, 0, "$/MW-year"),
        (f"{area} gross CONE", GROSS_CONE, 0, "$/MW-year"),
        (f"{area} Net CONE, ICAP", NET_CONE_ICAP, 2, "$/MW-day"),
        (f"{area} Net CONE, UCAP", NET_CONE_UCAP, 2, "$/MW-day"),
    ]
    return Tiles(
        [(label, figure(row[key], decimals), unit) for label, key, decimals, unit in shown if key in row]
    )


def opening(release: Release, spreads: pl.DataFrame | None) -> list[PageSection]:
    sentences: list[str | None] = []
    tiles: list[Block] = []
    if release.record.kind is ReleaseKind.SCENARIOS:
        sentences += scenario_sentences(release)
    elif areas := areas_of(release):
        area, row = next(iter(areas.items()))
        sentences += [_figure(release, area, areas), _price(release), _blend(area, row)]
        sentences += [_drivers(area, row, spreads), _doubt(release, area, row)]
        sentences.append(capacity_factor_remark(release, remedy=False))
        tiles.append(_tiles(area, row))
    first, *rest = sentences or [None]
    texts = filter(None, [first, _unusual(release), *rest, _caveats(release)])
    return [PageSection("In brief", [*map(Text, texts), *tiles])]
