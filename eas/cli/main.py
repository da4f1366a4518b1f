"""The `eas` command."""

import io
import logging
import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from eas.cli.common import say, say_aside, say_json
from eas.cli.contents import GroupedCommands
from eas.cli.interrupt import ending_quietly_on_interrupt, raise_if_interrupted
from eas.errors import EasError, plain_failure
from eas.runtime import VERSION, collect_rarely

# Each module's `register(app)` adds its commands.
COMMAND_MODULES = (
    "run",
    "prepare",
    "inputs",
    "fetch",
    "capacity",
    "auction",
    "floors",
    "explain",
    "assumptions",
    "scenarios",
    "backtest",
    "releases",
    "prune",
    "serve",
    "status",
)

app = typer.Typer(
    cls=GroupedCommands, rich_markup_mode=None, no_args_is_help=True, pretty_exceptions_enable=False
)


def _show_version(asked: bool) -> None:
    if asked:
        say(f"eas {VERSION}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """PJM's Net E&AS revenue offset and Net CONE, with the workings. Start with `eas demo`."""


for _name in COMMAND_MODULES:
    import_module(f"eas.cli.{_name}").register(app)


class _ToStandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say_aside(("Warning: " if record.levelno >= logging.WARNING else "") + record.getMessage())


def _fail(message: str) -> None:
    say_aside(f"Error: {message}")
    if "--json" in sys.argv:
        say_json({"error": message})
    sys.exit(2)


def main() -> None:
    collect_rarely()
    # Our matrices are small, and numpy's threads would spin on cores that the dispatch needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a Windows console lacks many characters
    log = logging.getLogger("eas")
    log.handlers = [_ToStandardError()]
    log.setLevel(logging.INFO)
    log.propagate = False
    with ending_quietly_on_interrupt():
        try:
            app(prog_name="eas")
        except (EasError, OSError) as error:
            raise_if_interrupted()
            _fail(str(plain_failure(error)))
