"""From a forecast of each defect to the indicators of each section, with and without selective repair."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geo_integrity.arrays import Floats, Integers, floats
from geo_integrity.planning.network import FULL, Condition


@dataclass(frozen=True)
class DefectForecast:
    """`section`, `joint` and `due` have an element a defect; the rest are by [defect, pressure, year]."""

    section: Integers
    joint: Integers
    due: Integers
    """The year, counted from 0, in which the defect reaches its repair limit."""
    pressure_ratio: Floats
    failure_probability: Floats
    """Zero while the defect is too small to count."""
    damage: Floats


def forecast_condition(
    defects: DefectForecast, joints: Floats, joint_km: Floats, probability_limit: float
) -> Condition:
    """`joints` is the number inspected in each section, 0 where none was, and `joint_km` their mean length.

    Defects are repaired in the order in which they fall due, and the weakest first within a year.
    """
    section, years = defects.section, defects.damage.shape[-1]
    joint = np.unique(np.column_stack([section, defects.joint]), axis=0, return_inverse=True)[1].ravel()
    due = _due_years(defects, joint, probability_limit)
    weakness = defects.pressure_ratio[np.arange(len(due)), FULL, np.minimum(due, years - 1)]
    order = np.lexsort((-weakness, due, section))
    section, joint, due = section[order], joint[order], due[order]

    states = np.bincount(section, minlength=len(joints)) + 1
    state = np.arange(len(section)) + section
    inspected = np.repeat(np.where(joints > 0, joints, np.nan), states)[:, None, None]
    worst, hazard, damage = (inspected * np.zeros((2, years)) for _ in range(3))
    worst[state] += _onward(defects.pressure_ratio[order], section, "cummax")
    hazard[state] += _sum_of_joints_left(hazard_of(defects.failure_probability[order]), section, joint)
    damage[state] += _sum_of_joints_left(defects.damage[order], section, joint)

    def due_by_year(rows: Integers) -> Integers:
        counts = np.zeros((len(joints), years + 1), dtype=np.int64)
        np.add.at(counts, (section[rows], due[rows]), 1)
        return counts.cumsum(axis=1)[:, :-1]

    pipe_km = due_by_year(np.unique(joint, return_index=True)[1]) * np.nan_to_num(joint_km)[:, None]
    first_state, defects_due = np.cumsum(states) - states, due_by_year(np.arange(len(due)))
    return Condition(worst, 0.0 - np.expm1(-hazard), damage / inspected, first_state, defects_due, pipe_km, order)


def _onward(values: Floats, group: Integers, how: str, skip: int = 0) -> Floats:
    """The running maximum or sum from each row, or from the next of its group, to the group's end."""
    table = pd.DataFrame(values[::-1].reshape(len(values), math.prod(values.shape[1:])))
    running = getattr(table.groupby(group[::-1]), how)()
    running = running.groupby(group[::-1]).shift(skip, fill_value=0.0) if skip else running
    return floats(running)[::-1].reshape(values.shape)


def _sum_of_joints_left(values: Floats, section: Integers, joint: Integers) -> Floats:
    """With the defects before each row repaired: the sum over the section's joints of each joint's worst value."""
    above_the_rest = np.maximum(values - _onward(values, joint, "cummax", skip=1), 0)
    return _onward(above_the_rest, section, "cumsum")


def _due_years(defects: DefectForecast, joint: Integers, limit: float) -> Integers:
    """A defect falls due at its repair limit or its allowable pressure; the number of years means never.

    Many defects, each short of its own limit, can break the section's. Its worst joints then fall due early.
    """
    years, overloaded = defects.damage.shape[-1], defects.pressure_ratio[:, FULL] > 1
    due: Integers = np.minimum(np.maximum(defects.due, 0), np.where(overloaded.any(1), overloaded.argmax(1), years))
    section = defects.section[np.unique(joint, return_index=True)[1]]
    for year in range(years):
        left, hazard = np.where(due > year, defects.failure_probability[:, FULL, year], 0.0), np.zeros(len(section))
        np.maximum.at(hazard, joint, hazard_of(left))
        worst_first, over = np.argsort(-hazard, kind="stable"), np.zeros(len(section), dtype=bool)
        over[worst_first] = _onward(hazard[worst_first], section[worst_first], "cumsum") >= hazard_of(floats(limit))
        due[over[joint] & (left > 0)] = year
    return due


def hazard_of(probability: Floats) -> Floats:
    """-ln(1 - q), which adds up over joints."""
    return floats(-np.log1p(-np.minimum(probability, 1 - 1e-15)))
