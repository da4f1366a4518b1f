"""`eas check`'s shopping list as text."""

import textwrap
from collections.abc import Iterator
from pathlib import Path

from eas.cli.common import say
from eas.workflows.check import Readiness
from eas.workflows.detours import Detour
from eas.workflows.project import toml_value
from eas.workflows.shopping import Item, Supplier

WIDTH = 119  # within a terminal of 120 columns


def _wrapped(text: str, indent: str = "   ") -> list[str]:
    return textwrap.wrap(
        text,
        WIDTH,
        initial_indent=indent,
        subsequent_indent=indent + "  ",
        break_on_hyphens=False,
        break_long_words=False,
    )


def _source_text(source: Supplier) -> str:
    text = f"{source.name} ({source.cost})"
    if source.files:
        text += f", {source.files}"
    return f"{text}: {source.address}" if source.address else text


def _detour_lines(detour: Detour) -> Iterator[str]:
    """Each setting ends its line, or has lines of its own, so that it can be copied."""
    if not detour.changes:
        yield from _wrapped(f"> {detour.condition}")
    opening = f"   > {detour.condition},"
    for dotted, value in detour.changes.items():
        table, _, key = dotted.rpartition(".")
        place, setting = f"under [{table}]" if table else "at the top", f"{key} = {toml_value(value)}"
        if len(line := f"{opening} {place}:  {setting}") <= WIDTH:
            yield line
        else:
            yield f"{opening} {place}:"
            # TOML lets a list run over several lines, but not a table.
            yield from _wrapped(setting, " " * 7) if isinstance(value, list) else [" " * 7 + setting]
        opening = "     and"


def _item_lines(heading: str, item: Item, *, in_full: bool = False) -> Iterator[str]:
    first, *rest = (in_full and item.in_full) or item.wanted
    yield from _wrapped(f"{heading}. {first}", "")
    for text in rest:
        yield from _wrapped(text, "  ")
    sources = [f"{'Or' if n else 'From'} {_source_text(source)}" for n, source in enumerate(item.sources)]
    together = _wrapped(". ".join(sources))
    yield from together if len(together) == 1 else (line for text in sources for line in _wrapped(text))
    for detour in item.detours:
        yield from _detour_lines(detour)


def shopping_lines(found: Readiness, run_file: Path, *, in_full: bool = False) -> Iterator[str]:
    if found.ready:
        yield f"Ready to run: all {len(found.coverage)} series are held."
    if found.too_early:
        yield from _wrapped(found.too_early, "")
    if found.to_get:
        yield from _wrapped(
            f"Add these to the run's inputs, or go without one: put the line after its > in {run_file.name}.",
            "",
        )
    for n, item in enumerate(found.to_get, 1):
        yield from _item_lines(f"{n}. {item.title}", item)
    if found.planning:
        yield from _item_lines(f"{found.planning.title} (optional)", found.planning, in_full=in_full)


def say_shopping_list(found: Readiness, run_file: Path, *, in_full: bool) -> None:
    for line in shopping_lines(found, run_file, in_full=in_full):
        say(line)
