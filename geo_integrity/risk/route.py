"""The risk of one route: frequency times consequence."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geo_integrity.arrays import Floats
from geo_integrity.consequence.fire import is_transient
from geo_integrity.consequence.ruptures import Consequences
from geo_integrity.linear.steps import edges_of
from geo_integrity.project.settings import Settings
from geo_integrity.risk.defects import DefectChances, DefectRisk
from geo_integrity.risk.frequency import Frequency
from geo_integrity.risk.intervals import intervals_of
from geo_integrity.risk.sections import ranked, risk_sections
from geo_integrity.risk.societal import fn_curves, with_criterion
from geo_integrity.risk.surroundings import known_location_classes


@dataclass(frozen=True)
class RouteRisk:
    """Years count from the one assessed."""

    intervals: pd.DataFrame
    sections: pd.DataFrame
    fn_curve: pd.DataFrame
    ruptures: pd.DataFrame
    """Each slice with its losses and its `fires_per_year`."""
    forecast: pd.DataFrame
    """The route's totals in each year, with nothing done."""
    unmeasured: Floats
    """The rate that no measured defect stands for, by [interval, year]."""
    chances: DefectChances
    of_defects: DefectRisk
    band_parts: Floats
    """The route's risk, shared out among the errors by their part in its band."""

    @property
    def defects(self) -> pd.DataFrame:
        """Those that have a probability, with their figures in the year assessed."""
        columns = {"rupture_per_year": self.chances.rupture, "leak_per_year": self.chances.leak}
        now = self.of_defects.of_cases(slice(1))
        columns |= {"risk_per_year": now.money, "deaths_per_year": now.deaths}
        frame = pd.DataFrame({name: values[:, 0] for name, values in columns.items()}, index=pd.Index(self.chances.ids))
        return frame[self.chances.has_probability]


def risk(frequency: Frequency, consequences: Consequences, settings: Settings) -> RouteRisk:
    """An assessment, a what-if and a plan all get their risk here."""
    found, route_id = intervals_of(frequency, consequences, settings), consequences.route.route_id
    intervals, edges, years = found.layer, edges_of(found.layer), found.unmeasured.shape[1]
    coverage = intervals.surroundings_coverage.to_numpy()
    intervals["location_class"] = known_location_classes(edges, consequences.dwellings, coverage, settings)
    fires = frequency.fires_per_year(consequences.ruptures)
    ruptures = consequences.ruptures.assign(fires_per_year=fires, route_id=route_id)
    curve = with_criterion(fn_curves(ruptures, scattered=is_transient(settings)), settings).assign(route_id=route_id)
    money, deaths = (np.diff(edges) / 1000 @ values[:, :years] for values in (found.money, found.deaths))
    return RouteRisk(
        intervals,
        risk_sections(intervals, settings),
        curve,
        ruptures,
        pd.DataFrame({"route_id": route_id, "year": range(years), "risk_per_year": money, "deaths_per_year": deaths}),
        found.unmeasured,
        frequency.defects,
        found.defects,
        found.band_shares @ intervals.risk_per_year.to_numpy(),
    )


def risk_layers(risks: Mapping[str, RouteRisk], year: int) -> dict[str, pd.DataFrame]:
    """The layers of all routes, with the sections ranked. `year` is the one assessed."""

    def joined(part: str) -> pd.DataFrame:
        return pd.concat([getattr(own, part) for own in risks.values()], ignore_index=True)

    forecast = joined("forecast")
    return {
        "risk": joined("intervals"),
        "sections": ranked(joined("sections")),
        "fn_curves": joined("fn_curve"),
        "risk_forecast": forecast.assign(year=forecast["year"] + year),
    }
