"""A what-if: the measures to try, as a small TOML file or a JSON body gives them."""

from typing import Annotated, Literal

from pydantic import Field

from geo_integrity.project.hazards import Pipe
from geo_integrity.project.source import Entry, Name, ProjectPath, Source

Chainage = float | str
_MOST = 200
_Position = tuple[Annotated[float, Field(ge=-180, le=180)], Annotated[float, Field(ge=-90, le=90)]]


class Span(Entry):
    """A section, or a range of chainage. An end that is not given is the route's own."""

    route: Name | None = None
    section: str | None = None
    start: Chainage | None = Field(default=None, alias="from")
    end: Chainage | None = Field(default=None, alias="to")


class PipeChange(Span, Pipe):
    """Any key of `[pipe]` on a stretch: a lower pressure, a thicker wall, any hazard factor."""


class Recoating(Span):
    material: Literal["polyethylene", "bitumen", "tape"] = Field(default="polyethylene", alias="coating")


class Overhaul(Span):
    """Capital repair: every defect is repaired, and the pipe is recoated."""


class Replacement(Span):
    """New pipe in the old trench."""

    wall_mm: float | None = Field(default=None, gt=0, le=60)


class Repair(Span):
    """One defect, or all those on a stretch. With `listed`, only those of the repair list."""

    defect_id: str | None = None
    listed: bool = False


class NewValve(Entry):
    route: Name | None = None
    at: Chainage


class NewBuilding(Entry):
    """At `lon` and `lat`, or at a chainage and offset."""

    route: Name | None = None
    at: Chainage | None = None
    offset_m: float = Field(default=0, ge=-10_000, le=10_000)
    lon: float | None = Field(default=None, ge=-180, le=180)
    lat: float | None = Field(default=None, ge=-90, le=90)
    type: str = "dwelling"
    name: str | None = None
    area_m2: float | None = Field(default=None, gt=0, le=1e7)
    floors: float | None = Field(default=None, gt=0, le=200)
    material: Literal["wood", "brick", "concrete"] | None = None
    built: int | None = Field(default=None, ge=1, le=2200)
    value: float | None = Field(default=None, ge=0, le=1e15)
    people: float | None = Field(default=None, ge=0, le=1e6)
    occupancy: float | None = Field(default=None, ge=0, le=1)


class RemovedBuilding(Entry):
    object_id: str


class PlannedBuilding(Entry):
    """One that the project's corrections give as planned."""

    object_id: str


class DrawnLine(Entry):
    """A new piece that leaves a route and rejoins it, as pairs of longitude and latitude."""

    line: list[_Position] | None = Field(default=None, min_length=2, max_length=10_000)
    route: Name | None = None
    pipe: Pipe = Field(default_factory=Pipe)


class NewRoute(DrawnLine, Source):
    """The same, or in a file."""

    file: ProjectPath | None = None  # type: ignore[assignment]


class Scenario(Entry):
    name: Name = ""
    pipe: list[PipeChange] = Field(default=[], max_length=_MOST)
    recoat: list[Recoating] = Field(default=[], max_length=_MOST)
    overhaul: list[Overhaul] = Field(default=[], max_length=_MOST)
    replace: list[Replacement] = Field(default=[], max_length=_MOST)
    repair: list[Repair] = Field(default=[], max_length=100 * _MOST)
    add_valves: list[NewValve] = Field(default=[], max_length=_MOST)
    add_buildings: list[NewBuilding] = Field(default=[], max_length=_MOST)
    remove_buildings: list[RemovedBuilding] = Field(default=[], max_length=_MOST)
    build_planned: list[PlannedBuilding] = Field(default=[], max_length=_MOST)
    reroute: list[NewRoute] = Field(default=[], max_length=_MOST)
