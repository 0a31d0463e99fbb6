"""The results that a run is making, as its jobs see them in any process."""

import uuid
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

from geo_integrity.messages import Message
from geo_integrity.results import model
from geo_integrity.results.files import content_key
from geo_integrity.results.pieces import Earlier
from geo_integrity.results.surroundings import Surroundings

MapJobs = Callable[[Message, Callable[[Any], Any], Iterable[Any], int], Iterator[Any]]
"""Given a stage's name, the work, the jobs and their count, it yields the outcomes in order."""


@dataclass(frozen=True)
class Staged:
    """Its project, routes, diameters and corridor are stored. A process opens them once, however many jobs it gets."""

    earlier: Earlier
    program_key: str
    terrain_key: str
    """Of the one input file that the steps read themselves."""
    is_one_batch: bool
    """A lone batch is not stored, so parts of its work are, tile by tile and route by route."""
    run: str = field(default_factory=lambda: uuid.uuid4().hex)

    def __reduce__(self) -> tuple[Callable[..., "Staged"], tuple[Any, ...]]:
        return _once, (self.earlier, self.program_key, self.terrain_key, self.is_one_batch, self.run)

    @cached_property
    def rules_key(self) -> str:
        """Of the program, the fire and the classifier."""
        surroundings = self.surroundings
        return content_key(self.program_key, surroundings.settings.section("fire"), surroundings.index["classifier"])

    @cached_property
    def surroundings(self) -> Surroundings:
        folder = self.earlier.model
        settings, diameters = model.read_project(folder).settings, model.read_diameters(folder)
        return Surroundings(folder / model.CORRIDOR, settings, diameters, is_staged=self.is_one_batch)


@lru_cache(maxsize=1)
def _once(*fields: Any) -> Staged:
    return Staged(*fields)
