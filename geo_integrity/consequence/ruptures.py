"""Where ruptures are placed along a route, and which of them bear on each tile."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geo_integrity.arrays import Columns, Floats, Table, floats, matrix, row_count
from geo_integrity.consequence.curves import curves_by_pipe
from geo_integrity.consequence.fire import ignition_probability, impact_radius
from geo_integrity.corridor.grid import Span, Tile, tiles_along
from geo_integrity.linear.route import Route
from geo_integrity.linear.steps import edges_of, middles, step_at, with_cuts
from geo_integrity.project.settings import Settings

FIRE_KEYS = ["diameter_mm", "pressure_mpa"]


def rupture_slices(route: Route, segments: Table, settings: Settings) -> Columns:
    """The slices of a route at whose middles ruptures are placed, each with its fire."""
    edges, pipe = edges_of(segments), matrix(segments, FIRE_KEYS)
    radius = impact_radius(pipe[:, 0], pipe[:, 1], settings)
    step = settings.number("risk.rupture_step_m")
    step /= min(np.ceil(4 * step / radius.min()), 10)
    slices = with_cuts(route.steps(step), edges[1:-1][(pipe[1:] != pipe[:-1]).any(axis=1)])
    segment = step_at(edges, middles(slices))
    return {
        "distance_from_m": slices[:-1],
        "distance_to_m": slices[1:],
        **dict(zip(FIRE_KEYS, pipe[segment].T, strict=True)),
        "radius_m": radius[segment],
        "ignition": ignition_probability(pipe[:, 0], pipe[:, 1], settings)[segment],
    }


def fire_keys(ruptures: Table) -> Floats:
    """Each rupture's diameter and pressure. Results of the screening model may lack them, and it needs none."""
    return np.column_stack([floats(ruptures.get(key, np.zeros(row_count(ruptures)))) for key in FIRE_KEYS])


@dataclass(frozen=True)
class Consequences:
    """What a rupture at each place of one route would do. It does not depend on how often one happens."""

    route: Route
    pipe: Table
    """Stretches that tile the route, with `diameter_mm`, `wall_mm` and `pressure_mpa`."""
    ruptures: Table
    """The slices, with the `LOSSES` of each one's fire."""
    profile: Table
    """The corridor's people, value and coverage along the route."""
    dwellings: Columns
    """The occupied buildings that set the class location: `distance_m`, `units` and `floors`."""


@dataclass(frozen=True)
class Slices:
    """Some ruptures that follow one another on a route."""

    route: int
    first: int
    edges_m: Floats
    radius_m: Floats
    pipes: Floats
    """Each one's diameter and pressure."""
    axis: Route
    """The part of the route that holds them."""

    @property
    def rows(self) -> slice:
        return slice(self.first, self.first + len(self.radius_m))

    def points(self, tile: Tile, distance_m: Floats) -> tuple[Floats, Floats]:
        return tile.from_lonlat(*self.axis.point_at(distance_m))


def pipes_of(slices: Sequence[Slices]) -> Floats:
    return np.vstack([item.pipes for item in slices])


@dataclass(frozen=True)
class Fires:
    """All the ruptures of a run, by route."""

    routes: Sequence[Route]
    ruptures: Sequence[Table]
    settings: Settings

    @classmethod
    def of(cls, routes: Mapping[str, Route], ruptures: Mapping[str, Table], settings: Settings) -> "Fires":
        return cls([routes[name] for name in ruptures], list(ruptures.values()), settings)

    @cached_property
    def reach_m(self) -> float:
        widest = max(
            max(curves.reach, curves.forest, curves.crops, 1) * radius[rows].max()
            for _, radius, pipes in self._columns
            for rows, curves in curves_by_pipe(pipes, self.settings)
        )
        return float(widest + 2 * self.settings.number("corridor.cell_m"))

    @cached_property
    def _columns(self) -> list[tuple[Floats, Floats, Floats]]:
        return [(edges_of(frame), floats(frame["radius_m"]), fire_keys(frame)) for frame in self.ruptures]

    def tiles_near(self, route: int, from_m: float, to_m: float, among: Container[Tile]) -> dict[Tile, list[Span]]:
        """Those of the corridor's tiles that the fires of one stretch reach."""
        tiles = self._tiles([self.routes[route].part(from_m, to_m)], self.reach_m)
        return {tile: [replace(span, route=route) for span in tiles[tile]] for tile in tiles if tile in among}

    def _tiles(self, routes: Sequence[Route], reach_m: float) -> dict[Tile, list[Span]]:
        return tiles_along(routes, reach_m, self.settings, int(self.settings.number("corridor.tile_cells")))

    def slices(self, spans: Sequence[Span]) -> list[Slices]:
        """The ruptures in these spans, each once."""
        found: list[Slices] = []
        for span in spans:
            edges, radius, pipes = self._columns[span.route]
            first, last = step_at(edges, np.array([span.from_m, span.to_m])).tolist()
            if found and found[-1].route == span.route:
                first = max(first, found[-1].first + len(found[-1].radius_m))
            if first <= last and span.from_m <= edges[-1] and span.to_m >= edges[0]:
                own, rows = edges[first : last + 2], slice(first, last + 1)
                axis = self.routes[span.route].part(own[0], own[-1])
                found.append(Slices(span.route, first, own, radius[rows], pipes[rows], axis))
        return found
