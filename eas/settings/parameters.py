"""What a plant's parameter declares beside its type, so that no other module has to list it by name."""

from dataclasses import dataclass
from typing import Literal

from pydantic import BaseModel


@dataclass(frozen=True)
class Traits:
    """Goes in the field's `Annotated`. A field without one is a plain number."""

    # How a fleet file's cell is read. A fraction may also be written as a percentage.
    written_as: Literal["number", "fraction", "flag", "text", "path", "outage"] = "number"
    least_plausible: float = 0  # but for zero; it tells that 21,170 is not 21.17
    optimised_only: bool = False  # Peak-Hour Dispatch ignores it
    grows_with_size: bool = False  # a plant of another size that takes it unscaled says so
    differs_by_type: bool = False  # another type that takes it from the turbine says so


FRACTION, FLAG, TEXT, PATH = Traits("fraction"), Traits("flag"), Traits("text"), Traits("path")


def traits_of(model: type[BaseModel]) -> dict[str, Traits]:
    return {
        name: next((item for item in field.metadata if isinstance(item, Traits)), Traits())
        for name, field in model.model_fields.items()
    }
