"""A plan's excavations, each with the defects that it lays bare as they will be in its year."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geo_integrity.inputs.works import read_legs
from geo_integrity.inspection import rating
from geo_integrity.inspection.pipe import values_at
from geo_integrity.inspection.same_joint import by_latest_run
from geo_integrity.linear.route import Route
from geo_integrity.results.store import Results
from geo_integrity.works.sleeves import LiveRepair, advice_in, working_pressures

DIG_ACTIONS = ("selective_repair", "survey_dig")
_OF_A_SITE = ["site_id", "rank", "year", "action", "method", "reason", "route_id", "distance_from_m", "distance_to_m"]


@dataclass(frozen=True)
class PlannedDigs:
    sites: pd.DataFrame
    """By rank, with the pipe and the pressures of work at the middle of each."""
    defects: pd.DataFrame
    """The current ones that each site lays bare, with its `rank`, as `by_latest_run` places them. `is_own` marks those
    of the joints that it opens, and `is_planned` those that it removes."""


def current_defects(results: Results, language: str | None = None) -> pd.DataFrame:
    """The layer's fields with the model's."""
    shown = results.layer("defects", where="current", geometry=False, language=language)
    model = results.table("defects").reindex(columns=list(rating.MODEL_COLUMNS))
    return shown.merge(model[["defect_id", *model.columns.difference(shown.columns)]].astype({"defect_id": "str"}))


def planned_digs(results: Results, sites: pd.DataFrame, removed: pd.DataFrame, current: pd.DataFrame) -> PlannedDigs:
    """`sites` are funded rows of `work_sites`, `removed` is `plan_defects`, and `current` is of `current_defects`."""
    sites = sites.loc[sites["action"].isin(DIG_ACTIONS), _OF_A_SITE].sort_values("rank").reset_index(drop=True)
    sites = sites.assign(distance_m=(sites["distance_from_m"] + sites["distance_to_m"]) / 2)
    given = LiveRepair(results.table("sleeves"), read_legs(results.project, results.routes))
    segments = results.layer("segments", geometry=False)
    sites = sites.assign(**values_at(segments, sites, ["pressure_mpa", "wall_mm"]), allowable_now_mpa=np.nan)
    features, runs = (results.layer(name, geometry=False) for name in ("pipe_features", "inspection_runs"))
    current = by_latest_run(current[current["route_id"].isin(sites["route_id"])], features, runs)
    places, parts = [sites.iloc[:0]], [current.iloc[:0].assign(rank=0, is_planned=False, is_own=False, method=None)]
    for (route_id, year), own in sites.groupby(["route_id", "year"]):
        route, settings = results.routes[route_id], results.settings
        places.append(own.assign(**working_pressures(route, own, given.legs, settings), **_nearest_valve(route, own)))
        if len(rows := _laid_bare(own, removed, current[current["route_id"] == route_id])):
            state = rating.state_in_year(rows, year, settings)
            rows = rows.assign(state=rating.shown_state(state, rows["kind"]), allowable_now_mpa=state["allowable_mpa"])
            parts.append(rows.assign(**advice_in(year, route, rows, given, settings).set_axis(rows.index)))
    return PlannedDigs(pd.concat(places[1:] or places).sort_index(), pd.concat(parts[1:] or parts, ignore_index=True))


def _laid_bare(sites: pd.DataFrame, removed: pd.DataFrame, current: pd.DataFrame) -> pd.DataFrame:
    """Those that each site removes, the others on their joints, and those of other joints between its ends."""
    parts = []
    for site in sites.itertuples():
        methods = removed[removed["site_id"] == site.site_id].set_index("defect_id")["method"]
        is_planned = current["defect_id"].isin(methods.index)
        is_inside = current["distance_m"].between(site.distance_from_m, site.distance_to_m)
        is_own = current["pipe"].isin(current["pipe"][is_planned if is_planned.any() else is_inside])
        own = current.assign(is_planned=is_planned, is_own=is_own)[is_own | is_inside]
        parts.append(own.assign(rank=site.rank, method=own["defect_id"].map(methods)))
    return pd.concat(parts, ignore_index=True)


def _nearest_valve(route: Route, sites: pd.DataFrame) -> dict[str, object]:
    """The marker of a dig that no run gives one."""
    if not len(route.valves_m):
        return {}
    at = sites["distance_m"].to_numpy(float)
    valve = route.valves_m[np.abs(at[:, None] - route.valves_m).argmin(axis=1)]
    return {"valve_chainage_m": route.chainage_at(valve), "valve_distance_m": at - valve}
