"""The project file's entries for hazard factors."""

from geo_integrity.project.source import Entry, RouteTable, Source


class Pipe(Entry):
    """The whole line, unless a table says otherwise."""

    diameter_mm: float | None = None
    wall_mm: float | None = None
    pressure_mpa: float | None = None
    yield_mpa: float | None = None
    tensile_mpa: float | None = None
    commissioned: int | None = None
    failure_rate: float | None = None


class HazardEntries(Entry):
    pipe: Pipe = Pipe()
    intervals: list[RouteTable] = []
    zones: list[Source] = []
    terrain: Source | None = None
    crossings: list[RouteTable] = []
