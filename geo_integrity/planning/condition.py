"""From a forecast of each defect to the indicators of each section, with and without selective repair."""

from dataclasses import dataclass

import numpy as np

from geo_integrity.arrays import Flags, Floats, Integers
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
    """`joints` is the number inspected in each section, 0 where none was, and `joint_km` their mean length."""
    order = np.lexsort((defects.joint, defects.section))
    section, years = defects.section[order], defects.damage.shape[-1]
    starts = np.flatnonzero(np.diff(section, prepend=-1) | np.diff(defects.joint[order], prepend=-1))
    ratio, probability, damage = (
        values[order] for values in (defects.pressure_ratio, defects.failure_probability, defects.damage)
    )
    overloaded = ratio[:, FULL] > 1
    due = np.minimum(np.maximum(defects.due[order], 0), np.where(overloaded.any(1), overloaded.argmax(1), years))
    due = _brought_forward(due, section, starts, probability[:, FULL], probability_limit)

    worst, log_survival, total_damage = (np.zeros((len(joints), years + 1, 2, years)) for _ in range(3))
    removed, joints_opened = (np.zeros((len(joints), years + 1), dtype=np.int64) for _ in range(2))
    for cleared in range(years + 1 if len(order) else 0):
        left = (due >= cleared)[:, None, None]
        np.maximum.at(worst[:, cleared], section[starts], _by_joint(ratio, left, starts))
        np.add.at(log_survival[:, cleared], section[starts], _log_survival(_by_joint(probability, left, starts)))
        np.add.at(total_damage[:, cleared], section[starts], _by_joint(damage, left, starts))
        np.add.at(removed[:, cleared], section, due < cleared)
        np.add.at(joints_opened[:, cleared], section[starts], np.minimum.reduceat(due, starts) < cleared)
    inspected = np.where(joints > 0, joints, np.nan)[:, None, None, None]
    unknown = inspected * 0
    pipe_km = joints_opened * np.nan_to_num(joint_km)[:, None]
    return Condition(worst + unknown, unknown - np.expm1(log_survival), total_damage / inspected, removed, pipe_km)


def _brought_forward(due: Integers, section: Integers, starts: Integers, probability: Floats, limit: float) -> Integers:
    """Many defects, each short of its own limit, can break the section's. Its worst joints then fall due early."""
    due = due.copy()
    joint = np.searchsorted(starts, np.arange(len(due)), side="right") - 1
    for year in range(probability.shape[1] if len(due) else 0):
        left = np.where(due > year, probability[:, year], 0.0)
        hazard = -_log_survival(np.maximum.reduceat(left, starts))
        order = np.lexsort((hazard, section[starts]))
        running = np.cumsum(hazard[order])
        first = np.searchsorted(section[starts][order], section[starts][order])
        over = np.zeros(len(starts), dtype=bool)
        over[order] = running - (running - hazard[order])[first] >= -_log_survival(np.array(limit))
        due[over[joint] & (left > 0)] = year
    return due


def _by_joint(values: Floats, left: Flags, starts: Integers) -> Floats:
    worst: Floats = np.maximum.reduceat(np.where(left, values, 0.0), starts)
    return worst


def _log_survival(probability: Floats) -> Floats:
    logarithm: Floats = np.log1p(-np.minimum(probability, 1 - 1e-15))
    return logarithm
