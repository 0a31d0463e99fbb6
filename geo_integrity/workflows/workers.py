"""Where the jobs of a run are worked: in threads or processes here, or on a Dask cluster that shares the storage."""

import os
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from contextvars import copy_context
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice
from typing import Any, TypeVar

from geo_integrity.errors import InputError
from geo_integrity.freeing import return_freed_memory
from geo_integrity.messages import Message
from geo_integrity.progress import Progress, Stage, counted, no_progress
from geo_integrity.workflows.cluster import open_cluster, start_on
from geo_integrity.workflows.second_process import open_processes

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")
_CHUNK = 16


def _deferred(work: Callable[[Job], Outcome], job: Job) -> Callable[[], Outcome]:
    return partial(work, job)


@dataclass(frozen=True)
class Workers:
    """With no arguments, each job runs in the caller's thread when its outcome is asked for."""

    start: Callable[[Callable[[Any], Any], Any], Callable[[], Any]] = _deferred
    """Starts work on a job, and gives what waits for its outcome."""
    ahead: int = 1
    on_progress: Progress = no_progress
    threads: Executor | None = None
    process: Executor | None = None
    is_spread: bool = False
    """Whether a network's jobs go to other processes."""
    release: Callable[[], None] = lambda: None
    """Ends the processes that these workers started, after the jobs that they have, so that their memory is free."""
    submitted: list[Future[Any]] = field(default_factory=list)

    def progress(self, stage: Message, done: int, total: int | None) -> None:
        self.on_progress(Stage(stage), done, total)

    def each(self, stage: Message, items: Collection[Job]) -> Iterator[Job]:
        return counted(items, [1] * len(items), stage, self.on_progress)

    def submit(self, work: Callable[..., Outcome], *arguments: Any, process: bool = False) -> Callable[[], Outcome]:
        """Start one job in the background, and give what waits for its outcome.

        It runs in a thread, in the caller's language; with `process`, in the second process if there is one.
        """
        if process and self.process is not None:
            future = self.process.submit(_freeing, work, *arguments)
        elif self.threads is not None:
            future = self.threads.submit(copy_context().run, work, *arguments)
        else:
            return partial(work, *arguments)
        self.submitted.append(future)
        return future.result

    def map(
        self, stage: Message, work: Callable[[Job], Outcome], jobs: Iterable[Job], count: int, chunk: int = _CHUNK
    ) -> Iterator[Outcome]:
        """Outcomes in the order of the jobs, so sums do not depend on who was quicker. Few are in hand at once.

        Jobs travel to another process `chunk` at a time.
        """
        waiting: deque[Callable[[], list[Outcome]]] = deque()
        pending, done = iter(jobs), 0
        self.progress(stage, 0, count)
        if self.is_spread:
            return_freed_memory()
        while done < count:
            while len(waiting) < self.ahead and (some := list(islice(pending, chunk if self.is_spread else 1))):
                waiting.append(self.start(partial(_work_all, work), some))
            for outcome in waiting.popleft()():
                yield outcome
                self.progress(stage, done := done + 1, count)


def _freeing(work: Callable[..., Outcome], *arguments: Any) -> Outcome:
    outcome = work(*arguments)
    return_freed_memory()
    return outcome


def _work_all(work: Callable[[Job], Outcome], jobs: list[Job]) -> list[Outcome]:
    return list(map(work, jobs))


@contextmanager
def open_workers(
    count: int | None,
    scheduler: str | None,
    progress: Progress = no_progress,
    process: Executor | None = None,
    *,
    is_network: bool = False,
    processes: bool = False,
) -> Iterator[Workers]:
    """When the block ends, nothing that these workers began on this machine is still writing."""
    if count is not None and count < 1:
        raise InputError(Message("workers.too_few", workers=count))
    with ExitStack() as stack:
        local = Workers(on_progress=progress, threads=stack.enter_context(ThreadPoolExecutor(2)), process=process)
        stack.callback(wait, local.submitted)
        count = count or min(os.cpu_count() or 1, 8)
        if scheduler is not None:
            client = stack.enter_context(open_cluster(scheduler))
            ahead = 4 * max(sum(client.nthreads().values()), 1)
            yield replace(local, start=partial(start_on, client), ahead=ahead, is_spread=is_network)
            return
        if is_network and processes and count > 1:
            if process is not None:
                process.shutdown(wait=False)
            pool = stack.enter_context(open_processes(count))
            local = replace(local, process=pool, is_spread=True, release=pool.shutdown)
        else:
            pool = ThreadPoolExecutor(count)
            stack.callback(pool.shutdown, cancel_futures=True)
        yield replace(local, start=lambda work, job: pool.submit(work, job).result, ahead=3 * count)
