"""How every explanation words a release and its figures."""

from typing import Any

from eas.release.manifest import SYNTHETIC_NOTICE, ReleaseKind
from eas.release.paths import file_name as file_name
from eas.release.paths import without_folders as without_folders
from eas.release.reading import Release
from eas.release.summary import as_what_if, plain_title, title

COMPONENT_LABELS = {
    "da_energy_revenue": "Day-ahead energy",
    "rt_energy_revenue": "Real-time energy",
    "synchronized_revenue": "Synchronized reserve",
    "non_synchronized_revenue": "Non-synchronized reserve",
    "regulation_revenue": "Regulation",
    "fuel_cost": "Fuel",
    "emissions_cost": "Allowances",
    "vom_cost": "Variable O&M",
    "start_cost": "Starts",
    "adder_cost": "Offer adder",
}
BLOCK_LABELS = {"on_peak": "on-peak", "off_peak": "off-peak"}
INDICATIVE_NOTICE = (
    "INDICATIVE: not all the data that the tariff calls for existed yet, so these figures will move."
)


def whose_offsets(release: Release) -> str:
    origin = release.record.offsets_origin
    return (origin and origin.whose) or "given offsets"


def heading(release: Release) -> str:
    if release.record.kind is ReleaseKind.NET_CONE:
        text = f"Net CONE, {release.record.delivery_year}, from {whose_offsets(release)}"
        return as_what_if(release.record, release.record.titled(text))
    if release.record.kind is ReleaseKind.SCENARIOS:
        return as_what_if(release.record, f"Scenarios of the {plain_title(release)}")
    return title(release)


def notices(release: Release) -> list[str]:
    """What no output may leave out."""
    marked = {SYNTHETIC_NOTICE: release.record.synthetic, INDICATIVE_NOTICE: release.record.indicative}
    return [notice for notice, applies in marked.items() if applies] + release.record.earlier_year_notices


def other_warnings(release: Release) -> list[str]:
    return [warning for warning in release.record.warnings if warning not in release.record.banners]


def figure(value: float | None, decimals: int = 0, *, signed: bool = False) -> str:
    """A number for a table. One that rounds to zero has no sign, and None is empty."""
    if value is None:
        return ""
    sign = "+" if signed and round(value, decimals) else ""
    return format(value, f"{sign}z,.{decimals}f")


def dollars(value: float, decimals: int = 0) -> str:
    text = figure(value, decimals)
    return f"-${text[1:]}" if text.startswith("-") else f"${text}"


def setting_text(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {setting_text(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(setting_text, value)) + "]"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return "not set" if value is None else str(value)
