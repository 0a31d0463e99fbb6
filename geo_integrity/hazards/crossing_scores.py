"""Points for crossings: STO Gazprom 2-2.3-095-2007, 8.2, tables 1 and 2. The highest score is inspected first."""

import numpy as np
import pandas as pd

from geo_integrity.arrays import Floats
from geo_integrity.hazards.values import looked_up, numbers, or_else, where_known

CORROSIVITY = {"low": 0, "medium": 2, "high": 5}
PROTECTION = {"both": 0, "pipe_only": 2, "insufficient": 5}
CASING = {"ok": 0, "unsealed": 2, "off_centre": 3, "contact": 5, "none": 5}
ACOUSTIC = {"none": 0, "active": 3, "critical": 5}

Points = dict[str, tuple[Floats, float]]
"""By factor: the points, NaN where unknown, and the most that an unknown one could add."""


def road_points(survey: pd.DataFrame) -> Points:
    """Rows 1 to 13 of table 1. A wall of exactly 0.9, which the table leaves open, takes the worse score."""
    tracks, wall = numbers(survey, "tracks"), numbers(survey, "wall_ratio")
    category = np.fmax(6 - numbers(survey, "road_category"), 3 + 2 * where_known(tracks, tracks >= 2))
    return {
        "road_category": (category, 5),
        **_if_yes(survey, settlement=5, encroachment=2),
        **_if_no(survey, cover_ok=5, cleared=2, signs=2, test_posts=2, coating_ok=5),
        "soil_corrosivity": (looked_up(survey, "soil_corrosivity", CORROSIVITY), 5),
        "protection": (looked_up(survey, "protection", PROTECTION), 5),
        "casing": (looked_up(survey, "casing", CASING), 5),
        "acoustic": (looked_up(survey, "acoustic", ACOUSTIC), 5),
        "wall_ratio": (5 * where_known(wall, wall <= 0.9), 5),
    }


def water_points(survey: pd.DataFrame) -> Points:
    """Rows 1 to 8 of table 2. Unknown cover scores 5, as in the standard's own example."""
    return {
        "cover_m": (or_else(5 * np.clip(1 - numbers(survey, "cover_m"), 0, 1), 5), 5),
        "water_depth_m": (0.1 * np.maximum(20 - numbers(survey, "water_depth_m"), 0), 2),
        **_if_yes(survey, free_span=5, bank_erosion=5, coating_damaged=5),
        **_if_no(survey, signs=2, protected=5, test_posts=2),
    }


def _if_yes(survey: pd.DataFrame, **points: float) -> Points:
    return {name: (most * numbers(survey, name), most) for name, most in points.items()}


def _if_no(survey: pd.DataFrame, **points: float) -> Points:
    return {name: (most * (1 - numbers(survey, name)), most) for name, most in points.items()}


def total(points: Points, survey: pd.DataFrame, unsurveyed_years: float) -> pd.DataFrame:
    """The known points with one for each year since the last survey, the most possible, and the unknown factors' count.

    >>> survey = pd.DataFrame({"cover_m": [0.2], "water_depth_m": [2], "years_since_survey": [2]})
    >>> total(water_points(survey), survey, 10).values.tolist()
    [[7.8, 31.8, 6.0]]
    """
    rows = [*points.values(), (numbers(survey, "years_since_survey"), unsurveyed_years)]
    values, most = np.column_stack([row[0] for row in rows]), np.array([row[1] for row in rows])
    known, unknown = np.nansum(values, axis=1), np.isnan(values)
    columns = {
        "score": known,
        "score_high": known + (unknown * most).sum(axis=1),
        "unknown_factors": unknown.sum(axis=1),
    }
    return pd.DataFrame(columns, index=survey.index).round(6)
