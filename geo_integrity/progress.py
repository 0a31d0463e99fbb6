"""How a long job tells its caller where it is."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextvars import ContextVar
from itertools import accumulate
from pathlib import Path
from typing import TypeVar

from geo_integrity.messages import Message

Item = TypeVar("Item")
Progress = Callable[[str, int, int | None], None]
"""Told a `Stage`, how much of it is done, and how much there is in all if that is known."""

before_replacing: ContextVar[Callable[[Path], None] | None] = ContextVar("before_replacing", default=None)
"""Told a results folder just before its files are replaced, so that whoever holds them can let go."""


class Stage(str):
    """A stage's name in the current language. `message` keeps its code.

    >>> stage = Stage(Message("progress.writing_results"))
    >>> stage == "Writing results", stage.message.code
    (True, 'progress.writing_results')
    """

    message: Message

    def __new__(cls, message: Message) -> "Stage":
        stage = super().__new__(cls, message.text())
        stage.message = message
        return stage

    def __reduce__(self) -> tuple[type, tuple[Message]]:
        return type(self), (self.message,)


class Pace:
    """How long each stage still needs, at its mean pace since its first step, which often includes starting up.

    >>> pace = Pace(iter([0, 50, 50.1, 60, 80]).__next__)
    >>> [pace.seconds_left("tiles", done, 100) for done in (0, 5, 10, 24, 81)]
    [None, None, None, 40.0, 7.5]
    """

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._starts = clock, dict[str, tuple[float, int]]()

    def seconds_left(self, stage: str, done: int, total: int | None) -> float | None:
        """None until the stage has gone on for a second, and where its total is not known."""
        now = self._clock()
        if not done or not total:
            return None
        start, at_start = self._starts.setdefault(stage, (now, done))
        return (now - start) * max(total - done, 0) / (done - at_start) if done > at_start and now > start + 1 else None


def counted(items: Iterable[Item], sizes: Sequence[float], stage: Message, progress: Progress) -> Iterator[Item]:
    """The items in turn, with the progress through their sizes told."""
    done = [round(size) for size in accumulate(sizes, initial=0)]
    progress(Stage(stage), 0, done[-1])
    for item, so_far in zip(items, done[1:], strict=True):
        yield item
        progress(Stage(stage), so_far, done[-1])


def no_progress(stage: str, done: int, total: int | None) -> None:
    pass
