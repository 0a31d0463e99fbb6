import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geo_integrity.engineering.strength import strength_loss
from geo_integrity.inspection import depth_bins, rating
from geo_integrity.inspection.clusters import cluster_labels
from geo_integrity.inspection.safety import Design, failure_probability, years_to_damage
from geo_integrity.project.settings import Settings

DESIGN = Design.of(Settings())
EXAMPLE = {"diameter_mm": 1420, "wall_mm": 15.7, "rated_depth_mm": 5, "rated_length_mm": 200, "run_year": 2010.4}
EXAMPLE |= {"depth_rate": 0.15, "length_rate": 7.5, "kind": "corrosion", "too_deep": False, "design_factor": 0.72}
EXAMPLE |= {"yield_mpa": 470, "tensile_mpa": 588, "pressure_mpa": 7.4, "design_pressure_mpa": 7.4}


def test_the_limits_give_the_probabilities_of_the_sources_classes():
    limits = [0, DESIGN.as_built, DESIGN.inspect, DESIGN.repair]
    np.testing.assert_allclose(np.log10(failure_probability(limits, DESIGN)), [-5, -4, -3, -2], atol=0.25)


def test_the_worked_example_passes_through_the_classes_in_its_years():
    defect = pd.DataFrame([EXAMPLE])
    assert rating.due_years(defect, Settings()).iloc[0].tolist() == [2018, 2025, 2042]
    classes = [rating.state_in_year(defect, year, Settings())["safety_class"][0] for year in (2017, 2019, 2026, 2043)]
    assert classes == ["normal", "low", "unacceptable", "critical"]


@pytest.mark.parametrize("change", [{"pressure_mpa": 6.5}, {"wall_mm": 18.7}])
def test_a_lower_pressure_or_thicker_wall_gives_time(change):
    defect = pd.DataFrame([EXAMPLE])
    changed = rating.rerated(defect, Settings(), **change)
    before, after = (rating.state_in_year(table, 2026, Settings()).iloc[0] for table in (defect, changed))
    assert after["failure_probability"] < before["failure_probability"] / 10
    assert after["repair_factor"] < before["repair_factor"]
    assert changed["repair_year"][0] > 2030


@given(
    limit=st.floats(0.05, 0.6),
    depth=st.floats(0.02, 0.9),
    rate=st.floats(0.001, 0.2),
    reach=st.floats(0.02, 30),
    reach_rate=st.floats(0, 1),
)
def test_the_damage_at_the_year_found_is_the_limit(limit, depth, rate, reach, reach_rate):
    (years,) = years_to_damage(limit, depth, rate, reach, reach_rate)

    def damage(time):
        return strength_loss(depth + rate * time, np.hypot(1, reach + reach_rate * time))

    assert damage(years + 0.05) >= limit
    assert years < 0.05 or damage(years - 0.05) < limit


def test_only_each_joints_worst_significant_defect_counts():
    state = pd.DataFrame(
        [("a", 1, 0.1, True), ("a", 1, 0.2, True), ("a", 2, 0.5, True), ("a", 3, 1e-4, False)]
        + [("b", joint, 1e-4, False) for joint in range(5000)]
        + [("c", 1, np.nan, False), ("d", 1, 1.0, True)],
        columns=["section_id", "joint_id", "failure_probability", "significant"],
    )
    assert rating.combined_probability(state, ["section_id"]).to_dict() == pytest.approx({"a": 0.6, "b": 0, "d": 1})


@given(seed=st.integers(0, 999))
def test_clusters_are_those_of_a_search_over_all_pairs(seed):
    random, count = np.random.default_rng(seed), 40
    start, length = np.sort(random.uniform(0, 2000, count)), random.uniform(10, 200, count)
    clock, width = random.uniform(0, 12, count), random.uniform(10, 200, count)
    defects = pd.DataFrame({"odometer_m": start / 1000, "rated_length_mm": length, "clock_h": clock, "width_mm": width})
    labels = cluster_labels(defects.assign(wall_mm=10, diameter_mm=1200 / np.pi, kind="corrosion"), 6)
    along = np.abs((start + length / 2)[:, None] - start - length / 2) - (length[:, None] + length) / 2
    hours = np.abs(clock[:, None] - clock)
    touching = (along <= 60) & (np.minimum(hours, 12 - hours) * 100 - (width[:, None] + width) / 2 <= 60)
    np.testing.assert_array_equal(labels[:, None] == labels, np.linalg.matrix_power(touching, count))


def test_the_bin_model_recovers_the_process_that_made_a_histogram():
    """Each of 300 births a year takes a step with probability 0.12: a simulation, not the model's recurrence."""
    random = np.random.default_rng(1)

    def depths(years):
        return (random.binomial(np.repeat(np.arange(years), 300), 0.12) + 0.5) * depth_bins.BIN

    observed = depth_bins.histogram(depths(30))
    model = depth_bins.fit_bins(observed, 30)
    assert model.correlation > 0.99
    forecast, truth = depth_bins.projected(model, observed, 10)[-1], depth_bins.histogram(depths(40))
    for first in (3, 6):
        assert forecast[first:].sum() == pytest.approx(truth[first:].sum(), rel=0.15)
