"""How a long job tells its caller where it is."""

from collections.abc import Callable
from contextvars import ContextVar
from pathlib import Path

from geo_integrity.messages import Message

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


def no_progress(stage: str, done: int, total: int | None) -> None:
    pass
