"""Value types shared by the run file's tables."""

from collections.abc import Callable
from datetime import date, datetime
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from eas.errors import EasError, suggest
from eas.pjm import places
from eas.pjm.periods import DeliveryYear

T = TypeVar("T")


class Section(BaseModel):
    """A table of the run file: unknown keys and non-finite numbers are errors."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("give a number, not true or false")
    return value


def _day(value: Any) -> Any:
    if isinstance(value, datetime):
        return value.date()
    if isinstance(value, date):
        return value
    try:
        return datetime.strptime(str(value).strip(), "%Y-%m-%d").date()
    except ValueError:
        raise ValueError("write the date as YYYY-MM-DD") from None


def _listed(value: Any) -> Any:
    if isinstance(value, str):
        return [part.strip() for part in value.split(",") if part.strip()]
    return [value] if isinstance(value, int) else value


def _distinct(values: tuple[Any, ...]) -> tuple[Any, ...]:
    if twice := next((v for n, v in enumerate(values) if v in values[:n]), None):
        raise ValueError(f"{twice} is listed twice")
    return values


def as_word(value: Any) -> Any:
    return "_".join(value.lower().replace("-", " ").split()) if isinstance(value, str) else value


def _place(lookup: Callable[[str], str | None], kinds: str) -> Callable[[str], str]:
    def check(name: str) -> str:
        if known := lookup(name):
            return known
        names = [*places.ZONES, *places.HUBS, places.RTO]
        raise ValueError(f"{name!r} is not {kinds}.{suggest(name, names) or ' Use ' + ', '.join(names)}")

    return check


def _delivery_year(value: Any) -> str:
    try:
        return str(DeliveryYear.parse(str(value)))
    except EasError as error:
        raise ValueError(str(error)) from None


WORD = BeforeValidator(as_word)
Number = Annotated[float, BeforeValidator(_not_a_flag)]
Amount = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
Share = Annotated[Number, Field(ge=0, le=1)]
Count = Annotated[int, BeforeValidator(_not_a_flag), Field(ge=0)]
Day = Annotated[date, BeforeValidator(_day)]
Many = Annotated[tuple[T, ...], BeforeValidator(_listed), AfterValidator(_distinct)]
Location = Annotated[str, AfterValidator(_place(places.known_location, "a zone, a hub or RTO"))]
# spelling.py reads users' names. A release keeps its own, though one may since have become a name of ours.
GasPoint = Annotated[str, Field(min_length=1), AfterValidator(places.tidy)]
YearName = Annotated[str, BeforeValidator(_delivery_year)]
