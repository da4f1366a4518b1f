"""A release as one page. `eas.report.blocks` says how to add a section."""

from eas.errors import EasError
from eas.release.manifest import ReleaseKind
from eas.release.reading import Release, settings_of
from eas.release.summary import as_what_if
from eas.report import facts
from eas.report.assumptions import assumptions
from eas.report.auction_charts import auction_sections
from eas.report.background import background
from eas.report.blocks import PageSection
from eas.report.gas import spark_spreads
from eas.report.html import render_html
from eas.report.locations import by_location
from eas.report.opening import opening
from eas.report.overview import answer
from eas.report.scenario_sections import scenario_sections
from eas.report.units import units_and_floors


def sections(release: Release) -> list[PageSection]:
    scenarios = scenario_sections(release) if release.record.kind is ReleaseKind.SCENARIOS else []
    settings = settings_of(release)
    spreads = spark_spreads(release, settings)
    results = [answer(release), auction_sections(release)]
    first, second = results[::-1] if release.record.kind is ReleaseKind.CLEARING else results
    return [
        *opening(release, spreads),
        *first,
        *second,
        *scenarios,
        *by_location(release, settings, spreads),
        *units_and_floors(release),
        *background(release, settings),
        *assumptions(release),
    ]


def render_report(release: Release, title: str | None = None, author: str | None = None) -> bytes:
    """The same release always gives the same bytes. Ours stays under a user's title, with its marks."""
    record = release.record
    for name, text in {"title": title, "author": author}.items():
        if text is not None and not (isinstance(text, str) and text.strip()):
            raise EasError(f"The report's {name} must be some text. Give one, or leave it out.")
    label = f" ({record.label})" if record.label else ""
    subtitle = (
        f"{record.created_at[:10]}. Release {record.release_id}{label}, made by eas {record.package_version}."
    )
    return render_html(
        facts.heading(release),
        f"By {author.strip()}. {subtitle}" if author else subtitle,
        facts.notices(release),
        sections(release),
        own_title=as_what_if(record, title.strip()) if title else None,
        author=author,
    )


def report_attachment(release: Release) -> dict[str, bytes]:
    """The page as a file of the release itself, as the schedule publishes it."""
    return {"report.html": render_report(release)}
