"""Where objects are looked for."""

from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from geo_integrity.arrays import Flags, Objects
from geo_integrity.corridor.classifier import Classifier, build_classifier
from geo_integrity.corridor.grid import check_size
from geo_integrity.findings import Findings
from geo_integrity.inputs.objects.details import Municipalities
from geo_integrity.linear.route import Route
from geo_integrity.linear.strips import boxes_along
from geo_integrity.project.load import read_toml
from geo_integrity.project.model import Project
from geo_integrity.project.settings import Settings
from geo_integrity.readers.datasets import Box
from geo_integrity.readers.rasters import open_raster

Batches = Generator[pd.DataFrame, None, shapely.Geometry]
"""Yields frames with `key`, `type`, `geometry` and any attributes; returns the extent of the source's data."""
_CONTEXT_M = 150.0
"""Objects this near outside a tile are read with it, so that both tiles judge a building on their edge alike."""


@dataclass
class Reading:
    """Tells how far reading is: in thousandths while a source knows its share, and else by the objects kept."""

    tell: Callable[[int, int | None], None] = lambda done, total: None
    _before: float = 0.0
    _weight: float = 1.0
    _knows_share: bool = False

    def begin(self, before: float, weight: float) -> None:
        """Of all that is to be read, the shares of the earlier sources and of the next."""
        self._before, self._weight, self._knows_share = before, weight, False

    def reached(self, share: float) -> None:
        self._knows_share = True
        self.tell(round(1000 * (self._before + self._weight * min(share, 1))), 1000)

    def kept(self, objects: int) -> None:
        if not self._knows_share:
            self.tell(objects, None)


@dataclass(frozen=True)
class Search:
    """Where objects are looked for, and how they are read."""

    routes: Mapping[str, Route]
    axes_are_sure: bool
    margin_m: float
    """How far outside a tile its objects are looked for."""
    classifier: Classifier
    settings: Settings
    findings: Findings
    towns: Municipalities = field(default_factory=Municipalities)
    """Those of the extracts read so far."""
    reading: Reading = field(default_factory=Reading)

    @cached_property
    def boxes(self) -> Objects:
        reach_m = self.settings.number("corridor.half_width_m") + self.settings.number("corridor.cell_m")
        return boxes_along(self.routes.values(), reach_m + self.margin_m)

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.boxes)

    @cached_property
    def bounds(self) -> Box:
        return tuple(shapely.total_bounds(self.boxes))

    def is_near(self, geometry: Objects) -> Flags:
        near: Flags = np.bincount(self.tree.query(geometry)[0], minlength=len(geometry)) > 0
        return near


def classifier_of(project: Project) -> Classifier:
    own = read_toml(project.classifier) if project.classifier else None
    return build_classifier(own, project.settings.rouble_rate, project.classifier or project.file)


def search_for(project: Project, routes: Mapping[str, Route], axes_are_sure: bool, findings: Findings) -> Search:
    settings, margin_m = project.settings, _CONTEXT_M
    check_size(routes.values(), settings, project.file)
    classifier = classifier_of(project)
    if project.population is not None:
        with findings.collecting(), open_raster(project.population, settings) as raster:
            route = next(iter(routes.values()))
            margin_m += 1.5 * raster.pixel_diagonal_m(route.lon[0], route.lat[0])
    return Search(routes, axes_are_sure, margin_m, classifier, settings, findings)
