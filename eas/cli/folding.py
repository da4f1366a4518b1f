"""Warnings in the terminal, where many of one kind would bury the results."""

import re
from collections import defaultdict
from collections.abc import Iterable

from eas.cli.common import say_aside

MOST_OF_A_KIND = 2


def _kind(warning: str) -> tuple[str, ...]:
    """The plain words of its last two sentences, which hold its advice. Names and figures drop out."""
    ending = " ".join(warning.split(". ")[-2:])
    return tuple(word for word in ending.split() if re.fullmatch(r"[a-z]+[.,:;]?", word))


def folded(warnings: Iterable[str]) -> list[str]:
    by_kind: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for warning in warnings:
        by_kind[_kind(warning)].append(warning)
    lines = []
    for alike in by_kind.values():
        if (more := len(alike) - MOST_OF_A_KIND) > 1:
            lines += [*alike[:MOST_OF_A_KIND], f"... and {more:,} more like that. Add --json to see each."]
        else:
            lines += alike
    return lines


def say_warnings(warnings: Iterable[str], *, in_full: bool) -> None:
    for line in warnings if in_full else folded(warnings):
        say_aside(f"Warning: {line}")
