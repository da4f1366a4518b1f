"""The report's section for a reader who is new to the subject: the turbine, and the terms."""

from eas.release.manifest import ReleaseKind
from eas.release.reading import Release
from eas.report.blocks import Block, Bullets, Heading, PageSection, Table, Text
from eas.report.words import name_and_unit, value_words
from eas.settings.model import Settings
from eas.settings.resource import OPTIMISED_ONLY

_TERMS = (
    "The offset is the year's revenue from energy and ancillary services (E&AS), less running costs, for"
    " each MW.",
    "Gross CONE is the yearly cost of building and keeping a new plant. Net CONE is that less the offset. PJM"
    " draws the capacity auction's demand curve, the VRR curve, from the two.",
    "ICAP is installed capacity. UCAP, unforced capacity, is the part that PJM counts on, and is what the"
    " auction buys.",
    "A zone is a utility's area, an LDA is an area that the auction can price by itself, and the RTO is all"
    " of PJM.",
)
_ON_FORWARDS = (
    "A shape year is a past calendar year whose hourly prices lend their pattern to the delivery year. Each"
    " month's prices are scaled so that they average to that month's forward price. The turbine is run on"
    " each shape year, and the offset is the mean."
)
_ON_HISTORY = (
    "A shape year is a past calendar year, whose hourly prices are used as they were. The turbine is run on"
    " each shape year, and the offset is the mean."
)


def _turbine(release: Release, settings: Settings) -> list[Block]:
    unit, record = settings.resource, release.record
    how = (
        "It runs in the hours that give it the most profit, with the whole year's prices known in advance."
        if settings.method.optimises
        else "It runs in blocks of peak hours whose prices cover its costs, as PJM's Peak-Hour Dispatch sets"
        " out."
    )
    text = (
        f"The figures are for a gas-fired combustion turbine of {unit.capacity_mw:,g} MW, which burns"
        f" {unit.heat_rate_mmbtu_per_mwh:g} MMBtu for each MWh. {how} PJM does not publish all of its"
        " turbine's parameters, so we assume the highlighted ones."
    )
    shown = {
        f"resource.{name}": value
        for name, value in unit.model_dump(mode="json").items()
        if value is not None and (settings.method.optimises or name not in OPTIMISED_ONLY)
    }
    if outage := unit.planned_outage:
        shown["resource.planned_outage"] = " to ".join(outage)
    rows = [[*name_and_unit(key), value_words(value)] for key, value in shown.items()]
    marked = [n for n, key in enumerate(shown) if key in record.assumed]
    if record.kind is ReleaseKind.SCENARIOS:
        text += " A scenario may change any of them."
    return [Heading("The turbine"), Text(text), Table(["Parameter", "Unit", "Value"], rows, 2, marked)]


def background(release: Release, settings: Settings) -> list[PageSection]:
    if release.record.kind.takes_offsets:
        return [PageSection("Terms", [Bullets(_TERMS)])]
    shape_year = _ON_FORWARDS if settings.method.uses_forwards else _ON_HISTORY
    blocks = [*_turbine(release, settings), Heading("Terms"), Bullets([*_TERMS, shape_year])]
    return [PageSection("The turbine and the terms", blocks)]
