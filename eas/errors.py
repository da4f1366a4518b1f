"""Errors that a user can act on. The command line prints them and exits with status 2."""

import difflib
from collections.abc import Iterable


class EasError(Exception):
    """Bad input, a bad setting or missing data. The message names the place and the remedy."""


class TransientError(EasError):
    """A failure that can pass on a second try, such as a busy warehouse. Flows retry only these."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence naming the nearest choice, with a leading space; empty when none is near."""
    by_fold = {choice.casefold(): choice for choice in choices}
    nearest = difflib.get_close_matches(word.casefold(), by_fold, n=1, cutoff=0.6)
    return f" Did you mean {by_fold[nearest[0]]}?" if nearest else ""


def bullet_list(heading: str, lines: list[str], most: int = 12) -> str:
    """Several problems in one message."""
    shown = [f"  - {line}" for line in lines[:most]]
    if len(lines) > most:
        shown.append(f"  ... and {len(lines) - most} more")
    return "\n".join([heading, *shown])


def some(names: list[str], most: int = 5) -> str:
    """The first few names, and how many more there are."""
    shown = ", ".join(names[:most])
    return f"{shown} and {len(names) - most} more" if len(names) > most else shown


def counted(count: int, noun: str) -> str:
    """As in "1 file" and "1,200 files"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def plain_failure(error: EasError | OSError) -> EasError:
    """The system's errors in the words that the command line and the flows both show."""
    if isinstance(error, EasError):
        return error
    place = f"{error.filename}: " if error.filename else ""
    return EasError(
        f"{place}{error.strerror or error}. Check the path, its permissions and the free disk space."
    )
