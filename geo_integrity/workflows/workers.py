"""Where the tiles of a run are worked: in threads here, or on a Dask cluster that shares the storage."""

import os
import re
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from contextvars import copy_context
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

from geo_integrity.errors import InputError, WorkerLostError
from geo_integrity.messages import Message
from geo_integrity.progress import Progress, Stage, no_progress

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")
_CONNECT_S = 15


def _deferred(work: Callable[[Job], Outcome], job: Job) -> Callable[[], Outcome]:
    return partial(work, job)


@dataclass(frozen=True)
class Workers:
    """With no arguments, each job runs in the caller's thread when its outcome is asked for."""

    start: Callable[[Callable[[Any], Any], Any], Callable[[], Any]] = _deferred
    """Starts work on a tile, and gives what waits for its outcome."""
    ahead: int = 1
    on_progress: Progress = no_progress
    threads: Executor | None = None
    process: Executor | None = None
    submitted: list[Future[Any]] = field(default_factory=list)

    def progress(self, stage: Message, done: int, total: int | None) -> None:
        self.on_progress(Stage(stage), done, total)

    def each(self, stage: Message, items: Collection[Job]) -> Iterator[Job]:
        """The items in turn, with the progress through them reported."""
        for done, item in enumerate(items):
            self.progress(stage, done, len(items))
            yield item
        self.progress(stage, len(items), len(items))

    def submit(self, work: Callable[..., Outcome], *arguments: Any, process: bool = False) -> Callable[[], Outcome]:
        """Start one job in the background, and give what waits for its outcome.

        It runs in a thread, in the caller's language; with `process`, in the second process if there is one.
        """
        if process and self.process is not None:
            future = self.process.submit(work, *arguments)
        elif self.threads is not None:
            future = self.threads.submit(copy_context().run, work, *arguments)
        else:
            return partial(work, *arguments)
        self.submitted.append(future)
        return future.result

    def map(self, stage: Message, work: Callable[[Job], Outcome], jobs: Iterable[Job], count: int) -> Iterator[Outcome]:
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
def open_workers(
    count: int | None, scheduler: str | None, progress: Progress = no_progress, process: Executor | None = None
) -> Iterator[Workers]:
    """When the block ends, nothing that these workers began on this machine is still writing."""
    if count is not None and count < 1:
        raise InputError(Message("workers.too_few", workers=count))
    with ExitStack() as stack:
        local = Workers(on_progress=progress, threads=stack.enter_context(ThreadPoolExecutor(2)), process=process)
        stack.callback(wait, local.submitted)
        if scheduler is not None:
            client = stack.enter_context(_cluster(scheduler))
            ahead = 4 * max(sum(client.nthreads().values()), 1)
            yield replace(local, start=lambda work, job: client.submit(work, job, pure=False).result, ahead=ahead)
        else:
            count = count or min(os.cpu_count() or 1, 8)
            pool = ThreadPoolExecutor(count)
            stack.callback(pool.shutdown, cancel_futures=True)
            yield replace(local, start=lambda work, job: pool.submit(work, job).result, ahead=3 * count)


@contextmanager
def _cluster(address: str) -> Iterator[Any]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(Message("workers.no_dask")) from None
    if not re.search(r":\d{1,5}$", address):
        raise InputError(Message("workers.bad_address", address=address))
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(Message("workers.no_scheduler", address=address, detail=error)) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=4 * _CONNECT_S)
        except TimeoutError:
            raise InputError(Message("workers.none_connected", address=address)) from None
        try:
            yield client
        except KilledWorker as error:
            raise WorkerLostError(Message("workers.keep_dying", detail=error)) from None
