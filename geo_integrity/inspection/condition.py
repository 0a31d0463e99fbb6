"""The condition of one route: its runs' defects rated, grown to the year assessed, and less those repaired."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from geo_integrity.arrays import split_by
from geo_integrity.findings import Findings
from geo_integrity.freeing import return_freed_memory
from geo_integrity.inspection import outlook, rating, zones
from geo_integrity.inspection.carrying import carried_run
from geo_integrity.inspection.dig_pairing import paired_digs
from geo_integrity.inspection.dig_repairs import dig_status, with_dig_repairs
from geo_integrity.inspection.digs import check_tool, rate_by_digs, report_depths
from geo_integrity.inspection.doubts import check_date, report_run, report_shrinking
from geo_integrity.inspection.finds import found_defects, keep_dug
from geo_integrity.inspection.frames import compacted, rows_where, stacked
from geo_integrity.inspection.history import ToolRun, rate_history
from geo_integrity.inspection.measured import Measured, inspected_spans
from geo_integrity.inspection.pipe import sized_in_pipe, values_at
from geo_integrity.inspection.repairs import apply_repairs, repair_candidates
from geo_integrity.inspection.sections import next_run_years, section_condition
from geo_integrity.linear.route import Route
from geo_integrity.linear.sections import cut_sections, sections_of_routes
from geo_integrity.project.model import Project

_AS_LISTED = ["chainage_m", "lon", "lat"]
"""The layers give these as the route has them."""
_SPENT = [
    *("reason", "joint_start_m", "cluster", "screened_probability", "repaired_year"),
    *("previous_depth_ratio", "previous_length_mm", "years_between", "absent_before"),
]
"""Columns of defects that no step needs once the runs are up to date."""


@dataclass(frozen=True)
class Inspections:
    """What the project's files say of one route. A table that the project does not have is None."""

    runs: tuple[ToolRun, ...] = ()
    """In order of time."""
    unplaced: pd.DataFrame = field(default_factory=pd.DataFrame)
    repairs: pd.DataFrame | None = None
    digs: pd.DataFrame | None = None
    retired: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The defects on pipe that today's route does not have."""

    @property
    def is_blank(self) -> bool:
        tables = self.runs, self.unplaced, self.repairs, self.digs, self.retired
        return not any(table is not None and len(table) for table in tables)


@dataclass(frozen=True, eq=False)
class Condition:
    """Of one route. Where it has no run and digs found nothing, the frames of defects have no rows and no columns."""

    sections: pd.DataFrame
    """Those given, with their inspection fields."""
    unplaced: pd.DataFrame
    repairs: pd.DataFrame | None
    digs: pd.DataFrame | None
    current: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=rating.MODEL_COLUMNS))
    """The defects that are in the pipe, as `rating` takes them. It always has its columns."""
    defects: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Those of every run, and those that only digs found."""
    features: pd.DataFrame = field(default_factory=pd.DataFrame)
    runs: pd.DataFrame = field(default_factory=pd.DataFrame)
    zones: pd.DataFrame = field(default_factory=pd.DataFrame)
    depth_forecast: pd.DataFrame = field(default_factory=pd.DataFrame)
    zone_forecast: pd.DataFrame = field(default_factory=pd.DataFrame)
    spans: pd.DataFrame = field(default_factory=lambda: Measured().spans)
    references: pd.DataFrame = field(default_factory=pd.DataFrame)
    retired: pd.DataFrame = field(default_factory=pd.DataFrame)

    @cached_property
    def measured(self) -> Measured:
        return Measured(self.current, self.spans)


def route_conditions(
    routes: Mapping[str, Route],
    given: Mapping[str, Inspections],
    segments: pd.DataFrame,
    project: Project,
    findings: Findings,
) -> dict[str, Condition]:
    """By route. Routes of which no file says anything share one, which has the sections of them all."""
    blank, settings = {name: route for name, route in routes.items() if given[name].is_blank}, project.settings
    found, segments_of = {}, split_by(segments)
    for name, route in routes.items():
        if name not in blank:
            own = segments_of(name).reset_index(drop=True)
            found[name] = route_condition(route, given[name], own, cut_sections(route, settings), project, findings)
        elif name not in found:
            sections = sections_of_routes(blank.values(), settings)
            found |= dict.fromkeys(blank, route_condition(route, given[name], segments, sections, project, findings))
    return {name: found[name] for name in routes}


def route_condition(
    route: Route,
    given: Inspections,
    segments: pd.DataFrame,
    sections: pd.DataFrame,
    project: Project,
    findings: Findings,
) -> Condition:
    """`segments` are the route's hazards, and `sections` those of `cut_sections`. `given` is left as it was."""
    settings, repairs, digs = project.settings, given.repairs, given.digs
    runs = [
        replace(run, defects=sized_in_pipe(run, segments, sections, project, findings), facts=dict(run.facts))
        for run in (today.as_run or today for today in given.runs)
    ]
    rate_history(runs, settings)
    runs = list(map(carried_run, runs))
    size = partial(sized_in_pipe, segments=segments, sections=sections, project=project, findings=Findings())
    finds: list[ToolRun] = []
    if digs is not None:
        digs = paired_digs(digs.assign(**values_at(segments, digs, ["wall_mm"])), runs, settings, findings)
        finds = found_defects(digs, runs, size, project)
        repairs = with_dig_repairs(repairs, digs)
    checks = [] if digs is None else [(run, digs[digs["run_number"] == at]) for at, run in enumerate(runs)]
    for (run, own), listed in zip(checks, given.runs, strict=False):
        if len(own):
            check_tool(run, own, settings, findings)
            rate_by_digs(run, listed, own, size, settings, findings)
    if repairs is not None:
        candidates = repair_candidates(repairs, runs, settings.number("inspection.repair_reach_m"), findings)
        repairs = repairs.assign(
            candidates=candidates, defects=apply_repairs(repairs, [*runs, *finds], settings, findings)
        )
    if digs is not None:
        for run, own in checks:
            report_depths(run, own, findings)
        keep_dug(runs, finds, settings)
        digs = digs.assign(status=dig_status(digs, [*runs, *finds]))
    for run in runs:
        run.facts["latest"] = not _is_replaced(run, runs)
        _bring_up_to_date(run, runs, segments, project)
        check_date(run, findings)
        report_run(run, project, findings)
        report_shrinking(run, runs, findings)
    for run in finds:
        _bring_up_to_date(run, runs, segments, project)
        report_run(run, project, findings)
        report_shrinking(run, runs, findings)
    if runs:
        return_freed_memory()
    frames = _of_defects([*runs, *finds], route, project) if runs or finds else {}
    frames |= _of_runs(runs, project) | {"spans": inspected_spans(runs, given.unplaced)} if runs else {}
    current = pd.DataFrame()
    if frames:
        current = frames["current"].assign(to_repair=frames["defects"]["to_repair"][frames["defects"]["current"]].array)
    sections = section_condition(sections, runs, current, given.unplaced, project.year, settings)
    sections = sections.assign(next_run_year=next_run_years(sections, segments, repairs, settings))
    return Condition(sections, given.unplaced, repairs, digs, **frames, retired=given.retired)


def _is_replaced(tool: ToolRun, runs: list[ToolRun]) -> bool:
    """A run that reports no metal loss, such as a caliper's, does not put off the next look at what is known."""
    watched = tool.defects["standing"][tool.is_metal_loss].any()
    later = [other for other in runs if other.follows(tool) and (other.is_metal_loss.any() or not watched)]
    return bool(later) and sum(other.overlap_m(tool) for other in later) >= 0.9 * (tool.to_m - tool.from_m)


def _bring_up_to_date(run: ToolRun, runs: list[ToolRun], segments: pd.DataFrame, project: Project) -> None:
    """The run's defects in the year assessed, its statistics, and its share of the repair list."""
    settings, defects = project.settings, run.defects
    if settings.value("inspection.trust_listed_repairs"):
        defects.loc[defects["listed_repair"] & defects["standing"], ["status", "standing"]] = ["repaired", False]
    current, now = defects["standing"], rating.state_in_year(defects, project.year, settings)
    ended = np.where(defects["status"] == "repaired", "repaired", "superseded")
    run.defects = compacted(defects).assign(
        current=current,
        state=rating.shown_state(now, defects["kind"]).where(current, ended),
        allowable_now_mpa=now["allowable_mpa"].where(current),
        failure_probability=now["failure_probability"].fillna(defects["screened_probability"]).where(current),
    )
    run.facts |= outlook.depth_laws(run) | {"unrated": int(rating.is_unrated(defects).sum())}
    if run.facts["latest"]:
        places = pd.DataFrame({"route_id": run.route_id, "distance_m": np.linspace(run.from_m, run.to_m, 101)})
        commissioned = values_at(segments, places, ["commissioned"])["commissioned"].median()
        run.facts |= outlook.next_runs(run, runs, float(commissioned), settings)
    run.defects["to_repair"] = outlook.repair_grounds(run, project.year)


def _of_defects(runs: list[ToolRun], route: Route, project: Project) -> dict[str, pd.DataFrame]:
    defects, start = stacked([run.defects.drop(columns=_AS_LISTED + _SPENT, errors="ignore") for run in runs]), 0
    for run in runs:  # lets go of its own copy
        run.defects, start = defects.iloc[start : start + len(run.defects)], start + len(run.defects)
    current = compacted(rows_where(defects[list(rating.MODEL_COLUMNS)], defects["current"]).reset_index(drop=True))
    found = zones.repair_zones(current, project.year, project.settings)
    start, end = found["distance_from_m"].clip(lower=0), found["distance_to_m"].clip(upper=route.length_m)
    found = found.assign(distance_from_m=start, distance_to_m=end, length_m=end - start)
    return {"current": current, "defects": defects, "zones": found}


def _of_runs(runs: list[ToolRun], project: Project) -> dict[str, pd.DataFrame]:
    features = pd.concat([run.features for run in runs], ignore_index=True).drop(columns=_AS_LISTED)
    return _forecasts([run for run in runs if run.facts["latest"]], project) | {
        "references": pd.concat([run.references for run in runs], ignore_index=True),
        "features": features.assign(
            number=features["number"].fillna(features["joint"].where(features["kind"] == "weld"))
        ),
        "runs": pd.DataFrame(
            {"route_id": run.route_id, "run": run.label, "distance_from_m": run.from_m, "distance_to_m": run.to_m}
            | run.facts
            for run in runs
        ),
    }


def _forecasts(latest: list[ToolRun], project: Project) -> dict[str, pd.DataFrame]:
    last_year = project.year + round(project.settings.number("inspection.forecast_years"))
    parts: dict[str, list[pd.DataFrame]] = {"depth_forecast": [], "zone_forecast": []}
    for run in latest:
        by_depth, by_band, run.facts["forecast_note"] = outlook.forecasts(run, last_year, project.settings)
        for name, frame in zip(parts, (by_depth, by_band), strict=True):
            parts[name].append(frame.assign(route_id=run.route_id, run=run.label))
    return {name: pd.concat(frames, ignore_index=True) for name, frames in parts.items()}
