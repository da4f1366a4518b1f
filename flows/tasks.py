"""What every flow shares: stages as tasks, `eas` log lines in Prefect, and failures in plain words."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import copy_context
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from prefect import Flow, State, Task
from prefect.cache_policies import NO_CACHE
from prefect.context import FlowRunContext
from prefect.logging.handlers import APILogHandler
from prefect.states import Failed

from eas.errors import EasError, TransientError, plain_failure
from eas.runtime import log

P = ParamSpec("P")
R = TypeVar("R")
RETRY_DELAYS_SECONDS = [5.0, 30.0]


def _failed(error: EasError | OSError) -> State[Any]:
    """Returned rather than raised, so that Prefect shows the message and no traceback."""
    failure = plain_failure(error)
    return Failed(message=str(failure), data=failure)


def _is_no_repeat(record: logging.LogRecord) -> bool:
    """After a deployment's run has failed, Prefect raises its error again and logs a traceback."""
    return not (record.exc_info and isinstance(record.exc_info[1], EasError))


logging.getLogger("prefect.flow_runs").addFilter(_is_no_repeat)


def _is_transient(task: object, task_run: object, state: State[Any]) -> bool:
    return isinstance(state.data, TransientError)


def as_task(stage: Callable[..., R], /, *args: Any) -> R:
    """Call a stage as a task named after it: a `Caller`.

    Arguments and result pass by closure, so Prefect neither walks, hashes nor stores them.
    """
    results: list[R] = []

    def attempt() -> State[Any] | None:
        try:
            results.append(stage(*args))
        except (EasError, OSError) as error:
            return _failed(error)
        return None

    task = Task(
        attempt,
        name=stage.__name__.strip("_").replace("_", "-"),
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=len(RETRY_DELAYS_SECONDS),
        retry_delay_seconds=RETRY_DELAYS_SECONDS,
        retry_condition_fn=_is_transient,
    )
    task(return_state=True).result()
    return results[0]


class _ToPrefect(APILogHandler):
    def __init__(self) -> None:
        super().__init__()
        self._flow_context = copy_context()

    def emit(self, record: logging.LogRecord) -> None:
        # A stage's worker threads know of neither the run nor its server.
        context = copy_context() if FlowRunContext.get() else self._flow_context.copy()
        context.run(super().emit, record)

    def flush(self) -> None:
        """Prefect drains its log queue itself."""


@contextmanager
def _logs_recorded() -> Iterator[None]:
    if any(isinstance(handler, APILogHandler) for handler in log.handlers):
        yield
        return
    handler, level = _ToPrefect(), log.level
    log.addHandler(handler)
    log.setLevel(level or logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


def eas_flow(name: str, **options: Any) -> Callable[[Callable[P, R]], Flow[P, R]]:
    """Like `prefect.flow`. The run records `eas` log lines, and an EasError fails it with its message."""

    def decorate(function: Callable[P, R]) -> Flow[P, R]:
        @wraps(function)
        def guarded(*args: P.args, **kwargs: P.kwargs) -> Any:
            with _logs_recorded():
                try:
                    return function(*args, **kwargs)
                except (EasError, OSError) as error:
                    return _failed(error)

        return Flow(guarded, name=name, persist_result=False, **options)

    return decorate
