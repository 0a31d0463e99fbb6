"""The stored individual risk of each cell."""

from geo_integrity.arrays import Floats
from geo_integrity.corridor.grid import Tile
from geo_integrity.results.files import read_columns
from geo_integrity.results.model import INDIVIDUAL_RISK
from geo_integrity.results.surroundings import Surroundings


def cell_risk(surroundings: Surroundings, tile: Tile) -> Floats:
    """For each row of the tile's cells."""
    risk: Floats = read_columns(surroundings.folder.parent / INDIVIDUAL_RISK / f"{tile.name}.arrow")["individual_risk"]
    return risk
