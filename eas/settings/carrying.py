"""A year that PJM has not posted: what it takes from earlier years, and how that is put into words."""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from functools import cache

from pydantic import TypeAdapter, ValidationError

from eas.errors import counted
from eas.pjm import places
from eas.pjm.keys import Key, is_under, split_key
from eas.pjm.periods import DeliveryYear
from eas.pjm.rules import PROVISIONAL, Cited, Layer, Origin, known_years, packaged, within
from eas.settings.planning import YearlyRate
from eas.settings.spelling import GROSS_CONE, INDICES

CO2_PRICE = ("emissions", "co2_usd_per_short_ton")
CONE_RATE = ("planning", "carried_cone_escalation_per_year")
AREAS = ("planning", "areas")
PEAK_LOADS = ("auction", "peak_load_mw")  # carried only where load's bill is worked out
# A collar is not among them: it is a rule with an end, and each year states its own.
_FIGURES = (GROSS_CONE, ("planning", "reference_elcc"), ("planning", "fpr"), AREAS)
_NAMES = {
    CO2_PRICE: "the CO2 price",
    PEAK_LOADS: "the zones' peak loads",
    ("planning", "reference_elcc"): "the reference ELCC rating",
    ("planning", "fpr"): "the FPR",
    (*AREAS, places.RTO, "reliability_requirement_mw"): "the RTO's reliability requirement",
    (*AREAS, places.RTO, "frr_peak_load_mw"): "the RTO's FRR peak load",
}
_LDA_FIGURES = {
    "reliability_requirement_mw": "reliability requirement",
    "min_internal_share": "minimum internal share",
    "ceto_mw": "CETO",
    "cetl_mw": "CETL",
}


@cache
def last_posted_year() -> DeliveryYear:
    return max(year for year in known_years() if within(packaged(f"years/{year.slug}"), GROSS_CONE))


def _rate(given: Layer) -> float:
    with suppress(KeyError, ValidationError):  # the model reports a bad one
        return float(TypeAdapter(YearlyRate).validate_python(given[CONE_RATE].value))
    return 0.0


def escalation_text(rate: float | None) -> str:
    return f"escalated {100 * rate:g}% a year" if rate else "unescalated"


def _worked_out(given: Layer, key: Key) -> bool:
    """Whether the user's settings give this figure in another way."""
    multiple = ("planning", "cone_multiples", key[-1])
    return is_under(key, GROSS_CONE) and bool(within(given, INDICES, multiple))


def carry(
    year: DeliveryYear, rules: Layer, given: Layer, *, has_posting: bool
) -> tuple[Layer, dict[Key, DeliveryYear]]:
    """The figures that neither the year's rules nor the user give, and the year that each comes from.

    Nothing older than the last posting is taken, so a figure that it left out, such as PRD, stays out.
    A posting is whole: it is never mixed with another year's planning figures.
    """
    tables = (CO2_PRICE,) if has_posting else (CO2_PRICE, *_FIGURES)
    latest: dict[Key, tuple[DeliveryYear, Cited]] = {
        key: (earlier, cited)
        for earlier in known_years()
        if last_posted_year() <= earlier < year
        for key, cited in within(packaged(f"years/{earlier.slug}"), *tables).items()
        if key not in rules and key not in given and not _worked_out(given, key)
    }
    layer: Layer = {}
    rate = _rate(given) if latest else 0.0
    for key, (earlier, cited) in latest.items():
        layer[key] = Cited(cited.value, PROVISIONAL, f"Carried from {earlier}", Origin.CARRIED)
        if is_under(key, GROSS_CONE):
            usd = Decimal(str(cited.value)) * (1 + Decimal(str(rate))) ** (year.start - earlier.start)
            source = f"Carried from {earlier}, {escalation_text(rate)}"
            layer[key] = replace(layer[key], value=float(usd), source=source)
    return layer, {key: earlier for key, (earlier, _) in latest.items()}


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _named(keys: list[Key], escalation: str, *, brief: bool) -> str:
    names = []
    if cone_areas := [key[-1] for key in keys if is_under(key, GROSS_CONE)]:
        noun = "CONE areas" if cone_areas[1:] else "CONE area"
        names.append(f"gross CONE ({escalation})" + ("" if brief else f" of {noun} {_listed(cone_areas)}"))
    names += [_NAMES[key] for key in keys if key in _NAMES]
    figures_by_lda: dict[str, list[str]] = defaultdict(list)
    for key in keys:
        if is_under(key, AREAS) and key not in _NAMES:
            figures_by_lda[key[2]].append(_LDA_FIGURES.get(key[3], key[3]))
    if brief and figures_by_lda:
        return "; ".join([*names, f"figures of {counted(len(figures_by_lda), 'LDA')}"])
    ldas_by_figures: dict[str, list[str]] = defaultdict(list)
    for lda, figures in figures_by_lda.items():
        ldas_by_figures[_listed(figures)].append(lda)
    names += [f"the {figures} of {_listed(held)}" for figures, held in ldas_by_figures.items()]
    return "; ".join(names)


def provisional_notice(carried: Mapping[str, str], escalation: str, *, brief: bool = False) -> str:
    """`carried` gives, for each dotted key, the year that its value comes from. `brief` names no area."""
    by_year: dict[str, list[Key]] = defaultdict(list)
    for name, year in carried.items():
        by_year[year].append(split_key(name))
    parts = [f"Carried from {y}: {_named(by_year[y], escalation, brief=brief)}." for y in sorted(by_year)]
    opening = "PROVISIONAL." if brief else "PROVISIONAL: these results rest on figures of earlier years."
    return " ".join([opening, *parts])
