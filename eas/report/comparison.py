"""Two releases side by side, as data and as a page's sections."""

from collections import defaultdict
from dataclasses import asdict, dataclass
from typing import Any

from eas.errors import EasError
from eas.pjm.keys import leaves
from eas.release.figures import NET_CONE_UCAP, OFFSET, areas_of
from eas.release.manifest import InputFile, Marks, ReleaseKind
from eas.release.reading import Release, settings_of
from eas.report import facts
from eas.report.blocks import Block, Bullets, Choice, Heading, PageSection, Table, Text, waterfall
from eas.report.facts import figure, setting_text
from eas.report.html import render_html
from eas.studies.attribution.ingredients import POWER, SHAPES
from eas.studies.attribution.split import CAUSES, Attribution, Change, attribute

_FIGURES = {OFFSET: ("Offset", "$/MW-year", 0), NET_CONE_UCAP: ("Net CONE, UCAP", "$/MW-day", 2)}
_HISTORICAL_LABELS = {POWER: "Power prices", SHAPES: "Years"}
_METHOD = (
    "Each part is the cause's mean effect over every order in which the causes could be swapped from A to B."
    " Before rounding, the parts sum to the change."
)


@dataclass(frozen=True)
class Comparison:
    before: Release
    after: Release
    settings: list[dict[str, Any]]
    inputs: list[dict[str, Any]]
    attribution: Attribution
    notes: list[str]

    @property
    def sides(self) -> dict[str, Release]:
        return {"A": self.before, "B": self.after}

    @property
    def notices(self) -> list[str]:
        sides = defaultdict(list)
        for name, release in self.sides.items():
            for text in facts.notices(release):
                sides[text].append(name)
        return [f"{text} ({' and '.join(names)})" for text, names in sides.items()]

    def label(self, cause: str) -> str:
        labels = {} if self.before.record.method.uses_forwards else _HISTORICAL_LABELS
        return labels.get(cause, cause.replace("_", " ").capitalize())


def _chosen(release: Release) -> dict[str, Any]:
    """The settings without the fleet's content, whose files are among the inputs."""
    settings = leaves(
        settings_of(release).model_dump(mode="json", exclude={"fleet_read", "curves_read", "carried"})
    )
    return {".".join(key): value for key, value in settings if value != {}}


def _setting_changes(before: Release, after: Release) -> list[dict[str, Any]]:
    old, new = (
        {key: facts.without_folders(key, value) for key, value in _chosen(side).items()}
        for side in (before, after)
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
            "file": facts.file_name(file.path),
            "only_in": side,
            "layout": file.layout,
            "sha256": file.sha256,
        }
        for side, files in (("A", only_in(before, after)), ("B", only_in(after, before)))
        for file in files
    ]


def _notes(before: Release, after: Release, attribution: Attribution) -> list[str]:
    by_reason = defaultdict(list)
    for area, reason in attribution.reasons.items():
        by_reason[reason].append(area)
    notes = [f"Not split for {', '.join(areas)}: {reason}." for reason, areas in by_reason.items()]
    old, new = areas_of(before), areas_of(after)
    for name, own, other in (("A", old, new), ("B", new, old)):
        if lone := [area for area in own if area not in other]:
            notes.append(f"Only {name} has {', '.join(lone)}.")
        if lone := [a for a in own if a in other and NET_CONE_UCAP in own[a].keys() - other[a].keys()]:
            notes.append(f"Only {name} has a Net CONE for {', '.join(lone)}.")
    if any("unit_offsets" in side.table_names for side in (before, after)):
        notes.append("Units are not compared. `eas explain` gives each one's workings.")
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


def compare(before: Release, after: Release) -> Comparison:
    for release in (before, after):
        if release.record.kind is ReleaseKind.SCENARIOS:
            raise EasError(
                f"{release.path} is a release of `eas scenarios`, which has no single figure to compare."
                " Run a scenario with `eas run` and its changes as --set, and compare that release."
            )
    attribution = attribute(before, after)
    changes = _setting_changes(before, after), _input_changes(before, after)
    return Comparison(before, after, *changes, attribution, _notes(before, after, attribution))


def as_data(comparison: Comparison) -> dict[str, Any]:
    def side(release: Release) -> dict[str, Any]:
        return {"release": str(release.path), **release.record.facts("delivery_year", "method")}

    def every_part(move: Change) -> dict[str, Any]:
        return asdict(move) | {"parts": dict.fromkeys(CAUSES, 0.0) | move.parts}

    return {
        "before": side(comparison.before),
        "after": side(comparison.after),
        **{mark: any(getattr(r.record, mark) for r in comparison.sides.values()) for mark in Marks._fields},
        "settings": comparison.settings,
        "inputs": comparison.inputs,
        "areas": [
            {"area": area, **{name: every_part(move) for name, move in moves.items()}}
            for area, moves in comparison.attribution.moves.items()
        ],
        "notes": comparison.notes,
    }


def _moves_table(comparison: Comparison, name: str) -> list[Block]:
    label, unit, decimals = _FIGURES[name]
    moves = {area: own[name] for area, own in comparison.attribution.moves.items() if name in own}
    causes = [cause for cause in CAUSES if any(cause in move.parts for move in moves.values())]
    rows = [
        [
            area,
            *(figure(end, decimals) for end in (move.before, move.after)),
            *(
                figure(usd, decimals, signed=True)
                for usd in (move.change, *(move.parts.get(c, 0) for c in causes))
            ),
        ]
        for area, move in moves.items()
    ]
    header = ["Area", "A", "B", "Change", *map(comparison.label, causes)]
    return [Heading(f"{label}, {unit}"), Table(header, rows)] if rows else []


def changes(comparison: Comparison) -> PageSection:
    settings = [[c["key"], setting_text(c["before"]), setting_text(c["after"])] for c in comparison.settings]
    files = [[c["file"], c["only_in"], c["layout"], c["sha256"][:12]] for c in comparison.inputs]
    blocks: list[Block] = [
        Table(["Setting", "A", "B"], settings, 3, percent_widths=(44, 28, 28))
        if settings
        else Text("The settings are the same."),
        Table(["Input file", "Only in", "Read as", "SHA-256 begins"], files, text_columns=4)
        if files
        else Text("The input files are the same."),
    ]
    return PageSection("Settings and inputs", blocks)


def moves(comparison: Comparison) -> PageSection:
    tables = [block for name in _FIGURES for block in _moves_table(comparison, name)]
    closing = Text(_METHOD if tables else "The releases have no location or area in common.")
    notes = [Bullets(comparison.notes)] if comparison.notes else []
    return PageSection("What moved, and why", [*tables, closing, *notes])


def descriptions(comparison: Comparison) -> list[str]:
    return [f"{name}: {facts.heading(r)} ({r.record.release_id})" for name, r in comparison.sides.items()]


def render_comparison(comparison: Comparison) -> bytes:
    options: dict[str, list[Block]] = defaultdict(list)
    for area, own in comparison.attribution.moves.items():
        for name, move in own.items():
            label, unit, decimals = _FIGURES[name]
            parts = [(comparison.label(cause), usd, False) for cause, usd in move.parts.items()]
            caption = f"From {figure(move.before, decimals)} in A to {figure(move.after, decimals)} in B."
            if reason := comparison.attribution.reasons.get(area):
                caption += f" Not split: {reason}."
            steps = [*parts, ("Whole change", move.change, True)]
            options[area].append(
                waterfall(f"{area}: {label}", steps, f"Change, {unit}", caption=caption, decimals=decimals)
            )
    charts = [PageSection("By location", [Choice("Location", options)])] if options else []
    opening = [PageSection("Releases", [Bullets(descriptions(comparison))])]
    sections = [*opening, *charts, moves(comparison), changes(comparison)]
    title = "What moved and why, from release A to release B"
    return render_html(title, "Net E&AS offset and Net CONE", comparison.notices, sections)
