"""Long jobs take turns, however many processes serve. A turn is a locked file, so a process that dies gives it back."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import cycle
from pathlib import Path

from filelock import FileLock, Timeout

from .limits import LONG_JOBS

_WAIT_S = 0.02


@contextmanager
def turn(folder: Path | None) -> Iterator[None]:
    """`folder` is shared by the processes. With none there is one process, which counts its own jobs."""
    if folder is None:
        yield
        return
    for lock in cycle(FileLock(folder / f"{number}.lock") for number in range(LONG_JOBS)):
        with suppress(Timeout):
            lock.acquire(blocking=False)
            break
        time.sleep(_WAIT_S)
    try:
        yield
    finally:
        lock.release()
