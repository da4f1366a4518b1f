"""Excel's arithmetic, as PJM's workbooks use it: decimal, with halves rounded away from zero."""

from collections.abc import Collection
from decimal import ROUND_HALF_UP, Context, Decimal

ZERO = Decimal(0)
_CENT, _TENTH = Decimal("0.01"), Decimal("0.1")
_EXCEL = Context(prec=1000, rounding=ROUND_HALF_UP)  # wide enough for any float


def exact(value: float | Decimal) -> Decimal:
    """The decimal that a float prints as, which is what was typed: 0.1, not 0.1000000000000000055."""
    return Decimal(str(value))


def round_to(value: Decimal, step: Decimal) -> Decimal:
    return _EXCEL.quantize(value, step) or ZERO  # never minus zero


def cents(usd: Decimal) -> Decimal:
    return round_to(usd, _CENT)


def tenths(mw: Decimal) -> Decimal:
    return round_to(mw, _TENTH)


def mean(values: Collection[Decimal]) -> Decimal:
    return sum(values, ZERO) / len(values)
