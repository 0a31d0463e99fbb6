"""Roots of many rising functions at once."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from geo_integrity.arrays import Floats, floats


def rising_root(function: Callable[[Floats], Floats], low: ArrayLike, high: ArrayLike) -> Floats:
    """The least x from `low` to `high` at which a rising function is not negative; NaN if there is none.

    >>> rising_root(lambda x: x**2 - np.array([9, -1, 200]), 0, 10).round(9).tolist()
    [3.0, 0.0, nan]
    """
    found = function(floats(high)) >= 0
    below, above = floats(low), floats(high)
    for _ in range(64):
        middle = (below + above) / 2
        enough = function(middle) >= 0
        below, above = np.where(enough, below, middle), np.where(enough, middle, above)
    return np.where(found, above, np.nan)
