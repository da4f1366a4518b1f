"""Sharing a change among its causes, whatever their order."""

from collections.abc import Callable, Sequence
from itertools import combinations
from math import comb

Swapped = frozenset[str]


def subsets(causes: Sequence[str]) -> list[Swapped]:
    return [frozenset(some) for size in range(len(causes) + 1) for some in combinations(causes, size)]


def shapley(causes: Sequence[str], value: Callable[[Swapped], float]) -> dict[str, float]:
    """Each cause's effect on `value`, averaged over every order in which the causes could be swapped."""
    values = {swapped: value(swapped) for swapped in subsets(causes)}
    return {
        cause: sum(
            (values[others | {cause}] - before) / (len(causes) * comb(len(causes) - 1, len(others)))
            for others, before in values.items()
            if cause not in others
        )
        for cause in causes
    }


def within_group(
    others: Sequence[str], members: Sequence[str], value: Callable[[Swapped], float]
) -> dict[str, float]:
    """The members' shares of the Shapley value that they have as one cause among `others`.

    These are Owen's values: the mean is over every order in which the members stay together.
    """
    shares = dict.fromkeys(members, 0.0)
    for earlier in subsets(others):
        weight = 1 / ((len(others) + 1) * comb(len(others), len(earlier)))
        values = {some: value(earlier | some) for some in subsets(members)}
        for member, usd in shapley(members, values.__getitem__).items():
            shares[member] += weight * usd
    return shares
