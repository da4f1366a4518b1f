"""What a release keeps of its making, in the form that the workflows take."""

from dataclasses import replace
from pathlib import Path

import polars as pl

from eas.auction.offers import Offers, OffersFile
from eas.auction.tables import offers_in
from eas.pjm.keys import split_key
from eas.pjm.rules import USER, Cited, Origin
from eas.release.manifest import InputFile, ShownSetting
from eas.release.reading import Release, settings_of
from eas.settings.resolve import Run

OFFERS_LAYOUT = "offers"


def _origin(shown: ShownSetting) -> Origin:
    if shown.origin in tuple(Origin):
        return Origin(shown.origin)
    # Format 1 has no origins, and judged by the status.
    return Origin.RUN_FILE if shown.status == USER else Origin.PACKAGED


def run_of(release: Release) -> Run:
    """As it was made: without the corrections that came after it. It has no layers to resolve again."""
    record, settings = release.record, settings_of(release)
    cited = {
        split_key(name): Cited(shown.value, shown.status, shown.source, _origin(shown))
        for name, shown in record.settings.items()
    }
    return Run(settings, cited, (), Path(str(release.path)), overridden=record.overridden)


def offers_inputs(*read: Offers | None) -> list[InputFile]:
    return [
        InputFile(**offers.file._asdict(), layout=OFFERS_LAYOUT) for offers in read if offers and offers.file
    ]


def offers_kept(release: Release) -> dict[Path, Offers]:
    """Each file of offers that the release cleared, from its own tables."""
    kept = {}
    for file in (file for file in release.record.inputs if file.layout == OFFERS_LAYOUT):
        if "scenario_offers" in release.table_names:
            rows = release.table("scenario_offers").filter(pl.col("file_sha256") == file.sha256)
        else:
            rows = release.table("cleared_offers")
        kept[Path(file.path)] = replace(
            offers_in(rows), file=OffersFile(file.path, file.sha256, file.synthetic)
        )
    return kept
