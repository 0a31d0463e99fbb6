"""What each measured defect adds to the risk, by year. A joint fails once, so it counts as its worst defect."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geo_integrity.arrays import Flags, Floats, Integers, floats
from geo_integrity.freeing import return_freed_memory
from geo_integrity.inspection.probability import probabilities_by_block
from geo_integrity.inspection.rating import is_unrated, state_in_year
from geo_integrity.project.settings import Settings

_VALUES_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class DefectChances:
    """An element a defect. Probabilities are by [defect, case], and 0 for a defect that has none.

    The cases are the years from the one assessed, and then that year at the slow and the fast end of growth's band.
    """

    ids: pd.Series
    distance_m: Floats
    joint: Integers
    rupture: Floats
    leak: Floats
    has_probability: Flags
    grade: np.ndarray
    """By [defect, now or in the last year]: the safety class, or `unrated`."""

    @classmethod
    def none(cls, years: int) -> "DefectChances":
        empty, ids = np.zeros((0, years + 2)), pd.Series([], dtype="str")
        return cls(ids, np.zeros(0), np.zeros(0, int), empty, empty, np.zeros(0, bool), np.zeros((0, 2), object))

    def counted(self, values: Floats) -> Floats:
        """The largest of each joint's values, by [defect, case], shared among its defects in proportion to theirs."""
        if not len(values):
            return values
        order = np.argsort(self.joint, kind="stable")
        first = np.flatnonzero(np.diff(self.joint[order], prepend=-1))
        worst, total = np.maximum.reduceat(values[order], first), np.add.reduceat(values[order], first)
        return floats(values * np.divide(worst, total, out=np.zeros_like(worst), where=total > 0)[self.joint])


@dataclass(frozen=True)
class DefectRisk:
    """What each defect would add alone on its joint, a year, by [defect, case]. Worked out when asked for."""

    ruptures: Floats
    leaks: Floats
    damage: Floats
    killed: Floats
    leak_cost: Floats
    """These three are of one rupture or leak, by defect."""

    @property
    def money(self) -> Floats:
        return self.ruptures * self.damage[:, None] + self.leaks * self.leak_cost[:, None]

    @property
    def deaths(self) -> Floats:
        return self.ruptures * self.killed[:, None]

    def of_cases(self, cases: slice) -> "DefectRisk":
        return replace(self, ruptures=self.ruptures[:, cases], leaks=self.leaks[:, cases])

    def in_parts(self) -> list["DefectRisk"]:
        """A few cases at a time, where the defects are many."""
        step = max(_VALUES_AT_ONCE // max(len(self.ruptures), 1), 1)
        return [self.of_cases(slice(at, at + step)) for at in range(0, self.ruptures.shape[1], step)]


def defect_chances(defects: pd.DataFrame, year: int, years: int, settings: Settings) -> DefectChances:
    """`defects` is the model table of `inspection.rating`, and `year` the one assessed."""
    if defects.empty:
        return DefectChances.none(years)
    growth = settings.value("risk.band")["growth"]
    classes = (state_in_year(defects, when, settings)["safety_class"] for when in (year, year + years - 1))
    grades = [pd.factorize(own.mask(is_unrated(defects), "unrated")) for own in classes]
    grade = np.column_stack([names.to_numpy(object)[codes] for codes, names in grades])  # each name is made once
    return_freed_memory()
    (rupture, leak), has_probability = np.zeros((2, len(defects), years + 2)), np.zeros(len(defects), bool)
    for rows, found in probabilities_by_block(defects, range(year, year + years), settings, (1.0, 1 / growth, growth)):
        for cases, part in ((rupture, found.rupture), (leak, found.leak)):
            cases[rows] = np.nan_to_num(np.column_stack([part[0], part[1:, :, 0].T]))
        has_probability[rows] = ~np.isnan(found.rupture[0, :, 0])
    return DefectChances(
        defects["defect_id"],
        floats(defects["distance_m"]),
        defects.groupby(["section_id", "joint_id"], sort=False, dropna=False).ngroup().to_numpy(),
        rupture,
        leak,
        has_probability,
        grade,
    )


def defect_risk(defects: DefectChances, damage: Floats, deaths: Floats, leak_cost: Floats) -> DefectRisk:
    """`damage` and `deaths` are those of a rupture at each defect."""
    return DefectRisk(defects.rupture, defects.leak, damage, deaths, leak_cost)
