"""What a user should be told about Net CONE and the curves: what is absent and why, and what is unusual."""

from collections.abc import Collection, Iterator, Mapping

from eas.capacity import vrr
from eas.capacity.cone import gross_cone_by_area, ucap_divisor
from eas.capacity.net_cone import NetCone, rto_is_percentile, zones_of
from eas.pjm import ldas, places
from eas.pjm.periods import DeliveryYear
from eas.settings.planning import Planning

_OR_POSTING = 'or name PJM\'s planning parameters in the run file: posting = "FILE.xlsx"'


def _curve_keys(planning: Planning) -> str:
    keys = vrr.missing_keys(planning, places.RTO)
    return f" The RTO's VRR curve also needs {', '.join(keys)}." if keys else ""


def missing_figures(planning: Planning | None, year: DeliveryYear) -> str | None:
    """What to supply where no Net CONE at all can be computed, whatever the offsets."""
    if planning is None:
        return (
            f"Net CONE is not computed: the rules for {year} have no [planning] table. "
            'Add one to the rules file, or take an earlier year\'s with a line such as extends = "2028/2029".'
        )
    keys = []
    if not gross_cone_by_area(planning):
        keys.append(f"planning.gross_cone_usd_per_mw_year (for CONE areas {', '.join(planning.cone_areas)})")
    if ucap_divisor(planning) is None:
        keys.append(f"planning.{planning.ucap_basis}")
    if not keys:
        return None
    return (
        f"Net CONE is not computed for {year}. "
        f"Give {' and '.join(keys)}, {_OR_POSTING}.{_curve_keys(planning)}"
    )


def unused_rto_offset(planning: Planning | None, offsets: Mapping[str, float]) -> str | None:
    """The notice that a given RTO offset yields to the percentile of the zones'."""
    if (
        planning is None
        or not rto_is_percentile(planning)
        or not {places.RTO, *zones_of(planning)} <= {*offsets}
    ):
        return None
    return (
        f"The RTO offset given (${offsets[places.RTO]:,.2f}/MW-year) is not used: "
        "this year's is a percentile of the zones' offsets, and all of them are given."
    )


def absent_offsets(
    planning: Planning | None, offsets: Mapping[str, float], areas: Collection[str]
) -> str | None:
    """The offsets that would add the RTO, or an LDA that has some of its zones', to `areas`."""
    if planning is None or planning.lda_rule == "lowest_cone":
        return None
    needs = {lda: list(zones) for lda, zones in planning.multi_zone_ldas.items() if set(zones) & set(offsets)}
    needs[places.RTO] = zones_of(planning) if rto_is_percentile(planning) else [places.RTO]
    lacks = {
        a: [name for name in names if name not in offsets] for a, names in needs.items() if a not in areas
    }
    listed = "; ".join(f"{area} needs {', '.join(names)}" for area, names in lacks.items() if names)
    return f"Some areas are left out for want of offsets: {listed}." if listed else None


def _about_net_cone(
    planning: Planning, year: DeliveryYear, offsets: Mapping[str, float], rows: Mapping[str, NetCone]
) -> Iterator[str]:
    gross, zones = gross_cone_by_area(planning), zones_of(planning)
    if lacking := [area for area in planning.cone_areas if area not in gross]:
        keys = ", ".join(f"planning.gross_cone_usd_per_mw_year.{area}" for area in lacking)
        yield f"Some zones, and the areas that hold them, have no Net CONE. Give {keys}."
    if outside := [zone for zone in places.ZONES if zone in offsets and zone not in zones]:
        yield f"No Net CONE for {', '.join(outside)}: planning.cone_areas does not list it in {year}."
    if planning.lda_rule == "lowest_cone":
        if planning.rto_gross_cone_usd_per_mw_year is None and places.RTO in offsets:
            yield f"The RTO has no Net CONE in {year}. Give planning.rto_gross_cone_usd_per_mw_year."
        areas = [a for a, held in planning.cone_areas.items() if len(held) > 1 and set(held) & set(offsets)]
        if unnamed := [f"planning.reference_zones.{a}" for a in areas if a not in planning.reference_zones]:
            yield (
                f"In {year} one zone's offset stood for its whole CONE area. Name those zones in "
                f"{', '.join(unnamed)}. Until then each zone there uses its own offset, "
                "and an LDA of several zones that takes such an area's CONE has no Net CONE."
            )
        if absent := [z for a, z in planning.reference_zones.items() if a in areas and z not in offsets]:
            yield f"Some zones have no Net CONE. Add their reference zones' offsets: {', '.join(absent)}."
    if places.RTO in rows and places.RTO in offsets and rto_is_percentile(planning):
        if not (unused := unused_rto_offset(planning, offsets)):
            yield "The RTO offset is used as given. This year's percentile needs every zone's offset."
        elif abs(rows[places.RTO].net_eas_usd_per_mw_year - offsets[places.RTO]) >= 0.005:
            yield unused
    if over := [a for a, row in rows.items() if row.net_eas_usd_per_mw_year > row.gross_cone_usd_per_mw_year]:
        effect = (
            "Net CONE is floored at zero"
            if planning.floor_at_zero
            else "this year's rules leave Net CONE negative; we hold curve prices and charge rates at zero"
        )
        yield f"The offset exceeds gross CONE in {', '.join(over)}: {effect}."


def _about_curves(planning: Planning, year: DeliveryYear, rows: Mapping[str, NetCone]) -> Iterator[str]:
    def needs_curve(name: str) -> bool:
        area = planning.areas[name]
        if area.cetl_mw is None or area.ceto_mw is None:
            return bool(
                area.reliability_requirement_mw or area.prd_mw or area.frr_peak_load_mw or area.ee_addback_mw
            )
        required = vrr.requires_own_curve(area.cetl_mw, area.ceto_mw, planning.separate_curve_ratio)
        return required or area.reliability_requirement_mw is not None

    wanted = [
        a for a in ldas.AREAS if a in rows and (needs_curve(a) if a in planning.areas else a == places.RTO)
    ]
    lacking = {area: keys for area in wanted if (keys := vrr.missing_keys(planning, area))}
    if lacking:
        keys = list(dict.fromkeys(key for keys in lacking.values() for key in keys))
        yield f"No VRR curve for {', '.join(lacking)} in {year}. Give {', '.join(keys)}."
    elif not wanted and not planning.areas:
        yield f"No VRR curves for {year}. Give each LDA's reliability_requirement_mw under planning.areas."
    if places.RTO in wanted and places.RTO not in lacking and not planning.areas[places.RTO].frr_peak_load_mw:
        yield (
            "The RTO's curve is not reduced for FRR load, which PJM adds in its later postings. "
            "Give planning.areas.RTO.frr_peak_load_mw, or a later posting."
        )


def warnings(
    planning: Planning | None, year: DeliveryYear, offsets: Mapping[str, float], rows: Mapping[str, NetCone]
) -> list[str]:
    if (missing := missing_figures(planning, year)) or planning is None:
        return [str(missing)]
    return [*_about_net_cone(planning, year, offsets, rows), *_about_curves(planning, year, rows)]
