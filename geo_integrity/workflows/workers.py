"""Where the tiles of a run are worked: in threads here, or on a Dask cluster that shares the storage."""

import os
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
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
    side: Executor | None = None
    assistant: Executor | None = None
    started: list[Future[Any]] = field(default_factory=list)

    def aside(self, work: Callable[..., Outcome], *arguments: Any, apart: bool = False) -> Callable[[], Outcome]:
        """Start one job beside the rest, and give what waits for it. With `apart`, in the assistant if there is one."""
        if (executor := (self.assistant if apart else None) or self.side) is None:
            return partial(work, *arguments)
        self.started.append(executor.submit(work, *arguments))
        return self.started[-1].result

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
def hired(
    count: int | None, scheduler: str | None, progress: Progress = no_progress, assistant: Executor | None = None
) -> Iterator[Workers]:
    """When the block ends, nothing that these workers began on this machine is still writing."""
    if count is not None and count < 1:
        raise InputError(f"workers is {count}", "Give 1 or more")
    with ExitStack() as stack:
        team = Workers(progress=progress, side=stack.enter_context(ThreadPoolExecutor(2)), assistant=assistant)
        stack.callback(wait, team.started)
        if scheduler is not None:
            client = stack.enter_context(_cluster(scheduler))
            ahead = 4 * max(sum(client.nthreads().values()), 1)
            yield replace(team, start=lambda work, job: client.submit(work, job, pure=False).result, ahead=ahead)
        else:
            count = count or min(os.cpu_count() or 1, 8)
            pool = ThreadPoolExecutor(count)
            stack.callback(pool.shutdown, cancel_futures=True)
            yield replace(team, start=lambda work, job: pool.submit(work, job).result, ahead=3 * count)


@contextmanager
def _cluster(address: str) -> Iterator[Any]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError("a scheduler needs Dask", 'Install the extra: pip install ".[cluster]"') from None
    if not re.search(r":\d{1,5}$", address):
        raise InputError(f"{address!r} is no scheduler's address", "Give it as tcp://HOST:PORT")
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
