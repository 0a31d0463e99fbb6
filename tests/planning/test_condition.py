import numpy as np
import pytest

from geo_integrity.planning.condition import DefectForecast, forecast_condition


def condition_of(joint, probability, damage, due=9):
    """Two sections of 10 joints over one year. The first holds the defects, and the second was never inspected."""
    probability, damage = (np.reshape(values, (-1, 1, 1)) * np.ones((2, 1)) for values in (probability, damage))
    joint = np.array(joint, dtype=int)
    defects = DefectForecast(joint * 0, joint, joint * 0 + due, damage * 0 + 0.9, probability, damage)
    return forecast_condition(defects, np.array([10.0, 0]), np.array([0.012, np.nan]), 0.01)


def test_each_joint_counts_by_its_worst_defect():
    condition = condition_of([7, 3, 7], [0.002, 0.003, 0.001], [0.2, 0.3, 0.1])
    assert condition.failure_probability[0, 0, 0] == pytest.approx(1 - 0.998 * 0.997)
    assert condition.index[0, 0, 0] == pytest.approx(0.5 / 10)
    assert condition.defects_due[0].tolist() == [0]


def test_a_section_never_inspected_is_unknown_and_a_clean_one_is_sound():
    condition = condition_of([], [], [])
    for values in (condition.pressure_ratio, condition.failure_probability, condition.index):
        assert (values[0] == 0).all() and np.isnan(values[1]).all()


def test_defects_that_only_together_break_the_limit_are_repaired_worst_first():
    condition = condition_of([1, 2, 3, 4], [0.004, 0.008, 0.005, 0.006], [0.2] * 4)
    assert condition.defects_due[0].tolist() == [2]
    assert condition.failure_probability[2, 0, 0] == pytest.approx(1 - 0.996 * 0.995)


def test_an_overdue_repair_is_due_in_the_first_year_and_a_joint_is_replaced_once():
    condition = condition_of([5, 5], [0, 0], [0.3, 0.3], due=-3)
    assert condition.defects_due[0].tolist() == [2] and condition.pipe_due_km[0].tolist() == [0.012]


@pytest.mark.parametrize("seed", range(5))
def test_every_state_equals_a_count_over_the_defects_left(seed):
    random = np.random.default_rng(seed)
    section, joint, due = random.integers(0, [[3], [4], [4]], (3, 30))
    ratio, probability, damage = random.uniform(0, [[[[1.0]]], [[[1e-3]]], [[[0.5]]]], (3, 30, 2, 3))
    defects = DefectForecast(section, joint, due, ratio, probability, damage)
    condition = forecast_condition(defects, np.full(3, 10.0), np.ones(3), 0.5)
    for number in range(3):
        queue = sorted(np.flatnonzero(section == number), key=lambda row: (due[row], -ratio[row, 0, min(due[row], 2)]))
        assert condition.defects_due[number].tolist() == [(due[queue] <= year).sum() for year in range(3)]
        for repaired in range(len(queue)):
            left, state = np.array(queue[repaired:]), condition.first_state[number] + repaired
            joints = [left[joint[left] == name] for name in set(joint[left])]
            survival = np.prod([1 - probability[rows].max(axis=0) for rows in joints], axis=0)
            np.testing.assert_allclose(condition.pressure_ratio[state], ratio[left].max(axis=0))
            np.testing.assert_allclose(condition.failure_probability[state], 1 - survival)
            np.testing.assert_allclose(condition.index[state], sum(damage[rows].max(axis=0) for rows in joints) / 10)
