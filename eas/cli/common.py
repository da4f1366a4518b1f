"""Options and output that the commands share."""

import json
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from eas.cli.completion import release_names, setting_keys
from eas.release.stores.locations import location_of, require_local_workspace

if TYPE_CHECKING:
    from eas.release.reading import Release

DEFAULT_WORKSPACE = Path("eas-workspace")
_RELEASE_HELP = "A label, delivery year, release id or its start, folder or pointer; or latest."


def release_argument(metavar: str, text: str = _RELEASE_HELP) -> Any:
    return typer.Argument(metavar=metavar, help=text, show_default=False, autocompletion=release_names)


def _checked_workspace(workspace: Path) -> Path:
    require_local_workspace(workspace)
    return workspace


def _checked_output(output: str | None) -> str | None:
    """So that an address that we cannot use is refused before any work."""
    if output:
        location_of(output)
    return output


Workspace = Annotated[
    Path,
    typer.Option(
        "--workspace",
        envvar="EAS_WORKSPACE",
        metavar="DIR",
        help="Folder of the warehouse and releases.",
        callback=_checked_workspace,
    ),
]
RunFile = Annotated[Path, typer.Argument(metavar="RUN.toml", help="The run file.", show_default=False)]
Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Override a run-file key. Repeatable.", autocompletion=setting_keys
    ),
]
Output = Annotated[
    str | None,  # as a Path, s3://bucket would lose a slash
    typer.Option(
        "--output",
        envvar="EAS_OUTPUT",
        metavar="PLACE",
        help="Where releases are kept, if not in the workspace: a folder, or s3://bucket/prefix.",
        callback=_checked_output,
    ),
]
Label = Annotated[
    str | None,
    typer.Option("--label", metavar="TEXT", help="Name the release, for other commands to find it by."),
]
ReleaseName = Annotated[str, release_argument("RELEASE")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
UsePrefect = Annotated[bool, typer.Option("--prefect", help="Run the same stages as a Prefect flow.")]
Indicative = Annotated[
    bool,
    typer.Option(
        "--indicative", help="Before as_of, use the latest trading window and shape years there are."
    ),
]

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def named_release(name: str, workspace: Path, output: str | None) -> "Release":
    """The release that a command's RELEASE argument names."""
    from eas.release.listing import releases_root
    from eas.release.names import find_release

    return find_release(name, releases_root(workspace, output))


def plain(text: str) -> str:
    """Text with its control characters spelled out, so that a name cannot steer the terminal."""
    return _CONTROL.sub(lambda match: repr(match.group())[1:-1], text)


def say(text: str = "") -> None:
    print(plain(text))


def say_aside(text: str) -> None:
    """Progress, warnings and errors: standard error."""
    print(plain(text), file=sys.stderr)


def say_json(result: Mapping[str, object]) -> None:
    print(json.dumps(result, default=str, allow_nan=False))


def say_table(
    header: Sequence[str], rows: Iterable[Sequence[str]], *, text_columns: int = 1, above: Sequence[str] = ()
) -> None:
    """An aligned table: the first `text_columns` to the left, figures to the right. Nothing is cut.

    `above` is a first line for the header.
    """
    heads = [above, header] if above else [header]
    lines = [[plain(cell).replace("\n", "\\n") for cell in row] for row in (*heads, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(len(heads), ["-" * width for width in widths])
    for line in lines:
        cells = zip(line, widths, strict=True)
        print(
            "  ".join(
                c.ljust(w) if n < text_columns else c.rjust(w) for n, (c, w) in enumerate(cells)
            ).rstrip()
        )
