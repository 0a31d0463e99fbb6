"""What planning takes from the assessment of one route, and the risk of any span of it after works."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from geo_integrity.arrays import Flags, Floats, floats
from geo_integrity.hazards.rate import RateModel, failure_rates
from geo_integrity.hazards.segments import SPAN
from geo_integrity.inspection.measured import Measured
from geo_integrity.linear.route import Route
from geo_integrity.linear.steps import edges_of, means_over
from geo_integrity.planning.network import FULL
from geo_integrity.planning.sites.jobs import Figures, no_figures
from geo_integrity.project.settings import Settings
from geo_integrity.risk.classes import risk_ratio
from geo_integrity.risk.frequency import frequency, specific_risk
from geo_integrity.risk.route import RouteRisk


@dataclass(frozen=True)
class Line:
    route: Route
    model: RateModel
    sections: pd.DataFrame
    segments: Sequence[pd.DataFrame]
    risks: Sequence[RouteRisk]
    """Both at the full pressure and at the lowered one. The risks run to the horizon."""
    measured: Measured
    defects: pd.DataFrame
    """The rows of `measured`, with what their layer says of their size, ground for repair and status."""
    layers: Mapping[str, pd.DataFrame]
    """The route's rows of the layers that call for surveys."""
    stations_m: Floats
    """Where the compressor stations stand."""

    @property
    def settings(self) -> Settings:
        return self.model.settings

    @property
    def years(self) -> int:
        return int(self.settings.number("plan.years"))

    @property
    def horizon(self) -> int:
        return int(self.risks[FULL].unmeasured.shape[1])

    @property
    def intervals(self) -> pd.DataFrame:
        return self.risks[FULL].intervals

    @cached_property
    def edges_m(self) -> Floats:
        return edges_of(self.intervals)

    @cached_property
    def ratio_without_defects(self) -> Floats:
        """By interval: the most that the risk which no dig removes reaches, against its limit, within the programme."""
        rate = self.risks[FULL].unmeasured[:, : self.years].max(axis=1)
        money, deaths = (specific_risk(rate, floats(self.intervals[name])) for name in ("damage", "deaths"))
        return risk_ratio(money, deaths, self.settings)

    @cached_property
    def may_stop(self) -> Flags:
        return ~np.isin(self.model.year + np.arange(self.years), self.settings.value("plan.no_stop_years"))

    def sites(self, kind: str, spans: Floats, **columns: Any) -> pd.DataFrame:
        return pd.DataFrame(spans.reshape(-1, 2), columns=SPAN).assign(
            kind=kind, route_id=self.route.route_id, **columns
        )

    def blank(self, rows: int) -> Figures:
        return no_figures(rows, self.years, self.horizon)

    def yearly(self, cost: Floats, needs_stop: Flags | bool = False) -> Floats:
        """Costs by [row, year]. Work that needs the line empty cannot be done in a year in which it must run."""
        cost = np.broadcast_to(cost if cost.ndim > 1 else cost[:, None], (len(cost), self.years))
        return np.where(needs_stop & ~self.may_stop, np.inf, cost)

    def mean_of(self, values: Floats, spans: Floats, edges_m: Floats | None = None) -> Floats:
        """Over each span, of values by interval."""
        total = integral(self.edges_m if edges_m is None else edges_m, floats(values)[:, None], spans)[:, 0]
        return floats(total * 1000 / np.maximum(spans[:, 1] - spans[:, 0], 1e-9))

    def diameter_m(self, spans: Floats) -> Floats:
        return self.mean_of(self.intervals["diameter_mm"], spans) / 1000

    def exposure(self, spans: Floats, rates: Sequence[Floats] | None = None) -> Figures:
        """The figures of each span that no measured defect stands for. `rates` are by pressure and interval."""
        figures = self.blank(len(spans))
        for pressure, risk in enumerate(self.risks):
            for name, values in unmeasured_risk(risk, spans, None if rates is None else rates[pressure]).items():
                figures[name][:, pressure] = values[:, : figures[name].shape[-1]]
        return figures

    def rates_after(self, factors: Mapping[str, Any], *, without_defects: bool = False) -> list[Floats]:
        """The rates for `exposure` with these factors changed all along, as a what-if would have them.

        A stretch that holds a defect with no probability keeps its whole factor rate until that defect is gone.
        """
        rates = []
        for segments, risk in zip(self.segments, self.risks, strict=True):
            changed, chances = segments.assign(**factors), risk.chances
            changed = changed.assign(**failure_rates(changed, self.model))
            if without_defects:
                chances = replace(chances, has_probability=np.ones_like(chances.has_probability))
            found = frequency(self.route, changed, self.model, self.measured, self.horizon, chances)
            rates.append(means_over(found.edges_m, found.unmeasured, edges_of(risk.intervals)))
        return rates


def unmeasured_risk(risk: RouteRisk, spans: Floats, rate: Floats | None = None) -> Figures:
    """By [span, year]."""
    rate, edges = risk.unmeasured if rate is None else rate, edges_of(risk.intervals)
    losses = {"money": risk.intervals["damage"], "deaths": risk.intervals["deaths"], "ruptures": 1.0}
    found = {
        name: integral(edges, specific_risk(rate, floats(loss).reshape(-1, 1)), spans) for name, loss in losses.items()
    }
    return found | {"harm": found["money"]}


def integral(edges_m: Floats, per_km: Floats, spans: Floats) -> Floats:
    """Of each column over each span.

    >>> integral(np.array([0.0, 1000, 3000]), np.array([[1.0], [5.0]]), np.array([[500.0, 2000]])).tolist()
    [[5.5]]
    """
    so_far = np.vstack([np.zeros(per_km.shape[1]), np.cumsum(per_km * np.diff(edges_m)[:, None] / 1000, axis=0)])
    return np.column_stack([np.diff(np.interp(spans, edges_m, column), axis=1) for column in so_far.T])
