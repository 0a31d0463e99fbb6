import tomllib
from random import Random

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geo_integrity.hazards.rate import RateModel, failure_rates, rated, terms
from geo_integrity.hazards.readings import POTENTIALS
from geo_integrity.hazards.weights import Weights, default_weights, weight_faults
from geo_integrity.project.factors import declared_factors
from geo_integrity.project.settings import Settings

MODEL = RateModel(2026)
PIPE = {"diameter_mm": 1420, "wall_mm": 16.5, "pressure_mpa": 7.4}
BAD_IF_YES = [
    "encroachment",
    "power_line",
    "coating_pockets",
    "overprotection",
    "groundwater",
    "defect_found",
    "variable_wetting",
    "gleyed_soil",
    "sulphate_bacteria",
    "sulphides",
    "bicarbonates",
    "ammonium",
    "double_seam",
    "scc_found",
    "ballast",
    "waterlogged",
    "permafrost",
    "design_deviation",
    "above_ground",
]
BEST_TO_WORST = dict.fromkeys(BAD_IF_YES, (False, True)) | {
    "wall_mm": (25, 16.5, 12, 7, 4),
    "diameter_mm": (219, 720, 1420),
    "pressure_mpa": (1, 5.4, 7.4, 9.8),
    "commissioned": (2026, 2015, 1990, 1960),
    "coating_year": (2026, 2015, 1990),
    "cover_m": (3, 1.5, 1, 0.5, 0),
    "people_per_km": (0, 5, 50, 5000),
    "road_crossings_per_km": (0, 1, 9),
    "utility_crossings_per_km": (0, 1, 9),
    "patrols_per_month": (60, 4, 0.5, 0),
    "signs": (True, False),
    "coating": ("polyethylene", "bitumen", "tape"),
    "coating_resistance_ohm_m2": (3e5, 9e4, 5000, 1000, 100, 20, 0),
    "coating_defects_per_km": (0, 2, 3, 50),
    "cathodic_protection": (True, False),
    "soil_resistivity_ohm_m": (5000, 100, 40, 30, 20, 5, 0),
    "stray_currents": ("none", "alternating", "anodic"),
    "stray_current_density_a_m2": (0, 5),
    "soil": ("peat", "sand", "loam", "clay"),
    "compressor_distance_km": (100, 30, 5),
    "soil_ph": (9, 7, 5),
    "humus_percent": (0, 0.5, 10),
    "pressure_ratio": (1, 0.9, 0.5),
    "ground_movement": ("none", "low", "medium", "high"),
    "bearing_capacity": ("normal", "medium", "low"),
    "slope_deg": (0, 5, 20, 60),
    "seismicity": (0, 6, 8, 12),
    "leaks": (0, 1, 7),
    "failures": (0, 1, 7),
}
UNORDERED = {
    "yield_mpa": (360, 470, 555),
    "tensile_mpa": (560, 640),
    "coating_initial_ohm_m2": (5e4, 3e5),
    "survey_year": (2020,),
}


@st.composite
def segments(draw):
    """From nothing known to everything."""
    random, known = draw(st.integers().map(Random)), draw(st.sampled_from([0, 0.1, 0.5, 0.9, 1]))
    return {
        name: random.choice(values) if name in PIPE or random.random() < known else None
        for name, values in (BEST_TO_WORST | UNORDERED).items()
    }


def rate_of(model=MODEL, **factors):
    return rated(pd.DataFrame([PIPE | factors]), model).iloc[0]


def test_a_line_with_no_data_has_the_average_rate():
    row = rate_of(yield_mpa=470, tensile_mpa=588, commissioned=1985)
    assert (row.failure_rate, row.completeness, row.failure_rate_low) == (0.2, 0, 0)
    assert row.failure_rate_high == pytest.approx(0.2 * 10 / 3.65)
    assert pd.isna([row.defect_growth_index, row.scc_score, row.scc_likelihood, row.coating_life_years]).all()
    assert (row.dig, row.share_stress_corrosion) == ("survey", pytest.approx(0.3))


def test_one_known_factor_by_hand():
    row, weight = rate_of(ground_movement="high"), 0.15 * 0.30
    assert row.completeness == pytest.approx(weight)
    assert row.failure_rate == pytest.approx(0.2 * (10 * weight + 3.65 * (1 - weight)) / 3.65)
    assert row.failure_rate_low == pytest.approx(0.2 * 10 * weight / 3.65)


def test_slabs_and_renewal_take_out_their_groups_but_leave_a_quarter():
    """With no factor known, third parties are 0.25 of the rate, the two corrosions 0.5 and history 0.1."""
    works = [{"slab": True}, {"renewal": "overhauled"}, {"renewal": "replaced"}, {"renewal": "replaced", "slab": True}]
    assert [rate_of(**own).failure_rate / 0.2 for own in works] == pytest.approx([0.8, 0.5, 0.4, 0.25])
    assert rate_of(slab=False).failure_rate == 0.2 and rate_of(
        slab=True, given_failure_rate=1.0
    ).failure_rate == pytest.approx(0.8)


def test_the_property_tests_cover_every_factor():
    assert {
        *BEST_TO_WORST,
        *UNORDERED,
        "given_failure_rate",
        "category",
        "shut_in_min",
        *("slab", "renewal", "piggable"),
        *POTENTIALS,
        "dcvg_percent",
    } == set(declared_factors())


@given(segments())
def test_worsening_any_factor_never_lowers_the_rate(segment):
    changes = [(name, value) for name, values in BEST_TO_WORST.items() for value in values]
    rates = failure_rates(pd.DataFrame([segment | {name: value} for name, value in changes]), MODEL)["failure_rate"]
    steps = rates.groupby([name for name, _ in changes]).diff()
    assert [changes[row] for row in np.flatnonzero(steps < -1e-12)] == []


@given(segments())
def test_the_bounds_hold_whatever_the_unknown_factors_turn_out_to_be(segment):
    ends = [
        {name: values[end] if segment[name] is None else segment[name] for name, values in BEST_TO_WORST.items()}
        for end in (0, -1)
    ]
    if segment["coating_year"] is None:  # without it the coating is as old as the pipe, which is no unknown
        ends = [end | {"coating_year": None} for end in ends]
    if segment["commissioned"] is None and segment["coating_year"] is not None:
        ends = [end | {"commissioned": None} for end in ends]
    if segment["cathodic_protection"] and segment["overprotection"] is None:
        ends = [end | {"overprotection": False} for end in ends]
    rates = failure_rates(pd.DataFrame([segment, *(segment | end for end in ends)]), MODEL)
    assert rates["failure_rate"].between(rates.failure_rate_low[0] - 1e-12, rates.failure_rate_high[0] + 1e-12).all()
    assert rates.filter(like="share_").sum(axis=1).tolist() == pytest.approx([1, 1, 1])


def test_with_everything_known_the_range_closes():
    row = rate_of(**{name: values[-1] for name, values in (BEST_TO_WORST | UNORDERED).items()})
    assert row.completeness == 1
    assert row.failure_rate_low == row.failure_rate == row.failure_rate_high


def test_the_corrosion_indicators_score_ten_times_the_index():
    factors = {"coating_resistance_ohm_m2": 300, "cathodic_protection": False, "groundwater": False}
    factors |= {"soil_resistivity_ohm_m": 20, "stray_currents": "alternating", "soil": "loam"}
    frame = pd.DataFrame([PIPE | factors])
    parts = [term for term in terms(frame, MODEL) if term.group == "corrosion" and term.name in factors]
    assert sum(term.weight * term.score[0] for term in parts) == pytest.approx(0.2 * 0.75 * 10 * 0.542)


def test_a_given_rate_replaces_the_model():
    row = rate_of(given_failure_rate=0.7, permafrost=True)
    assert [row.failure_rate, row.failure_rate_low, row.failure_rate_high] == [0.7, 0.7, 0.7]


def test_region_and_diameter_multiply_the_rate():
    settings = Settings({"hazards": {"region_factor": 1.5, "diameter_factor": {"530": 1.4, "1020": 0.8}}})
    rates = [rate_of(RateModel(2026, settings), diameter_mm=size).failure_rate for size in (775, 1420)]
    assert rates == pytest.approx([0.2 * 1.5 * 1.1, 0.2 * 1.5 * 0.8])


def test_twelve_groups_of_the_operators_own_factors():
    text = "".join(
        f"[columns.f{n}]\n[groups.g{n}]\nweight = 0.083\nfactors.f{n} = {{ weight = 1, scale = [[0, 0], [10, 10]] }}\n"
        for n in range(12)
    )
    weights = Weights.model_validate(tomllib.loads(text))
    assert not list(weight_faults(weights))
    row = rate_of(RateModel(2026, weights=weights), **{f"f{n}": 7.3 for n in range(6)})
    assert (row.failure_rate, row.completeness) == pytest.approx((0.3, 0.5))


@pytest.mark.parametrize(
    ("factors", "words"),
    [
        ("cover = { weight = 1, scale = [[0, 1], [1, 2]] }", "Did you mean 'cover_m'"),
        ("cover_m = { weight = 0.5, scale = [[0, 1], [1, 2]] }", "sum to 0.5"),
        ("cover_m = { weight = 1, scale = [[1, 1], [0, 2]] }", "rising values"),
        ("soil = { weight = 1, scores = { clay = 3 } }", "peat, sand, loam, clay"),
        ("scc_score = { weight = 1, scale = [[0, 1], [1, 2]] }", "weight only"),
    ],
)
def test_a_wrong_weights_file_is_explained(factors, words):
    weights = Weights.model_validate(tomllib.loads(f"[groups.a]\nweight = 1\nfactors.{factors}"))
    assert words in " ".join(map(" ".join, weight_faults(weights)))


def test_the_built_in_weights_are_sound():
    assert not list(weight_faults(default_weights()))
