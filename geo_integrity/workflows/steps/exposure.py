"""Expose one tile to the fires in reach. What is worked out is kept with the corridor, named by all it depends on."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from geo_integrity.arrays import Columns, Floats
from geo_integrity.consequence.fire import HarmCurves
from geo_integrity.corridor.classifier import Classifier
from geo_integrity.corridor.grid import Tile
from geo_integrity.linear.steps import middles
from geo_integrity.results.files import content_key, read_arrays, share_file, write_arrays, write_columns
from geo_integrity.results.surroundings import Surroundings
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
    """`losses` row after row, and the columns of the impact circles. Empty for a tile with no cells."""
    contours: Columns
    files: list[str]


def expose_tile(job: ExposureJob) -> Exposed:
    settings, folder, name = job.surroundings.settings, job.surroundings.folder, job.tile.name
    fires = [part for item in job.slices for part in (item.route, item.edges_m, item.radius_m)]
    harm_key = content_key(settings.section("fire"), *fires)
    risk_key = content_key(harm_key, settings.value("risk.contours"), *(item.fires_per_year for item in job.slices))
    keys = {"harm": harm_key, "contours": risk_key, "cells": risk_key}
    harm, contours, cells = paths = [folder / f"{name}.{part}-{key[:16]}.{KEPT}" for part, key in keys.items()]
    if is_new := job.has_cells and not harm.exists():
        write_arrays(harm, _harm(job))
    if not contours.exists():
        risk = _risk(job, compiled=is_new)
        if job.has_cells:
            rows, columns = np.divmod(job.surroundings.cells(job.tile, ["cell"])["cell"], job.tile.size)
            write_columns(cells, {"individual_risk": risk[rows, columns]})
        levels, lines = tile_contours(job.tile, risk, settings.value("risk.contours"))
        points, counts = shapely.get_coordinates(lines).ravel(), shapely.get_num_coordinates(lines)
        write_arrays(contours, {"levels": levels, "points": points, "counts": counts})
    files = [path.name for path in paths]
    if not job.has_cells:
        return Exposed([], {}, read_arrays(contours), files)
    (shown := job.risk_folder / f"{name}.arrow").unlink(missing_ok=True)  # a worker that died may have left it
    share_file(cells, shown)
    ruptures = [(item.route, item.first, len(item.radius_m)) for item in job.slices]
    return Exposed(ruptures, read_arrays(harm), read_arrays(contours), files)


def _harm(job: ExposureJob) -> Columns:
    from geo_integrity.workflows.steps.losses import tile_circles, tile_losses  # a rerun may never need the compiler

    shares = job.surroundings.shares(job.tile, ["serial", "type_index", "x", "y", "people", "value"])
    losses = tile_losses(job.tile, job.slices, shares, job.classifier, job.curves, job.surroundings.settings)
    return tile_circles(job.tile, job.slices, shares, job.classifier) | {"losses": losses.ravel()}


def _risk(job: ExposureJob, *, compiled: bool) -> Floats:
    tile = job.tile
    x, y, radius, fires = np.hstack(
        [(*item.points(tile, middles(item.edges_m)), item.radius_m, item.fires_per_year) for item in job.slices]
    )
    return individual_risk(x, y, radius, fires, job.curves, tile.size + 1, tile.cell_m, compiled=compiled)
