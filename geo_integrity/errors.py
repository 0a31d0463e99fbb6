"""Errors, named for where the fault lies. None of them knows of exit codes or HTTP."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from pathlib import Path


class GeoIntegrityError(Exception):
    """A fault that the user can mend. Its text says how."""


class InputError(GeoIntegrityError):
    """A file or an argument is wrong. `row` is the row as the user's own program numbers it."""

    def __init__(
        self,
        cause: str,
        remedy: str = "",
        *,
        file: Path | str | None = None,
        row: int | None = None,
        column: str | None = None,
    ) -> None:
        super().__init__(cause)
        self.cause, self.remedy, self.file, self.row, self.column = cause, remedy, file, row, column

    def __str__(self) -> str:
        return describe(self.cause, self.remedy, self.file, self.row, self.column)


class InputErrors(InputError):
    """Several faults found in one pass."""

    def __init__(self, errors: Sequence[InputError]) -> None:
        super().__init__("\n".join(map(str, errors)))
        self.errors = list(errors)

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


class ResultsError(GeoIntegrityError):
    """A results folder cannot be read or written."""


def describe(cause: str, remedy: str, file: Path | str | None, row: int | None, column: str | None) -> str:
    """One line that gives file, place, cause and remedy.

    >>> describe("-20 lies before the route", "Correct the row", "cover.csv", 3, "from")
    "cover.csv, row 3, column 'from': -20 lies before the route. Correct the row."
    """
    place = [str(file or ""), "" if row is None else f"row {row}", f"column {column!r}" if column else ""]
    where = ", ".join(filter(None, place))
    text = " ".join(part if part.endswith((".", "?")) else f"{part}." for part in (cause, remedy) if part)
    return f"{where}: {text}" if where else text


def suggest(name: str, known: Iterable[str]) -> str:
    """A remedy for an unknown name: the nearest known one, or else the list.

    >>> suggest("diametr_mm", ["diameter_mm", "wall_mm"])
    "Did you mean 'diameter_mm'?"
    """
    names = list(known)
    if nearest := get_close_matches(name.lower(), names, n=1):
        return f"Did you mean {nearest[0]!r}?"
    return f"Use one of: {', '.join(names[:40])}{', ...' if len(names) > 40 else ''}"
