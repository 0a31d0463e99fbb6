"""In-line inspection: listings to rated, dated defects, and the order in which to repair the sections."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from geo_integrity.arrays import floats
from geo_integrity.engineering.acceptance import OPEN_STAGES
from geo_integrity.findings import Findings
from geo_integrity.inspection import next_run, outlook, rating, sections, zones
from geo_integrity.inspection.history import ToolRun, rate_history
from geo_integrity.inspection.priority import repair_order
from geo_integrity.linear.route import Route
from geo_integrity.project.model import Project
from geo_integrity.workflows.run import Run
from geo_integrity.workflows.steps import inspection_tables as tables
from geo_integrity.workflows.steps.inspection_defects import along_route, report_run, size_runs
from geo_integrity.workflows.steps.inspection_listings import place_listings

_NO_DEFECTS = (
    "allowable_mpa",
    "limiting_pressure_mpa",
    "defect_failure_probability",
    "critical_defects",
    "unrated_defects",
)


def check_inspections(project: Project, routes: Mapping[str, Route], findings: Findings) -> None:
    place_listings(project, routes, findings)
    for read in (tables.read_repairs, tables.read_digs):
        with findings.collecting():
            read(project, routes, findings)


def rate_inspections(run: Run) -> None:
    project, findings = run.project, run.findings
    runs, unplaced = place_listings(project, run.routes, findings)
    findings.raise_errors()
    if len(unplaced):
        run.layers["unplaced_rows"] = unplaced.assign(row_id=(unplaced.index + 1).astype("str"))
    size_runs(run, runs)
    rate_history(runs, project.settings)
    repairs = _repair(run, runs) if project.repairs else None
    for tool in runs:
        tool.facts["latest"] = not _is_replaced(tool, runs)
        _bring_up_to_date(tool, runs, run)
        report_run(tool, project, findings)
    if project.digs:
        _check_against_digs(run, runs)
    if runs:
        _add_layers(run, runs)
    _rank_sections(run, runs, repairs, unplaced)


def _is_replaced(tool: ToolRun, runs: list[ToolRun]) -> bool:
    """A run that reports no metal loss, such as a caliper's, does not put off the next look at what is known."""
    watched = tool.metal_loss["standing"].any()
    later = [other for other in runs if other.follows(tool) and (len(other.metal_loss) or not watched)]
    return bool(later) and sum(other.overlap_m(tool) for other in later) >= 0.9 * (tool.to_m - tool.from_m)


def _repair(run: Run, runs: list[ToolRun]) -> pd.DataFrame:
    repairs = tables.with_named_defects(tables.read_repairs(run.project, run.routes, run.findings), runs, run.findings)
    reach_m = run.project.settings.number("inspection.repair_reach_m")
    repairs["defects"] = tables.apply_repairs(repairs, runs, reach_m, run.findings)
    run.tables["repairs"] = repairs
    run.tables["repairs_awaiting"] = repairs[repairs["status"].isin(OPEN_STAGES)]
    dates = {name: repairs[name].dt.strftime("%Y-%m-%d") for name in ("date", "working_commission", "accepted")}
    run.layers["repairs"] = repairs.drop(columns=["distance_from_m", "distance_to_m"]).assign(**dates)
    return repairs


def _bring_up_to_date(tool: ToolRun, runs: list[ToolRun], run: Run) -> None:
    """The run's defects in the year assessed, its statistics, and its share of the repair list."""
    settings, year, defects = run.project.settings, run.project.year, tool.defects
    if settings.value("inspection.trust_listed_repairs"):
        defects.loc[defects["listed_repair"] & defects["standing"], ["status", "standing"]] = ["repaired", False]
    current = defects["standing"]
    now = rating.state_in_year(defects, year, settings)
    # A defect that must be repaired on other grounds than its class must not look safe.
    tolerable = ~now["safety_class"].isin(["unacceptable", "critical"])
    state = now["safety_class"].mask(tolerable & (defects["kind"] == "crack"), "crack")
    state = state.mask(tolerable & (now["allowable_mpa"] < now["pressure_mpa"]), "limits_pressure")
    tool.defects = defects.assign(
        current=current,
        state=state.where(current, np.where(defects["status"] == "repaired", "repaired", "superseded")),
        allowable_now_mpa=now["allowable_mpa"].where(current),
        failure_probability=now["failure_probability"].where(current),
    )
    tool.facts |= outlook.depth_laws(tool) | {"unrated": int(defects["rated_depth_mm"].isna().sum())}
    if tool.facts["latest"]:
        places = pd.DataFrame({"route_id": tool.route_id, "distance_m": np.linspace(tool.from_m, tool.to_m, 101)})
        commissioned = along_route(run.layers["segments"], places, ["commissioned"])["commissioned"].median()
        tool.facts |= outlook.next_runs(tool, runs, float(commissioned), settings)
    tool.defects["to_repair"] = outlook.repair_grounds(tool, year)


def _check_against_digs(run: Run, runs: list[ToolRun]) -> None:
    digs = tables.with_named_defects(tables.read_digs(run.project, run.routes, run.findings), runs, run.findings)
    digs = digs.assign(**along_route(run.layers["segments"], digs, ["wall_mm"]))
    digs = tables.check_tools(digs, runs, run.project, run.findings)
    run.layers["digs"] = digs.assign(date=digs["date"].dt.strftime("%Y-%m-%d"))
    for tool in (tool for tool in runs if tool.facts.get("detection_verdict") == "failed"):
        cause = f"Digs show that the tool of {tool.label} found {tool.facts['detection']:.0%} of the defects: too few"
        run.findings.warn("tool_detection", cause, "Have the run reanalysed or repeated", file=tool.facts["file"])


def _add_layers(run: Run, runs: list[ToolRun]) -> None:
    settings, year = run.project.settings, run.project.year
    defects = pd.concat([tool.defects for tool in runs], ignore_index=True)
    run.layers["defects"] = defects.drop(columns=["chainage_m", "lon", "lat"])
    features = pd.concat([tool.features for tool in runs], ignore_index=True)
    run.layers["pipe_features"] = features.drop(columns=["chainage_m", "lon", "lat"]).assign(
        number=features["number"].fillna(features["joint"].where(features["kind"] == "weld"))
    )
    run.tables["defects"] = defects.loc[defects["current"], list(rating.MODEL_COLUMNS)].reset_index(drop=True)
    found = zones.repair_zones(run.tables["defects"], year, settings)
    ends = floats([run.routes[route_id].length_m for route_id in found["route_id"]])
    start, end = found["distance_from_m"].clip(lower=0), np.minimum(found["distance_to_m"], ends)
    run.layers["repair_zones"] = found.assign(distance_from_m=start, distance_to_m=end, length_m=end - start)
    _add_forecasts(run, [tool for tool in runs if tool.facts["latest"]])
    run.layers["inspection_runs"] = pd.DataFrame(
        {"route_id": tool.route_id, "run": tool.label, "distance_from_m": tool.from_m, "distance_to_m": tool.to_m}
        | tool.facts
        for tool in runs
    )
    current = defects[defects["current"]]
    run.summary["inspection"] = {
        "runs": len(runs),
        "defects": len(current),
        "unrated": int(current["rated_depth_mm"].isna().sum()),
        "critical": int((current["state"] == "critical").sum()),
        "to_repair": int(current["to_repair"].notna().sum()),
        "unplaced_rows": len(run.layers.get("unplaced_rows", ())),
    }


def _add_forecasts(run: Run, latest: list[ToolRun]) -> None:
    settings = run.project.settings
    last_year = run.project.year + round(settings.number("inspection.forecast_years"))
    parts: dict[str, list[pd.DataFrame]] = {"depth_forecast": [], "zone_forecast": []}
    for tool in latest:
        by_depth, by_band, tool.facts["forecast_note"] = outlook.forecasts(tool, last_year, settings)
        for name, frame in zip(parts, (by_depth, by_band), strict=True):
            parts[name].append(frame.assign(route_id=tool.route_id, run=tool.label))
    for (name, frames), id_field in zip(parts.items(), ("bin_id", "band_id"), strict=True):
        if len(table := pd.concat(frames, ignore_index=True)):
            run.layers[name] = table.assign(**{id_field: (table.index + 1).astype("str")})


def _rank_sections(run: Run, runs: list[ToolRun], repairs: pd.DataFrame | None, unplaced: pd.DataFrame) -> None:
    settings, table = run.project.settings, run.layers["sections"]
    table = table.assign(**sections.from_runs(table, runs, settings.number("inspection.joint_length_m")))
    table["placeless_defects"] = sections.placeless_defects(table, unplaced)
    if runs:
        current = run.layers["defects"].query("current")
        table = table.assign(**sections.from_defects(table, current, run.project.year, settings))
    else:
        table = table.assign(**dict.fromkeys(_NO_DEFECTS, np.nan))
    table["next_run_year"] = table["next_run_year"].astype(float).fillna(_first_run_years(run, table))
    if repairs is not None:
        capital = repairs[(repairs["method"] == "capital") & (repairs["status"] == "accepted")]
        table["next_run_year"] = sections.after_capital_repair(table, capital)
    run.layers["sections"] = table.assign(**repair_order(table, run.project.language))


def _first_run_years(run: Run, table: pd.DataFrame) -> pd.Series:
    """When a line never inspected is due, from an analogue's rate; unknown without one."""
    if not (rate := run.project.settings.number("inspection.analogue_rate_per_year")):
        return pd.Series(np.nan, index=table.index)
    middles = table[["route_id"]].assign(distance_m=(table["distance_from_m"] + table["distance_to_m"]) / 2)
    commissioned = along_route(run.layers["segments"], middles, ["commissioned"])["commissioned"]
    return np.floor(commissioned + next_run.first_run_age(rate))


def add_inspection_documents(run: Run) -> None:
    if "inspection_runs" not in run.layers:
        return
    from geo_integrity.publish import dig_sheets, inspection_act, inspection_plots
    from geo_integrity.publish.inspection_words import with_places

    project, defects = run.project, with_places(run.layers["defects"], run.routes)
    layers = run.layers | {"defects": defects}
    run.documents["inspection_act.xlsx"] = lambda path: inspection_act.write_act(path, layers, run.routes, project)
    if defects["to_repair"].notna().any():
        runs = layers["inspection_runs"]
        run.documents["dig_sheets.xlsx"] = lambda path: dig_sheets.write_dig_sheets(path, defects, runs, project)
    run.documents.update(inspection_plots.plots(layers, project))
