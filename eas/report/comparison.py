"""A diff for the terminal, and as a page. Both open with the answer."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from eas.errors import counted
from eas.release.figures import FIXED_REVENUE, NET_CONE_UCAP, OFFSET
from eas.report import facts
from eas.report.blocks import Block, Bullets, Choice, Folded, Heading, PageSection, Table, Text, waterfall
from eas.report.facts import figure, setting_text
from eas.report.html import render_html
from eas.settings.model import Settings
from eas.studies.attribution.split import Attribution, Change
from eas.studies.diff import Diff

_FIGURES = {NET_CONE_UCAP: ("Net CONE, UCAP", "$/MW-day", 2), OFFSET: ("Offset", "$/MW-year", 0)}
_METHOD = (
    "Each part is the cause's mean effect over every order in which the causes could be swapped from A to B."
    " Before rounding, the parts sum to the change."
)
_MOST_ROWS, _MOST_CAUSES, _MOST_CHARTED_UNITS = 8, 4, 200
_DEPARTS = "DEPARTS: the figures rest on a departure from the tariff, which the release's report lists."
_SEE_ALL = "Add --all to see them."


def _notices(diff: Diff) -> list[str]:
    sides = defaultdict(list)
    for name, release in diff.sides.items():
        for text in facts.notices(release) + ([_DEPARTS] if release.record.departs else []):
            sides[text].append(name)
    return [f"{text} ({' and '.join(names)})" for text, names in sides.items()]


def _descriptions(diff: Diff) -> list[str]:
    return [f"{name}: {facts.heading(r)} ({r.record.release_id})" for name, r in diff.sides.items()]


def _by_size(moves: Sequence[Change]) -> list[str]:
    sizes: dict[str, float] = defaultdict(float)
    for move in moves:
        for cause, usd in move.causes.items():
            sizes[cause] += abs(usd)
    return sorted(sizes, key=lambda cause: -sizes[cause])


def _two_lines(label: str) -> str:
    return label.replace(" ", "\n", 1)


def _moves_table(diff: Diff, key: str, moves: Mapping[str, Change], name: str, *, folds: bool) -> Table:
    """Folded, the smaller causes share one column."""
    decimals, causes = _FIGURES[name][2], _by_size(list(moves.values()))
    columns = {diff.label(cause): [cause] for cause in causes}
    if folds and len(causes) > _MOST_CAUSES + 1:
        columns = dict(list(columns.items())[:_MOST_CAUSES]) | {"All others": causes[_MOST_CAUSES:]}
    rows = []
    for whose, move in moves.items():
        parts = [sum(move.causes.get(cause, 0) for cause in group) for group in columns.values()]
        ends = [figure(end, decimals) for end in (move.before, move.after)]
        rows.append([whose, *ends, *(figure(usd, decimals, signed=True) for usd in (move.change, *parts))])
    return Table([key, "A", "B", "Change", *map(_two_lines, columns)], rows)


def _of(found: Attribution, names: Sequence[str], name: str) -> dict[str, Change]:
    return {whose: found.moves[whose][name] for whose in names if name in found.moves[whose]}


def _area_tables(diff: Diff, areas: Sequence[str], *, folds: bool = False) -> list[Block]:
    blocks: list[Block] = []
    for name, (label, unit, _) in _FIGURES.items():
        if moves := _of(diff.attribution, areas, name):
            blocks += [Heading(f"{label}, {unit}"), _moves_table(diff, "Area", moves, name, folds=folds)]
    return blocks


def _unit_tables(diff: Diff, units: Sequence[str], *, folds: bool = False) -> list[Block]:
    blocks: list[Block] = []
    if moves := _of(diff.units, units, OFFSET):
        blocks += [
            Heading("Units' offsets, $/MW-year"),
            _moves_table(diff, "Unit", moves, OFFSET, folds=folds),
        ]
    columns = {
        "energy_usd_per_year": ("Energy\n$/year", 0),
        "capacity_usd_per_year": ("Capacity\n$/year", 0),
        "total_usd_per_year": ("Total\n$/year", 0),
        "offer_cap_ucap_usd_per_mw_day": ("Offer cap\n$/MW-day", 2),
        "floor_ucap_usd_per_mw_day": ("Floor\n$/MW-day", 2),
    }
    rows = [row for row in diff.unit_rows if any(row[name]["change"] for name in columns if name in row)]
    rows.sort(key=lambda row: -max(abs(row[name]["change"]) for name in columns if name in row))
    cells = [
        [
            row["unit"],
            *(
                figure(row.get(n, {}).get("change"), decimals, signed=True)
                for n, (_, decimals) in columns.items()
            ),
        ]
        for row in (rows[:_MOST_ROWS] if folds else rows)
    ]
    if cells:
        header = ["Unit", *(label for label, _ in columns.values())]
        blocks += [Heading("The change in units' dollars and offer limits"), Table(header, cells)]
    if len(cells) < len(rows):
        blocks.append(Text(f"These changed for {counted(len(rows) - len(cells), 'more unit')}. {_SEE_ALL}"))
    return blocks


def _setting_rows(diff: Diff) -> tuple[list[list[str]], list[list[str]]]:
    """The changes that the user made, and those that came with the year or the posting."""

    def is_given(key: str) -> bool:
        shown = [side.record.settings.get(key) for side in diff.sides.values()]
        return any(one and (one.status == "user" or one.origin in ("run file", "override")) for one in shown)

    def row(change: Mapping[str, Any], prefix: str = "") -> list[str]:
        return [prefix + change["key"], setting_text(change["before"]), setting_text(change["after"])]

    given = [row(change) for change in diff.settings if is_given(change["key"])]
    changed = {change["key"].rpartition(".")[2] for change in diff.settings}  # a unit may only follow those
    own = [
        row(c, f"{u['unit']}: ") for u in diff.unit_rows for c in u["parameters"] if c["key"] not in changed
    ]
    return given + own, [row(change) for change in diff.settings if not is_given(change["key"])]


def _counted_by_table(rows: Sequence[Sequence[str]]) -> str:
    tables = Counter(
        t if (t := row[0].partition(".")[0]) in Settings.model_fields else "units" for row in rows
    )
    return ", ".join(f"{table} {count}" for table, count in tables.most_common())


def _cut(value: str, folds: bool) -> str:
    items = value.split(", ")
    if not (folds and value.startswith("[") and len(items) > _MOST_ROWS):
        return value
    return f"{', '.join(items[:3])} and {len(items) - 3} more]"


def _changes_for_terminal(diff: Diff, *, folds: bool) -> list[Block]:
    given, others = _setting_rows(diff)
    rows = given + others
    shown = given[:_MOST_ROWS] if folds and len(rows) > _MOST_ROWS else rows
    lines = [f"{key}: {_cut(first, folds)} in A, {_cut(last, folds)} in B" for key, first, last in shown]
    if rest := rows[len(shown) :]:
        lines.append(f"{counted(len(rest), 'more setting')} ({_counted_by_table(rest)}). {_SEE_ALL}")
    for side in diff.sides:
        names = [change["file"] for change in diff.inputs if change["only_in"] == side]
        if folds and len(names) > _MOST_ROWS:
            lines.append(f"{len(names):,} input files are only in {side}. {_SEE_ALL}")
        elif names:
            lines.append(f"Input files only in {side}: {', '.join(names)}")
    return (
        [Heading("What differs:"), Bullets(lines)]
        if lines
        else [Text("The settings and inputs are the same.")]
    )


def for_terminal(diff: Diff, *, folds: bool) -> list[Block]:
    """What follows the answer."""
    blocks: list[Block] = [Bullets(_descriptions(diff)), *map(Text, _notices(diff))]
    blocks += _changes_for_terminal(diff, folds=folds)
    areas = diff.ranked_areas[:_MOST_ROWS] if folds else list(diff.attribution.moves)
    units = diff.ranked_units[:_MOST_ROWS] if folds else list(diff.units.moves)
    for tables, shown, ranked, noun in (
        (_area_tables, areas, diff.ranked_areas, "more area"),
        (_unit_tables, units, diff.ranked_units, "more unit"),
    ):
        blocks += tables(diff, shown, folds=folds)
        if len(ranked) > len(shown):
            blocks.append(Text(f"{counted(len(ranked) - len(shown), noun)} moved by less. {_SEE_ALL}"))
    if diff.ranked_areas or diff.ranked_units:
        blocks.append(Text(_METHOD))
    return [*blocks, Bullets(diff.notes)] if diff.notes else blocks


def _chart(diff: Diff, whose: str, name: str, found: Attribution) -> Block:
    move, (label, unit, decimals) = found.moves[whose][name], _FIGURES[name]
    steps = [(diff.label(cause), move.causes[cause], False) for cause in _by_size([move])]
    caption = f"From {figure(move.before, decimals)} in A to {figure(move.after, decimals)} in B."
    if reason := found.reasons.get(whose):
        caption += f" Not split: {reason}."
    steps.append(("Whole change", move.change, True))
    return waterfall(f"{whose}: {label}", steps, f"Change, {unit}", caption=caption, decimals=decimals)


def _accounts_chart(row: Mapping[str, Any]) -> Block:
    labels = {f"{name}_usd_per_mw_year": label for name, label in facts.COMPONENT_LABELS.items()}
    labels[FIXED_REVENUE] = "Fixed revenue"
    steps = [(labels[name], usd, False) for name, usd in row["components"].items() if round(usd)]
    steps.append(("Whole change", row[OFFSET]["change"], True))
    caption = "The same change, by revenue and cost. A cost that rose lowers the offset."
    return waterfall(f"{row['unit']}: revenues and costs", steps, "Change, $/MW-year", caption=caption)


def _folded(summary: str, count: int, blocks: Sequence[Block]) -> list[Block]:
    return [Folded(summary, blocks)] if count > 2 * _MOST_ROWS else list(blocks)


def _areas_section(diff: Diff) -> list[Block]:
    moves = diff.attribution.moves
    areas = list(dict.fromkeys([*diff.ranked_areas, *moves]))
    charts = {a: [_chart(diff, a, n, diff.attribution) for n in _FIGURES if n in moves[a]] for a in areas}
    tables = _folded(f"All {len(areas)} areas", len(areas), _area_tables(diff, list(moves)))
    return [Choice("Location", charts), *tables, Text(_METHOD)] if areas else []


def _units_section(diff: Diff) -> list[Block]:
    rows = {row["unit"]: row for row in diff.unit_rows}
    charts = {
        unit: [_chart(diff, unit, OFFSET, diff.units), _accounts_chart(rows[unit])]
        for unit in diff.ranked_units[:_MOST_CHARTED_UNITS]
    }
    tables = _folded(f"All {len(rows):,} units", len(rows), _unit_tables(diff, list(rows)))
    return [Choice("Unit", charts), *tables] if charts else tables


def _changes_section(diff: Diff) -> list[Block]:
    blocks: list[Block] = []
    for whose, rows in zip(("that you gave", "of PJM's"), _setting_rows(diff), strict=True):
        if rows:
            title = f"{counted(len(rows), 'setting')} {whose}"
            table = Table(["Setting", "A", "B"], rows, 3, percent_widths=(44, 28, 28))
            blocks += [Folded(title, [table])] if len(rows) > _MOST_ROWS else [Heading(title), table]
    files = [[c["file"], c["only_in"], c["layout"], c["sha256"][:12]] for c in diff.inputs]
    table = Table(["Input file", "Only in", "Read as", "SHA-256 begins"], files, text_columns=4)
    inputs = _folded(f"{len(files):,} input files", len(files), [table]) if files else []
    return [
        *(blocks or [Text("The settings are the same.")]),
        *(inputs or [Text("The input files are the same.")]),
    ]


def render_comparison(diff: Diff) -> bytes:
    parts: dict[str, list[Block]] = {
        "The answer": [*map(Text, diff.answer), Bullets(_descriptions(diff))],
        "By location": _areas_section(diff),
        "Units": _units_section(diff),
        "Notes": [Bullets(diff.notes)] if diff.notes else [],
        "Settings and inputs": _changes_section(diff),
    }
    sections = [PageSection(title, blocks) for title, blocks in parts.items() if blocks]
    title = "What moved and why, from release A to release B"
    return render_html(title, "Net E&AS offset and Net CONE", _notices(diff), sections)
