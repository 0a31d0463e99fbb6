"""The defect growth index, the cracking score and service life, against the standards' tables."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geo_integrity.hazards import cracking, growth, life
from geo_integrity.project.settings import Settings

PIPE = {"diameter_mm": 1420, "wall_mm": 16.5, "pressure_mpa": 7.4}


@pytest.mark.parametrize(
    ("factors", "index", "dig"),
    [
        ([300, False, False, 20, "alternating", "loam"], 0.156 + 0.23 + 0.078 + 0.036 + 0.042, "yes"),
        ([2e4, True, False, 80, "none", "peat"], 0.006, "no"),
        ([None, False, None, None, None, None], 1, "survey"),
        ([2e4, True, None, None, None, None], 0, "no"),
        ([None, False, True, 25, None, "sand"], 0.513 / 0.62, "survey"),
        ([2e4, False, True, 50, "none", "clay"], 0.49, "no"),
    ],
)
def test_growth_index_and_dig(factors, index, dig):
    row = growth.growth_index(pd.DataFrame([factors], columns=list(growth.WEIGHTS))).iloc[0]
    assert (row.defect_growth_index, row.dig) == (pytest.approx(index), dig)


def test_table_4():
    frame = pd.DataFrame({"coating_resistance_ohm_m2": [10_001, 10_000, 2500, 500, 50, 5, 4.9]})
    assert growth.indicators(frame)["coating_resistance_ohm_m2"].tolist() == [0, 0.1, 0.25, 0.6, 0.9, 0.9, 1]


WORST = dict.fromkeys(
    [
        "variable_wetting",
        "coating_pockets",
        "overprotection",
        "gleyed_soil",
        "sulphate_bacteria",
        "sulphides",
        "bicarbonates",
        "ammonium",
        "double_seam",
        "scc_found",
        "ballast",
    ],
    True,
) | {
    "compressor_distance_km": 3,
    "coating": "tape",
    "coating_initial_ohm_m2": 5e4,
    "coating_resistance_ohm_m2": 1e4,
    "coating_defects_per_km": 3,
    "soil": "clay",
    "soil_ph": 5,
    "humus_percent": 1,
    "yield_mpa": 470,
    "tensile_mpa": 540,
    "pressure_ratio": 0.8,
}


@pytest.mark.parametrize(
    ("factors", "expected"),
    [
        (WORST, [96, 96, "very_high"]),
        (WORST | {"soil_ph": 7, "compressor_distance_km": 25, "pressure_mpa": 5, "scc_found": False}, [79, 79, "high"]),
        ({"sulphides": True}, [12, 96, None]),
        ({"sulphides": False, "yield_mpa": 470}, [4, 84, None]),
        (dict.fromkeys(["sulphides", "ammonium", "bicarbonates", "scc_found"], True), [48, 96, "medium"]),
    ],
)
def test_cracking_score(factors, expected):
    row = cracking.cracking_score(pd.DataFrame([PIPE | factors]), Settings()).iloc[0]
    assert [None if pd.isna(value) else value for value in row] == expected


def test_a_mild_category_is_withheld_until_the_data_prove_it():
    shown = cracking.shown_category(np.array([5, 5, 4, 3, np.nan]), np.array([5, 2, 3, 1, 1]))
    np.testing.assert_array_equal(shown, [5, np.nan, np.nan, 3, np.nan])


@given(st.floats(0.5, 5000), st.floats(57, 1420), st.floats(3, 25), st.floats(0.1, 5))
def test_the_critical_resistance_solves_its_equation(resistivity, diameter_mm, wall_mm, cover):
    ohms, diameter, wall = (
        life.critical_resistance(resistivity, diameter_mm, wall_mm, cover),
        diameter_mm / 1e3,
        wall_mm / 1e3,
    )
    right = (
        resistivity * diameter / 2 * np.log(np.pi * wall * (diameter - wall) * ohms / (diameter**2 * cover * 0.4e-6))
    )
    assert ohms == pytest.approx(right)
    assert ohms > resistivity * diameter / 2


@pytest.mark.parametrize(
    ("factors", "coating", "service", "basis"),
    [
        ({"diameter_mm": 180, "wall_mm": 6, "soil_resistivity_ohm_m": 20}, 89.3, 89.3, "A.5"),
        ({"soil_resistivity_ohm_m": 100}, 45, 45, "passes 400"),
        ({}, 45, 45, "unknown"),
        ({"soil_resistivity_ohm_m": 20, "cover_m": 0}, 45, 45, "no value"),
        ({"coating": "tape"}, 6, 45, "assumed"),
        ({"above_ground": True}, 30, 30, "above ground"),
    ],
)
def test_segment_lives(factors, coating, service, basis):
    segment = PIPE | {"coating": "polyethylene", "cover_m": 1.2} | factors
    row = life.segment_lives(pd.DataFrame([segment]), Settings()).iloc[0]
    assert [row.coating_life_years, row.service_life_years] == pytest.approx([coating, service], abs=0.1)
    assert basis in row.coating_life_basis


def test_a_branch_cannot_outlive_the_routes_that_feed_it():
    segments = pd.DataFrame(
        {
            "route_id": ["main", "main", "branch", "twig", "alone"],
            "service_life_years": [60.0, 45, 80, 30, 80],
            "coating_life_years": np.nan,
            "commissioned": [1990, 1990, 2010, 2020, None],
        }
    )
    lives = life.route_lives(segments, {"branch": "main", "twig": "branch"}).set_index("route_id")
    assert lives["assigned_life_years"].tolist() == [45, 45, 30, 80]
    assert lives["end_year"].tolist()[:3] == [2035, 2035, 2035]
    assert lives["limited_by"].dropna().to_dict() == {"branch": "main", "twig": "main"}
    assert life.route_lives(segments, {"branch": "main", "main": "branch"})["assigned_life_years"][1] == 45
