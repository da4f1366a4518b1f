"""Two releases side by side: what moved from the first to the second, and why."""

from collections import defaultdict
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import polars as pl

from eas.dispatch.settlement import COSTS, REVENUES
from eas.errors import EasError, counted, some, suggest
from eas.pjm import places
from eas.pjm.keys import leaves
from eas.release.figures import FIXED_REVENUE, NET_CONE_UCAP, OFFSET, Row, areas_of, keyed, rows_of
from eas.release.manifest import InputFile, Marks, ReleaseKind
from eas.release.paths import file_name, without_folders
from eas.release.reading import Release, settings_of
from eas.studies.attribution.ingredients import POWER, SHAPES
from eas.studies.attribution.rules import RULE_CAUSES
from eas.studies.attribution.split import CAUSES, Attribution, Change, attribute
from eas.studies.attribution.units import attribute_units
from eas.studies.attribution.wording import LABELS, moved, sentence

_HISTORICAL_LABELS = {POWER: "Power prices", SHAPES: "Years"}
# Figures of a unit that are compared, but not split.
_UNIT_FIGURES = {
    "unit_revenues": ("energy_usd_per_year", "capacity_usd_per_year", "total_usd_per_year"),
    "unit_offer_caps": ("offer_cap_ucap_usd_per_mw_day",),
    "unit_floors": ("floor_ucap_usd_per_mw_day",),
}


@dataclass(frozen=True, repr=False)
class Diff:
    """What moved from release A to release B. Printing it gives the answer."""

    before: Release
    after: Release
    settings: list[dict[str, Any]]  # those that differ, each as key, before and after
    inputs: list[dict[str, Any]]  # the files that only one release has
    notes: list[str]
    attribution: Attribution  # not public, nor is `units`: read `table` or `to_dict`
    units: Attribution

    @property
    def sides(self) -> dict[str, Release]:
        return {"A": self.before, "B": self.after}

    def label(self, cause: str) -> str:
        labels = LABELS if self.before.record.method.uses_forwards else LABELS | _HISTORICAL_LABELS
        return labels.get(cause, cause.replace("_", " ").capitalize())

    @cached_property
    def ranked_areas(self) -> list[str]:
        """Those that moved: the RTO, and then the others from the largest move down."""
        moves = self.attribution.moves

        def rank(area: str) -> tuple[bool, list[float]]:
            sizes = [-abs(moves[area][n].change) if n in moves[area] else 0 for n in (NET_CONE_UCAP, OFFSET)]
            return area != places.RTO, sizes

        return sorted((area for area, own in moves.items() if any(m.causes for m in own.values())), key=rank)

    @cached_property
    def ranked_units(self) -> list[str]:
        """Those whose offset moved, from the largest move down."""
        moves = {unit: own[OFFSET] for unit, own in self.units.moves.items() if own[OFFSET].causes}
        return sorted(moves, key=lambda unit: -abs(moves[unit].change))

    @property
    def answer(self) -> list[str]:
        """A few sentences on the RTO, or else on the area that moved most, and on the fleet."""
        moves, lines = self.attribution.moves, []
        if not moves:
            lines.append("The releases have no location or area in common.")
        elif not self.ranked_areas:
            lines.append("No area's offset or Net CONE moved.")
        for area in self.ranked_areas[:1]:
            whose = "The RTO" if area == places.RTO else area
            names = [name for name in (NET_CONE_UCAP, OFFSET) if name in moves[area]]
            lines += [sentence(whose, name, moves[area][name], self.label) for name in names]
        prices = [rows_of(side, "clearing", area=places.RTO) for side in self.sides.values()]
        if all(prices):
            first, last = (rows[0]["price_usd_per_mw_day"] for rows in prices)
            lines.append(f"The RTO's clearing price {moved(first, last, 'MW-day', 2)}.")
        for unit in self.ranked_units[:1]:
            count = f"{len(self.ranked_units):,} of {counted(len(self.units.moves), 'unit')}"
            lines.append(f"The offset moved for {count}, most for {unit}.")
            lines.append(sentence(unit, OFFSET, self.units.moves[unit][OFFSET], self.label))
        return lines + self._fleet_dollars()

    def _fleet_dollars(self) -> list[str]:
        """Over the units whose total both releases know."""
        totals = [row["total_usd_per_year"] for row in self.unit_rows if "total_usd_per_year" in row]
        if not any(total["change"] for total in totals):
            return []
        first, last = (sum(total[end] for total in totals) for end in ("before", "after"))
        whose = counted(len(totals), "unit")
        return [f"For {whose}, the total from energy and capacity {moved(first, last, 'year', 0)}."]

    def __repr__(self) -> str:
        marks = [m.upper() for m in Marks._fields if any(getattr(r.record, m) for r in self.sides.values())]
        return "\n".join([*self.answer, *([f"Marked: {', '.join(marks)}"] if marks else [])])

    def table(self, name: str = "areas") -> pl.DataFrame:
        """The table areas or units: a row for each figure, and a column for each cause.

        The causes sum to the change. `rules` holds only what is not taken apart into gross CONE and the rest.
        """
        tables = {"areas": ("area", self.attribution), "units": ("unit", self.units)}
        if name not in tables:
            raise EasError(f"A diff has no table {name}.{suggest(name, tables)} It has areas and units.")
        key, found = tables[name]
        causes = (*CAUSES, *RULE_CAUSES)
        rows = [
            (whose, figure, m.before, m.after, m.change, *(m.causes.get(cause, 0.0) for cause in causes))
            for whose, own in found.moves.items()
            for figure, m in own.items()
        ]
        schema = {key: str, "figure": str, **dict.fromkeys(("before", "after", "change", *causes), float)}
        return pl.DataFrame(rows, schema, orient="row")

    @cached_property
    def unit_rows(self) -> list[Row]:
        """Each unit's offset, the revenues and costs that moved it, its other figures and parameters."""
        names = ("unit_offsets", *_UNIT_FIGURES)
        old, new = ({name: keyed(side, name, "unit") for name in names} for side in self.sides.values())
        parameters, rows = _parameter_changes(self.before, self.after), []
        for unit, own in self.units.moves.items():
            row = {"unit": unit, OFFSET: _every_part(own[OFFSET])}
            row["components"] = _components(old["unit_offsets"][unit], new["unit_offsets"][unit])
            for table, columns in _UNIT_FIGURES.items():
                for column in columns:
                    first, last = (side[table].get(unit, {}).get(column) for side in (old, new))
                    if first is not None and last is not None:
                        row[column] = {"before": first, "after": last, "change": last - first}
            rows.append(row | {"parameters": parameters[unit]})
        return rows

    def to_dict(self) -> dict[str, Any]:
        """What `eas diff --json` prints."""

        def side(release: Release) -> dict[str, Any]:
            return {"release": str(release.path), **release.record.facts("delivery_year", "method")}

        return {
            "answer": self.answer,
            "before": side(self.before),
            "after": side(self.after),
            **{mark: any(getattr(r.record, mark) for r in self.sides.values()) for mark in Marks._fields},
            "settings": self.settings,
            "inputs": self.inputs,
            "areas": [
                {"area": area, **{name: _every_part(move) for name, move in moves.items()}}
                for area, moves in self.attribution.moves.items()
            ],
            "units": self.unit_rows,
            "notes": self.notes,
        }


def _every_part(move: Change) -> dict[str, Any]:
    return asdict(move) | {"parts": dict.fromkeys(CAUSES, 0.0) | move.parts}


def _components(old: Row, new: Row) -> dict[str, float]:
    """Signed as they bear on the offset, so that they sum to its change."""
    signs = {f"{name}_usd_per_mw_year": 1 if name in REVENUES else -1 for name in (*REVENUES, *COSTS)}
    return {name: sign * (new[name] - old[name]) for name, sign in (signs | {FIXED_REVENUE: 1}).items()}


def _parameter_changes(before: Release, after: Release) -> dict[str, list[Row]]:
    def chosen(release: Release) -> dict[tuple[str, str], str]:
        found = {(row["unit"], row["parameter"]): row["value"] for row in rows_of(release, "unit_parameters")}
        for row in rows_of(release, "unit_offsets"):
            found |= {
                (row["unit"], key): row[key] for key in ("type", "zone", "bus", "gas_point") if row[key]
            }
        return found

    old, new, changes = chosen(before), chosen(after), defaultdict(list)
    for unit, key in old | new:
        if (first := old.get((unit, key))) != (last := new.get((unit, key))):
            changes[unit].append({"key": key, "before": first, "after": last})
    return changes


def _chosen(release: Release) -> dict[str, Any]:
    """The settings without the fleet's content, whose files are among the inputs."""
    settings = leaves(
        settings_of(release).model_dump(mode="json", exclude={"fleet_read", "curves_read", "carried"})
    )
    return {".".join(key): value for key, value in settings if value != {}}


def _setting_changes(before: Release, after: Release) -> list[dict[str, Any]]:
    old, new = (
        {key: without_folders(key, value) for key, value in _chosen(side).items()} for side in (before, after)
    )
    return [
        {"key": key, "before": old.get(key), "after": new.get(key)}
        for key in old | new
        if old.get(key) != new.get(key)
    ]


def _input_changes(before: Release, after: Release) -> list[dict[str, Any]]:
    """Files are told apart by content and reading options, so one that was only moved is no change."""

    def only_in(one: Release, other: Release) -> list[InputFile]:
        known = [(file.sha256, file.options) for file in other.record.inputs]
        return [file for file in one.record.inputs if (file.sha256, file.options) not in known]

    return [
        {
            "file": file_name(file.path),
            "only_in": side,
            "layout": file.layout,
            "sha256": file.sha256,
        }
        for side, files in (("A", only_in(before, after)), ("B", only_in(after, before)))
        for file in files
    ]


def _notes(before: Release, after: Release, attribution: Attribution, units: Attribution) -> list[str]:
    by_reason = defaultdict(list)
    for area, reason in (*attribution.reasons.items(), *units.reasons.items()):
        by_reason[reason].append(area)
    notes = [f"Not split for {some(areas)}: {reason}." for reason, areas in by_reason.items()]
    old, new = areas_of(before), areas_of(after)
    for name, own, other in (("A", old, new), ("B", new, old)):
        if lone := [area for area in own if area not in other]:
            notes.append(f"Only {name} has {', '.join(lone)}.")
        if lone := [a for a in own if a in other and NET_CONE_UCAP in own[a].keys() - other[a].keys()]:
            notes.append(f"Only {name} has a Net CONE for {', '.join(lone)}.")
    old, new = (keyed(side, "unit_offsets", "unit") for side in (before, after))
    for name, own, other in (("A", old, new), ("B", new, old)):
        if lone := [unit for unit in own if unit not in other]:
            notes.append(f"Only {name} has {counted(len(lone), 'unit')}: {some(lone)}.")
    versions = [side.record.package_version for side in (before, after)]
    if versions[0] != versions[1]:
        notes.append(f"A was made by eas {versions[0]}, and B by eas {versions[1]}.")
    split = {cause for own in attribution.moves.values() for move in own.values() for cause in move.parts}
    if SHAPES in split and before.record.method.uses_forwards:
        notes.append(
            "Shapes include the delivery year's calendar, and the ancillary prices of hours that only one"
            " release has. Other shape years also give other basis and gas ratios, which count there."
        )
    return notes


def diff(before: Release, after: Release) -> Diff:
    """Splits each area's and unit's move from `before` to `after` among its causes."""
    for release in (before, after):
        if release.record.kind is ReleaseKind.SCENARIOS:
            raise EasError(
                f"{release.path} is a release of `eas scenarios`, which has no single figure to compare."
                " Run a scenario with `eas run` and its changes as --set, and compare that release."
            )
    areas, units = attribute(before, after), attribute_units(before, after)
    changes = _setting_changes(before, after), _input_changes(before, after)
    return Diff(before, after, *changes, _notes(before, after, areas, units), areas, units)
