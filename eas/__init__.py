"""PJM's Net E&AS revenue offset and Net CONE. The names in `__all__` are the whole public API."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from eas.errors import EasError
from eas.runtime import VERSION

if TYPE_CHECKING:
    from eas import charges
    from eas.api.own_prices import Dispatch, dispatch_resource, reference_resource
    from eas.api.publishing import clear, net_cone, run, scenarios
    from eas.api.reviewing import backtest, diff, open_release, write_report
    from eas.api.study import Study, WhatIf
    from eas.release.reading import Release
    from eas.settings.resource import Resource
    from eas.studies.backtest.compare import Backtest
    from eas.studies.diff import Diff

__version__ = VERSION
__all__ = [
    "Backtest",
    "Diff",
    "Dispatch",
    "EasError",
    "Release",
    "Resource",
    "Study",
    "WhatIf",
    "backtest",
    "charges",
    "clear",
    "diff",
    "dispatch_resource",
    "net_cone",
    "open_release",
    "reference_resource",
    "run",
    "scenarios",
    "write_report",
]
_HOMES = {
    "api.own_prices": ("Dispatch", "dispatch_resource", "reference_resource"),
    "api.publishing": ("clear", "net_cone", "run", "scenarios"),
    "api.reviewing": ("backtest", "diff", "open_release", "write_report"),
    "api.study": ("Study", "WhatIf"),
    "release.reading": ("Release",),
    "settings.resource": ("Resource",),
    "studies.backtest.compare": ("Backtest",),
    "studies.diff": ("Diff",),
}

# A wheel puts data/, sql/ and flows/ inside this folder. In a checkout they lie beside it, and Python
# started there imports the checkout, whatever is installed.
if not Path(__file__).with_name("data").is_dir():
    __path__.append(str(Path(__file__).parents[1]))


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `eas --help` does not wait for polars and numba.
    if name == "charges":
        return import_module("eas.charges")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"eas.{home}"), name)
    raise AttributeError(f"module 'eas' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
