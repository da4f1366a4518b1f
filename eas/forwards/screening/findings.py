"""What screening finds, and how it is told."""

from collections import defaultdict
from collections.abc import Iterable
from enum import Enum
from typing import NamedTuple

from eas.errors import some


class Sign(Enum):
    """What is seen, and what to check."""

    FLAT = "stays flat", "Check whether a gap was filled with one figure"
    LINE = "runs in a straight line", "Check whether a gap was interpolated"
    COPY = "repeats earlier hours exactly", "Check whether a gap was filled with a copy"
    ZERO = "is zero among ordinary figures", "Check whether a blank was written as 0"
    FAR = "is far from its neighbours", "Check the figure and its unit at the source"
    STEP = "looks out of step", "Check how each is dated: by flow or by trade, and in which time zone"


class Finding(NamedTuple):
    series: str
    sign: Sign
    where: str  # the dates, and the figures that show it
    size: int = 1  # the largest are told first


def as_warnings(findings: Iterable[Finding]) -> list[str]:
    """One for each series and sign. Series with the same fault at the same dates share it."""
    places: dict[tuple[str, Sign], list[str]] = defaultdict(list)
    for finding in sorted(findings, key=lambda finding: -finding.size):
        places[finding.series, finding.sign].append(finding.where)
    alike: dict[tuple[Sign, str], list[str]] = defaultdict(list)
    for (series, sign), where in sorted(places.items(), key=lambda item: item[0][0]):
        more = f"; and {len(where) - 5} more" if len(where) > 5 else ""
        alike[sign, "; ".join(where[:5]) + more].append(series)
    return [
        f"Suspect data: {'each of ' if names[1:] else ''}{some(names, 12)} {sign.value[0]}: {where}."
        f" {sign.value[1]}. The run uses the figures as they are."
        for (sign, where), names in alike.items()
    ]
