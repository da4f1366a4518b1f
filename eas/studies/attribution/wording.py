"""A change and its causes in a sentence."""

from collections.abc import Callable

from eas.release.figures import NET_CONE_UCAP, OFFSET
from eas.studies.attribution.rules import DIVISOR, GROSS_CONE
from eas.studies.attribution.split import NOT_SPLIT, Change

LABELS = {GROSS_CONE: "Gross CONE", DIVISOR: "UCAP divisor"}
_WORDS = {OFFSET: ("offset", "MW-year", 0), NET_CONE_UCAP: ("Net CONE (UCAP)", "MW-day", 2)}
_MOST_CAUSES = 3


def _usd(value: float, decimals: int, plus: str = "") -> str:
    return f"{'-' if round(value, decimals) < 0 else plus}${abs(value):,.{decimals}f}"


def in_sentence(label: str) -> str:
    return label if label[:2].isupper() else label[0].lower() + label[1:]


def moved(before: float, after: float, per: str, decimals: int) -> str:
    if not round(after - before, decimals):
        return f"stayed at {_usd(after, decimals)}/{per}"
    verb, size = "rose" if after > before else "fell", _usd(abs(after - before), decimals)
    return f"{verb} by {size}/{per}, from {_usd(before, decimals)} to {_usd(after, decimals)}"


def sentence(whose: str, figure: str, move: Change, label: Callable[[str], str]) -> str:
    name, per, decimals = _WORDS[figure]
    text = f"{whose}'s {name} {moved(move.before, move.after, per, decimals)}."
    parts = {cause: usd for cause, usd in move.causes.items() if round(usd, decimals)}
    if not parts:
        return text
    if set(parts) == {NOT_SPLIT}:
        return f"{text} The change cannot be split among causes."

    def words(cause: str) -> str:
        return in_sentence(label(cause))

    if len(parts) == 1:
        return f"{text} The cause: {words(*parts)}."
    largest = sorted(parts, key=lambda cause: -abs(parts[cause]))[:_MOST_CAUSES]
    listed = ", ".join(f"{words(cause)} {_usd(parts[cause], decimals, '+')}" for cause in largest)
    return f"{text} The {'largest ' if len(parts) > _MOST_CAUSES else ''}parts: {listed}."
