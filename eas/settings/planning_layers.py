"""A delivery year's rules and planning figures: those in data/, a user's rules file, and a PJM posting."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from eas.errors import EasError
from eas.pjm import places
from eas.pjm.keys import Key
from eas.pjm.periods import DeliveryYear
from eas.pjm.rules import USER, Cited, Layer, known_years, overlay, packaged, users_own
from eas.settings.planning import Area, Collar, Planning, area_name, cone_area_name
from eas.sources.layouts.posting import Cell, read_posting

_GROSS = ("planning", "gross_cone_usd_per_mw_year")
_INDICES = ("planning", "escalation", "indices")
_BENCHMARK = ("planning", "escalation", "benchmark_usd_per_mw_year")
_COLLAR = ("planning", "collar")
_NAMED_BY: dict[Key, Callable[[str], str]] = {
    ("planning", "areas"): area_name,
    ("planning", "cone_areas"): cone_area_name,
    ("planning", "cone_multiples"): cone_area_name,
    ("planning", "reference_zones"): cone_area_name,
    _GROSS: cone_area_name,
    _BENCHMARK: cone_area_name,
}
_POSTED_FIGURES = (
    _GROSS,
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
_RUN_FILE_ONLY = ("inputs", "rules", "posting", "scenarios", "fleet")
_STATUSES = ("tariff", "posted", "assumed", USER)


def _under(key: Key, *tables: Key) -> bool:
    return any(key[: len(table)] == table for table in tables)


def _without(layer: Layer, *tables: Key) -> Layer:
    return {key: cited for key, cited in layer.items() if not _under(key, *tables)}


def canonical_key(key: Key, source: str) -> Key:
    """A planning key with its area in the spelling that data/ uses, so that it replaces the figure there."""
    named_by = {**_NAMED_BY, key[:4]: cone_area_name} if _under(key, _INDICES) else _NAMED_BY
    for table, name_of in named_by.items():
        if len(key) > len(table) and _under(key, table):
            try:
                return (*table, name_of(key[len(table)]), *key[len(table) + 1 :])
            except ValueError as error:
                raise EasError(f"{'.'.join(key)} ({source}): {error}") from None
    return key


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


def with_rules_file(year: DeliveryYear, path: Path, written: Layer) -> Layer:
    """The year's packaged rules, or those of the year that the file extends, under what the file says."""
    for key, cited in written.items():
        if key[0] in _RUN_FILE_ONLY:
            raise EasError(f"{path}: {key[0]} is not a rule. Move it to the run file.")
        if cited.status not in _STATUSES or not isinstance(cited.source, str):
            raise EasError(
                f"{path}: {'.'.join(key)} needs a source in quotes, and a status "
                f"among {', '.join(_STATUSES)}."
            )
    stated = written.get(("delivery_year",))
    if stated and (other := _year_in(path, "delivery_year", stated)) != year:
        raise EasError(f"{path} holds rules for {other}, but the run is for {year}. Change one or the other.")
    rules = packaged(f"years/{year.slug}")
    if extends := written.get(("extends",)):
        base = _year_in(path, "extends", extends)
        if not (earlier := packaged(f"years/{base.slug}")):
            raise EasError(f"{path} extends {base}, which has no rules; {_known_span()}. Name one of those.")
        rules = {key: cited for key, cited in rules.items() if _under(key, *_ONE_YEAR_ONLY)} | {
            key: replace(cited, status="assumed", source=f"As in {base}, by {path.name}")
            for key, cited in _without(earlier, *_ONE_YEAR_ONLY).items()
        }
    elif not rules and ("method",) not in written:
        raise EasError(
            f'{path} does not hold all the rules for {year}. Begin it with extends = "{known_years()[-1]}" '
            "to take another year's, or write them out as data/years/ does."
        )
    return overlay(rules, _without(written, ("extends",), ("delivery_year",)))


@lru_cache(maxsize=8)
def _posting_layer(path: Path, _version: tuple[int, int] | None) -> tuple[DeliveryYear, Layer]:
    posting = read_posting(path)

    def cite(cell: Cell, value: object = None) -> Cited:
        return Cited(posting.need(cell) if value is None else value, "posted", f"{path.name} {cell.ref}")

    layer: Layer = {
        ("planning", "ucap_basis"): cite(posting.ucap_figure, posting.ucap_basis),
        ("planning", posting.ucap_basis): cite(posting.ucap_figure),
        ("planning", "irm"): cite(posting.pool["irm"]),
        ("planning", "fpr"): cite(posting.pool["fpr"]),
    }
    for area, zones in posting.cone_areas.items():
        layer["planning", "cone_areas", area] = Cited(zones, "posted", path.name)
        layer[*_GROSS, area] = cite(posting.cone[area]["gross"])
    if any(key in posting.pool for key in Collar.model_fields):
        layer |= {
            (*_COLLAR, key): cite(posting.pool[key]) for key in Collar.model_fields if key in posting.pool
        }
    elif any(cell.number == 0 for (*_, part), cell in posting.points[places.RTO].items() if part == "price"):
        # Only a curve that reaches $0 shows that there is no collar: a first posting is silent on it.
        layer[_COLLAR] = Cited(False, "posted", path.name)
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
    return overlay(_without(rules, *_POSTED_FIGURES, ("planning", "cone_areas")), layer, users_own(rules))


def with_escalation(rules: Layer, user: Layer, year: DeliveryYear) -> Layer:
    """Index values replace the gross CONE that PJM posted. They escalate last year's, where that is known."""
    if not any(_under(key, _INDICES) for layer in (user, rules) for key in layer):
        return rules
    last_year = packaged(f"years/{DeliveryYear(year.start - 1).slug}")
    benchmarks: Layer = {
        (*_BENCHMARK, key[-1]): cited for key, cited in last_year.items() if _under(key, _GROSS)
    }
    kept = {key: cited for key, cited in rules.items() if cited.status == USER or not _under(key, _GROSS)}
    return overlay(benchmarks, kept)


def idle_keys(planning: Planning, user: Layer) -> list[str]:
    """A line for each planning figure that the user set and that the rules in force would ignore."""
    other_basis = "reference_elcc" if planning.ucap_basis == "pool_eford" else "pool_eford"
    unused = {other_basis: f"UCAP prices use planning.{planning.ucap_basis}"}
    if planning.curve.quantity_basis == "requirement":
        unused["irm"] = "the curves use planning.areas.RTO.reliability_requirement_mw and those of the LDAs"
    if planning.lda_rule != "percentile":
        unused["offset_percentile"] = f'planning.lda_rule is "{planning.lda_rule}"'
    if planning.lda_rule != "lowest_cone":
        unused["reference_zones"] = f'planning.lda_rule is "{planning.lda_rule}"'
    if not planning.escalation.indices:
        unused["escalation"] = "planning.escalation.indices gives no index values"
    if not planning.curve.less_short_term_target:
        unused["short_term_target_mw"] = "planning.curve.less_short_term_target is false"
    overruled = {
        f"planning.cone_multiples.{key[2]} has no effect: planning.gross_cone_usd_per_mw_year.{key[2]}"
        " is known. Set that instead."
        for key in user
        if key[:2] == ("planning", "cone_multiples")
        and key[2:3]
        and key[2] in planning.gross_cone_usd_per_mw_year
    }
    return sorted(overruled) + [
        f"{'.'.join(key)} has no effect in this year: {unused[name]}. Remove it."
        for key in user
        if key[0] == "planning"
        for name in key[1::2]
        if name in unused
    ]
