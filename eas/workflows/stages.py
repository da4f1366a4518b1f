"""How a stage of a workflow is called: directly, or as a Prefect task that is named after it."""

from collections.abc import Callable
from typing import Any, Protocol, TypeVar

R = TypeVar("R")


class Caller(Protocol):
    def __call__(self, stage: Callable[..., R], /, *args: Any) -> R: ...


def directly(stage: Callable[..., R], /, *args: Any) -> R:
    return stage(*args)
