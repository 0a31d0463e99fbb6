"""Where the tiles of a run are worked: in threads here, or on a Dask cluster that shares the storage."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from geo_integrity.errors import GeoIntegrityError, InputError

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")
Progress = Callable[[str, int, int | None], None]
"""Told a stage's name, how much of it is done, and how much there is in all if that is known."""
_CONNECT_S = 15


def no_progress(stage: str, done: int, total: int | None) -> None:
    pass


def in_turn(work: Callable[[Job], Outcome], job: Job) -> Callable[[], Outcome]:
    return lambda: work(job)


@dataclass(frozen=True)
class Workers:
    start: Callable[[Callable[[Any], Any], Any], Callable[[], Any]] = in_turn
    """Starts work on a job, and gives what waits for its outcome."""
    ahead: int = 1
    progress: Progress = no_progress

    def map(self, stage: str, work: Callable[[Job], Outcome], jobs: Iterable[Job], count: int) -> Iterator[Outcome]:
        """Outcomes in the order of the jobs, so sums do not depend on who was quicker. Few are in hand at once."""
        waiting: deque[Callable[[], Outcome]] = deque()
        pending = iter(jobs)
        for done in range(count):
            self.progress(stage, done, count)
            while len(waiting) < self.ahead and (job := next(pending, None)) is not None:
                waiting.append(self.start(work, job))
            yield waiting.popleft()()
        self.progress(stage, count, count)


@contextmanager
def hired(count: int | None, scheduler: str | None, progress: Progress = no_progress) -> Iterator[Workers]:
    if count is not None and count < 1:
        raise InputError(f"workers is {count}", "Give 1 or more")
    if scheduler is not None:
        with _cluster(scheduler) as client:
            threads = max(sum(client.nthreads().values()), 1)
            yield Workers(lambda work, job: client.submit(work, job, pure=False).result, 4 * threads, progress)
        return
    count = count or min(os.cpu_count() or 1, 8)
    pool = ThreadPoolExecutor(count)
    try:
        yield Workers(lambda work, job: pool.submit(work, job).result, 2 * count, progress)
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _cluster(address: str) -> Iterator[Any]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError("a scheduler needs Dask", 'Install the extra: pip install ".[cluster]"') from None
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        cause = f"no Dask scheduler answers at {address}: {error}"
        raise InputError(cause, "Start one with `dask scheduler`, and give the address that it prints") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=4 * _CONNECT_S)
        except TimeoutError:
            raise InputError(f"the scheduler at {address} has no workers", "Start some with `dask worker`") from None
        try:
            yield client
        except KilledWorker as error:
            raise GeoIntegrityError(f"Dask workers keep dying on one tile: {error}. Give them more memory.") from None
