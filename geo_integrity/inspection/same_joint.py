"""Which defects lie on one length of pipe in the ground, and where the latest run puts it.

Odometers drift apart by more than a joint, so where runs give one number to joints this near, the number decides.
Elsewhere a joint is the one between the latest run's welds at its place.
"""

import numpy as np
import pandas as pd

from geo_integrity.arrays import Floats, Integers, floats
from geo_integrity.inspection.frames import rows_where
from geo_integrity.inspection.joints import nearest_marker
from geo_integrity.linear.steps import step_at

PLACING = (
    *("route_id", "section_id", "run", "joint_id", "joint", "distance_m", "odometer_m", "weld_distance_m"),
    *("clock_h", "position_accuracy_m", "marker", "marker_distance_m"),
)
"""The columns of defects that `by_latest_run` reads or changes."""
_LONGEST_JOINT_M = 30.0
"""A longer gap between listed welds has missed one."""
_SAME_JOINT_M = 100.0
_SAME_WELD_M = 1.0


def same_joints(defects: pd.DataFrame, features: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    """For all the current defects of one route, by that route's `pipe_features` and `inspection_runs`.

    `pipe` numbers the joints in the ground, section by section. Where a later run names a defect's joint, `moved_m` is
    how far along the route that run's weld takes the defect, and `run`, `weld_distance_m` and `weld_odometer_m` are
    that run's. `is_turned` marks that it travelled the other way.
    """
    welds = features[features["kind"] == "weld"]
    joint = defects.groupby(["section_id", "joint_id"], sort=False, dropna=False).ngroup().to_numpy()
    codes, ids = pd.factorize(defects["joint_id"].astype("str"))
    labels = ids.str.replace(r"^.*_([^_]*)_[^_]*$", r"\1", regex=True)  # a find's too
    label = pd.Series(labels.array.take(codes, allow_fill=True), defects.index)
    at_m, past_m = floats(defects["distance_m"]), floats(defects["weld_distance_m"])
    sign = _signs(label, at_m, runs)
    rows = {"name": defects["joint"].astype("str"), "run": label, "at": at_m, "sign": sign, "length_m": np.nan}
    rows |= {"weld_m": at_m - sign * past_m, "weld_odometer_m": floats(defects["odometer_m"]) - past_m}
    by_joint = pd.DataFrame(rows, copy=False).groupby(joint)
    listed = by_joint.first().assign(at=by_joint["at"].median())
    seen = pd.concat([listed, _between_welds(welds, runs, listed)], ignore_index=True)
    seen["pipe"] = _by_place(floats(seen["at"]), welds)
    latest = seen.drop(columns=["name", "at"]).loc[_latest(seen)[joint]].set_axis(defects.index)

    is_turned = floats(latest["sign"]) != sign
    past_m = np.where(is_turned, floats(latest["length_m"]) - past_m, past_m)
    moved_m = latest["weld_m"] + latest["sign"] * past_m - at_m
    in_section = pd.factorize(defects["section_id"])[0] * (seen["pipe"].max() + 1) + latest["pipe"].to_numpy()
    return latest[["run", "weld_odometer_m"]].assign(
        pipe=np.unique(in_section, return_inverse=True)[1],
        moved_m=moved_m.where(latest["run"] != label),
        weld_distance_m=past_m,
        is_turned=is_turned,
    )


def by_latest_run(defects: pd.DataFrame, features: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    """The current defects of any routes with their `pipe`, each placed by the latest run's weld and marker.

    One that an earlier run placed keeps that place in `listed_m`, and has the later run in `placed_by`.
    """
    parts = [defects.iloc[:0].assign(pipe="", listed_m=np.nan, placed_by="")]
    of_route = features.groupby("route_id").indices
    for route_id, rows in defects.groupby("route_id").indices.items():
        own, known = defects.iloc[rows], features.iloc[of_route.get(route_id, [])]
        same = same_joints(own, known, runs[runs["route_id"] == route_id])
        own = own.assign(pipe=f"{route_id}:" + same["pipe"].astype("str"), listed_m=np.nan, placed_by=None)
        parts.append(rows_where(own, same["moved_m"].isna()))
        for run, later in same.dropna(subset="moved_m").groupby("run"):
            listed = own.filter(["distance_m", "position_accuracy_m"])[own["run"] == run]
            parts.append(_moved(own.loc[later.index], later, known[known["run"] == run], listed))
    placed = pd.concat([part for part in parts if len(part)] or parts[:1])
    return placed if placed.index.equals(defects.index) else placed.loc[defects.index]


def _moved(defects: pd.DataFrame, same: pd.DataFrame, features: pd.DataFrame, listed: pd.DataFrame) -> pd.DataFrame:
    """`features` and `listed` are the later run's."""
    at_m, odometer_m = defects["distance_m"] + same["moved_m"], same["weld_odometer_m"] + same["weld_distance_m"]
    sure = listed.reindex(columns=["distance_m", "position_accuracy_m"]).sort_values("distance_m")
    return defects.assign(
        **nearest_marker(floats(odometer_m), features.sort_values("odometer_m")),
        listed_m=defects["distance_m"],
        placed_by=same["run"],
        distance_m=at_m,
        odometer_m=odometer_m,
        weld_distance_m=same["weld_distance_m"],
        clock_h=defects["clock_h"].mask(same["is_turned"], -defects["clock_h"] % 12),
        joint_id=defects["route_id"] + "_" + same["run"] + same["weld_odometer_m"].map("_{:.2f}".format),
        position_accuracy_m=np.interp(at_m, *floats(sure).T) if len(sure) else np.nan,
    )


def _signs(label: pd.Series, at_m: Floats, runs: pd.DataFrame) -> Floats:
    """-1 where the tool travelled against the chainage."""
    sign = np.ones(len(label))
    for run in runs[runs["direction"] == "against"].itertuples():
        sign[(label == run.run).to_numpy(bool) & (at_m >= run.distance_from_m) & (at_m <= run.distance_to_m)] = -1
    return sign


def _between_welds(welds: pd.DataFrame, runs: pd.DataFrame, listed: pd.DataFrame) -> pd.DataFrame:
    """The `listed` joints as the runs' welds give them, also where a run has no defect on one.

    A weld's number may be only its row's, so it names a joint where the run's own defects bear that out.
    """
    welds = welds.drop_duplicates(["run", "distance_m"]).sort_values(["run", "distance_m"])
    sign, by_run = _signs(welds["run"], floats(welds["distance_m"]), runs), welds.groupby("run")["distance_m"]
    length_m = np.abs(np.where(sign > 0, floats(by_run.diff(-1)), floats(by_run.diff())))
    names = {"number": "name", "run": "run", "distance_m": "weld_m", "odometer_m": "weld_odometer_m"}
    joints = welds[list(names)].rename(columns=names).astype({"name": "str", "run": "str"})
    joints = joints.assign(sign=sign, length_m=length_m, at=joints["weld_m"] + sign * length_m / 2)
    named = listed.dropna(subset=["name", "weld_m"])
    pairs = named.reset_index(names="joint").merge(joints, on=["run", "name"], suffixes=("", "_listed"))
    agreeing = pairs["joint"][(pairs["weld_m"] - pairs["weld_m_listed"]).abs() <= _SAME_WELD_M]
    share = pd.Series(named.index.isin(agreeing), named.index).groupby(named["run"]).mean()
    is_named = joints["run"].isin(share.index[share > 0.5]) & joints["name"].isin(listed["name"].dropna())
    return joints[is_named & (length_m <= _LONGEST_JOINT_M)]


def _by_place(at_m: Floats, welds: pd.DataFrame) -> Integers:
    pipe = np.arange(len(at_m))
    for _, own in welds.groupby("run"):  # by date, so that the latest has the last word
        if len(at := np.sort(floats(own["distance_m"]))) > 1:
            between = step_at(at, at_m)
            is_on = (at_m >= at[0]) & (at_m <= at[-1]) & (np.diff(at)[between] <= _LONGEST_JOINT_M)
            pipe = np.where(is_on, pipe.max() + 1 + between, pipe)
    return pipe


def _latest(seen: pd.DataFrame) -> Integers:
    """For each row, the last of the latest run that has its joint's number."""
    named = seen.dropna(subset="name").sort_values(["name", "at"])
    same = ((named["name"] != named["name"].shift()) | (named["at"].diff() > _SAME_JOINT_M)).cumsum()
    in_time = named.sort_index().sort_values("run", kind="stable")
    latest = in_time.index.to_series().groupby(same).transform("last")
    return np.asarray(latest.reindex(seen.index).fillna(seen.index.to_series()), dtype=np.int64)
