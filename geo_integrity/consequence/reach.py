"""How a fire's deaths are spread over the ground, for an even population."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from geo_integrity.arrays import Floats, Table, floats, matrix
from geo_integrity.consequence.curves import curves_of, harm_to_a_resident
from geo_integrity.consequence.fire import impact_radius
from geo_integrity.consequence.ruptures import FIRE_KEYS
from geo_integrity.linear.steps import edges_of, middles, step_at
from geo_integrity.project.settings import Settings

_RINGS = 200


def share_within(diameter_mm: float, pressure_mpa: float, half_width_m: ArrayLike, settings: Settings) -> Floats:
    """The share of the deaths that falls in a strip of each half-width, with the fire on its middle line."""
    curves, radius_m = (
        curves_of(diameter_mm, pressure_mpa, settings),
        impact_radius(diameter_mm, pressure_mpa, settings),
    )
    radii = (np.arange(_RINGS) + 0.5) / _RINGS * curves.reach
    deaths = harm_to_a_resident(curves, radii, settings)[0] * radii
    arcs = 2 / np.pi * np.arcsin(np.minimum(floats(half_width_m)[..., None] / (radii * radius_m), 1))
    return floats(arcs @ deaths / deaths.sum() if deaths.any() else arcs[..., 0])


def reached_coverage(profile: Table, pipe: Table, settings: Settings) -> Floats:
    """For each step of the profile: the lesser of its own coverage and that of the steps which its fire reaches."""
    own, edges = floats(profile["coverage"]), edges_of(profile)
    if own.min() == own.max():
        return floats(own)
    pipes = matrix(pipe, FIRE_KEYS)[step_at(edges_of(pipe), middles(edges))]
    reached, step_m = own.copy(), edges[1] - edges[0]
    for diameter_mm, pressure_mpa in np.unique(pipes, axis=0):
        reach_m = curves_of(diameter_mm, pressure_mpa, settings).reach * impact_radius(
            diameter_mm, pressure_mpa, settings
        )
        steps = int(reach_m / step_m) + 1
        within = share_within(diameter_mm, pressure_mpa, (np.arange(steps + 1) + 0.5) * step_m, settings)
        weights = np.r_[np.diff(within)[::-1] / 2, within[0], np.diff(within) / 2]
        rows = (pipes == (diameter_mm, pressure_mpa)).all(axis=1)
        reached[rows] = np.convolve(np.pad(own, steps, mode="edge"), weights, mode="valid")[rows]
    return floats(np.minimum(own, reached))


def beyond_corridor(intervals: pd.DataFrame, settings: Settings) -> dict[str, float]:
    """For the widest fire: the share of deaths outside the corridor, and the half-width that holds 99 % of them."""
    widest = intervals.loc[intervals["impact_radius_m"].idxmax()]
    widths = np.r_[settings.number("corridor.half_width_m"), np.arange(20, 20 * widest["impact_radius_m"] + 40, 20)]
    within = share_within(widest["diameter_mm"], widest["pressure_mpa"], widths, settings)
    return {"share": max(round(float(1 - within[0]), 4), 0.0), "half_width_m": float(widths[1:][within[1:] >= 0.99][0])}
