"""The form of the workings, and whose they are."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from eas.dispatch.settlement import per_mw
from eas.release.reading import Release
from eas.report.blocks import Table
from eas.settings.model import Settings
from eas.settings.resource import Resource

FORWARD_SECTION, HISTORICAL_SECTION = "Att. DD 5.10(a)(v-1)", "Att. DD 5.10(a)(v)"


@dataclass(frozen=True)
class Line:
    """`working` is arithmetic that gives `value`; it is empty where the figure is an input."""

    name: str
    working: str
    value: float
    unit: str


@dataclass(frozen=True)
class Step:
    title: str
    source: str
    lines: list[Line] = field(default_factory=list)
    note: str = ""
    table: Table | None = None


@dataclass(frozen=True)
class Subject:
    """The reference resource at a location, or a unit of the fleet."""

    release: Release
    settings: Settings
    name: str
    location: str
    gas_points: tuple[str, ...]
    capacity_mw: float
    thermal: Resource | None  # None for a plant that burns nothing
    type: str | None = None  # None for the reference resource
    parameters: dict[str, str] = field(default_factory=dict)

    @property
    def forward(self) -> bool:
        return self.settings.method.uses_forwards

    @property
    def optimises(self) -> bool:
        return self.settings.method.optimises

    @property
    def section(self) -> str:
        """Where the tariff defines its offset."""
        if self.type:
            return "Att. DD 5.14(h-1)"
        return f"{FORWARD_SECTION if self.optimises else HISTORICAL_SECTION}(A)"

    @property
    def scale(self) -> float:
        """What turns the whole unit's dollars into $/MW."""
        return per_mw(self.thermal) if self.thermal else 1 / self.capacity_mw

    def per_mw_line(self, name: str, usd: float, usd_per_mw: float, unit: str) -> Line:
        derating = arithmetic(" x (1 - {})", self.thermal.eford) if self.thermal else ""
        return Line(name, arithmetic(f"{{}}{derating} / {{}}", usd, self.capacity_mw), usd_per_mw, unit)


def digits(value: float, decimals: int = 6) -> str:
    """Enough of a number for a calculator to reach the next line's."""
    return f"{value:z,.{decimals}f}".rstrip("0").removesuffix(".")


def arithmetic(template: str, *values: float) -> str:
    """`template` with each {} filled, and negative numbers in brackets."""
    return template.format(*(f"({text})" if text[0] == "-" else text for text in map(digits, values)))


def mean_working(values: Iterable[float]) -> str:
    listed = list(values)
    return arithmetic(f"({' + '.join(['{}'] * len(listed))}) / {len(listed)}", *listed)
