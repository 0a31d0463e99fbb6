"""Some objects along each of several routes, read from the spool once for all the routes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import shapely

from geo_integrity.arrays import Columns, Flags, Integers, Objects, rows_of
from geo_integrity.results.spool import Spool

_TOTALS = ("serial", "type_index", "dimension", "distance_m", "offset_m")


@dataclass(frozen=True)
class Chosen:
    """Nothing is read until it is asked for."""

    along: Callable[[str], Columns]
    spool: Spool
    is_wanted: Flags
    """By type."""
    within_m: Mapping[str, float]
    """By route."""
    _read: dict[tuple[str, ...], Columns] = field(default_factory=dict)

    def fields(self, route_id: str, *names: str) -> Columns:
        """The type, dimension and place of one route's objects, by rising serial, and these columns of the spool."""
        own = self._by_route[route_id]
        if names not in self._read:
            table = self.spool.take(self._serials, names)
            self._read[names] = {name: table[name].to_numpy() for name in names}
        return own | rows_of(self._read[names], np.searchsorted(self._serials, own["serial"]))

    def shapes(self, route_id: str) -> Objects:
        """In EPSG:4326."""
        shapes: Objects = shapely.from_wkb(self.fields(route_id, "wkb")["wkb"])
        return shapes

    @cached_property
    def _by_route(self) -> dict[str, Columns]:
        found = {}
        for route_id, within_m in self.within_m.items():
            own = self.along(route_id)
            rows = np.flatnonzero(self.is_wanted[own["type_index"]] & (np.abs(own["offset_m"]) <= within_m))
            found[route_id] = {name: own[name][rows] for name in _TOTALS}
        return found

    @cached_property
    def _serials(self) -> Integers:
        return np.unique(np.concatenate([own["serial"] for own in self._by_route.values()]))
