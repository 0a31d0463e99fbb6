"""Expose one tile to the fires in reach. What is worked out is kept with the corridor, named by all it depends on."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from geo_integrity.consequence.fire import HarmCurves
from geo_integrity.corridor.classifier import Classifier
from geo_integrity.corridor.grid import Tile
from geo_integrity.results.files import content_key, read_arrays, write_arrays, write_columns
from geo_integrity.results.surroundings import Columns, Surroundings
from geo_integrity.risk.contours import tile_contours
from geo_integrity.risk.individual import individual_risk
from geo_integrity.workflows.steps.fires import Slices

KEPT = "exposed"
"""The ending of the files that hold a tile's outcomes."""


@dataclass(frozen=True)
class ExposureJob:
    tile: Tile
    slices: list[Slices]
    curves: HarmCurves
    classifier: Classifier
    surroundings: Surroundings
    has_cells: bool
    """False for a tile that the fire reaches but the corridor does not."""
    risk_folder: Path


@dataclass(frozen=True)
class Exposed:
    ruptures: list[tuple[int, int, int]]
    """Route, first rupture and count of each run of rows of the losses."""
    harm: Columns
    """`losses`, and the columns of the impact circles. Empty for a tile with no cells."""
    contours: Columns
    files: list[str]


def expose_tile(job: ExposureJob) -> Exposed:
    settings, files = job.surroundings.settings, list[str]()

    def kept(key: str, work: Callable[[ExposureJob], Columns]) -> Columns:
        files.append(f"{job.tile.name}.{key[:16]}.{KEPT}")
        if not (path := job.surroundings.folder / files[-1]).exists():
            write_arrays(path, work(job))
        return read_arrays(path)

    fires = [part for item in job.slices for part in (item.route, item.edges_m, item.radius_m)]
    harm_key = content_key(settings.section("fire"), *fires)
    risk_key = content_key(harm_key, settings.value("risk.contours"), *(item.fires_per_year for item in job.slices))
    harm, risk = kept(harm_key, _harm) if job.has_cells else {}, kept(risk_key, _risk)
    if job.has_cells:
        write_columns(job.risk_folder / f"{job.tile.name}.parquet", {"individual_risk": risk.pop("individual_risk")})
    ruptures = [(item.route, item.first, len(item.radius_m)) for item in job.slices if job.has_cells]
    return Exposed(ruptures, harm, risk, files)


def _harm(job: ExposureJob) -> Columns:
    from geo_integrity.workflows.steps.losses import tile_circles, tile_losses  # a rerun may never need the compiler

    shares = job.surroundings.shares(job.tile, ["serial", "type_index", "x", "y", "people", "value"])
    losses = tile_losses(job.tile, job.slices, shares, job.classifier, job.curves, job.surroundings.settings)
    return tile_circles(job.tile, job.slices, shares, job.classifier) | {"losses": losses}


def _risk(job: ExposureJob) -> Columns:
    tile = job.tile
    lon, lat, radius, fires = np.hstack(
        [
            (item.lon[len(item.edges_m) :], item.lat[len(item.edges_m) :], item.radius_m, item.fires_per_year)
            for item in job.slices
        ]
    )
    risk = individual_risk(*tile.from_lonlat(lon, lat), radius, fires, job.curves, tile.size + 1, tile.cell_m)
    levels, lines = tile_contours(tile, risk, job.surroundings.settings.value("risk.contours"))
    found = {"levels": levels, "points": shapely.get_coordinates(lines), "counts": shapely.get_num_coordinates(lines)}
    if job.has_cells:
        rows, columns = np.divmod(job.surroundings.cells(tile, ["cell"])["cell"], tile.size)
        found["individual_risk"] = risk[rows, columns].astype(np.float32)
    return found
