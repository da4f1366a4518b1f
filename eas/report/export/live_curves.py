"""The VRR curves as formulas. They mirror `eas.capacity.vrr`, and are tested against it.

An offset can move a point under a price floor or over a cap, so a curve's number of points is live too.
The workings list every point that could be on a curve, each with a test, and then pick those that pass.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from eas.capacity import vrr
from eas.release.figures import Row
from eas.report.export.live_net_cone import AreaCells, LiveNetCone
from eas.report.export.sheets import CENTS, GENERAL, TENTHS, Book, Field, Formula, Sheet, rounded
from eas.settings.planning import Collar

_MW, _PRICE, _COUNT = 3, 4, 5


class _Point(NamedTuple):
    mw: str
    price: str


class _Candidate(NamedTuple):
    label: str
    point: _Point
    test: str


class _Curve(NamedTuple):
    points: list[_Point]  # beyond `length`, the last one repeats
    length: str
    first_row: int


def _quantity_at(points: Sequence[_Point], price: str) -> str:
    """The MW at which a curve first comes down to a price; its first point's if it starts at or below."""
    formula = points[-1].mw
    for (left, high), (right, low) in reversed(list(pairwise(points))):
        crossing = rounded(f"{left}+({right}-{left})*({high}-{price})/({high}-{low})", 1)
        formula = f"IF({price}>={low},MIN(MAX({crossing},{left}),{right}),{formula})"
    return f"IF({price}>={points[0].price},{points[0].mw},{formula})"


class LiveCurves:
    """Writes the sheets VRR and VRR workings."""

    def __init__(self, book: Book, live: LiveNetCone) -> None:
        self.live, self.planning = live, live.planning
        planning = self.planning
        self.collar = planning.collar if isinstance(planning.collar, Collar) else None
        most = len(planning.curve.prices) + 1 + bool(self.collar) + 2  # a drop to zero, and two points of PRD
        fields = [Field("Area", 20), Field("Curve", 8)]
        for n in range(1, most + 1):
            fields += [Field(f"Point {n}\nMW", 11, TENTHS), Field(f"Point {n}\n$/MW-day", 11, CENTS)]
        description = "Points from left to right, in UCAP. They follow the offsets, and so does their number."
        self.sheet = Sheet(book, "VRR", "Variable Resource Requirement curves", description, fields)
        fields = [Field("Area", 20), Field("Stage", 20), Field("Point", 26), Field("UCAP\nMW", 12, TENTHS)]
        fields += [Field("Price\n$/MW-day", 12, CENTS), Field("Points kept\nso far", 12, GENERAL)]
        description = "Each point that could be on a curve, and then those that are. Att. DD 5.10(a)(i)."
        self.work = Sheet(book, "VRR workings", "VRR workings", description, fields)
        self.quantities = [
            live.rule(f"Quantity of point {n}", x) for n, x in enumerate(planning.curve.quantities, 1)
        ]
        self.irm = live.rule("Installed Reserve Margin", planning.irm) if planning.irm is not None else ""
        self.fpr = live.rule("Forecast Pool Requirement", planning.fpr) if planning.fpr is not None else ""
        self.cap = self.floor = "0"
        if self.collar:
            cap = live.rule("Price cap, $/MW-day ICAP", self.collar.cap_icap_usd_per_mw_day)
            floor = live.rule("Price floor, $/MW-day ICAP", self.collar.floor_icap_usd_per_mw_day)
            self.cap = self._figure("All", "Price cap", _PRICE, rounded(f"{cap}/{live.divisor}", 2))
            self.floor = self._figure("All", "Price floor", _PRICE, rounded(f"{floor}/{live.divisor}", 2))
        reservation = live.rule(
            "PRD reservation price, $/MW-day", planning.prd_reservation_usd_per_mw_day or 0
        )
        self.reservation = self._figure(
            "All", "PRD responds from", _PRICE, f"MAX({reservation},{self.floor})"
        )

    def _figure(self, area: str, label: str, column: int, formula: str) -> str:
        row = self.work.add(area, "", label, *[None] * (column - _MW), Formula(formula))
        return self.work.cell(column, row)

    def _write(self, area: str, stage: str, label: str, point: _Point, count: str | None = None) -> _Point:
        row = self.work.add(area, stage, label, *map(Formula, point), Formula(count) if count else None)
        return _Point(self.work.cell(_MW, row), self.work.cell(_PRICE, row))

    def _by_rule(self, area: str, cells: AreaCells) -> list[_Point]:
        shape, given, rule = self.planning.curve, self.planning.areas[area], self.live.rule
        requirement = rule(
            f"{area} reliability requirement less FRR, MW", float(vrr.net_requirement_mw(self.planning, area))
        )
        added = f"+{rule(f'{area} EE addback, MW', given.ee_addback_mw)}" if given.ee_addback_mw else ""
        if shape.less_short_term_target:
            added += f"-{rule(f'{area} short-term target, MW', given.short_term_target_mw or 0)}"
        points: list[_Point] = []
        for n, (x, terms) in enumerate(zip(self.quantities, shape.prices, strict=True), 1):
            share = f"(1+{self.irm}+{x})/(1+{self.irm})" if shape.quantity_basis == "reserve_margin" else x
            figures = vars(cells) | ({"point_1": points[0].price} if points else {})
            sums = ["".join(f"{times:+}*{figures[name]}" for name, times in term if times) for term in terms]
            price = rounded(f"MAX({','.join(['0', *(text.removeprefix('+') for text in sums if text)])})", 2)
            # Rounded once: a posted requirement can end in .9999999999, and then lies just under a half.
            point = _Point(f"ROUND({requirement}*{share},1){added}", price)
            points.append(self._write(area, "By the rule", f"Point {n}", point))
        return [*points, self._write(area, "By the rule", "Drop to zero", _Point(points[-1].mw, "0"))]

    def _pick(self, area: str, name: str, candidates: Sequence[_Candidate], most: int) -> _Curve:
        work, first = self.work, self.work.row
        for label, point, test in candidates:
            so_far = f"{work.cell(_COUNT, work.row - 1)}+" if work.row > first else ""
            self._write(area, f"{name}: candidates", label, point, f"{so_far}IF({test},1,0)")
        last = work.row - 1
        mw, price, counts = (f"{work.cell(c, first)}:{work.cell(c, last)}" for c in (_MW, _PRICE, _COUNT))
        points = []
        for n in range(1, most + 1):
            place = f"MATCH(MIN({n},{work.cell(_COUNT, last)}),{counts},0)"
            point = _Point(f"INDEX({mw},{place})", f"INDEX({price},{place})")
            points.append(self._write(area, name, f"Point {n}, or else the last", point))
        return _Curve(points, work.cell(_COUNT, last), last + 1)

    def _base(self, area: str, points: Sequence[_Point]) -> _Curve:
        *ruled, drop = points
        if not self.collar:
            candidates = [_Candidate(f"Point {n}", point, "TRUE") for n, point in enumerate(ruled, 1)]
            return self._pick(
                area,
                "base",
                [*candidates, _Candidate("Drop to zero", drop, f"{ruled[-1].price}>0")],
                len(points),
            )
        cap, floor = self.cap, self.floor
        candidates = [
            _Candidate("At the cap", _Point(_quantity_at(points, cap), cap), f"{points[0].price}>={cap}"),
            *(
                _Candidate(f"Point {n}", point, f"AND({point.price}>{floor},{point.price}<{cap})")
                for n, point in enumerate(ruled, 1)
            ),
            _Candidate("At the floor", _Point(_quantity_at(points, floor), floor), "TRUE"),
            _Candidate("End of the floor", _Point(drop.mw, floor), "TRUE"),
        ]
        return self._pick(area, "base", candidates, len(points) + 1)

    def _with_prd(self, area: str, base: _Curve) -> _Curve:
        price, points = self.reservation, base.points
        shift = f"{self.live.rule(f'{area} nominated PRD, MW', self.planning.areas[area].prd_mw)}*{self.fpr}"
        match = f"MATCH({price},{points[0].price}:{points[-1].price},0)"
        exact = f"INDEX({points[0].mw}:{points[-1].mw},{match})"
        step = self._figure(
            area, "Base curve where PRD responds", _MW, f"IFERROR({exact},{_quantity_at(points, price)})"
        )

        def shifted(mw: str) -> str:
            return f"MIN({rounded(f'{mw}-{shift}', 1)},{mw})"

        responds, numbered = f"{points[0].price}>={price}", list(enumerate(points, 1))
        candidates = [
            *(
                _Candidate(
                    f"Point {n}, shifted",
                    p._replace(mw=shifted(p.mw)),
                    f"AND({n}<={base.length},{p.price}>{price})",
                )
                for n, p in numbered
            ),
            _Candidate("Start of the step", _Point(shifted(step), price), responds),
            _Candidate("End of the step", _Point(step, price), f"AND({responds},ISNA({match}))"),
            *(
                _Candidate(f"Point {n}", p, f"AND({n}<={base.length},{p.price}<={price})")
                for n, p in numbered
            ),
        ]
        return self._pick(area, "prd", candidates, len(points) + 2)

    def add(self, area: str, cells: AreaCells, published: Sequence[Row]) -> None:
        curves = {"base": self._base(area, self._by_rule(area, cells))}
        if self.planning.areas[area].prd_mw:
            curves["prd"] = self._with_prd(area, curves["base"])
        for name, curve in curves.items():
            known = {row["point"]: row for row in published if row["curve"] == name}
            count = self.work.address(_COUNT, curve.first_row - 1)
            figures = [
                Formula(
                    f'IF({n}<={count},{self.work.address(column, curve.first_row + n - 1)},"")',
                    known[n][key] if n in known else "",
                )
                for n in range(1, len(curve.points) + 1)
                for column, key in ((_MW, "ucap_mw"), (_PRICE, "price_usd_per_mw_day"))
            ]
            self.sheet.add(area, name, *figures)
