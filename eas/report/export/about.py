"""The note beside a folder of CSV files. Their columns carry the marks, and this says what is behind them."""

from eas.release.reading import Release
from eas.report import facts

ABOUT_FILE = "eas-about.txt"


def about_text(release: Release) -> str:
    record = release.record
    lines = [
        facts.heading(release),
        f"Release {record.release_id}, made by eas {record.package_version}",
        *facts.notices(release),
        *(f"Departure from the tariff: {text}" for text in record.departures),
        *(f"Warning: {text}" for text in facts.other_warnings(release)),
    ]
    return "\n\n".join(lines) + "\n"
