"""Each area's change in offset and Net CONE, split among the causes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from math import isclose

import numpy as np

from eas.capacity.net_cone import rto_is_percentile, zones_of
from eas.errors import EasError
from eas.pjm import places
from eas.release.figures import NET_CONE_UCAP, OFFSET, SIMULATED, areas_of, offsets_of, rows_of
from eas.release.reading import Release, settings_of
from eas.runtime import thread_map
from eas.settings.model import Settings
from eas.studies.attribution.ingredients import DISPATCH_CAUSES, RULES, ingredients_of
from eas.studies.attribution.replay import CannotMix, mixed_offsets
from eas.studies.attribution.rules import RULE_CAUSES, mixed_rules
from eas.studies.attribution.shapley import Swapped, shapley, subsets, within_group
from eas.workflows.evaluation import Evaluation, from_locations

NOT_SPLIT = "not_split"
CAUSES = (*DISPATCH_CAUSES, RULES, NOT_SPLIT)
FIGURES = (OFFSET, NET_CONE_UCAP)
NOT_REPEATED = "dispatching again does not give the published offset; `eas verify` checks each release"
_NOISE_USD = 1e-7  # binary rounding in a sum of dollars


@dataclass(frozen=True)
class Change:
    """One figure of one area. The parts, by cause, sum to the change."""

    before: float
    after: float
    change: float
    parts: dict[str, float]
    rules_parts: dict[str, float] = field(default_factory=dict)  # they sum to the rules' part

    @property
    def causes(self) -> dict[str, float]:
        """The parts, with the rules taken apart where they can be."""
        kept = {cause: usd for cause, usd in self.parts.items() if cause != RULES or not self.rules_parts}
        return kept | self.rules_parts


@dataclass(frozen=True)
class Attribution:
    moves: dict[str, dict[str, Change]]  # by area or unit, and figure
    reasons: dict[str, str]  # by area: why its change is not split


@dataclass(frozen=True)
class _Replays:
    causes: list[str]
    offsets: dict[str, dict[Swapped, float]]  # by location
    reasons: dict[str, str]


def _agree(one: float, other: float) -> bool:
    return isclose(one, other, rel_tol=1e-9, abs_tol=1e-6)


def _simulated(release: Release) -> dict[str, float]:
    rows = rows_of(release, "offsets", derivation=SIMULATED)
    return {row["location"]: row[OFFSET] for row in rows}


def obstacle(before: Release, after: Release) -> str | None:
    for name, release in (("A", before), ("B", after)):
        if "hourly" not in release.table_names:
            return f"release {name} starts from given offsets and holds no hourly prices"
    if before.record.method.uses_forwards != after.record.method.uses_forwards:
        return (
            f"the {before.record.method} and the {after.record.method} method"
            " share no prices that could be swapped"
        )
    return None


def _replay(before: Release, after: Release, locations: list[str]) -> _Replays:
    if reason := obstacle(before, after):
        return _Replays([], {}, dict.fromkeys(locations, reason))
    old, new = ingredients_of(before), ingredients_of(after)
    causes = [cause for cause in DISPATCH_CAUSES if old.differs(new, cause)]
    ends = {frozenset[str](): _simulated(before)}, {frozenset(causes): _simulated(after)}

    def one(location: str) -> dict[Swapped, float] | str:
        if any(location not in published for end in ends for published in end.values()):
            return "it is simulated in one release and a percentile of the zones in the other"
        try:
            offsets = mixed_offsets(old, new, causes, location)
        except CannotMix as error:
            return str(error)
        if all(_agree(offsets[s], published[location]) for end in ends for s, published in end.items()):
            return offsets
        return NOT_REPEATED

    results = dict(zip(locations, thread_map(one, locations), strict=True))
    return _Replays(
        causes,
        {location: result for location, result in results.items() if isinstance(result, dict)},
        {location: result for location, result in results.items() if isinstance(result, str)},
    )


def _blends_rto(settings: Settings, offsets: Mapping[str, float]) -> bool:
    planning = settings.planning
    return planning is not None and rto_is_percentile(planning) and set(zones_of(planning)) <= set(offsets)


def _evaluated(settings: Settings, offsets: Mapping[str, float], *, blend_rto: bool = False) -> Evaluation:
    figures = {location: {OFFSET: np.array([usd])} for location, usd in offsets.items()}
    return from_locations([settings], figures, blend_rto=blend_rto)


def _figures(
    settings: Settings, offsets: Mapping[str, float], *, blend_rto: bool
) -> dict[str, dict[str, float]]:
    """Each area's offset and Net CONE under one year's rules."""
    evaluation = _evaluated(settings, offsets, blend_rto=blend_rto)
    rows = [row for row in evaluation.net_cone() if blend_rto or row.area != places.RTO]
    if not blend_rto and places.RTO in offsets:  # its own counts, even under rules that take a percentile
        rows += _evaluated(settings, {places.RTO: offsets[places.RTO]}).net_cone()
    figures = {row.area: {name: getattr(row, name) for name in FIGURES} for row in rows}
    return figures | {
        name: figures.get(name, {}) | {OFFSET: usd} for name, usd in evaluation.offsets().items()
    }


def _above_noise(parts: Mapping[str, float]) -> dict[str, float]:
    return {cause: usd for cause, usd in parts.items() if abs(usd) > _NOISE_USD}


def split(causes: list[str], value: Callable[[Swapped], float], before: float, after: float) -> Change | None:
    """None unless every mixture has the figure, and the two ends are the published ones."""
    try:
        if not (_agree(value(frozenset()), before) and _agree(value(frozenset(causes)), after)):
            return None
        parts = shapley(causes, value)
    except KeyError:
        return None
    return Change(before, after, after - before, _above_noise(parts))


def unsplit(before: float, after: float) -> Change:
    return Change(before, after, after - before, {NOT_SPLIT: after - before} if after != before else {})


def _rules_parts(causes: list[str], value: Callable[[Swapped], float]) -> dict[str, float]:
    """Empty where one year's rules cannot be applied to the other's figures."""
    others = [cause for cause in causes if cause != RULES]
    try:
        return _above_noise(within_group(others, RULE_CAUSES, value))
    except (KeyError, EasError):
        return {}


def attribute(before: Release, after: Release) -> Attribution:
    old, new = settings_of(before), settings_of(after)
    old_areas, new_areas = areas_of(before), areas_of(after)
    old_offsets, new_offsets = offsets_of(before), offsets_of(after)
    blend_rto = _blends_rto(old, old_offsets) and _blends_rto(new, new_offsets)
    if not blend_rto:  # a percentile on one side only stands as that side's own offset
        for offsets, areas in ((old_offsets, old_areas), (new_offsets, new_areas)):
            offsets |= {places.RTO: areas[places.RTO][OFFSET]} if places.RTO in areas else {}
    locations = [n for n in old_offsets if n in new_offsets and not (blend_rto and n == places.RTO)]
    replays = _replay(before, after, locations)
    causes = list(replays.causes)
    if (old.planning, old.year.days) != (new.planning, new.year.days):
        causes.append(RULES)
    if replays.reasons:
        causes.append(NOT_SPLIT)

    rules = {swapped: mixed_rules(old, new, swapped) for swapped in subsets(RULE_CAUSES)}

    @cache
    def figures(swapped: Swapped) -> dict[str, dict[str, float]]:
        """`swapped` may name the rules as a whole, or some of their parts."""
        if RULES in swapped:
            return figures(swapped.union(RULE_CAUSES) - {RULES})
        given, dispatched = new_offsets if NOT_SPLIT in swapped else old_offsets, swapped & {*DISPATCH_CAUSES}
        offsets = {n: replays.offsets[n][dispatched] if n in replays.offsets else given[n] for n in locations}
        return _figures(rules[swapped.intersection(RULE_CAUSES)], offsets, blend_rto=blend_rto)

    def move(area: str, name: str) -> Change:
        def value(swapped: Swapped) -> float:
            return figures(swapped)[area][name]

        ends = old_areas[area][name], new_areas[area][name]
        if change := split(causes, value, *ends):
            return replace(change, rules_parts=_rules_parts(causes, value)) if RULES in causes else change
        reasons.setdefault(area, "it rests on locations or planning figures that only one release has")
        return unsplit(*ends)

    reasons = dict(replays.reasons)
    moves = {
        area: {name: move(area, name) for name in FIGURES if name in row and name in new_areas[area]}
        for area, row in old_areas.items()
        if area in new_areas
    }
    whole = [area for area, own in moves.items() if any(NOT_SPLIT in m.parts for m in own.values())]
    inherited = obstacle(before, after) or "it follows from zones whose change is not split"
    return Attribution(moves, {area: reasons.get(area, inherited) for area in whole})
