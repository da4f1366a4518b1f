"""How well one set of offsets fits another."""

from collections.abc import Sequence
from statistics import correlation, fmean, median
from typing import NamedTuple

LEAST_FOR_CORRELATION = 3  # two points always lie on a line


class Fit(NamedTuple):
    """An error is ours less PJM's, and a percentage is of PJM's."""

    locations: int
    ours_mean_usd_per_mw_year: float
    posted_mean_usd_per_mw_year: float
    bias_usd_per_mw_year: float
    bias_percent: float | None
    mean_absolute_error_usd_per_mw_year: float
    median_absolute_error_usd_per_mw_year: float
    median_absolute_error_percent: float | None
    correlation: float | None  # Pearson's


def percent_of(error: float, posted: float) -> float | None:
    return 100 * error / posted if posted else None


def fit_of(ours: Sequence[float], posted: Sequence[float]) -> Fit:
    errors = [own - theirs for own, theirs in zip(ours, posted, strict=True)]
    percents = [abs(p) for pair in zip(errors, posted, strict=True) if (p := percent_of(*pair)) is not None]
    both_vary = len(set(ours)) > 1 and len(set(posted)) > 1
    return Fit(
        len(errors),
        fmean(ours),
        fmean(posted),
        fmean(errors),
        percent_of(fmean(errors), fmean(posted)),
        fmean(map(abs, errors)),
        median(map(abs, errors)),
        median(percents) if percents else None,
        correlation(ours, posted) if both_vary and len(errors) >= LEAST_FOR_CORRELATION else None,
    )
