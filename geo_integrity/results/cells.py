"""The `cells` layer, built on demand from the model."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from geo_integrity.arrays import Columns, Flags, rows_of
from geo_integrity.corridor.grid import Tile
from geo_integrity.linear.route import Route
from geo_integrity.results.declarations import declared_layer
from geo_integrity.results.geopackage import add_chainage_and_geometry
from geo_integrity.results.individual_risk import cell_risk
from geo_integrity.results.surroundings import Surroundings


def tile_cells(surroundings: Surroundings, tile: Tile) -> Columns:
    """A tile's stored cells, a row for each cell and route, with their individual risk."""
    return surroundings.cells(tile) | {"individual_risk": cell_risk(surroundings, tile)}


def cell_frame(
    surroundings: Surroundings, routes: Mapping[str, Route], tile: Tile, cells: Columns, *, geometry: bool = True
) -> pd.DataFrame:
    """Rows of `tile_cells` with the declared fields. On ground that no source covers, nothing is not zero but null."""
    types, layer = surroundings.classifier.types, declared_layer("cells")
    unknown: Flags = ~cells["covered"] & (cells["type_index"] < 0)
    frame = pd.DataFrame(
        {
            "cell_id": pd.array(tile.cell_ids(cells["cell"]), dtype="str"),
            "route_id": pd.array(surroundings.route_ids, dtype="str").take(cells["route"]),
            "type": pd.array([*types, None], dtype="str").take(cells["type_index"]),
            "type_group": pd.array([*(item.group for item in types.values()), None], dtype="str").take(
                cells["type_index"]
            ),
            **{name: cells[name].astype(float) for name in ("distance_m", "offset_m", "area_m2", "individual_risk")},
            **{name: np.where(unknown, np.nan, cells[name]) for name in ("people", "value")},
            "covered": cells["covered"],
        }
    )
    frame = add_chainage_and_geometry(layer, frame, routes, geometry=False)[[field.name for field in layer.fields]]
    return frame.assign(geometry=tile.polygons(cells["cell"])) if geometry else frame


def joined_cells(frames: Iterable[pd.DataFrame]) -> pd.DataFrame:
    import geopandas as gpd

    frame = pd.concat(frames, ignore_index=True)
    return gpd.GeoDataFrame(frame, geometry="geometry", crs=4326) if "geometry" in frame else frame


def all_cells(surroundings: Surroundings, routes: Mapping[str, Route], *, geometry: bool = True) -> pd.DataFrame:
    """Every cell once, under its nearest route."""
    tiles = ((tile, tile_cells(surroundings, tile)) for tile in surroundings.tiles)
    return joined_cells(
        cell_frame(surroundings, routes, tile, rows_of(cells, cells["nearest"]), geometry=geometry)
        for tile, cells in tiles
    )
