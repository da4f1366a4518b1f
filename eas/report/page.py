"""A release as one page. `eas.report.blocks` says how to add a section."""

from eas.release.manifest import ReleaseKind
from eas.release.reading import Release
from eas.report import facts
from eas.report.assumptions import assumptions
from eas.report.auction_charts import auction_sections
from eas.report.blocks import PageSection
from eas.report.html import render_html
from eas.report.locations import by_location
from eas.report.overview import answer
from eas.report.scenario_sections import scenario_sections
from eas.report.units import units_and_floors


def sections(release: Release) -> list[PageSection]:
    scenarios = scenario_sections(release) if release.record.kind is ReleaseKind.SCENARIOS else []
    opening = [answer(release), auction_sections(release)]
    first, second = opening[::-1] if release.record.kind is ReleaseKind.CLEARING else opening
    return [
        *first,
        *second,
        *scenarios,
        *by_location(release),
        *units_and_floors(release),
        *assumptions(release),
    ]


def render_report(release: Release) -> bytes:
    """The same release always gives the same bytes."""
    manifest = release.record
    subtitle = f"Release {manifest.release_id}, made by eas {manifest.package_version}"
    return render_html(facts.heading(release), subtitle, facts.notices(release), sections(release))


def report_attachment(release: Release) -> dict[str, bytes]:
    """The page as a file of the release itself, as the schedule publishes it."""
    return {"report.html": render_report(release)}
