"""Errors, named for where the fault lies. None of them knows of exit codes or HTTP."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from pathlib import Path

from geo_integrity.messages import Message, Text, say, worded


class GeoIntegrityError(Exception):
    """A fault that the user can mend. With no `remedy`, it takes the catalogue's entry `CODE.remedy`.

    `message` and `advice` hold the codes. `cause` and `remedy` are their words in the current language.
    """

    def __init__(self, cause: Text = "", remedy: Text = "") -> None:
        super().__init__(cause)
        self.message, self.advice = cause, advice_for(cause, remedy)

    @property
    def code(self) -> str:
        return self.message.code if isinstance(self.message, Message) else "error"

    @property
    def cause(self) -> str:
        return worded(self.message)

    @property
    def remedy(self) -> str:
        return worded(self.advice)

    @remedy.setter
    def remedy(self, remedy: Text) -> None:
        self.advice = remedy

    def __str__(self) -> str:
        return describe(self.message, self.advice, None, None, None)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({str(self)!r})"


class InputError(GeoIntegrityError):
    """A file or an argument is wrong. `row` is the row as the user's own program numbers it."""

    def __init__(
        self,
        cause: Text,
        remedy: Text = "",
        *,
        file: Path | str | None = None,
        row: int | None = None,
        column: str | None = None,
    ) -> None:
        super().__init__(cause, remedy)
        self.file, self.row, self.column = file, row, column

    def __str__(self) -> str:
        return describe(self.message, self.advice, self.file, self.row, self.column)


class InputErrors(InputError):
    """Several faults found in one pass."""

    def __init__(self, errors: Sequence[InputError]) -> None:
        super().__init__(Message("common.several_faults", count=len(errors)))
        self.errors = list(errors)

    @property
    def cause(self) -> str:
        return "\n".join(map(str, self.errors))

    def __str__(self) -> str:
        return self.cause

    def __reduce__(self) -> tuple[type, tuple[list[InputError]]]:
        return type(self), (self.errors,)


class RangeError(InputError):
    """A value lies outside the range for which a method holds."""


class ChainageError(InputError):
    """A chainage cannot be read, or names no single place on its route."""


class NotFoundError(InputError):
    """No route, layer, feature or method has that name."""


class LimitError(InputError):
    """An input or a request is larger than a stated limit."""


class WorkerLostError(GeoIntegrityError):
    """A process that had part of the work has died. The same command resumes the run."""


class ResultsError(GeoIntegrityError):
    """A results folder cannot be read or written."""


def advice_for(cause: Text, remedy: Text) -> Text:
    return remedy or (cause.remedy if isinstance(cause, Message) else None) or ""


def describe(cause: Text, remedy: Text, file: Path | str | None, row: int | None, column: str | None) -> str:
    """One line that gives file, place, cause and remedy.

    >>> describe("-20 lies before the route", "Correct the row", "cover.csv", 3, "from")
    "cover.csv, row 3, column 'from': -20 lies before the route. Correct the row."
    """
    place = [
        str(file or ""),
        "" if row is None else say("common.row", row=row),
        say("common.column", column=column) if column else "",
    ]
    where = ", ".join(filter(None, place))
    text = " ".join(part if part.endswith((".", "?")) else f"{part}." for part in map(worded, (cause, remedy)) if part)
    return f"{where}: {text}" if where else text


def suggest(name: str, known: Iterable[str]) -> Message:
    """A remedy for an unknown name: the nearest known one, or else the list.

    >>> print(suggest("diametr_mm", ["diameter_mm", "wall_mm"]))
    Did you mean 'diameter_mm'?
    """
    names = list(known)
    if nearest := get_close_matches(name.lower(), names, n=1):
        return Message("common.did_you_mean", name=nearest[0])
    return Message("common.use_one_of", names=[*names[:40], *["..."] * (len(names) > 40)])
