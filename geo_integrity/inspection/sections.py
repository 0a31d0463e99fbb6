"""What the runs say about each valve-to-valve section."""

import numpy as np
import pandas as pd

from geo_integrity.arrays import Floats, Integers, floats
from geo_integrity.hazards.segments import middles_m
from geo_integrity.inspection import next_run, rating
from geo_integrity.inspection.history import ToolRun
from geo_integrity.inspection.pipe import values_at
from geo_integrity.project.settings import Settings

_GRAZED_M, _GRAZED_SHARE = 100.0, 0.02
"""A run that ends just past a valve has not inspected the next section."""
_RENEWED_SHARE = 0.9
_COUNTS = ("defects", "unrated_defects", "defects_to_repair", "critical_defects")
_NO_DEFECTS = (*_COUNTS, "allowable_mpa", "limiting_pressure_mpa", "defect_failure_probability", "first_repair_year")


def from_runs(sections: pd.DataFrame, runs: list[ToolRun], joint_length_m: float) -> pd.DataFrame:
    """The share inspected, the joints in it, the last run, and the year of the next."""
    rows: list[dict[str, object]] = []
    welds_m = {run: run.welds["distance_m"] for run in runs}
    for route_id, start, end in sections[["route_id", "distance_from_m", "distance_to_m"]].to_numpy():
        least = min(_GRAZED_M, _GRAZED_SHARE * (end - start))
        spans = {run: floats(run.spans).clip(start, end) for run in runs if run.route_id == route_id}
        lengths = {run: np.diff(own).sum() for run, own in spans.items()}
        within = [run for run, seen in lengths.items() if seen >= least or (seen > 0 and _holds(run, start, end))]
        if not within:
            rows.append({"inspected_share": 0.0})
            continue
        length = covered_m(np.vstack([spans[run] for run in within]))
        welds = max(int(welds_m[run].between(start, end, inclusive="left").sum()) for run in within)
        usual = length / joint_length_m
        rows.append(
            {
                "inspected_share": length / (end - start),
                "joints": welds if welds > usual / 2 else max(round(usual), 1),
                "last_run": within[-1].label,
                "next_run_year": min(map(_next_year, [run for run in within if run.facts["latest"]] or within[-1:])),
            }
        )
    return pd.DataFrame(rows, index=sections.index, columns=["inspected_share", "joints", "last_run", "next_run_year"])


def placeless_defects(sections: pd.DataFrame, unplaced: pd.DataFrame) -> Integers:
    """How many defects with no valid odometer may lie in each. They cannot be matched, so no later run ends them."""
    counts = np.zeros(len(sections), np.int64)
    if len(unplaced):
        by_reach = unplaced.groupby(["route_id", "reach_from_m", "reach_to_m"])["placeless"].sum()
        for (route_id, start, end), count in by_reach.items():
            passed = (sections["distance_to_m"] > start) & (sections["distance_from_m"] < end)
            counts[passed & (sections["route_id"] == route_id)] += count
    return counts


def _holds(run: ToolRun, start_m: float, end_m: float) -> bool:
    return bool(run.defects["distance_m"].between(start_m, end_m).any())


def covered_m(spans: Floats) -> float:
    start, end = spans[np.argsort(spans[:, 0])].T
    return float(np.maximum(end - np.maximum(start, np.r_[start[0], np.maximum.accumulate(end)[:-1]]), 0).sum())


def _next_year(run: ToolRun) -> float:
    """By the standard; where its law does not fit, by damage, and never later than the standard's cap."""
    latest = np.fmin(run.facts.get("next_run_by_damage_year", np.nan), np.floor(run.year + next_run.STANDARD_CAP_YEARS))
    standard = run.facts.get("next_run_year", np.nan)
    return float(latest if np.isnan(standard) else standard)


def after_capital_repair(sections: pd.DataFrame, capital: pd.DataFrame) -> Floats:
    """The year of the next run, given accepted capital repairs: five years on, for the part that each renewed."""
    years = floats(sections["next_run_year"])
    start, end = floats(sections["distance_from_m"]), floats(sections["distance_to_m"])
    last_run = floats(sections["last_run"].astype("str").str.slice(0, 4).astype(float))
    for repair in capital.sort_values("year").itertuples():
        share = (np.minimum(end, repair.distance_to_m) - np.maximum(start, repair.distance_from_m)) / (end - start)
        since = (sections["route_id"] == repair.route_id).to_numpy() & (share > 0) & ~(last_run > repair.year)
        due = np.floor(repair.year) + next_run.AFTER_CAPITAL_REPAIR_YEARS
        years = np.where(since, np.where(share >= _RENEWED_SHARE, due, np.fmin(years, due)), years)
    return years


def from_defects(sections: pd.DataFrame, current: pd.DataFrame, year: int, settings: Settings) -> pd.DataFrame:
    """Counts, the limiting pressure and the failure probability.

    The probability is unknown where no defect can be rated, and where it would be 0 though there is no run
    (`inspected_share`) or a defect with no place may lie there (`placeless_defects`).
    """
    inspected, ids = sections["inspected_share"] > 0, sections["section_id"]
    state = rating.state_in_year(current, year, settings)
    rated = state.loc[state["allowable_mpa"].notna(), ["section_id", "allowable_mpa", "pressure_mpa"]]
    limiting = rated.loc[(rated["allowable_mpa"] / rated["pressure_mpa"]).groupby(rated["section_id"]).idxmin()]
    limiting = limiting.set_index("section_id")
    flags = (True, rating.is_unrated(current), current["to_repair"].notna(), state["safety_class"] == "critical")
    counts = current[["section_id"]].assign(**dict(zip(_COUNTS, flags, strict=True))).groupby("section_id").sum()
    is_known = inspected | ids.isin(counts.index)
    found = pd.DataFrame({name: ids.map(counts[name]).fillna(0).where(is_known) for name in _COUNTS})
    is_partial = (sections["placeless_defects"] > 0) | ~inspected
    probability = ids.map(rating.combined_probability(state, ["section_id"])).mask(found["defects"] == 0, 0.0)
    return found.assign(
        allowable_mpa=ids.map(limiting["allowable_mpa"]),
        limiting_pressure_mpa=ids.map(limiting["pressure_mpa"]),
        defect_failure_probability=probability.mask((probability == 0) & is_partial),
        first_repair_year=ids.map(current.groupby("section_id")["repair_year"].min()),
    )


def section_condition(
    sections: pd.DataFrame,
    runs: list[ToolRun],
    current: pd.DataFrame,
    unplaced: pd.DataFrame,
    year: int,
    settings: Settings,
) -> pd.DataFrame:
    """The sections with what the runs, and the defects that are current in `year`, say of them."""
    table = sections.assign(**from_runs(sections, runs, settings.number("inspection.joint_length_m")))
    table = table.assign(
        placeless_defects=placeless_defects(table, unplaced), next_run_year=floats(table["next_run_year"])
    )
    if not runs and current.empty:
        return table.assign(**dict.fromkeys(_NO_DEFECTS, np.nan))
    due = table["section_id"].map(_inspect_by(current).groupby(current["section_id"]).min())
    due = due.where(table["inspected_share"] > 0)  # a find does not say when a first run is due
    return table.assign(
        **from_defects(table, current, year, settings), next_run_year=np.fmin(table["next_run_year"], floats(due))
    )


def _inspect_by(defects: pd.DataFrame) -> pd.Series:
    """A section takes the earliest date of its defects (Nefedov et al.). Cracks allow two years (Filatov et al.)."""
    run_year = np.floor(defects["run_year"])
    by_cracks = (run_year + next_run.CRACK_CAP_YEARS).where(defects["kind"].isin(["crack", "transverse_crack"]))
    return pd.Series(np.fmin(defects["inspect_year"], by_cracks))


def next_run_years(
    sections: pd.DataFrame, segments: pd.DataFrame, repairs: pd.DataFrame | None, settings: Settings
) -> Floats:
    """The sections' `next_run_year`, allowing for capital repairs. A line with no run goes by an analogue's rate."""
    if rate := settings.number("inspection.analogue_rate_per_year"):
        middles = sections[["route_id"]].assign(distance_m=middles_m(sections))
        commissioned = floats(values_at(segments, middles, ["commissioned"])["commissioned"])
        first = pd.Series(np.floor(commissioned + next_run.first_run_age(rate)), sections.index)
        sections = sections.assign(next_run_year=sections["next_run_year"].fillna(first))
    if repairs is None:
        return floats(sections["next_run_year"])
    return after_capital_repair(sections, repairs[(repairs["method"] == "capital") & (repairs["status"] == "accepted")])
