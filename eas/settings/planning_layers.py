"""A delivery year's rules and planning figures: those in data/, another year's, and a PJM posting's."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from eas.errors import EasError
from eas.pjm import ldas, places
from eas.pjm.keys import is_under
from eas.pjm.periods import DeliveryYear
from eas.pjm.rules import Cited, Layer, Origin, known_years, overlay, packaged, within, without
from eas.settings.planning import Area, Collar
from eas.settings.spelling import BENCHMARK, GROSS_CONE, INDICES
from eas.sources.layouts.labels import Cell
from eas.sources.layouts.posting import read_posting

_COLLAR = ("planning", "collar")
POSTED_FIGURES = (
    GROSS_CONE,
    *(
        ("planning", name)
        for name in (
            "cone_multiples",
            "rto_gross_cone_usd_per_mw_year",
            "pool_eford",
            "reference_elcc",
            "irm",
            "fpr",
            "areas",
        )
    ),
)
# What holds for one year alone, and so never passes to a year that extends it.
_ONE_YEAR_ONLY = (
    *POSTED_FIGURES,
    _COLLAR,
    ("planning", "escalation"),
    ("bra_date",),
    ("emissions", "co2_usd_per_short_ton"),
)
_CO2_LOCATIONS, _FURTHER_LDAS = ("emissions", "co2_locations"), ("planning", "further_ldas")
# Facts of the run's own year, whichever year's rules it extends.
_THE_YEARS_PLACES = (_CO2_LOCATIONS, _FURTHER_LDAS)


def _year_in(path: Path, key: str, cited: Cited) -> DeliveryYear:
    try:
        return DeliveryYear.parse(str(cited.value))
    except EasError as error:
        raise EasError(f"{path}: {key}: {error}") from None


def _known_span() -> str:
    years = known_years()
    return f"eas has {years[0]} to {years[-1]}"


def is_later(year: DeliveryYear) -> bool:
    """Whether the year comes after all those in data/years."""
    return year > known_years()[-1]


def _as_in(cited: Cited, source: str) -> Cited:
    return replace(cited, status="assumed", source=source)


def year_rules(year: DeliveryYear) -> Layer:
    """Those in data/years. A later year takes the last one's rules, with no figure; an earlier has none."""
    if not is_later(year):
        return packaged(f"years/{year.slug}")
    last = known_years()[-1]
    rules = packaged(f"years/{last.slug}")
    kept = without(rules, *_ONE_YEAR_ONLY)
    if _COLLAR in rules:  # false. A collar has an end, so only its absence lasts.
        kept[_COLLAR] = rules[_COLLAR]
    return {
        key: cited if cited.status == "tariff" else _as_in(cited, f"As in {last}")
        for key, cited in kept.items()
    }


def packaged_rules(year: DeliveryYear) -> Layer:
    if rules := year_rules(year):
        return rules
    raise EasError(
        f"There are no rules for {year}; {_known_span()}. Write them in a file and name it in the run file: "
        f'rules = "my-rules.toml". Its first line can be extends = "{known_years()[0]}". It then needs its '
        "own bra_date, emissions.co2_usd_per_short_ton and [planning] figures. See docs/capacity.md."
    )


def stands_alone(year: DeliveryYear, written: Layer) -> bool:
    """Whether a rules file says where the year's rules come from. Nothing is carried to such a year."""
    whole = ("method",) in written and (is_later(year) or bool(within(written, ("planning", "cone_areas"))))
    return whole or ("extends",) in written


def rules_under(year: DeliveryYear, path: Path, written: Layer) -> Layer:
    """The packaged rules that a rules file builds on: the year's, or those of the year that it extends."""
    stated = written.get(("delivery_year",))
    if stated and (other := _year_in(path, "delivery_year", stated)) != year:
        raise EasError(f"{path} holds rules for {other}, but the run is for {year}. Change one or the other.")
    own = packaged(f"years/{year.slug}")
    if extends := written.get(("extends",)):
        base = _year_in(path, "extends", extends)
        if not (earlier := packaged(f"years/{base.slug}")):
            raise EasError(f"{path} extends {base}, which has no rules; {_known_span()}. Name one of those.")
        taken = {
            key: _as_in(cited, f"As in {base}, by {path.name}")
            for key, cited in without(earlier, *_ONE_YEAR_ONLY, *_THE_YEARS_PLACES).items()
        }
        return within(own, *_ONE_YEAR_ONLY) | within(year_rules(year), *_THE_YEARS_PLACES) | taken
    if stands_alone(year, written):
        return own or within(year_rules(year), _CO2_LOCATIONS)
    if not year_rules(year) and ("method",) not in written:
        raise EasError(
            f'{path} does not hold all the rules for {year}. Begin it with extends = "{known_years()[0]}" '
            "to take another year's, or write them out as data/years/ does."
        )
    return year_rules(year)


@lru_cache(maxsize=8)
def _posting_layer(path: Path, _version: tuple[int, int] | None) -> tuple[DeliveryYear, Layer]:
    posting = read_posting(path)

    def cite(cell: Cell, value: object = None) -> Cited:
        figure = posting.need(cell) if value is None else value
        return Cited(figure, "posted", f"{path.name} {cell.ref}", Origin.POSTING)

    layer: Layer = {
        ("planning", "ucap_basis"): cite(posting.ucap_figure, posting.ucap_basis),
        ("planning", posting.ucap_basis): cite(posting.ucap_figure),
        ("planning", "irm"): cite(posting.pool["irm"]),
        ("planning", "fpr"): cite(posting.pool["fpr"]),
    }
    for area, zones in posting.cone_areas.items():
        layer["planning", "cone_areas", area] = Cited(zones, "posted", path.name, Origin.POSTING)
        layer[*GROSS_CONE, area] = cite(posting.cone[area]["gross"])
    if further := [lda for lda in ldas.FURTHER if lda in posting.net_cone]:
        layer[_FURTHER_LDAS] = Cited(further, "posted", path.name, Origin.POSTING)
    if any(key in posting.pool for key in Collar.model_fields):
        layer |= {
            (*_COLLAR, key): cite(posting.pool[key]) for key in Collar.model_fields if key in posting.pool
        }
    elif any(cell.number == 0 for (*_, part), cell in posting.points[places.RTO].items() if part == "price"):
        # Only a curve that reaches $0 shows that there is no collar: a first posting is silent on it.
        layer[_COLLAR] = Cited(False, "posted", path.name, Origin.POSTING)
    for area, cells in posting.areas.items():
        for key, cell in cells.items():
            if key == "min_internal_share" and cell.text.upper() in ("NA", "N/A"):
                if area != places.RTO:
                    layer["planning", "areas", area, key] = cite(cell, 0)
            elif key in ("ceto_mw", "cetl_mw") or (key == "min_internal_share" and not cell.text):
                if cell.number is not None:  # a transfer limit may be posted as a bound, or not at all
                    layer["planning", "areas", area, key] = cite(cell)
            elif key in Area.model_fields:
                layer["planning", "areas", area, key] = cite(cell)
    return posting.year, layer


def with_posting(rules: Layer, year: DeliveryYear, path: Path) -> Layer:
    """The rules with a posting's figures in place of the packaged ones. Its offsets are never taken."""
    stat = path.stat() if path.is_file() else None
    posted_year, layer = _posting_layer(path, (stat.st_mtime_ns, stat.st_size) if stat else None)
    if posted_year != year:
        raise EasError(
            f"{path} is PJM's posting for {posted_year}, but the run is for {year}. Change one or the other."
        )
    return overlay(without(rules, *POSTED_FIGURES, ("planning", "cone_areas")), layer)


def with_escalation(rules: Layer, given: Layer, year: DeliveryYear) -> Layer:
    """Index values replace the gross CONE that PJM posted. They escalate last year's, where that is known."""
    if not any(is_under(key, INDICES) for layer in (given, rules) for key in layer):
        return rules
    last_year = packaged(f"years/{DeliveryYear(year.start - 1).slug}")
    benchmarks: Layer = {(*BENCHMARK, key[-1]): cited for key, cited in within(last_year, GROSS_CONE).items()}
    return overlay(benchmarks, without(rules, GROSS_CONE))
