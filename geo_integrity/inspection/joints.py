"""What a listing's welds, wall changes, markers and sleeves say about each of its rows."""

import numpy as np
import pandas as pd

from geo_integrity.arrays import Flags, Floats, Integers, floats

LONGEST_JOINT_M = 26.0
"""Two joints welded at the yard. A weld farther back than this is not the row's own: the listing has gaps."""
LONGEST_SLEEVE_M = 30.0
_SLEEVE_END = r"\bend\b|конец"
_REPAIRED = r"repaired|under (?:a |the )?(?:\w+ )?(?:sleeve|wrap)|отремонтирован|под муфт"


def with_joints(rows: pd.DataFrame, joint_length_m: float) -> pd.DataFrame:
    """Rows sorted by odometer, with `joint_start_m`, the joint's name and wall, and the distance from its weld."""
    rows = rows.sort_values("odometer_m", kind="stable")
    odometer = floats(rows["odometer_m"])
    welds = rows[rows["kind"] == "weld"]
    weld = np.searchsorted(floats(welds["odometer_m"]), odometer, side="right") - 1
    start = _take(floats(welds["odometer_m"]), weld)
    reach = np.fmin(_take(floats(welds["joint_length_m"]), weld) + 0.5, LONGEST_JOINT_M)
    weld = np.where(odometer - start <= reach, weld, -1)
    start = np.where(weld >= 0, start, np.round(odometer - floats(rows["weld_distance_m"]), 2))
    names = pd.Series(welds["joint"].array.take(weld, allow_fill=True), index=rows.index)
    named = rows["joint"].fillna(names)
    # With no weld to go by, a joint is the rows that share its name, or else a stretch of the usual length.
    nominal = (
        rows["odometer_m"].groupby(named).transform("min").fillna(rows["odometer_m"] // joint_length_m * joint_length_m)
    )
    return rows.assign(
        joint=named,
        joint_start_m=np.where(np.isnan(start), nominal, start),
        weld_distance_m=rows["weld_distance_m"].fillna(rows["odometer_m"] - start),
        wall_mm=_walls(rows, weld, floats(welds["wall_mm"])),
    )


def _walls(rows: pd.DataFrame, weld: Integers, weld_walls: Floats) -> pd.Series:
    """The row's own wall, else its joint's, else that of the last change of wall."""
    changes = rows["wall_mm"].where(rows["kind"] == "wall_change")
    of_joint = pd.Series(_take(weld_walls, weld), index=rows.index)
    in_joint = changes.groupby(weld).transform("min").where(weld >= 0)
    return rows["wall_mm"].fillna(of_joint).fillna(in_joint).fillna(changes.ffill())


def _take(values: Floats, index: Integers) -> Floats:
    """The values at an index in which -1 stands for none."""
    return floats(np.append(values, np.nan)[index])


def nearest_marker(odometer_m: Floats, features: pd.DataFrame) -> dict[str, object]:
    """The nearest valve or marker, and how far past it the tool had come: negative before it."""
    markers = features[features["kind"].isin(["marker", "valve"])]
    if markers.empty:
        return {"marker": pd.array([None] * len(odometer_m), dtype="str"), "marker_distance_m": np.nan}
    readings = floats(markers["odometer_m"])
    nearest = np.searchsorted((readings[1:] + readings[:-1]) / 2, odometer_m)
    names = markers["number"].fillna(markers["comment"]).fillna(markers["event"])
    return {"marker": names.array.take(nearest), "marker_distance_m": np.round(odometer_m - readings[nearest], 3)}


def under_listed_repair(defects: pd.DataFrame, features: pd.DataFrame) -> Flags:
    """Whether the vendor calls a defect repaired, or shows it wholly between a sleeve's two ends."""
    sleeves = features[features["kind"] == "sleeve"]
    is_end = sleeves["event"].str.lower().str.contains(_SLEEVE_END).to_numpy(bool)
    readings, start = floats(sleeves["odometer_m"]), floats(defects["odometer_m"])
    opens = np.flatnonzero(~is_end[:-1] & is_end[1:] & (np.diff(readings) <= LONGEST_SLEEVE_M))
    sleeve_end = _take(readings[opens + 1], np.searchsorted(readings[opens], start, side="right") - 1)
    covered: Flags = start + np.nan_to_num(floats(defects["length_mm"])) / 1000 <= sleeve_end
    for name in ("event", "comment"):
        text = defects[name].str.lower()
        covered |= (text.str.contains(_REPAIRED) & ~text.str.contains("unrepaired|not repaired|не ?отремонт")).to_numpy(
            bool
        )
    return covered
