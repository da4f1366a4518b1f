"""Overrides on the settings of a release, whose run file and rules may be gone. `eas clear` takes them."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from eas.errors import EasError, bullet_list
from eas.pjm.keys import Key, is_under, join_key, split_key
from eas.pjm.rules import Layer, Origin, nest, within, without
from eas.settings.idle import Command, Use, idle_keys, idle_warnings
from eas.settings.idle_planning import BEYOND_NET_CONE
from eas.settings.layers import is_empty_table, put_over, stack, with_overrides
from eas.settings.model import Settings
from eas.settings.problems import describe
from eas.settings.resolve import Run

_SUPPLY = (("auction", "offers"), ("auction", "cleared_mw"))
# None of these moves an offset or Net CONE, so the release's still hold.
_OPEN = (("auction",), ("ingest",), *(("planning", name) for name in BEYOND_NET_CONE))
_ONLY_TAKEN_BACK = (("auction",), ("ingest",))


def _refuse_others(layers: tuple[Layer, ...]) -> None:
    for key, cited in (item for layer in layers for item in layer.items()):
        if not is_under(key, *_OPEN):
            raise EasError(
                f"{join_key(key)} cannot be set here, since the release's offsets and Net CONE stand as they "
                "are. Set it in `eas run` or `eas net-cone`, and clear that release. `eas clear` takes the "
                "keys of [auction] and [ingest], and those of [planning] that shape the curves."
            )
        if is_empty_table(cited.value) and not is_under(key, *_ONLY_TAKEN_BACK):
            raise EasError(f"{join_key(key)} cannot be taken back here. Give the value that you want.")


def _validated(base: Settings, cited: Layer, changed: Layer) -> Settings:
    tables = {"auction", "ingest", *(key[0] for key in changed)}
    tree = {name: value for name, value in base.model_dump(mode="json").items() if name not in tables}
    tree |= nest(within(cited, *((name,) for name in tables)))
    tree["carried"] = {
        name: year for name, year in base.carried.items() if _is_carried(cited, split_key(name))
    }
    try:
        return Settings.model_validate(tree).model_copy(update={"predates": base.predates})
    except ValidationError as error:
        lines = describe(error, Settings, lambda key: "an override" if key in changed else "")
        raise EasError(lines[0] if len(lines) == 1 else bullet_list("The settings are bad:", lines)) from None


def _is_carried(cited: Layer, key: Key) -> bool:
    return key in cited and cited[key].origin is Origin.CARRIED


def for_clearing(run: Run, overrides: Mapping[str, Any]) -> tuple[Run, list[str]]:
    """The run without its own offers or quantities, and with the overrides; and which of those do nothing.

    Paths are relative to the working folder.
    """
    layers = with_overrides([], overrides, Path("run.toml"))
    _refuse_others(layers)
    emptied = [key for layer in layers for key, cited in layer.items() if is_empty_table(cited.value)]
    changed = stack(layers).values
    cited = put_over(without(run.cited, *_SUPPLY, *emptied), changed)
    settings = _validated(run.settings, cited, changed)
    idle = idle_keys(settings, list(changed), Use(Command.CLEAR))
    if not settings.auction.offers:
        idle |= dict.fromkeys(within(changed, ("ingest",)), "no file of offers is read")
    return replace(run, settings=settings, cited=cited, overridden=bool(overrides)), idle_warnings(idle)
