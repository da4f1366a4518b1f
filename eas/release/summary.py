"""A release's headline figures as text, for the terminal and for Prefect's artifacts."""

from eas.forwards.substitutes import CURVES
from eas.release.figures import areas_of
from eas.release.manifest import Manifest, ReleaseKind
from eas.release.overview import what_if_changes
from eas.release.reading import Release

_COLUMNS = {
    "net_eas_usd_per_mw_year": ("Offset $/MW-year", ",.0f"),
    "run_hours": ("Run hours", ",.0f"),
    "starts": ("Starts", ",.0f"),
    "capacity_factor": ("Capacity factor", ".0%"),
    "net_cone_icap_usd_per_mw_day": ("Net CONE ICAP $/MW-day", ",.2f"),
    "net_cone_ucap_usd_per_mw_day": ("UCAP $/MW-day", ",.2f"),
}
HEADER = ("Area", *(heading for heading, _ in _COLUMNS.values()))


def _prices_from(record: Manifest) -> str:
    if not record.as_of:
        return f"{record.method} method"
    settled = f"forwards as of {record.as_of}"
    if not any(one.setting == CURVES and one.everywhere for one in record.substitutes):
        return settled
    windows = [record.outputs.get(f"{table}_settlements.parquet") for table in ("power", "gas")]
    if record.kind is ReleaseKind.RUN and not any(table and table.rows for table in windows):
        return "own curves"
    return f"own curves, and any other {settled}"


def as_what_if(record: Manifest, text: str) -> str:
    return f"What-if: {text}" if what_if_changes(record) else text


def title(release: Release) -> str:
    return as_what_if(release.record, plain_title(release))


def plain_title(release: Release) -> str:
    record = release.record
    if record.kind is ReleaseKind.CLEARING:
        whose = record.offsets_origin.whose if record.offsets_origin else None
        return record.titled(
            f"The auction for {record.delivery_year}, on curves from {whose or 'given offsets'}"
        )
    text = f"Net E&AS offset and Net CONE, {record.delivery_year}, {_prices_from(record)}"
    return record.titled(text)


def headline_rows(release: Release) -> list[list[str]]:
    """The RTO, then the other simulated locations, then the LDAs."""
    return [
        [area, *(format(row[name], spec) if name in row else "" for name, (_, spec) in _COLUMNS.items())]
        for area, row in areas_of(release).items()
    ]
