"""Expose the corridor to the ruptures, tile by tile."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from geo_integrity.arrays import Floats, Integers
from geo_integrity.consequence import exposure
from geo_integrity.consequence.fire import HarmCurves, harm_curves
from geo_integrity.corridor.classifier import Classifier
from geo_integrity.corridor.grid import Span, Tile, tiles_along
from geo_integrity.linear.route import Route
from geo_integrity.linear.steps import merged_spans, middles, step_at
from geo_integrity.project.settings import Settings
from geo_integrity.results.files import write_columns
from geo_integrity.results.surroundings import Columns, Surroundings, stacked
from geo_integrity.risk.contours import tile_contours
from geo_integrity.risk.intervals import edges_of


@dataclass(frozen=True)
class Slices:
    """Some ruptures that follow one another on a route, with the points at their slices' edges and middles."""

    route: int
    first: int
    edges_m: Floats
    radius_m: Floats
    fires_per_year: Floats
    lon: Floats
    lat: Floats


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

    def all_tiles(self, surroundings: Surroundings) -> dict[Tile, list[Span]]:
        """The tiles of the corridor, and those beyond it that a fire reaches."""
        corridor_m = self.settings.number("corridor.half_width_m") + self.settings.number("corridor.cell_m")
        return tiles_along(self.routes, max(self.reach_m, corridor_m), self.settings, surroundings.tile_size)

    def tiles_near(self, route: int, from_m: float, to_m: float, surroundings: Surroundings) -> dict[Tile, list[Span]]:
        """The tiles of the corridor that the fires of one stretch reach."""
        whole = self.routes[route]
        first, last = step_at(whole.distance_m, np.array([from_m, to_m]))
        part = replace(whole, **{name: getattr(whole, name)[first : last + 2] for name in ("lon", "lat", "distance_m")})
        tiles = tiles_along([part], self.reach_m, self.settings, surroundings.tile_size)
        return {
            tile: [replace(span, route=route) for span in tiles[tile]] for tile in tiles if tile in surroundings.tiles
        }

    def slices(self, spans: Sequence[Span]) -> list[Slices]:
        """The ruptures in these spans, each once."""
        found: list[Slices] = []
        for span in spans:
            frame = self.ruptures[span.route]
            edges = edges_of(frame)
            first, last = step_at(edges, np.array([span.from_m, span.to_m])).tolist()
            if found and found[-1].route == span.route:
                first = max(first, found[-1].first + len(found[-1].radius_m))
            if first <= last and span.from_m <= edges[-1] and span.to_m >= edges[0]:
                own = edges[first : last + 2]
                lon, lat = self.routes[span.route].point_at(np.r_[own, middles(own)])
                radius, fires = (frame[name].to_numpy()[first : last + 1] for name in ("radius_m", "fires_per_year"))
                found.append(Slices(span.route, first, own, radius, fires, lon, lat))
        return found


@dataclass(frozen=True)
class ExposureJob:
    tile: Tile
    slices: list[Slices]
    curves: HarmCurves
    classifier: Classifier
    surroundings: Surroundings | None
    """None for a tile that the fire reaches but the corridor does not."""
    settings: Settings
    risk_folder: Path | None = None
    """Where individual risk is stored. None if only the losses are wanted."""


@dataclass
class Exposed:
    losses: list[tuple[int, int, Floats]] = field(default_factory=list)
    """Route, first rupture, and the losses of the ruptures from there."""
    circles: Columns | None = None
    """For each occupied building and site: the stretches of route whose impact circle holds it."""
    contours: list[tuple[float, shapely.LineString]] = field(default_factory=list)


def expose_tile(job: ExposureJob) -> Exposed:
    tile, outcome = job.tile, Exposed()
    ruptures, ends = in_tile(tile, job.slices)
    if job.surroundings is not None:
        shares = job.surroundings.shares(tile)
        receptors = exposure.receptors_of(shares, job.classifier, job.curves, job.settings)
        losses = exposure.losses_by_rupture(ruptures, receptors, job.curves, tile.cell_m)
        parts = np.split(losses, np.cumsum([len(item.radius_m) for item in job.slices])[:-1])
        outcome.losses = [(item.route, item.first, part) for item, part in zip(job.slices, parts, strict=True)]
        if job.risk_folder is not None:
            outcome.circles = _circles(job, shares, ruptures, ends)
    if job.risk_folder is not None:
        fires = np.concatenate([item.fires_per_year for item in job.slices])
        risk = exposure.individual_risk(ruptures, fires, job.curves.table, job.curves.reach, tile.size + 1, tile.cell_m)
        outcome.contours = tile_contours(tile, risk, job.settings.value("risk.contours"))
        if job.surroundings is not None:
            rows, columns = np.divmod(job.surroundings.cells(tile, ["cell"])["cell"], tile.size)
            write_columns(
                job.risk_folder / f"{tile.name}.parquet", {"individual_risk": risk[rows, columns].astype(np.float32)}
            )
    return outcome


def in_tile(tile: Tile, slices: Sequence[Slices]) -> tuple[exposure.Ruptures, Floats]:
    """The ruptures in a tile's metres, and the ends of their slices."""
    parts, count = [], 0
    for item in slices:
        x, y = tile.from_lonlat(item.lon, item.lat)
        size, edges = len(item.radius_m), item.edges_m
        count += size
        ends = np.column_stack([x[:size], y[:size], x[1 : size + 1], y[1 : size + 1], edges[:-1], edges[1:]])
        parts.append(
            {"x": x[size + 1 :], "y": y[size + 1 :], "radius": item.radius_m, "end": np.full(size, count), "ends": ends}
        )
    joined = stacked(parts)
    step_m = 1.02 * float((joined["ends"][:, 5] - joined["ends"][:, 4]).max())
    return exposure.Ruptures(joined["x"], joined["y"], joined["radius"], joined["end"], step_m), joined["ends"]


def _circles(job: ExposureJob, shares: Columns, ruptures: exposure.Ruptures, ends: Floats) -> Columns:
    kind, classifier = shares["type_index"], job.classifier
    rows = np.flatnonzero(
        classifier.having("site", True)[kind] | classifier.having("is_building", True)[kind] & (shares["people"] > 0)
    )
    spans = exposure.circle_spans(ruptures, ends, shares["x"][rows].astype(float), shares["y"][rows].astype(float))
    route: Integers = np.repeat([item.route for item in job.slices], [len(item.radius_m) for item in job.slices])
    serial, route = shares["serial"][rows][spans[:, 0].astype(int)], route[spans[:, 1].astype(int)]
    first, start, end = merged_spans(serial * (route.max(initial=0) + 1) + route, spans[:, 2], spans[:, 3])
    return {"serial": serial[first], "route": route[first], "from_m": start, "to_m": end}
