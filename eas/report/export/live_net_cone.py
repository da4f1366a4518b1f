"""Net CONE as formulas of the offsets. They mirror `eas.capacity.net_cone`, and are tested against it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from eas.capacity.cone import gross_cone_by_area, ucap_divisor
from eas.capacity.net_cone import rto_is_percentile, zones_of
from eas.pjm import ldas, places
from eas.pjm.periods import DeliveryYear
from eas.release.figures import GROSS_CONE, NET_CONE_ICAP, NET_CONE_UCAP, OFFSET, Row
from eas.report.export.sheets import CENTS, GENERAL, Book, Field, Formula, Input, Sheet, rounded
from eas.settings.planning import Planning

_COLUMNS = {
    GROSS_CONE: "Gross CONE\n$/MW-year",
    OFFSET: "Offset\n$/MW-year",
    "gross_cone_ucap_usd_per_mw_day": "Gross CONE, UCAP\n$/MW-day",
    NET_CONE_ICAP: "Net CONE, ICAP\n$/MW-day",
    NET_CONE_UCAP: "Net CONE, UCAP\n$/MW-day",
}
_GROSS, _OFFSET, _GROSS_UCAP, _ICAP, _UCAP = range(2, 7)


@dataclass(frozen=True)
class AreaCells:
    """What an area's curve is priced from, each in $/MW-day of UCAP."""

    gross_cone: str
    net_cone: str
    offset: str


def _by_lda(zone: str) -> list[str]:
    """An order in which each LDA's zones stand together, as a percentile's range needs."""
    return [*reversed(ldas.nested_in(zone)[1:-1])] or [places.RTO]


class LiveNetCone:
    """Writes the sheets Offsets, Net CONE and Rules."""

    def __init__(
        self, book: Book, planning: Planning, year: DeliveryYear, offsets: Mapping[str, float]
    ) -> None:
        self.planning, self.zones = planning, zones_of(planning)
        self.blend_rto = rto_is_percentile(planning) and set(self.zones) <= set(offsets)
        self.offsets = Sheet(
            book,
            "Offsets",
            "Net E&AS offsets",
            "Type over a shaded offset: the sheets Net CONE and VRR follow.",
            [
                Field("Location", 20),
                Field("Offset\n$/MW-year", 16, CENTS),
                Field("As published\n$/MW-year", 16, CENTS),
            ],
        )
        zones = sorted((zone for zone in places.ZONES if zone in self.zones), key=_by_lda)
        names = dict.fromkeys([*zones, *offsets])
        self.offset_rows = {
            name: self.offsets.add(name, Input(offsets[name]), offsets[name])
            for name in names
            if name in offsets and not (self.blend_rto and name == places.RTO)
        }
        fields = [
            Field("Area", 20),
            Field("Kind", 8),
            *(Field(name, 18, CENTS) for name in _COLUMNS.values()),
        ]
        description = "Formulas of the sheets Offsets and Rules. Att. DD 5.10(a)(i)-(ii)."
        self.sheet = Sheet(book, "Net CONE", f"Net CONE, {year}", description, fields)
        description = "The planning figures in the formulas. The sheet Settings gives their sources."
        self.rules = Sheet(
            book, "Rules", "Rules", description, [Field("Figure", 56), Field("Value", 16, GENERAL)]
        )
        self.days = self.rule("Days in the delivery year", year.days)
        self.divisor = self.rule(
            f"ICAP to UCAP divisor, by {planning.ucap_basis}", float(ucap_divisor(planning) or 0)
        )
        self.gross = gross_cone_by_area(planning)
        self.cone = {
            a: self.rule(f"Gross CONE of CONE area {a}, $/MW-year", float(usd))
            for a, usd in self.gross.items()
        }
        if planning.offset_percentile is not None:
            self.percentile = self.rule("Percentile of the zones' offsets", planning.offset_percentile)
        self.rows: dict[str, int] = {}

    def rule(self, label: str, value: float) -> str:
        return self.rules.address(1, self.rules.add(label, value))

    def _percentile(self, zones: Sequence[str]) -> str:
        rows = sorted(self.offset_rows[zone] for zone in zones)
        assert rows[-1] - rows[0] < len(rows)  # LDAs nest, so _by_lda leaves no other zone between
        return f"PERCENTILE({self.offsets.address(1, rows[0], rows[-1])},{self.percentile})"

    def _net(self, gross: str, offset: str) -> dict[int, str]:
        cell = self.sheet.cell
        net = f"{cell(_GROSS)}-{cell(_OFFSET)}"
        net = f"MAX({net},0)" if self.planning.floor_at_zero else f"({net})"
        return {
            _GROSS: gross,
            _OFFSET: offset,
            _GROSS_UCAP: rounded(f"{cell(_GROSS)}/{self.days}/{self.divisor}", 2),
            _ICAP: rounded(f"{net}/{self.days}", 2),
            _UCAP: rounded(f"{net}/{self.days}/{self.divisor}", 2),
        }

    def _same_as(self, zone: str) -> dict[int, str]:
        return {column: self.sheet.cell(column, self.rows[zone]) for column in range(_GROSS, _UCAP + 1)}

    def _lda(self, members: Sequence[str]) -> dict[int, str]:
        planning = self.planning
        if planning.lda_rule == "lowest_cone":
            areas = [area for area, held in planning.cone_areas.items() if set(held) & set(members)]
            return self._same_as(planning.reference_zones[min(areas, key=self.gross.__getitem__)])

        def mean(column: int) -> str:
            return f"AVERAGE({','.join(self.sheet.cell(column, self.rows[zone]) for zone in members)})"

        gross_ucap = {_GROSS_UCAP: rounded(mean(_GROSS_UCAP), 2)}
        if planning.lda_rule == "percentile":
            return self._net(mean(_GROSS), self._percentile(members)) | gross_ucap
        icap = rounded(f"{self.sheet.cell(_UCAP)}*{self.divisor}", 2)
        return {
            _GROSS: mean(_GROSS),
            _OFFSET: mean(_OFFSET),
            _ICAP: icap,
            _UCAP: rounded(mean(_UCAP), 2),
        } | gross_ucap

    def _formulas(self, area: str) -> dict[int, str]:
        planning = self.planning
        if area in places.SUBZONAL_LDAS:
            return self._same_as(places.SUBZONAL_LDAS[area])
        if area in ldas.MULTI_ZONE:
            return self._lda(ldas.MULTI_ZONE[area])
        if area == places.RTO:
            stated = planning.rto_gross_cone_usd_per_mw_year
            gross = (
                self.rule("Gross CONE of the RTO, $/MW-year", stated)
                if stated
                else f"AVERAGE({','.join(self.cone.values())})"
            )
            if self.blend_rto:
                return self._net(gross, self._percentile(self.zones))
            return self._net(gross, self.offsets.address(1, self.offset_rows[area]))
        cone_area = next(name for name, held in planning.cone_areas.items() if area in held)
        source = planning.reference_zones.get(cone_area, area) if planning.lda_rule == "lowest_cone" else area
        return self._net(self.cone[cone_area], self.offsets.address(1, self.offset_rows[source]))

    def add(self, published: Row) -> AreaCells:
        """Write an area's row. An LDA's zones must come before it."""
        area = published["area"]
        formulas = self._formulas(area)
        figures = [Formula(formulas[column], published[name]) for column, name in enumerate(_COLUMNS, _GROSS)]
        row = self.rows[area] = self.sheet.add(area, published["kind"], *figures)
        gross, net, offset = (self.sheet.address(column, row) for column in (_GROSS_UCAP, _UCAP, _OFFSET))
        return AreaCells(gross, net, f"{offset}/{self.days}/{self.divisor}")
