"""PJM's Net E&AS revenue offset and Net CONE. The names in `__all__` are the whole public API."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from eas.errors import EasError
from eas.runtime import VERSION

if TYPE_CHECKING:
    from eas.api import Dispatch, dispatch_resource, reference_resource, run
    from eas.release.reading import Release, open_release
    from eas.settings.resource import Resource

__version__ = VERSION
__all__ = [
    "Dispatch",
    "EasError",
    "Release",
    "Resource",
    "dispatch_resource",
    "open_release",
    "reference_resource",
    "run",
]
_HOMES = {"Release": "release.reading", "open_release": "release.reading", "Resource": "settings.resource"}

# A wheel puts data/, sql/ and flows/ inside this folder. In a checkout they lie beside it, and Python
# started there imports the checkout, whatever is installed.
if not Path(__file__).with_name("data").is_dir():
    __path__.append(str(Path(__file__).parents[1]))


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `eas --help` does not wait for polars and numba.
    if name not in __all__:
        raise AttributeError(f"module 'eas' has no attribute {name!r}")
    return getattr(import_module(f"eas.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
