"""The commands as `eas --help` lists them: in groups, each with an example."""

import textwrap
from typing import Any

from typer.core import TyperGroup

# The second word of an example is its command.
GROUPS = {
    "Get started": (
        "eas demo --year 2030/2031",
        "eas init 2030/2031",
        "eas check run.toml --indicative",
    ),
    "Get data": (
        "eas fetch run.toml",
        "eas ingest downloads/",
        "eas files",
        "eas data gas_spot --out gas.csv",
        "eas withdraw old-settlements.csv",
    ),
    "Compute": (
        'eas run run.toml --set shifts.gas_usd_per_mmbtu=1 --label "gas +1"',
        "eas scenarios run.toml --sensitivity",
        "eas net-cone run.toml --offsets posted",
        "eas clear latest --offers offers.csv",
        "eas floors run.toml",
    ),
    "Read and share results": (
        "eas releases",
        "eas report latest --out report.html",
        "eas explain latest PEPCO --month 2031-01",
        "eas assumptions latest",
        'eas diff base "gas +1"',
        "eas export latest --out results.xlsx",
    ),
    "Check results": (
        "eas verify latest",
        "eas backtest 2026/2027 --out backtest.html",
        "eas reconcile planning-parameters.xlsx",
    ),
    "Run unattended": (
        "eas serve run.toml --keep-days 30",
        "eas status",
        "eas prune --keep-days 30",
    ),
}
EXAMPLES = {example.split()[1]: example for examples in GROUPS.values() for example in examples}


class GroupedCommands(TyperGroup):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        for name, command in self.commands.items():
            command.epilog = f"\b\nExample: {EXAMPLES[name]}"  # the mark keeps it on one line

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, EXAMPLES)) + 4
        for heading, examples in GROUPS.items():
            formatter.write(f"\n{heading}:\n")
            for example in examples:
                name = example.split()[1]
                summary = (self.commands[name].help or "").partition("\n\n")[0]
                first, rest = f"  {name}".ljust(width), " " * width
                text = textwrap.fill(summary, formatter.width, initial_indent=first, subsequent_indent=rest)
                formatter.write(f"{text}\n{rest}  $ {example}\n")
