"""A page's blocks in the terminal."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

from eas.cli.common import say, say_table

if TYPE_CHECKING:
    from eas.report.blocks import Block, Table

WIDTH = 100


def say_wrapped(text: str, first_indent: str = "") -> None:
    rest = " " * len(first_indent)
    say(
        textwrap.fill(
            text, WIDTH, initial_indent=first_indent, subsequent_indent=rest, break_on_hyphens=False
        )
    )


def _say_table(table: "Table") -> None:
    """A header's second line stays a line of its own, which keeps the columns narrow."""
    parts = [name.rpartition("\n") for name in table.header]
    above = [first for first, _, _ in parts]
    header = [last for _, _, last in parts]
    say_table(header, table.rows, text_columns=table.text_columns, above=above if any(above) else ())


def say_blocks(blocks: "Sequence[Block]") -> None:
    """Of a folded block, only its summary."""
    from eas.report.blocks import Bullets, Folded, Heading, Table, Text

    for block in blocks:
        say()
        if isinstance(block, Table):
            _say_table(block)
        elif isinstance(block, Bullets):
            for line in block.lines:
                say_wrapped(line, "- ")
        elif isinstance(block, Heading | Text):
            say_wrapped(block.text)
        elif isinstance(block, Folded):
            say_wrapped(block.summary)
