"""Batches of scenarios as Prefect tasks, on this machine's threads or on a Dask cluster."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

import polars as pl
from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.futures import PrefectFuture
from prefect.states import Failed
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from eas.errors import EasError, TransientError, counted
from eas.runtime import VERSION, log, thread_count
from eas.studies.scenarios.batch import Batch, run_batch
from eas.studies.scenarios.job import Workers

WORKER_WAIT_SECONDS = 60


class _Parcel:
    """Prefect walks through dataclasses and collections, but leaves a plain object alone."""

    def __init__(self, batch: Batch) -> None:
        self.batch, self.version = batch, VERSION


@task(name="run-batch", cache_policy=NO_CACHE, persist_result=False)
def _run_parcel(parcel: _Parcel) -> Any:
    try:
        if parcel.version != VERSION:
            raise EasError(f"A worker has eas {VERSION}. Install {parcel.version} on all of them.")
        return run_batch(parcel.batch)
    except EasError as error:
        return Failed(message=str(error), data=error)


@dataclass(frozen=True)
class _Submitted:
    future: PrefectFuture[Any]
    address: str | None

    def result(self) -> pl.DataFrame:
        try:
            results: pl.DataFrame = self.future.result()
        except Exception as error:
            if self.address is None or isinstance(error, EasError):
                raise
            raise _cluster_failed(self.address, error) from error
        return results


def _cluster_failed(address: str, error: Exception) -> EasError:
    return TransientError(
        f"The Dask cluster at {address} failed ({type(error).__name__}: {error}). Check that its"
        f" scheduler and workers run, with eas {VERSION} and prefect-dask. The same command resumes."
    )


def _workers(runner: TaskRunner[Any], threads: int, address: str | None = None) -> Workers:
    def submit(batch: Batch) -> _Submitted:
        try:
            return _Submitted(runner.submit(_run_parcel, {"parcel": _Parcel(batch)}), address)
        except Exception as error:
            if address is None:
                raise
            raise _cluster_failed(address, error) from error

    return Workers(submit, 2 * threads)


@contextmanager
def on_threads() -> Iterator[Workers]:
    runner: TaskRunner[Any] = ThreadPoolTaskRunner(max_workers=thread_count())
    with runner:
        yield _workers(runner, thread_count())


def require_dask(address: str) -> None:
    if not address.strip():
        raise EasError("--dask needs a scheduler's address, as in --dask tcp://scheduler:8786")
    if find_spec("prefect_dask") is None:
        raise EasError("--dask needs prefect-dask, which is an extra. Install it: pip install prefect-dask")


@contextmanager
def on_dask(address: str) -> Iterator[Workers]:
    """A batch carries its prices, so a worker reads no file, and Dask can hand a lost one to another."""
    require_dask(address)
    import dask
    from prefect_dask.task_runners import DaskTaskRunner

    # Dask warns of a task of 10 MB, which is about the size of all of PJM's shapes.
    quiet = {"distributed.admin.large-graph-warning-threshold": "1GB"}
    with dask.config.set(quiet), DaskTaskRunner(address=address) as runner:
        try:
            client = runner.client
            if not client.nthreads():
                log.info("Waiting for a Dask worker")
                client.wait_for_workers(1, WORKER_WAIT_SECONDS)
            threads = client.nthreads()
        except (OSError, ValueError) as error:
            raise _cluster_failed(address, error) from error
        log.info("Running on %s", counted(len(threads), "Dask worker"))
        yield _workers(runner, max(sum(threads.values()), 1), address)
