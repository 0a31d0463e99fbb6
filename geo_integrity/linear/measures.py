"""Chainage from a line's M values or from km posts."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from geo_integrity.arrays import Floats
from geo_integrity.errors import InputError
from geo_integrity.linear.calibration import Calibration, format_chainage

SCALE_TOLERANCE = 0.25
"""How far chainage may run from true distance before it is taken for a mistake."""
_NO_DATA_BELOW = -1e30
_SAME_CHAINAGE_M = 0.01
_SAME_PLACE_M = 0.5


class RefusedMeasuresError(Exception):
    """M values that cannot be chainage."""


def known_measures(m: Floats) -> Floats:
    """M with NaN for a shapefile's no-data value, and for a line whose M is all one number."""
    known = np.where(np.isfinite(m) & (m > _NO_DATA_BELOW), m, np.nan)
    return known if len(np.unique(known[~np.isnan(known)])) > 1 else np.full(len(m), np.nan)


def measures_trend(m: Floats) -> float:
    """Positive where M mostly rises along the line, negative where it falls, 0 where there is none."""
    known = known_measures(m)
    return float(np.sign(np.diff(known[~np.isnan(known)])).sum())


def from_measures(distance_m: Floats, m: Floats, unit_m: float | None, warn: Callable[[str], None]) -> Calibration:
    """The calibration that M gives. One place with two values is a station equation."""
    m = known_measures(m)
    missing = int(np.isnan(m).sum())
    distance, chainage = distance_m[~np.isnan(m)], m[~np.isnan(m)]
    steps, jumps = np.diff(chainage), np.diff(distance) <= _SAME_PLACE_M
    restarts = jumps & (steps < 0) & (chainage[1:] <= chainage[0])
    if (falls := (~jumps & (steps < 0)) | restarts).any():
        first = int(falls.argmax())
        fall = f"M is not monotonic: it falls from {chainage[first]:g} to {chainage[first + 1]:g}"
        no_data = f", and {missing} of {len(m)} vertices have a no-data value" if missing else ""
        raise RefusedMeasuresError(f"{fall} at {distance[first]:.0f} m along the line{no_data}")
    scale = steps[~jumps].sum() / max(np.diff(distance)[~jumps].sum(), 1e-9)
    if unit_m is None:
        unit_m = 1000.0 if abs(scale * 1000 - 1) <= SCALE_TOLERANCE else 1.0
        if unit_m != 1:
            warn("M matches the line's length only as kilometres, and is read so")
    if abs(scale * unit_m - 1) > SCALE_TOLERANCE:
        raise RefusedMeasuresError(f"M rises by {scale * unit_m:.3g} for each metre of line, so it is not in metres")
    if missing:
        warn(f"{missing} of {len(m)} vertices have no M; chainage there is interpolated")
    knots = [(distance[0], chainage[0] * unit_m)]
    for at_m, value in zip(distance[1:], chainage[1:] * unit_m, strict=True):
        gap, step = at_m - knots[-1][0], value - knots[-1][1]
        if gap <= _SAME_PLACE_M and abs(step) > 2 * gap + _SAME_CHAINAGE_M:
            knots.append((knots[-1][0], value))
        elif gap > 0 and step > 0:
            knots.append((at_m, value))
    return Calibration.through(distance_m[-1], *np.array(knots).T)


def markers_trend(markers: pd.DataFrame) -> float:
    """Positive where the posts' chainage mostly rises with distance."""
    return float(np.sign(np.diff(markers.sort_values("distance_m").chainage)).sum())


def from_markers(
    length_m: float, markers: pd.DataFrame, file: Path, warn: Callable[[str, int, float], None]
) -> Calibration:
    """The calibration through posts with `distance_m`, `chainage` and, for an equation, `chainage_ahead`."""
    knots: list[tuple[float, float]] = []
    previous_row = 0
    for row, post in markers.sort_values(["distance_m", "chainage"]).iterrows():
        at_m, gap, step = post.distance_m, np.inf, np.inf
        if knots:
            gap, step = at_m - knots[-1][0], post.chainage - knots[-1][1]
        if gap <= _SAME_PLACE_M and abs(step) <= _SAME_PLACE_M:
            at_m = knots[-1][0]  # the same post, listed again
        elif gap <= _SAME_PLACE_M or step <= 0:
            cause = f"post {format_chainage(post.chainage)} does not lie beyond {format_chainage(knots[-1][1])}"
            remedy = "Correct one of them; for a station equation give one row with chainage and chainage_ahead"
            raise InputError(f"{cause} of row {previous_row}", remedy, file=file, row=row)
        else:
            if knots and abs(step - gap) > max(SCALE_TOLERANCE * gap, 20):
                cause = f"chainage rises by {step:.0f} m from the post in row {previous_row}, over {gap:.0f} m of line"
                if not 0.02 < step / gap < 50:
                    remedy = 'If it is in kilometres, add units = { chainage = "km" } to the markers'
                    raise InputError(cause, remedy, file=file, row=row)
                warn(cause, row, at_m)
            knots.append((at_m, post.chainage))
        if pd.notna(post.get("chainage_ahead")) and post.chainage_ahead != knots[-1][1]:
            knots.append((at_m, post.chainage_ahead))
        previous_row = row
    return Calibration.through(length_m, *np.array(knots).T)
