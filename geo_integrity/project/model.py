"""The project file as typed data."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field

from geo_integrity.project.hazards import HazardEntries, Pipe
from geo_integrity.project.inspections import InspectionEntries
from geo_integrity.project.settings import Settings
from geo_integrity.project.source import Day, FileOrEntry, Name, ProjectPath, RouteTable, Source
from geo_integrity.project.works import WorksEntries

PROJECT_FORMAT = 1
NO_FILE = "(dict)"
"""The name of the `file` of a project that was given as a dict."""

Coverage = Annotated[Literal["all"] | ProjectPath | None, Field(union_mode="left_to_right")]
"""The ground that a source describes: a polygon file, `"all"`, or by default the extent of its data."""


class RouteSource(Source):
    id: Name = "1"
    id_field: str | None = None
    group_field: str | None = None
    """The attribute that names the operator or region."""
    group: Name | None = None
    """The operator or region of the pieces that name none."""
    start_near: tuple[Annotated[float, Field(ge=-180, le=180)], Annotated[float, Field(ge=-90, le=90)]] | None = None
    start_m: float | str | None = None
    use_m: bool = True
    markers: FileOrEntry | None = None
    valves: FileOrEntry | None = None


class RouteChange(Source):
    """A file that holds from `date` on: a new piece of a route, or its posts surveyed again."""

    date: Day
    route: Name | None = None


class Reroute(RouteChange):
    pipe: Pipe = Field(default_factory=Pipe)
    """The new pipe, where it differs from the one that it replaces."""


class ObjectSource(Source):
    type: str | None = None
    type_field: str | None = None
    classes: dict[str, str] = {}
    """A raster's pixel values, or the values of `type_field`, and the object type that each means."""
    coverage: Coverage = None
    keep: list[str] = []
    """The file's own columns that are carried into the results."""


class Questionnaire(RouteTable, ObjectSource):
    pass


class Project(HazardEntries, InspectionEntries, WorksEntries):
    format: int = PROJECT_FORMAT
    name: Name = ""
    year: int = Field(default_factory=lambda: date.today().year, ge=1900, le=2200)
    language: Literal["en", "ru"] = "en"
    currency: str = "RUB"
    rouble_rate: float | None = Field(default=None, gt=0)
    """Roubles in one unit of `currency`."""
    classifier: ProjectPath | None = None
    routes: list[RouteSource] = Field(min_length=1)
    reroutes: list[Reroute] = []
    resurveys: list[RouteChange] = []
    objects: list[ObjectSource] = []
    questionnaires: list[Questionnaire] = []
    corrections: list[Source] = []
    minimum_distances: Source | None = None
    population: Source | None = None
    base_map: ProjectPath | None = None
    """An MBTiles file of raster tiles, for the map."""
    sections: dict[str, dict[str, Any]] = {}
    """The coefficient sections as the user wrote them. Read them through `settings`."""
    resolved: dict[str, dict[str, Any]] = {}
    file: Path = Path("project.toml")

    @property
    def settings(self) -> Settings:
        return Settings(self.sections, self.rouble_rate or 1.0, self.resolved)

    @property
    def lacks_rouble_rate(self) -> bool:
        return self.rouble_rate is None and not self.is_in_roubles

    @property
    def is_in_roubles(self) -> bool:
        return self.currency.upper().rstrip(".") in ("RUB", "RUR", "РУБ", "₽")

    @property
    def kept_columns(self) -> list[str]:
        return list(dict.fromkeys(name for source in (*self.objects, *self.questionnaires) for name in source.keep))

    def input_files(self) -> list[Path]:
        """Every file that the project names, once each, the project file first."""
        return [path for path in dict.fromkeys([self.file, *paths_in(self)]) if path.name != NO_FILE]


def paths_in(value: Any) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, BaseModel):
        for _, item in value:
            yield from paths_in(item)
    elif isinstance(value, list):
        for item in value:
            yield from paths_in(item)
