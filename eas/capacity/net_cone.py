"""Net CONE for zones, LDAs and the RTO, in the arithmetic of PJM's planning-parameters workbooks."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from eas.capacity.cone import gross_cone_by_area, ucap_divisor
from eas.capacity.rounding import ZERO, cents, exact, mean
from eas.errors import EasError
from eas.pjm import places
from eas.pjm.periods import DeliveryYear
from eas.settings.planning import Planning


class NetCone(NamedTuple):
    """One area's figures. The daily ones are rounded to the cent, and the annual ones are not."""

    area: str
    kind: str  # "zone", "lda" or "rto"
    gross_cone_usd_per_mw_year: float
    net_eas_usd_per_mw_year: float
    gross_cone_ucap_usd_per_mw_day: float
    net_cone_icap_usd_per_mw_day: float
    net_cone_ucap_usd_per_mw_day: float


class _Figures(NamedTuple):
    gross: Decimal
    offset: Decimal
    gross_ucap: Decimal
    net_icap: Decimal
    net_ucap: Decimal


class _Arithmetic(NamedTuple):
    days: int
    divisor: Decimal
    floor_at_zero: bool

    def net(self, gross: Decimal, offset: Decimal) -> _Figures:
        """Gross CONE less the offset. Att. DD 5.10(a)(i)-(ii). UCAP comes from the unrounded ICAP figure."""
        net = max(gross - offset, ZERO) if self.floor_at_zero else gross - offset
        ucap_days = self.days * self.divisor
        return _Figures(
            gross, offset, cents(gross / ucap_days), cents(net / self.days), cents(net / ucap_days)
        )

    def mean_of(self, zones: Sequence[_Figures]) -> _Figures:
        """The mean of the zones' rounded UCAP figures. Att. DD 5.10(a)(ii). ICAP is worked back from it."""
        gross, offset, gross_ucap, _, net_ucap = (mean(column) for column in zip(*zones, strict=True))
        net_ucap = cents(net_ucap)
        return _Figures(gross, offset, cents(gross_ucap), cents(net_ucap * self.divisor), net_ucap)


def zones_of(planning: Planning) -> list[str]:
    """The zones that PJM had in the year."""
    return [zone for zones in planning.cone_areas.values() for zone in zones]


def rto_is_percentile(planning: Planning | None) -> bool:
    """Whether the RTO's offset is a percentile of the zones' and has no simulation of its own."""
    return planning is not None and planning.lda_rule == "percentile"


def _weights(planning: Planning, offsets: Mapping[str, float], zones: Iterable[str]) -> dict[str, Decimal]:
    """Excel's PERCENTILE.INC, as weights on the one or two zones at its rank."""
    if planning.offset_percentile is None:
        raise EasError("This year's rules take no percentile of offsets. Give planning.offset_percentile.")
    ranked = sorted(zones, key=lambda zone: (offsets[zone], zone))
    below, share = divmod(exact(planning.offset_percentile) * (len(ranked) - 1), 1)
    return {ranked[int(below)]: 1 - share} | ({ranked[int(below) + 1]: share} if share else {})


def _percentile(planning: Planning, offsets: Mapping[str, float], zones: Iterable[str]) -> Decimal:
    return sum((exact(offsets[zone]) * w for zone, w in _weights(planning, offsets, zones).items()), ZERO)


def percentile_weights(planning: Planning, offsets_by_zone: Mapping[str, float]) -> dict[str, float]:
    """The zones whose weighted offsets make the RTO's: two, or one where the rank is a whole number."""
    zones = zones_of(planning)
    if missing := [zone for zone in zones if zone not in offsets_by_zone]:
        raise EasError(f"The RTO's offset is a percentile of every zone's. Add {', '.join(missing)}.")
    return {zone: float(weight) for zone, weight in _weights(planning, offsets_by_zone, zones).items()}


def _lowest_cone(
    planning: Planning, gross: Mapping[str, Decimal], members: Sequence[str], zones: Mapping[str, _Figures]
) -> _Figures | None:
    """The figures of the LDA's cheapest CONE area. Att. DD 5.10(a)(iv)(A) and (v)(B), 2013 text."""
    areas = [area for area, held in planning.cone_areas.items() if set(held) & set(members)]
    if not areas or any(area not in gross for area in areas):
        return None
    return zones.get(planning.reference_zones.get(min(areas, key=gross.__getitem__), ""))


def _rto(
    planning: Planning, gross: Mapping[str, Decimal], offsets: Mapping[str, float], rule: _Arithmetic
) -> _Figures | None:
    """Its gross CONE is stated (2013 text) or the mean of the CONE areas'. Att. DD 5.10(a)(iv)(A)."""
    if planning.rto_gross_cone_usd_per_mw_year is not None:
        cone = exact(planning.rto_gross_cone_usd_per_mw_year)
    elif planning.lda_rule != "lowest_cone" and len(gross) == len(planning.cone_areas):
        cone = mean(gross.values())
    else:
        return None
    zones = zones_of(planning)
    if rto_is_percentile(planning) and all(zone in offsets for zone in zones):
        return rule.net(cone, _percentile(planning, offsets, zones))
    return rule.net(cone, exact(offsets[places.RTO])) if places.RTO in offsets else None


def net_cone_rows(
    planning: Planning | None, year: DeliveryYear, offsets: Mapping[str, float]
) -> list[NetCone]:
    """A row for each zone, LDA and the RTO that has all it needs. Offsets are $/MW-year by location."""
    if planning is None or (divisor := ucap_divisor(planning)) is None:
        return []
    rule = _Arithmetic(year.days, divisor, planning.floor_at_zero)
    gross = gross_cone_by_area(planning)
    stand_ins = planning.reference_zones if planning.lda_rule == "lowest_cone" else {}
    zones = {
        zone: rule.net(gross[area], exact(offsets[source]))
        for area, members in planning.cone_areas.items()
        for zone in members
        if area in gross and (source := stand_ins.get(area, zone)) in offsets
    }
    found: list[tuple[str, str, _Figures | None]] = [(zone, "zone", zones.get(zone)) for zone in places.ZONES]
    found += [(lda, "lda", zones.get(zone)) for lda, zone in places.SUBZONAL_LDAS.items()]
    for lda, members in planning.multi_zone_ldas.items():
        figures = None
        if planning.lda_rule == "lowest_cone":
            figures = _lowest_cone(planning, gross, members, zones)
        elif all(zone in zones for zone in members):
            figures = rule.mean_of([zones[zone] for zone in members])
            if planning.lda_rule == "percentile":
                net = rule.net(figures.gross, _percentile(planning, offsets, members))
                figures = net._replace(gross_ucap=figures.gross_ucap)
        found.append((lda, "lda", figures))
    found.append((places.RTO, "rto", _rto(planning, gross, offsets, rule)))
    return [NetCone(area, kind, *map(float, figures)) for area, kind, figures in found if figures]
