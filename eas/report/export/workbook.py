"""A release as an Excel workbook: live Net CONE and curves first, then its tables as published."""

import io
import textwrap

from eas.release.figures import offsets_of, rows_of
from eas.release.reading import Release, settings_of
from eas.release.schema import STAMPS, Column
from eas.release.tables import TABLES
from eas.report import facts
from eas.report.assumptions import SETTINGS_HEADER, STATUS_NOTE, setting_rows
from eas.report.export.live_curves import LiveCurves
from eas.report.export.live_net_cone import LiveNetCone
from eas.report.export.sheets import CENTS, GENERAL, Book, Field, Sheet

MOST_ROWS = 50_000
_FOUR_DECIMALS = "#,##0.0000"


def left_out(release: Release) -> list[str]:
    """The tables that are too long to be of use in a workbook, or that this version does not know."""
    outputs = release.record.outputs
    return [
        name
        for name in release.table_names
        if name not in TABLES
        or "time_utc" in TABLES[name].key
        or (outputs[f"{name}.parquet"].rows or 0) > MOST_ROWS
    ]


def _about(book: Book, release: Release) -> None:
    manifest = release.record
    description = f"Release {manifest.release_id}, made by eas {manifest.package_version}"
    sheet = Sheet(
        book, "About", facts.heading(release), description, [Field("Topic", 28), Field("Detail", 120)]
    )
    topics = {
        "Published tables": [
            "The sheets after Settings hold the release's tables, and do not follow typed offsets."
        ],
        "Left out": [f"The table {name}: export it as CSV." for name in left_out(release)],
        "Departure from the tariff": manifest.departures,
        "Warning": facts.other_warnings(release),
        "Assumed": [f"{len(manifest.assumed)} defaults in force are assumed: see the sheet Settings."],
        "Input file": [f"{facts.file_name(file.path)}, SHA-256 {file.sha256}" for file in manifest.inputs],
    }
    for topic, lines in topics.items():
        for line in lines:
            for n, part in enumerate(textwrap.wrap(line, 125)):
                sheet.add(None if n else topic, part)


def _live(book: Book, release: Release) -> None:
    settings, areas = settings_of(release), rows_of(release, "net_cone")
    if not areas or settings.planning is None:
        return
    live = LiveNetCone(book, settings.planning, settings.year, offsets_of(release))
    cells = {row["area"]: live.add(row) for row in areas}
    if points := rows_of(release, "vrr"):
        curves = LiveCurves(book, live)
        for area in dict.fromkeys(point["area"] for point in points):
            curves.add(area, cells[area], [point for point in points if point["area"] == area])


def _field(column: Column) -> Field:
    name = "\n".join(textwrap.wrap(column.name.replace("_", " "), 16))
    if column.kind == "number":
        fine = column.unit in ("", "$/MWh", "$/MMBtu") and column.name != "starts"
        return Field(name, 17, _FOUR_DECIMALS if fine else CENTS)
    return Field(name, 11, GENERAL) if column.kind == "integer" else Field(name, 20)


def _published(book: Book, release: Release, name: str) -> None:
    table, frame = TABLES[name], release.table(name)
    columns = [c for c in table.columns_of(frame) if c.name in frame.columns]
    # A stamp only repeats the sheet About, unless scenarios vary it. `eas net-cone` reads those of offsets.
    if name != "offsets":
        columns = [
            c for c in columns if c not in STAMPS or (frame[c.name] != getattr(release.record, c.name)).any()
        ]
    # Sheet names ignore case, so offsets and vrr would collide with the live sheets.
    label = f"published {name}" if name in ("offsets", "net_cone", "vrr") else name
    sheet = Sheet(book, label, name, table.meaning, [_field(column) for column in columns])
    for row in frame.select(column.name for column in columns).iter_rows():
        sheet.add(*row)
    sheet.add_filter()


def render_workbook(release: Release) -> bytes:
    buffer = io.BytesIO()
    book = Book(buffer, facts.notices(release))
    _about(book, release)
    _live(book, release)
    fields = [Field(name, width) for name, width in zip(SETTINGS_HEADER, (52, 36, 10, 80), strict=True)]
    sheet = Sheet(book, "Settings", "Settings", STATUS_NOTE, fields)
    for row in setting_rows(release):
        sheet.add(*row)
    sheet.add_filter()
    for name in release.table_names:
        if name not in left_out(release):
            _published(book, release, name)
    book.workbook.close()
    return buffer.getvalue()
