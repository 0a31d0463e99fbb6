"""Processes for the jobs that hold the GIL: a network's batches, or reading and writing the objects of one line.

A second process for a line pays only on large inputs, and only if it imports its libraries while the first process
imports its own. So the command line starts it, early; nothing heavy may be imported here.
"""

import gc
import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

from geo_integrity.errors import WorkerLostError
from geo_integrity.messages import Message
from geo_integrity.project.model import Project

LARGE_BYTES = 10_000_000


@contextmanager
def open_second_process(project: Project, out: Path, workers: int | None) -> Iterator[Executor | None]:
    """None where it would not pay: on small inputs, with one core, and on a rerun, which seldom reads the objects."""
    size = sum(source.file.stat().st_size for source in project.objects if source.file.is_file())
    if size < LARGE_BYTES or (workers or os.cpu_count() or 1) < 2 or (out / "summary.json").exists():
        yield None
        return
    with open_processes(1) as pool:
        pool.submit(_import_libraries)
        yield pool


@contextmanager
def open_processes(count: int) -> Iterator[Executor]:
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _begin)
    try:
        yield pool
    except BrokenExecutor:
        raise WorkerLostError(Message("workers.process_died")) from None
    finally:
        pool.shutdown(cancel_futures=True)


def _begin() -> None:
    gc.set_threshold(200_000)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _import_libraries() -> None:
    import_module("geo_integrity.results.gathering")
    import_module("geo_integrity.results.base_layers")
    gc.freeze()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
