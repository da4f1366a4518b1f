"""Why a key under [planning] has no effect. Each function gives the reason, or None where the key may act."""

from collections.abc import Collection

from eas.pjm import ldas, places
from eas.pjm.keys import Key, is_under
from eas.settings.planning import Planning
from eas.settings.spelling import BENCHMARK, GROSS_CONE, INDICES

_BEYOND_CURVES = frozenset({"separate_curve_ratio", "assessment_hours", "charge_rate_from"})
# These shape the VRR curves, the CETL test and the non-performance charge, but not Net CONE.
BEYOND_NET_CONE = _BEYOND_CURVES | {
    "curve",
    "collar",
    "areas",
    "irm",
    "fpr",
    "prd_reservation_usd_per_mw_day",
}


def beyond_scenarios(key: Key, *, clears: bool) -> str | None:
    """Scenarios draw curves only to clear the auction on them."""
    if not clears and key[1] in BEYOND_NET_CONE:
        return "scenarios stop at Net CONE, and compute no curve or charge rate"
    if key[1] in _BEYOND_CURVES or (key[1] == "areas" and key[-1] == "ceto_mw"):
        return "scenarios compute no charge rate or CETL test"
    return None


def is_import_limit(planning: Planning, key: Key) -> bool:
    """Whether the key is the CETL of an LDA with a curve, which the auction needs with or without a CETO."""
    match key[1:]:
        case ["areas", name, "cetl_mw"] if name != places.RTO:
            return planning.areas[name].reliability_requirement_mw is not None
    return False


def overruled(planning: Planning, key: Key) -> str | None:
    """The year's rules have no use for the key."""
    match key[1:]:
        case ["pool_eford" | "reference_elcc" as name] if name != planning.ucap_basis:
            return f"UCAP prices use planning.{planning.ucap_basis}"
        case ["irm"] if planning.curve.quantity_basis == "requirement":
            return "the curves use planning.areas.RTO.reliability_requirement_mw and those of the LDAs"
        case ["offset_percentile"] if planning.lda_rule != "percentile":
            return f'planning.lda_rule is "{planning.lda_rule}"'
        case ["reference_zones", *_] if planning.lda_rule != "lowest_cone":
            return f'planning.lda_rule is "{planning.lda_rule}"'
        case ["escalation", *_] if not planning.escalation.indices:
            return "planning.escalation.indices gives no index values"
        case ["areas", _, "short_term_target_mw"] if not planning.curve.less_short_term_target:
            return "planning.curve.less_short_term_target is false"
        case ["cone_multiples", area, *_] if area in planning.gross_cone_usd_per_mw_year:
            return f"planning.gross_cone_usd_per_mw_year.{area} is known, and is used instead"
    return None


def unneeded(planning: Planning, key: Key) -> str | None:
    """The key works only with a figure that is not there."""
    areas = planning.areas.values()
    match key[1:]:
        case ["escalation", *_]:
            return _not_escalated(planning, key)
        case ["areas", area, name]:
            return _area_figure(planning, area, name)
        case ["fpr"] if not any(area.frr_peak_load_mw or area.prd_mw for area in areas):
            return "no area has FRR load or Price Responsive Demand"
        case ["prd_reservation_usd_per_mw_day"] if not any(area.prd_mw for area in areas):
            return "no area has Price Responsive Demand"
        case ["separate_curve_ratio"] if all(None in (area.ceto_mw, area.cetl_mw) for area in areas):
            return "no area has both ceto_mw and cetl_mw"
        case ["curve" | "collar" | "irm", *_] if not any(area.reliability_requirement_mw for area in areas):
            return "no area has the reliability_requirement_mw that a curve needs"
    return None


def _not_escalated(planning: Planning, key: Key) -> str | None:
    escalated = set(planning.cone_areas) - {*planning.gross_cone_usd_per_mw_year, *planning.cone_multiples}
    if not escalated:
        return "every CONE area's gross CONE is given, so none is escalated"
    names_area = is_under(key, BENCHMARK) or (is_under(key, INDICES) and len(key) > len(INDICES) + 1)
    if names_area and key[-1] not in escalated:
        return f"the gross CONE of CONE area {key[-1]} is given, or follows another's"
    return None


def _area_figure(planning: Planning, name: str, figure: str) -> str | None:
    area = planning.areas[name]
    if figure in ("ceto_mw", "cetl_mw"):
        return "the test needs both ceto_mw and cetl_mw" if None in (area.ceto_mw, area.cetl_mw) else None
    if area.reliability_requirement_mw is None:
        return f"{name} has no reliability_requirement_mw, and so no curve"
    if figure == "min_internal_share" and (name == places.RTO or not area.frr_peak_load_mw):
        return "that share applies only to an LDA with FRR load"
    return None


def out_of_reach(planning: Planning, key: Key, locations: Collection[str]) -> str | None:
    """The key concerns an area in which none of `locations` lies."""
    if planning.lda_rule == "lowest_cone":
        return None  # one zone's offset stands for others
    zones = [location for location in locations if location in places.ZONES]
    if is_under(key, GROSS_CONE) and places.RTO not in locations:
        areas = [key[-1], *(area for area, m in planning.cone_multiples.items() if m.of == key[-1])]
        if not any(zone in planning.cone_areas[area] for area in areas for zone in zones):
            return f"no zone of CONE area {key[-1]} is run"
    if key[1] == "areas" and key[2] != places.RTO:
        holder = places.SUBZONAL_LDAS.get(key[2], key[2])
        if not any(holder in ldas.nested_in(zone) for zone in zones):
            return f"no zone of {key[2]} is run"
    return None
