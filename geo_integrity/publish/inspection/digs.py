"""Digs as the sheets, the waypoints and the form show them: of a plan, or else the weakest joints."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from geo_integrity.linear.calibration import format_chainage
from geo_integrity.linear.route import Route
from geo_integrity.messages import say, worded
from geo_integrity.publish.inspection.columns import column, with_places, worst_first
from geo_integrity.results.declarations import declared_layer
from geo_integrity.results.planned_digs import PlannedDigs

_PRESSURES = ["safe_work_pressure_mpa", "safe_weld_pressure_mpa"]
_ELSEWHERE_M = 0.5


@dataclass(frozen=True)
class Dig:
    head: pd.DataFrame
    """One row: its worst defect, or else its place. Its safe pressures are the lowest of all that it lays bare."""
    defects: pd.DataFrame
    """In the order of the tool's travel. `to_do` is in words, and null for one that is only to be measured."""
    is_against: bool
    """Whether the distances from the weld and the marker, and the clock, face against the chainage."""
    number: int | None = None
    """Its rank, if a plan has it."""
    facts: tuple[tuple[str, object], ...] = ()
    """What the plan says of it, under labels."""
    cautions: tuple[tuple[str, object], ...] = ()
    """What could send a crew to the wrong pipe, under labels."""

    @property
    def is_moved(self) -> bool:
        """Whether its place is not the one at which its worst defect is listed."""
        return bool(self.head.reindex(columns=["listed_m"]).notna().all(axis=None))

    @property
    def chainage(self) -> str:
        return format_chainage(self.head["chainage_m"].iloc[0])

    @property
    def point(self) -> tuple[float, float]:
        return float(self.head["lon"].iloc[0]), float(self.head["lat"].iloc[0])


def weakest_joints(
    due: pd.Index, current: pd.DataFrame, runs: pd.DataFrame, routes: Mapping[str, Route], language: str
) -> list[Dig]:
    """A dig for the joint of each of the rows `due`, in their order. `current` is of `by_latest_run`."""
    pipes = current["pipe"][due].unique()
    bare = with_places(current[current["pipe"].isin(pipes)], routes)
    bare = bare.assign(to_do=bare["to_repair"].notna().map({True: say("crew.repair", language)}), is_own=True)
    by_joint = dict(iter(bare.groupby("pipe")))
    return [_dig(by_joint[pipe], runs, routes, language) for pipe in pipes]


def digs_of(planned: PlannedDigs, runs: pd.DataFrame, routes: Mapping[str, Route], language: str) -> list[Dig]:
    """In the order of rank."""
    sites, bare, layer = with_places(planned.sites, routes), with_places(planned.defects, routes), "work_sites"
    to_do = column(bare, layer, "method", language).astype("str").fillna(say("crew.repair", language))
    by_rank, digs = dict(iter(bare.assign(to_do=to_do.where(bare["is_planned"])).groupby("rank"))), []
    words = {name: column(sites, layer, name, language) for name in ("action", "method")}
    for at, site in sites.iterrows():
        own = by_rank.get(site["rank"], bare.iloc[:0].assign(to_do=None))
        dig = _dig(own, runs, routes, language) if len(own) else Dig(sites.loc[[at]].assign(defect_id=None), own, False)
        head = dig.head.reindex(columns=dig.head.columns.union(["marker", "marker_distance_m"], sort=False))
        if head["marker"].isna().all() and pd.notna(site.get("valve_chainage_m")):
            past_m = site["valve_distance_m"] + head["distance_m"] - site["distance_m"]
            name = say("crew.valve", language, at=format_chainage(site["valve_chainage_m"]))
            head = head.assign(marker=name, marker_distance_m=-past_m if dig.is_against else past_m)
        facts = {
            say("crew.year", language): int(site["year"]),
            **{declared_layer(layer).field(name).heading(language): words[name][at] for name in words},
            say("crew.stretch", language): _stretch(site, routes[site["route_id"]]),
            say("crew.reason", language): worded(site["reason"], language) if pd.notna(site["reason"]) else None,
        }
        known = tuple((label, value) for label, value in facts.items() if pd.notna(value))
        digs.append(replace(dig, head=head, number=int(site["rank"]), facts=known))
    return digs


def _stretch(site: pd.Series, route: Route) -> str:
    return " – ".join(map(format_chainage, route.chainage_at([site["distance_from_m"], site["distance_to_m"]])))


def _dig(bare: pd.DataFrame, runs: pd.DataFrame, routes: Mapping[str, Route], language: str) -> Dig:
    defects = bare[bare["is_own"]]
    wanted = defects[defects["to_do"].notna()]
    head = worst_first(wanted if len(wanted) else defects).iloc[:1]
    head = head.assign(**bare.reindex(columns=_PRESSURES).min())
    # A find takes the joint, and so the direction, of the run that passed it.
    own = [run for run in runs.itertuples() if head["joint_id"].iloc[0].startswith(f"{run.route_id}_{run.run}_")]
    own = [run for run in own if run.file == head["file"].iloc[0]] or own
    is_against = bool(own) and own[0].direction == "against"
    defects = defects.sort_values("distance_m", ascending=not is_against, kind="stable")
    cautions = {
        "elsewhere": _elsewhere(defects, routes[head["route_id"].iloc[0]], language),
        "other_joints": ", ".join(bare[~bare["is_own"]].sort_values("distance_m")["joint"].dropna().unique()),
    }
    told = tuple((say(f"crew.{key}", language), text) for key, text in cautions.items() if text)
    return Dig(head, defects, is_against, cautions=told)


def _elsewhere(defects: pd.DataFrame, route: Route, language: str) -> str:
    """Where each earlier run lists these joints' defects, if that is at another chainage."""
    rows = defects.assign(gap_m=(defects["distance_m"] - defects["listed_m"]).abs())
    rows, places = rows[rows["gap_m"] >= _ELSEWHERE_M], []
    for run, own in rows.groupby("run"):
        joints, at = ", ".join(own["joint"].unique()), format_chainage(route.chainage_at(own["listed_m"]).min())
        places.append(say("crew.listed_at", language, run=run, joints=joints, at=at, gap_m=own["gap_m"].max()))
    return " ".join([*places, say("crew.go_by", language, run=rows["placed_by"].max())]) if places else ""
