"""Rescale dwellings to the totals of a population grid."""

import numpy as np
import shapely

from geo_integrity.arrays import Flags, Floats, Objects


def rescaled_residents(
    homes: Objects, residents: Floats, counted: Flags, districts: Objects, totals: Floats
) -> tuple[Floats, Floats]:
    """The residents of each home, and the people of each district who have no home to be put in.

    A home belongs to the district that holds its centroid. Homes that the user has `counted` keep their figure, and so
    do those in a district of nobody: such grids miss small and new villages, and a mapped home is the better witness.
    """
    home, district = shapely.STRtree(districts).query(shapely.centroid(homes), "intersects")
    home, first = np.unique(home, return_index=True)
    district = district[first]
    known, modelled = (
        np.bincount(district, residents[home] * (counted[home] == flag), len(districts)) for flag in (True, False)
    )
    rest = np.maximum(totals - known, 0)
    factor = np.divide(rest, modelled, out=np.ones(len(rest)), where=(modelled > 0) & (totals > 0))
    scaled = residents.copy()
    scaled[home] *= np.where(counted[home], 1, factor[district])
    return scaled, np.where(modelled > 0, 0.0, rest)
