"""How often a route ruptures, by stretch, cause and year: the factor rate joined with what inspections measured.

Where a run could see a cause, its defects stand for that cause, and only a share of the cause's factor rate stays for
the defects that it missed and those that have appeared since. So nothing is counted twice.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from geo_integrity.arrays import Columns, Flags, Floats, Integers, Table, columns_by, floats
from geo_integrity.hazards.rate import RateModel, ageing
from geo_integrity.hazards.segments import SPAN
from geo_integrity.hazards.values import numbers
from geo_integrity.inspection.measured import PLACELESS, UNMEASURED, Measured
from geo_integrity.linear.route import Route
from geo_integrity.linear.sections import section_edges
from geo_integrity.linear.steps import edges_of, means_over, middles, step_at, with_cuts
from geo_integrity.project.settings import Settings
from geo_integrity.risk.defects import DefectChances, defect_chances

RATES = ["failure_rate", "failure_rate_low", "failure_rate_high", "completeness"]
SLIVER_M = 0.5
_GROUPS = {"metal_loss": "risk.corrosion_groups", "cracks": "risk.cracking_groups"}
_STRESS_BANDS = (0.3, 0.6)


@dataclass(frozen=True)
class Frequency:
    """Rates are per 1000 km a year. Years count from the one assessed."""

    edges_m: Floats
    factors: Columns
    """Each of `RATES` that is known, as the factors alone give it, by stretch."""
    unmeasured: Floats
    """The rate of the ruptures that no measured defect stands for, by [stretch, year]."""
    unmeasured_leaks: Floats
    is_inspected: Flags
    may_hold_placeless: Flags
    windows_m: Floats
    """The edges of the windows over which the defects' probabilities are spread."""
    defects: DefectChances

    @classmethod
    def of_segments(cls, segments: pd.DataFrame) -> "Frequency":
        """The segments' own rates, for one year."""
        edges, nowhere = edges_of(segments), np.zeros(len(segments), dtype=bool)
        factors = {key: segments[key].to_numpy(float) for key in RATES if key in segments}
        leaks, defects = np.full(len(segments), np.nan), DefectChances.none(1)
        return cls(edges, factors, factors["failure_rate"][:, None], leaks, nowhere, nowhere, edges[[0, -1]], defects)

    @cached_property
    def window(self) -> Integers:
        """Of each defect."""
        return step_at(self.windows_m, self.defects.distance_m)

    @cached_property
    def holds_defect(self) -> Flags:
        """By window."""
        return np.bincount(self.window, minlength=len(self.windows_m) - 1) > 0

    def fires_per_year(self, ruptures: Table) -> Floats:
        """For each slice of the route. A defect's fire is in its own slice."""
        slices = edges_of(ruptures)
        count = means_over(self.edges_m, self.unmeasured[:, :1], slices)[:, 0] * 1e-6 * np.diff(slices)
        measured = self.defects.counted(self.defects.rupture[:, :1])[:, 0]
        count += np.bincount(step_at(slices, self.defects.distance_m), measured, len(count))
        return floats(count * floats(ruptures["ignition"]))


def frequency(
    route: Route,
    segments: pd.DataFrame,
    model: RateModel,
    measured: Measured,
    years: int | None = None,
    defects: DefectChances | None = None,
) -> Frequency:
    """`segments` are rated. By default the years run to the horizon, which is the last of them.

    `defects` are the chances of those in `measured`, if they have been worked out already.
    """
    years = years or _horizon(model.settings)
    return _frequency(route, _by_segment(segments, model, years), model, measured, years, defects)


def frequencies(
    routes: Mapping[str, Route], segments: pd.DataFrame, model: RateModel, measured: Mapping[str, Measured]
) -> Iterator[Frequency]:
    """The `frequency` of each route."""
    years = _horizon(model.settings)
    segments_of = columns_by(segments, _by_segment(segments, model, years))
    return (_frequency(route, segments_of(name), model, measured[name], years) for name, route in routes.items())


def _horizon(settings: Settings) -> int:
    return round(settings.number("risk.horizon_years")) + 1


def _by_segment(segments: pd.DataFrame, model: RateModel, years: int) -> Columns:
    """What the factors say. `whole` and each cause's part of the rate are by [segment, year]."""
    found = {name: numbers(segments, name) for name in (*SPAN, *RATES, "given_failure_rate")}
    rate, older = found["failure_rate"][:, None], ageing(segments, model, years)
    found["whole"] = rate + sum(older.values(), np.zeros((1, years)))
    for cause, key in _GROUPS.items():
        groups = set(model.settings.value(key)) & set(model.weights.groups)
        parts = (rate * numbers(segments, f"share_{name}")[:, None] + older.get(name, 0) for name in sorted(groups))
        found[cause] = sum(parts, np.zeros_like(rate))
    return found | {"leaks_per_rupture": 1 / _rupture_share(segments, model.settings) - 1}


def _frequency(
    route: Route,
    segments: Columns,
    model: RateModel,
    measured: Measured,
    years: int,
    defects: DefectChances | None = None,
) -> Frequency:
    settings, segment_edges = model.settings, edges_of(segments)
    measured = measured if settings.text("risk.basis") == "condition" else UNMEASURED
    defects = defects or defect_chances(measured.defects, model.year, years, settings)
    windows = _windows(route, segment_edges, settings)
    window, cuts = step_at(windows, defects.distance_m), np.union1d(windows, segment_edges)
    spans = {
        finding: _snapped(rows[:, :2].clip(0, route.length_m), cuts) if len(rows) else rows[:, :2]
        for finding, rows in measured.seen.items()
    }
    edges = with_cuts(segment_edges, np.concatenate([windows[window], windows[window + 1], *spans.values()], None))
    middle = middles(edges)
    segment, own_window = step_at(segment_edges, middle), step_at(windows, middle)
    inside = {finding: (ends[:, :1] < middle) & (middle < ends[:, 1:]) for finding, ends in spans.items()}
    placeless = np.logical_or.reduce(inside[PLACELESS])
    is_blind = placeless | np.isin(own_window, window[~defects.has_probability])
    is_blind |= ~np.isnan(segments["given_failure_rate"])[segment]

    unmeasured, is_inspected, left = segments["whole"][segment], np.isin(own_window, window), {}
    for cause in _GROUPS:
        run_year = np.where(inside[cause], np.floor(measured.seen[cause][:, 2:]), -np.inf).max(axis=0, initial=-np.inf)
        is_inspected |= np.isfinite(run_year)
        share = np.where(
            is_blind[:, None], 1, unseen_share(model.year + np.arange(years) - run_year[:, None], settings)
        )
        part = segments[cause][segment]
        unmeasured, left[cause] = unmeasured - (1 - share) * part, (share * part)[:, 0]
    leaks = left["metal_loss"] * segments["leaks_per_rupture"][segment]
    factors = {key: segments[key][segment] for key in RATES}
    return Frequency(edges, factors, np.maximum(unmeasured, 0), leaks, is_inspected, placeless, windows, defects)


def unseen_share(years_since_run: Floats, settings: Settings) -> Floats:
    """The share of a cause's factor rate that stays for missed and new defects. The law is assumed.

    >>> unseen_share(np.array([0.0, 5, 20]), Settings()).round(3).tolist()
    [0.1, 0.2, 1.0]
    """
    law = settings.value("risk.unseen")
    elapsed = np.clip(years_since_run / law["years"], 0, 1)
    return floats(np.minimum(law["share"] + (1 - law["share"]) * elapsed**2, 1))


def _windows(route: Route, segment_edges: Floats, settings: Settings) -> Floats:
    """Even steps that end with their section, none shorter than half a step unless its section is."""
    step_m = settings.number("risk.window_m")
    even = route.steps(step_m, step_m / 2)
    cuts = np.r_[segment_edges[1:-1], route.calibration.equations_m]
    return with_cuts(np.r_[0, _snapped(even[1:-1], cuts), even[-1]], section_edges(route, settings), step_m / 2)


def _snapped(places: Floats, cuts: Floats) -> Floats:
    """A place that would leave a sliver beside a cut moves onto it."""
    cuts = np.r_[-np.inf, np.sort(cuts), np.inf]
    after = np.searchsorted(cuts, places)
    nearest = np.where(cuts[after] - places < places - cuts[after - 1], cuts[after], cuts[after - 1])
    return floats(np.where(np.abs(nearest - places) <= SLIVER_M, nearest, places))


def _rupture_share(segments: pd.DataFrame, settings: Settings) -> Floats:
    diameter, wall, pressure, steel = (
        numbers(segments, name) for name in ("diameter_mm", "wall_mm", "pressure_mpa", "yield_mpa")
    )
    stress, shares = pressure * diameter / (2 * wall * steel), settings.value("risk.rupture_shares")
    bands = [stress < _STRESS_BANDS[0], stress > _STRESS_BANDS[1]]
    return floats(np.select(bands, [shares["low_stress"], shares["high_stress"]], shares["middle_stress"]))


def specific_risk(failure_rate: Floats, loss: Floats) -> Floats:
    """The loss expected on a kilometre in a year, from a rate per 1000 km a year and the loss in one accident.

    Parameters
    ----------
    failure_rate : ndarray
        Ruptures per 1000 km a year.
    loss : ndarray
        Loss in one accident, money or deaths.

    Returns
    -------
    ndarray
        Loss per km a year.

    References
    ----------
    Ovcharov and Petrova, Vesti gazovoy nauki 2014 no. 1.
    """
    return failure_rate / 1000 * loss
