"""The ruptures of a run, and which of them bear on each tile."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from geo_integrity.arrays import Floats
from geo_integrity.consequence.fire import HarmCurves, harm_curves
from geo_integrity.corridor.grid import Span, Tile, tiles_along
from geo_integrity.linear.route import Route
from geo_integrity.linear.steps import step_at
from geo_integrity.project.settings import Settings
from geo_integrity.results.surroundings import Surroundings
from geo_integrity.risk.intervals import edges_of


@dataclass(frozen=True)
class Slices:
    """Some ruptures that follow one another on a route."""

    route: int
    first: int
    edges_m: Floats
    radius_m: Floats
    fires_per_year: Floats
    axis: Route
    """The part of the route that holds them."""

    def points(self, tile: Tile, distance_m: Floats) -> tuple[Floats, Floats]:
        return tile.from_lonlat(*self.axis.point_at(distance_m))


@dataclass(frozen=True)
class Fires:
    """All the ruptures of a run, by route."""

    routes: Sequence[Route]
    ruptures: Sequence[pd.DataFrame]
    settings: Settings
    curves: HarmCurves

    @classmethod
    def of(cls, routes: Mapping[str, Route], ruptures: Mapping[str, pd.DataFrame], settings: Settings) -> "Fires":
        return cls([routes[name] for name in ruptures], list(ruptures.values()), settings, harm_curves(settings))

    @property
    def reach_m(self) -> float:
        widest = max(frame.radius_m.max() for frame in self.ruptures)
        reach = max(self.curves.reach, self.curves.forest, self.curves.crops, 1)
        return float(reach * widest + 2 * self.settings.number("corridor.cell_m"))

    @cached_property
    def _columns(self) -> list[tuple[Floats, Floats, Floats]]:
        return [
            (edges_of(frame), frame.radius_m.to_numpy(), frame.fires_per_year.to_numpy()) for frame in self.ruptures
        ]

    def all_tiles(self, surroundings: Surroundings) -> dict[Tile, list[Span]]:
        """The tiles of the corridor, and those beyond it that a fire reaches."""
        corridor_m = self.settings.number("corridor.half_width_m") + self.settings.number("corridor.cell_m")
        return tiles_along(self.routes, max(self.reach_m, corridor_m), self.settings, surroundings.tile_size)

    def tiles_near(self, route: int, from_m: float, to_m: float, surroundings: Surroundings) -> dict[Tile, list[Span]]:
        """The tiles of the corridor that the fires of one stretch reach."""
        tiles = tiles_along(
            [self.routes[route].part(from_m, to_m)], self.reach_m, self.settings, surroundings.tile_size
        )
        return {
            tile: [replace(span, route=route) for span in tiles[tile]] for tile in tiles if tile in surroundings.tiles
        }

    def slices(self, spans: Sequence[Span]) -> list[Slices]:
        """The ruptures in these spans, each once."""
        found: list[Slices] = []
        for span in spans:
            edges, radius, fires = self._columns[span.route]
            first, last = step_at(edges, np.array([span.from_m, span.to_m])).tolist()
            if found and found[-1].route == span.route:
                first = max(first, found[-1].first + len(found[-1].radius_m))
            if first <= last and span.from_m <= edges[-1] and span.to_m >= edges[0]:
                own, rows = edges[first : last + 2], slice(first, last + 1)
                axis = self.routes[span.route].part(own[0], own[-1])
                found.append(Slices(span.route, first, own, radius[rows], fires[rows], axis))
        return found
