"""Each cell's individual risk, from the fires of all routes. A tile's piece is named by all that it depends on."""

import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import shapely

from geo_integrity.arrays import Columns, Floats, stacked
from geo_integrity.consequence.curves import curves_by_pipe
from geo_integrity.consequence.ruptures import FIRE_KEYS
from geo_integrity.corridor.grid import Tile
from geo_integrity.linear.route import Route
from geo_integrity.linear.steps import middles, step_at
from geo_integrity.messages import Message
from geo_integrity.results.exposure import first_shares, tiles_in_reach
from geo_integrity.results.files import content_key, read_columns, verified
from geo_integrity.results.model import INDIVIDUAL_RISK
from geo_integrity.results.pieces import read_piece, write_piece
from geo_integrity.results.staged import MapJobs, Staged
from geo_integrity.results.surroundings import Surroundings
from geo_integrity.risk.contours import tile_contours
from geo_integrity.risk.individual import individual_risk
from geo_integrity.risk.surroundings import risk_at_homes

_FIRE = np.dtype([(name, float) for name in ("lon", "lat", "radius_m", "fires_per_year", *FIRE_KEYS)])
_LINES = ["levels", "points", "counts"]
_DROPPED_BITS = 10
"""Of a stored value's 24. What is left holds it to 1 part in 16,000, and takes half the room."""
_files: WeakKeyDictionary[Surroundings, dict[str, Path]] = WeakKeyDictionary()


@dataclass(frozen=True)
class IndividualRisk:
    contours: Columns
    """The tiles' pieces, for `contour_layer`."""
    homes: pd.DataFrame
    """`route_id`, `distance_m` and `individual_risk` of each home that a fire reaches."""


@dataclass(frozen=True)
class _TileJob:
    tile: Tile
    fires: list[tuple[int, int]]
    """The first row and the count of each run of fires in `path` that bears on the tile."""
    path: Path
    staged: Staged


def cell_risk(surroundings: Surroundings, tile: Tile) -> Floats:
    """For each row of the tile's cells."""
    if surroundings not in _files:
        with verified(surroundings.folder.parent / INDIVIDUAL_RISK) as folder:
            _files[surroundings] = {path.name.split(".")[0]: path for path in folder.iterdir()}
    path = _files[surroundings].get(tile.name, surroundings.folder.parent / INDIVIDUAL_RISK / tile.name)
    read = read_columns if path.suffix == ".arrow" else read_piece  # the former in format 1
    risk: Floats = read(path, ["individual_risk"])["individual_risk"]
    return risk


def map_individual_risk(
    routes: Mapping[str, Route],
    ruptures: Iterable[pd.DataFrame],
    reach_m: Mapping[str, float],
    staged: Staged,
    map_jobs: MapJobs,
) -> IndividualRisk:
    """Store each cell's risk. `ruptures` come in parts that hold whole routes, and wait on disk for their tiles."""
    folder, surroundings = staged.earlier.model / INDIVIDUAL_RISK, staged.surroundings
    folder.mkdir()
    path, near = folder / "fires.draft", defaultdict(list)
    with path.open("wb") as stream:
        for route, edges, fires in _fires_by_route(routes, ruptures):
            start = stream.tell() // _FIRE.itemsize
            stream.write(fires.tobytes())
            for tile, spans in tiles_in_reach(route, reach_m[route.route_id], surroundings.settings).items():
                after = 0
                for span in spans:
                    first, last = step_at(edges, np.array([span.from_m, span.to_m])).tolist()
                    first, after = max(first, after), last + 1
                    near[tile].append((start + first, after - first))
    jobs = (_TileJob(tile, near[tile], path, staged) for tile in sorted(near))
    pieces = stacked(list(map_jobs(Message("progress.individual_risk"), _tile_risk, jobs, len(near))))
    for draft in folder.glob("*.draft"):
        draft.unlink()
    homes = surroundings.along(None, pieces.pop("home"))
    at_homes = {"route_id": pd.array(surroundings.route_ids, dtype="str").take(homes["route"])}
    at_homes |= {"distance_m": homes["distance_m"], "individual_risk": pieces.pop("home_risk")}
    return IndividualRisk(pieces, pd.DataFrame(at_homes))


def _fires_by_route(
    routes: Mapping[str, Route], ruptures: Iterable[pd.DataFrame]
) -> Iterator[tuple[Route, Floats, np.ndarray]]:
    for part in ruptures:
        fires = np.empty(len(part), _FIRE)
        for name in ("radius_m", "fires_per_year", *FIRE_KEYS):
            fires[name] = part[name]
        start, end = part["distance_from_m"].to_numpy(), part["distance_to_m"].to_numpy()
        for route_id, rows in part.groupby("route_id", sort=False).indices.items():
            route, own, edges = routes[route_id], fires[rows], np.append(start[rows], end[rows[-1]])
            own["lon"], own["lat"] = route.point_at(middles(edges))
            yield route, edges, own


def _tile_risk(job: _TileJob) -> Columns:
    """The tile's pieces of contour and its homes. It has no cells where a fire reaches but the corridor does not."""
    tile, staged = job.tile, job.staged
    surroundings, settings = staged.surroundings, staged.surroundings.settings
    fires = np.concatenate([np.fromfile(job.path, _FIRE, count, offset=at * _FIRE.itemsize) for at, count in job.fires])
    ground = tile in surroundings.tiles and surroundings.tile_key(tile)
    key = content_key(staged.rules_key, ground, tile.cell_m, tile.size, settings.value("risk.contours"), fires)
    path = job.path.with_name(f"{tile.name}.{key[:16]}.piece")
    if staged.earlier.has(path):
        found = read_piece(path, [*_LINES, "home", "home_risk"])
    else:
        is_compiled = "numba" in sys.modules or not staged.is_one_batch  # a short rerun would not repay its start
        write_piece(path, found := _worked(tile, fires, surroundings, is_compiled))
        del found["individual_risk"]
    if len(found["home"]):
        found["home"] = surroundings.shares(tile, ["serial"])["serial"][found["home"]]
    return found


def _worked(tile: Tile, fires: np.ndarray, surroundings: Surroundings, is_compiled: bool) -> Columns:
    settings, (x, y) = surroundings.settings, tile.from_lonlat(fires["lon"].copy(), fires["lat"].copy())
    risk = np.zeros((tile.size + 1, tile.size + 1), np.float32)
    for own, curves in curves_by_pipe(np.column_stack([fires[name] for name in FIRE_KEYS]), settings):
        burning = x[own], y[own], fires["radius_m"][own], fires["fires_per_year"][own]
        risk += individual_risk(*burning, curves, tile.size + 1, tile.cell_m, compiled=is_compiled)
    levels, lines = tile_contours(tile, risk, settings.value("risk.contours"))
    points, counts = shapely.get_coordinates(lines).ravel(), shapely.get_num_coordinates(lines)
    found = {"levels": levels, "points": points, "counts": counts, "individual_risk": np.zeros(0, np.float32)}
    found |= {"home": np.zeros(0, np.int64), "home_risk": np.zeros(0, np.float32)}
    if tile in surroundings.tiles:
        found["individual_risk"] = _rounded(risk[np.divmod(surroundings.cells(tile, ["cell"])["cell"], tile.size)])
        if surroundings.has_shares(tile):
            shares = surroundings.shares(tile, ["serial", "type_index", "x", "y", "people"])
            homes = risk_at_homes(shares, risk, tile.cell_m, surroundings.classifier)
            found |= {"home": first_shares(shares["serial"], homes["home"]), "home_risk": _rounded(homes["home_risk"])}
    return found


def _rounded(risk: Floats) -> Floats:
    bits = np.ascontiguousarray(risk, np.float32).view(np.uint32) + (1 << _DROPPED_BITS - 1)
    return (bits >> _DROPPED_BITS << _DROPPED_BITS).view(np.float32)
