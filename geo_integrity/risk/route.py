"""The risk of one route: frequency times consequence."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from geo_integrity.arrays import Columns, Floats, framed, repeated, row_count
from geo_integrity.consequence.fire import is_transient
from geo_integrity.consequence.ruptures import Consequences
from geo_integrity.linear.steps import edges_of
from geo_integrity.project.settings import Settings
from geo_integrity.risk.defects import DefectChances, DefectRisk
from geo_integrity.risk.frequency import Frequency
from geo_integrity.risk.intervals import intervals_of
from geo_integrity.risk.sections import risk_sections
from geo_integrity.risk.societal import criterion, fn_points
from geo_integrity.risk.surroundings import known_location_classes


@dataclass(frozen=True)
class RouteRisk:
    """Years count from the one assessed."""

    layer: Columns
    """The intervals."""
    fn_curve: Columns
    fires: Columns
    """Each slice with its losses and its `fires_per_year`."""
    forecast: Columns
    """The route's totals in each year, with nothing done."""
    unmeasured: Floats
    """The rate that no measured defect stands for, by [interval, year]."""
    chances: DefectChances
    of_defects: DefectRisk
    band_parts: Floats
    """The route's risk, shared out among the errors by their part in its band."""

    @cached_property
    def intervals(self) -> pd.DataFrame:
        return framed([self.layer])

    @cached_property
    def ruptures(self) -> pd.DataFrame:
        return framed([self.fires])

    @property
    def defects(self) -> pd.DataFrame:
        """The figures of each current defect, in their order, in the year assessed. NaN if it has no probability."""
        columns = {"rupture_per_year": self.chances.rupture, "leak_per_year": self.chances.leak}
        now = self.of_defects.of_cases(slice(1))
        columns |= {"risk_per_year": now.money, "deaths_per_year": now.deaths}
        known = {name: np.where(self.chances.has_probability, values[:, 0], np.nan) for name, values in columns.items()}
        return pd.DataFrame(known, copy=False)


def risk(frequency: Frequency, consequences: Consequences, settings: Settings) -> RouteRisk:
    """An assessment, a what-if and a plan all get their risk here."""
    found, route_id = intervals_of(frequency, consequences, settings), consequences.route.route_id
    intervals, edges, years = found.layer, edges_of(found.layer), found.unmeasured.shape[1]
    coverage = intervals["surroundings_coverage"]
    intervals["location_class"] = known_location_classes(edges, consequences.dwellings, coverage, settings)
    ruptures = {name: np.asarray(column) for name, column in consequences.ruptures.items()}
    ruptures["fires_per_year"] = frequency.fires_per_year(ruptures)
    curve = fn_points(ruptures, scattered=is_transient(settings))
    curve["limit_per_year"] = criterion(curve, settings)
    km = np.diff(edges)[:, None] / 1000  # not `@`, whose long sums depend on the number of threads
    money, deaths = ((km * values[:, :years]).sum(axis=0) for values in (found.money, found.deaths))
    forecast: Columns = {"year": np.arange(years), "risk_per_year": money, "deaths_per_year": deaths}
    for table in (ruptures, curve, forecast):
        table["route_id"] = repeated(route_id, row_count(table))
    return RouteRisk(
        intervals,
        curve,
        ruptures,
        forecast,
        found.unmeasured,
        frequency.defects,
        found.defects,
        (found.band_shares * intervals["risk_per_year"]).sum(axis=1),
    )


def risk_layers(risks: Collection[RouteRisk], year: int, settings: Settings) -> dict[str, pd.DataFrame]:
    """The layers of these routes, with the sections ranked among them. `year` is the one assessed."""
    intervals, forecast = framed([own.layer for own in risks]), framed([own.forecast for own in risks])
    return {
        "risk": intervals,
        "sections": risk_sections(intervals, settings),
        "fn_curves": framed([own.fn_curve for own in risks]),
        "risk_forecast": forecast.assign(year=forecast["year"] + year),
    }
