"""`eas assumptions`."""

from typing import Annotated, Any

import typer

from eas.cli.blocks import say_wrapped
from eas.cli.common import (
    DEFAULT_WORKSPACE,
    AsJson,
    Output,
    ReleaseName,
    Workspace,
    named_release,
    say,
    say_json,
)

_HEADINGS = {
    "assumed": "Assumed: no PJM document confirms these. Change one in the run file, or with --set.",
    "reported": "Reported: these come from others' accounts of PJM's documents.",
    "provisional": "Provisional: these are carried from an earlier year.",
    "other": "The other settings: yours, and those that PJM's documents give.",
}


def assumptions(
    name: ReleaseName,
    everything: Annotated[bool, typer.Option("--all", help="List the other settings too.")] = False,
    workspace: Workspace = DEFAULT_WORKSPACE,
    output: Output = None,
    as_json: AsJson = False,
) -> None:
    """List the unconfirmed defaults that a release rests on."""
    from eas.report.facts import heading, notices, setting_text

    release = named_release(name, workspace, output)
    record = release.record
    keys = {"assumed": record.assumed, "reported": record.reported, "provisional": list(record.carried)}
    if everything:
        keys["other"] = [key for key in record.settings if not any(key in own for own in keys.values())]
    groups: dict[str, list[dict[str, Any]]] = {
        status: [{"key": key, **record.settings[key].model_dump()} for key in own if key in record.settings]
        for status, own in keys.items()
    }
    if as_json:
        say_json({"release": str(release.path), **record.facts(), "settings": groups})
        return
    for line in (heading(release), *notices(release)):
        say_wrapped(line)
    if not any(groups.values()):
        say("\nIt rests on no unconfirmed default.")
    for status, settings in groups.items():
        if settings:
            say(f"\n{_HEADINGS[status]}")
        for source in dict.fromkeys(setting["source"] for setting in settings):
            say()
            say_wrapped(source, "  ")
            for setting in settings:
                if setting["source"] == source:
                    say_wrapped(f"{setting['key']} = {setting_text(setting['value'])}", "      ")


def register(app: typer.Typer) -> None:
    app.command()(assumptions)
