"""The report's close: what the figures rest on."""

from eas.pjm.rules import USER
from eas.release.reading import Release
from eas.report import facts
from eas.report.blocks import Block, Bullets, Folded, Heading, PageSection, Table, Text
from eas.report.words import sentence_words

SETTINGS_HEADER = ("Setting", "Value", "Status", "Source")
STATUS_NOTE = (
    "No PJM document confirms an assumed value. A reported one comes from others' accounts,"
    " and a provisional one from an earlier year."
)
_WIDTHS = (40, 19, 9, 32)
_MOST_FILLS, _MOST_LINES = 500, 15


def setting_rows(release: Release) -> list[list[str]]:
    return [
        [
            key,
            facts.setting_text(facts.without_folders(key, cited.value)),
            cited.status,
            cited.source,
        ]
        for key, cited in sorted(release.record.settings.items())
    ]


def _settings(release: Release) -> list[Block]:
    record, rows = release.record, setting_rows(release)
    unconfirmed = {*record.assumed, *record.reported, *record.carried}
    first = [row for row in rows if row[2] == USER] + [
        row for row in rows if row[0] in unconfirmed and row[2] != USER
    ]
    rest = [row for row in rows if row not in first]
    marked = [n for n, row in enumerate(first) if row[2] != USER]
    return [
        Text(
            "These are the settings that the user gave and, highlighted, the unconfirmed defaults in force."
            f" {STATUS_NOTE}"
        ),
        Table(SETTINGS_HEADER, first, 4, marked, _WIDTHS),
        Folded(
            f"The other {len(rest)} settings",
            [Table(SETTINGS_HEADER, rest, 4, percent_widths=_WIDTHS)],
            opens_in_print=False,
        ),
    ]


def _fills(release: Release) -> list[Block]:
    fills = release.record.fills
    if not fills:
        return [Text("None.")]
    rows = [[f.series, f.at, f.taken_from, facts.figure(f.value, 3)] for f in fills[:_MOST_FILLS]]
    table = Table(["Series", "Missing at", "Taken from", "Value"], rows, text_columns=3)
    if len(fills) > _MOST_FILLS:
        return [Folded(f"The first {_MOST_FILLS} of {len(fills):,} fills; the manifest has all", [table])]
    return [Folded(f"Values filled: {len(fills)}", [table])]


def assumptions(release: Release) -> list[PageSection]:
    manifest = release.record
    blocks: list[Block] = []
    lists = {
        "Departures from the tariff": list(map(sentence_words, manifest.departures)),
        "Warnings": facts.other_warnings(release),
    }
    for title, lines in lists.items():
        blocks += [Heading(title), Bullets(lines[:_MOST_LINES]) if lines else Text("None.")]
        if more := lines[_MOST_LINES:]:
            blocks.append(Folded(f"{len(more):,} more", [Bullets(more)]))
    blocks += [Heading("Settings"), *_settings(release)]
    files = [
        [
            facts.file_name(file.path),
            f"{file.layout}, synthetic" if file.synthetic else file.layout,
            file.sha256,
        ]
        for file in manifest.inputs
    ]
    blocks += [Heading("Missing values that were filled"), *_fills(release)]
    blocks += [
        Heading("Input files"),
        Table(["File", "Read as", "SHA-256"], files, 3, percent_widths=(24, 19, 57)),
    ]
    return [PageSection("Assumptions and inputs", blocks)]
