"""What a report is made from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from geo_integrity.publish.report.words import Words
from geo_integrity.results.store import Results

_DRAWN = ("risk", "risk_contours", "corridor")
_SEGMENT_COLUMNS = [
    *("route_id", "distance_from_m", "distance_to_m"),
    *("diameter_mm", "wall_mm", "pressure_mpa", "coating", "soil", "cover_m"),
]


@dataclass
class Content:
    results: Results
    words: Words
    plan: Mapping[str, Any]
    """The programme's summary."""
    layers: dict[str, pd.DataFrame] = field(default_factory=dict)
    """The layers read so far, and those of a programme that the folder does not hold."""
    routes: Sequence[str] | None = None
    """If given, only the rows of these routes are read."""

    def __getitem__(self, layer: str) -> pd.DataFrame:
        if layer not in self.layers:
            quoted = ", ".join("'{}'".format(name.replace("'", "''")) for name in self.routes or ())
            of_all = " OR NOT located" * (layer == "problems")  # a warning with no place may bear on any route
            where = f"route_id IN ({quoted}){of_all}" if quoted else None
            read = self.results.layer(layer, where=where, geometry=layer in _DRAWN, language=self.words.language)
            self.layers[layer] = read[_SEGMENT_COLUMNS] if layer == "segments" else read
        return self.layers[layer]

    @property
    def name(self) -> str:
        return str(self.results.summary["name"] or self.words("unnamed"))

    @property
    def covered_share(self) -> float:
        return self.results.settings.number("risk.covered_share")

    @cached_property
    def unmapped(self) -> pd.DataFrame:
        """The intervals whose surroundings are not wholly mapped. Their damage and risk are lower bounds."""
        return self["risk"][self["risk"]["surroundings_coverage"] < self.covered_share]

    @property
    def class_breaks(self) -> list[float]:
        return sorted(self.results.settings.value("risk.class_breaks").values())

    @cached_property
    def objects(self) -> pd.DataFrame:
        only = self.routes[0] if self.routes and len(self.routes) == 1 else None
        return self.results.surroundings.objects(only)

    @cached_property
    def named_objects(self) -> pd.DataFrame:
        return self.objects.dropna(subset="name")

    @cached_property
    def defects(self) -> pd.DataFrame:
        """The current, unrepaired ones."""
        defects = self["defects"]
        return defects[defects["current"].fillna(False).astype(bool)]

    @cached_property
    def forecast(self) -> pd.DataFrame:
        """The risk in each year, with a column for each method. A stored programme may predate the forecast."""
        rows = self["plan_forecast"] if len(self["plan_forecast"]) else self["plan_years"]
        return rows.pivot(index="year", columns="method", values="risk_per_year")

    @property
    def may_hold_placeless(self) -> pd.Series:
        """By section: whether a defect with no valid odometer may lie in it."""
        return self["sections"].get("placeless_defects", pd.Series(0, self["sections"].index)) > 0

    @property
    def placeless_notes(self) -> list[str]:
        """A sentence if a defect has no valid odometer, else none."""
        count = sum(self.may_hold_placeless)
        return [self.words("found_placeless", count=count, total=len(self["sections"]))] if count else []

    @cached_property
    def routes_by_risk(self) -> list[str]:
        return list(self["sections"].groupby("route_id")["risk_per_year"].sum().sort_values(ascending=False).index)
