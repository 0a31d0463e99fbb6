"""What a run noticed about its inputs: warnings, errors and assumptions."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from geo_integrity.errors import InputError, InputErrors, describe


@dataclass(frozen=True)
class Problem:
    """A warning. It is drawn at `lon`, `lat`, else at `distance_m` along its route, else at the route's start."""

    code: str
    cause: str
    remedy: str = ""
    file: str | None = None
    row: int | None = None
    column: str | None = None
    route_id: str | None = None
    distance_m: float | None = None
    lon: float | None = None
    lat: float | None = None

    def __str__(self) -> str:
        return describe(self.cause, self.remedy, self.file, self.row, self.column)


@dataclass(frozen=True)
class Assumption:
    """A figure that neither the user nor a publication gave."""

    name: str
    value: Any
    about: str
    mark: str = "assumed"


@dataclass
class Findings:
    """Collects findings, so that one pass reports them all."""

    warnings: list[Problem] = field(default_factory=list)
    errors: list[InputError] = field(default_factory=list)
    assumptions: dict[str, Assumption] = field(default_factory=dict)

    def warn(self, code: str, cause: str, remedy: str = "", *, file: Path | str | None = None, **place: Any) -> None:
        """Record a warning. Only the file's name is kept, so results carry no path of the machine."""
        place = {key: value.item() if hasattr(value, "item") else value for key, value in place.items()}
        self.warnings.append(Problem(code, cause, remedy, file.name if isinstance(file, Path) else file, **place))

    def assume(self, assumptions: Iterable[Assumption]) -> None:
        self.assumptions.update((assumption.name, assumption) for assumption in assumptions)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Keep an input error raised in the block, and go on after it."""
        try:
            yield
        except InputError as error:
            self.errors.extend(error.errors if isinstance(error, InputErrors) else [error])

    def raise_errors(self) -> None:
        if self.errors:
            distinct = list({str(error): error for error in self.errors}.values())
            raise distinct[0] if len(distinct) == 1 else InputErrors(distinct)
