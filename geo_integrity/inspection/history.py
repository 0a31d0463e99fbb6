"""A route's runs in order of time: each is rated, and matched with what the earlier ones left standing."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from geo_integrity.arrays import Flags, Floats, floats
from geo_integrity.inspection import rating
from geo_integrity.inspection.growth import growth_rates
from geo_integrity.inspection.matching import Matches, Track, family, match_runs
from geo_integrity.inspection.odometer import Odometer
from geo_integrity.inspection.sizing import METAL_LOSS
from geo_integrity.linear.calibration import END_TOLERANCE_M
from geo_integrity.linear.timeline import Timeline
from geo_integrity.project.settings import Settings

FINDS = "digs"
"""The label of the run that holds what only digs found."""
_CAMPAIGN_YEARS = 0.25
"""Tools run within this time of each other are one inspection: neither replaces the other."""
_GRAVE = ("low", "unacceptable", "critical")
_COMPARED = (
    *("defect_id", "first_defect_id", "kind", "odometer_m", "distance_m", "clock_h", "diameter_mm"),
    *("depth_ratio", "length_mm", "width_mm", "safety_class", "match"),
)
_UNMATCHED = dict.fromkeys(("previous_depth_ratio", "previous_length_mm", "years_between", "match_confidence"), np.nan)


@dataclass(eq=False)
class ToolRun:
    """One run on one route. `facts` gathers its row of the layer `inspection_runs`."""

    route_id: str
    label: str
    year: float
    odometer: Odometer
    from_m: float
    to_m: float
    tolerance: float
    defects: pd.DataFrame
    features: pd.DataFrame
    facts: dict[str, Any] = field(default_factory=dict)
    detects: Sequence[str] | None = None
    """What the tool can find, if the project says."""
    gaps: Sequence[tuple[float, float]] = ()
    """Stretches between `from_m` and `to_m` whose pipe the tool never passed, since a reroute laid it later."""
    retired: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Its defects on pipe that today's route does not have."""
    references: pd.DataFrame = field(default_factory=pd.DataFrame)
    timeline: Timeline | None = None
    version: int = 0
    """Of the route that its distances are along."""
    as_run: "ToolRun | None" = None
    """The run on the route of its own day, if that is not today's."""

    def on_version(self, version: int) -> "ToolRun":
        """The run on the route of another day, less what lies on pipe that this lacks. Rows keep their index."""
        if self.timeline is None or version == self.version:
            return self
        carry = partial(self.timeline.carry, version=self.version, to=version)
        defects, features, references = (
            rows.assign(distance_m=carry(floats(rows["distance_m"]))).dropna(subset="distance_m")
            for rows in (self.defects, self.features, self.references)
        )
        moved_m = defects["distance_m"] - self.defects["distance_m"][defects.index]
        _, start, end = self.timeline.carry_spans(floats([self.from_m]), floats([self.to_m]), self.version, version)
        return replace(
            self,
            version=version,
            from_m=float(start[0]) if len(start) else np.nan,
            to_m=float(end[-1]) if len(end) else np.nan,
            gaps=list(zip(end[:-1].tolist(), start[1:].tolist(), strict=True)),
            defects=defects.assign(end_distance_m=defects["end_distance_m"] + moved_m),
            features=features,
            references=references,
        )

    @property
    def spans(self) -> list[tuple[float, float]]:
        """The stretches that it passed."""
        ends = [self.from_m, *(end for gap in self.gaps for end in gap), self.to_m]
        return list(zip(ends[::2], ends[1::2], strict=True))

    def passed(self, distance_m: ArrayLike) -> Flags:
        at = floats(distance_m)
        return np.asarray(np.any([(at >= start) & (at <= end) for start, end in self.spans], axis=0))

    def overlap_m(self, other: "ToolRun") -> float:
        shared = min(self.to_m, other.to_m) - max(self.from_m, other.from_m)
        return shared if self.route_id == other.route_id else -np.inf

    def follows(self, other: "ToolRun") -> bool:
        """Whether it is a later inspection of some of the same pipe."""
        return self.year - other.year > _CAMPAIGN_YEARS and self.overlap_m(other) >= 0

    @property
    def is_metal_loss(self) -> Flags:
        return np.asarray(self.defects["kind"].isin(METAL_LOSS))

    @property
    def metal_loss(self) -> pd.DataFrame:
        return self.defects[self.is_metal_loss]

    @property
    def welds(self) -> pd.DataFrame:
        return self.features[self.features["kind"] == "weld"].drop_duplicates("odometer_m")


def by_route(runs: Sequence[ToolRun]) -> dict[str, list[ToolRun]]:
    """Each route's runs, in the order given."""
    found: dict[str, list[ToolRun]] = {}
    for run in runs:
        found.setdefault(run.route_id, []).append(run)
    return found


def rate_history(runs: list[ToolRun], settings: Settings) -> None:
    """Add growth, class, dates and `status` to the defects of runs that are sorted by time.

    Each run is on the route of its own day, so a later reroute changes nothing that earlier runs showed.
    """
    for at, run in enumerate(runs):
        blank = pd.array([None] * len(run.defects), dtype="str")
        run.defects = run.defects.assign(
            **_UNMATCHED,
            previous_defect_id=blank,
            first_defect_id=run.defects["defect_id"],
            match=blank,
            absent_before=False,
            status="current",
            standing=True,
        )
        for earlier in (earlier for earlier in runs[:at][::-1] if run.follows(earlier)):
            _follow(earlier, run, settings)
        run.defects = rated(run.defects, run.tolerance, settings)


def rated(defects: pd.DataFrame, tolerance: float, settings: Settings) -> pd.DataFrame:
    """Sized defects with their growth, their state at the run and their dates."""
    return with_state(defects.assign(**growth_rates(defects, tolerance, settings)), settings)


def with_state(defects: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Defects that have their growth, with their state at the run and their dates."""
    state = rating.state_in_year(defects, None, settings)[["allowable_mpa", "repair_factor", "damage", "safety_class"]]
    return defects.assign(**state, **rating.due_years(defects, settings))


def _follow(earlier: ToolRun, run: ToolRun, settings: Settings) -> None:
    first_look = "previous_run" not in run.facts
    then = earlier.on_version(run.version)
    old = then.defects.filter(_COMPARED)[then.defects["standing"]]
    new = run.defects.filter(_COMPARED)[run.defects["previous_defect_id"].isna()]
    if old.empty and not first_look:
        return
    matches = _matches(then, old, run, new, settings)
    _link(then, old, run, new, matches)
    lost = _retire(earlier, old, run, new, matches)
    if first_look:
        passed = int(run.passed(then.welds["distance_m"]).sum())
        run.facts |= {
            "previous_run": earlier.label,
            "welds_matched": matches.welds / max(passed, matches.welds) if passed else np.nan,
            "merged": int((matches.merged_into >= 0).sum()),
            "missing": lost,
        }
    run.facts |= {name: int((run.defects["match"] == name).sum()) for name in ("matched", "new")}


def _link(earlier: ToolRun, old: pd.DataFrame, run: ToolRun, new: pd.DataFrame, matches: Matches) -> None:
    """Give the new defects what the old run saw at their places."""
    before, now = old.iloc[matches.old], new.index[matches.new]
    fresh = new["match"].isna() & earlier.passed(new["distance_m"])
    could_see = np.isin(family(new["kind"]), [0, *family(earlier.defects["kind"])])
    run.defects.loc[new.index[fresh], ["match", "years_between"]] = ["new", run.year - earlier.year]
    run.defects.loc[new.index[fresh & could_see], "absent_before"] = True
    run.defects.loc[new.index[matches.new_overlaps], "absent_before"] = False
    run.defects.loc[now, ["match", "years_between"]] = ["matched", run.year - earlier.year]
    run.defects.loc[now, "match_confidence"] = matches.confidence.round(3)
    run.defects.loc[now, "first_defect_id"] = before["first_defect_id"].to_numpy()
    for name in ("defect_id", "depth_ratio", "length_mm"):
        run.defects.loc[now, f"previous_{name}"] = before[name].to_numpy()
    # A box drawn round several old pits has grown from the deepest of them, not from whichever it was paired with.
    merged = matches.merged_into >= 0
    deepest = old["depth_ratio"][merged].groupby(new.index[matches.merged_into[merged]]).max()
    deepest = deepest[deepest.index.isin(now)]
    run.defects.loc[deepest.index, "previous_depth_ratio"] = np.fmax(
        deepest, run.defects.loc[deepest.index, "previous_depth_ratio"]
    )
    run.defects.loc[deepest.index, "previous_length_mm"] = np.nan


def _retire(earlier: ToolRun, old: pd.DataFrame, run: ToolRun, new: pd.DataFrame, matches: Matches) -> int:
    """Mark what the new run replaces, and count what it did not find again.

    One tool can miss what another saw. So a crack, a grave defect, a kind that the new tool does not report at
    all, or a defect that it gives no depth stays current until its joint is replaced or a repair is accepted. So does
    one that it finds shallower by more than the two tolerances together.
    """
    heir = matches.merged_into.copy()
    heir[matches.old] = matches.new
    found = heir >= 0
    is_rated = ((old["safety_class"] != "unknown") & (old["kind"] != "dent")).to_numpy()
    unsized = found & is_rated & np.append(new["depth_ratio"].isna(), False)[heir]
    unseen = ~found & run.passed(old["distance_m"])
    blind = ~np.isin(family(old["kind"]), family(run.defects["kind"]))
    grave = old["safety_class"].isin(_GRAVE).to_numpy() | old["kind"].isin(["crack", "transverse_crack"]).to_numpy()
    fall = floats(old["depth_ratio"]) - np.append(new["depth_ratio"], np.nan)[heir]
    shrank = found & is_rated & (fall > earlier.tolerance + run.tolerance + 1e-9)
    kept = shrank | unsized | (unseen & (grave | blind) & ~matches.replaced)
    status = np.select(
        [shrank, kept, found, unseen & matches.replaced, unseen],
        ["shrank", "not_seen_again", "superseded", "replaced", "missing"],
        "",
    )
    changed = status != ""
    earlier.defects.loc[old.index[changed], "status"] = status[changed]
    earlier.defects.loc[old.index[changed & ~kept], "standing"] = False
    return int(unseen.sum())


def _matches(earlier: ToolRun, old: pd.DataFrame, run: ToolRun, new: pd.DataFrame, settings: Settings) -> Matches:
    """On the raw odometers, whose joint lengths calibration has not stretched; with no shared welds, on the route."""
    start = max(earlier.from_m, run.from_m)
    offset = float(np.diff([_along_at(tool, start) for tool in (earlier, run)])[0])
    sides = ((earlier, old), (run, new))
    if len(earlier.welds) and len(run.welds):
        tracks = [_track(tool, defects, _along(tool, defects), _along(tool, tool.welds)) for tool, defects in sides]
        if (matches := match_runs(tracks[0], tracks[1], settings, offset)).welds > 1:
            return matches
    tracks = [_track(tool, defects, defects["distance_m"], tool.welds["distance_m"][:0]) for tool, defects in sides]
    return match_runs(tracks[0], tracks[1], settings)


def _shifts_m(run: ToolRun, rows: pd.DataFrame) -> Floats:
    """How far along the route reroutes have moved each row since the run."""
    shift = floats(rows["distance_m"]) - run.odometer.distance_at(rows["odometer_m"])
    return floats(np.where(np.abs(shift) > END_TOLERANCE_M, shift, 0))


def _along(run: ToolRun, rows: pd.DataFrame) -> pd.Series:
    """What the odometer would read on the later run's route, rising with the chainage."""
    return run.odometer.sign * rows["odometer_m"] + _shifts_m(run, rows)


def _along_at(run: ToolRun, distance_m: float) -> float:
    nearest = run.welds.iloc[np.argsort(np.abs(floats(run.welds["distance_m"]) - distance_m))[:1]]
    shift = float(_shifts_m(run, nearest).sum())
    return run.odometer.sign * run.odometer.reading_at(distance_m - shift) + shift


def _track(run: ToolRun, defects: pd.DataFrame, position_m: pd.Series, welds_m: pd.Series) -> Track:
    behind = defects["length_mm"].fillna(0) / 1000 if run.odometer.sign < 0 else 0
    width_h = defects["width_mm"] / (np.pi * defects["diameter_mm"] / 12)
    columns = defects[["length_mm", "clock_h", "kind"]].assign(position_m=position_m - behind, width_h=width_h)
    return Track(np.sort(floats(welds_m)), columns, run.odometer.sign < 0)


def decimal_year(day: datetime.date) -> float:
    """
    >>> round(decimal_year(datetime.date(2022, 7, 2)), 2)
    2022.5
    """
    return day.year + (day.timetuple().tm_yday - 1) / 366
