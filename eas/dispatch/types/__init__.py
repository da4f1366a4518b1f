"""Resource types. To add one, write a module here with `TYPES`, and its defaults in data/types/."""

from functools import cache
from importlib import import_module
from pkgutil import iter_modules

from eas.dispatch.types.base import Plant


@cache
def plant_types() -> dict[str, type[Plant]]:
    modules = [import_module(f"{__name__}.{module.name}") for module in iter_modules(__path__)]
    return {name: plant for module in modules for name, plant in getattr(module, "TYPES", {}).items()}
