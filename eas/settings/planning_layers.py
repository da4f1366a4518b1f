"""A delivery year's rules and planning figures: those in data/, another year's, and a PJM posting's."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from eas.errors import EasError
from eas.pjm import places
from eas.pjm.keys import is_under
from eas.pjm.periods import DeliveryYear
from eas.pjm.rules import Cited, Layer, Origin, known_years, overlay, packaged, within, without
from eas.settings.planning import Area, Collar
from eas.settings.spelling import BENCHMARK, GROSS_CONE, INDICES
from eas.sources.layouts.labels import Cell
from eas.sources.layouts.posting import read_posting

_COLLAR = ("planning", "collar")
_POSTED_FIGURES = (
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
    *_POSTED_FIGURES,
    _COLLAR,
    ("planning", "escalation"),
    ("bra_date",),
    ("emissions", "co2_usd_per_short_ton"),
)


def _year_in(path: Path, key: str, cited: Cited) -> DeliveryYear:
    try:
        return DeliveryYear.parse(str(cited.value))
    except EasError as error:
        raise EasError(f"{path}: {key}: {error}") from None


def _known_span() -> str:
    years = known_years()
    return f"eas has {years[0]} to {years[-1]}"


def packaged_rules(year: DeliveryYear) -> Layer:
    if rules := packaged(f"years/{year.slug}"):
        return rules
    nearest = min(known_years(), key=lambda known: abs(known.start - year.start))
    raise EasError(
        f"There are no rules for {year}; {_known_span()}. Write them in a file and name it in the run file: "
        f'rules = "my-rules.toml". Its first line can be extends = "{nearest}". It then needs its own '
        "bra_date, emissions.co2_usd_per_short_ton and [planning] figures, which a PJM workbook can supply: "
        'posting = "FILE.xlsx". See docs/capacity.md.'
    )


def rules_under(year: DeliveryYear, path: Path, written: Layer) -> Layer:
    """The packaged rules that a rules file builds on: the year's, or those of the year that it extends."""
    stated = written.get(("delivery_year",))
    if stated and (other := _year_in(path, "delivery_year", stated)) != year:
        raise EasError(f"{path} holds rules for {other}, but the run is for {year}. Change one or the other.")
    rules = packaged(f"years/{year.slug}")
    if extends := written.get(("extends",)):
        base = _year_in(path, "extends", extends)
        if not (earlier := packaged(f"years/{base.slug}")):
            raise EasError(f"{path} extends {base}, which has no rules; {_known_span()}. Name one of those.")
        return within(rules, *_ONE_YEAR_ONLY) | {
            key: replace(cited, status="assumed", source=f"As in {base}, by {path.name}")
            for key, cited in without(earlier, *_ONE_YEAR_ONLY).items()
        }
    if not rules and ("method",) not in written:
        raise EasError(
            f'{path} does not hold all the rules for {year}. Begin it with extends = "{known_years()[-1]}" '
            "to take another year's, or write them out as data/years/ does."
        )
    return rules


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
    return overlay(without(rules, *_POSTED_FIGURES, ("planning", "cone_areas")), layer)


def with_escalation(rules: Layer, given: Layer, year: DeliveryYear) -> Layer:
    """Index values replace the gross CONE that PJM posted. They escalate last year's, where that is known."""
    if not any(is_under(key, INDICES) for layer in (given, rules) for key in layer):
        return rules
    last_year = packaged(f"years/{DeliveryYear(year.start - 1).slug}")
    benchmarks: Layer = {(*BENCHMARK, key[-1]): cited for key, cited in within(last_year, GROSS_CONE).items()}
    return overlay(benchmarks, without(rules, GROSS_CONE))
