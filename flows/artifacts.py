"""What a run leaves in Prefect's UI."""

import re
from collections.abc import Iterable, Sequence

from prefect.artifacts import create_markdown_artifact, create_table_artifact

from eas.release.changes import CHANGE_HEADER, change_rows
from eas.release.listing import baseline_of
from eas.release.reading import Release
from eas.release.running import capacity_factor_remark
from eas.release.summary import HEADER, headline_rows, title
from eas.report import auction
from eas.report.blocks import Table, Text
from eas.warehouse.outcome import IngestReport


def as_text(text: str) -> str:
    """Markdown that shows `text` as it is: in a code span, no link, image or tag is made of it."""
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence} {' '.join(text.split())} {fence}"


def record_table(key: str, header: Sequence[str], rows: Iterable[Sequence[object]], description: str) -> None:
    """The cells are shown as text; the description is markdown."""
    create_table_artifact([dict(zip(header, row, strict=True)) for row in rows], key, description)


def record_warnings(key: str, warnings: Sequence[str]) -> None:
    lines = [f"- {as_text(warning)}" for warning in warnings] or ["No warnings."]
    create_markdown_artifact("\n".join(lines), key, "Warnings")


def record_ingest(report: IngestReport) -> None:
    rows = [(file.path, file.status, file.layout, file.row_count, file.error) for file in report.files]
    record_table("eas-ingest-files", ("File", "Status", "Layout", "Rows", "Error"), rows, "Files")
    warnings = [f"{file.path}: {warning}" for file in report.files for warning in file.warnings]
    record_warnings("eas-ingest-warnings", warnings)


def departure_lines(release: Release) -> list[str]:
    return [f"Departure from the tariff: {departure}" for departure in release.record.departures]


def _record_auction(release: Release, key: str, notice: str) -> None:
    """The tables that `eas clear` prints, each with its sentences. Nothing if no auction was cleared."""
    for name, blocks in (
        ("clearing", auction.price_blocks(release)),
        ("bills", auction.load_blocks(release)),
    ):
        said = " ".join(block.text for block in blocks if isinstance(block, Text))
        for table in (block for block in blocks if isinstance(block, Table)):
            header = [heading.replace("\n", " ") for heading in table.header]
            record_table(f"{key}-{name}", header, table.rows, f"{as_text(said)}{notice}")


def record_release(release: Release, *, is_new: bool = True) -> None:
    """The offsets, any auction, the change since the last release, and warnings. Keys differ by series."""
    manifest = release.record
    key = f"eas-{release.path.parent.name}-{manifest.series}"
    notice = "".join(f" **{banner}**" for banner in manifest.banners)
    description = f"{title(release)}.{notice} Release: {as_text(str(release.path))}"
    if remark := capacity_factor_remark(release):
        description += f" {as_text(remark)}"
    record_table(f"{key}-offsets", HEADER, headline_rows(release), description)
    _record_auction(release, key, notice)
    if not is_new:
        text = f"Inputs and settings are those of {as_text(release.path.name)}. Nothing new was published."
        create_markdown_artifact(text, f"{key}-change", "No change")
    elif earlier := baseline_of(release):
        description = f"Change since {as_text(earlier.path.name)}: {title(earlier)}.{notice}"
        record_table(f"{key}-change", CHANGE_HEADER, change_rows(earlier, release), description)
    else:
        create_markdown_artifact("There is no earlier release to compare with.", f"{key}-change", "Change")
    record_warnings(f"{key}-warnings", manifest.warnings + departure_lines(release))
