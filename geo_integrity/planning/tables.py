"""A programme by whole sections as tables: the works, the criteria, the totals by year, and the budget curve.

`sections` has a row for each section of the network, with its id, its place, `pressure_mpa` and a flag for each of
`GAPS`.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from geo_integrity.arrays import Flags, Objects
from geo_integrity.planning import criteria, judged
from geo_integrity.planning.criteria import CRITERIA, DEFECT_CRITERIA
from geo_integrity.planning.judged import GAPS as GAPS
from geo_integrity.planning.judged import PLACE, Judged, listed_names
from geo_integrity.planning.network import AS_IS, REBUILT, REPAIRED, Network
from geo_integrity.planning.programme import Programme, budget_curve
from geo_integrity.planning.schedules import (
    Schedules,
    cost_and_objective,
    costs,
    defects_repaired,
    indicators,
    major_works,
    risk_and_deaths,
)
from geo_integrity.project.settings import Settings


def works_table(programme: Programme, sections: pd.DataFrame, first_year: int, settings: Settings) -> pd.DataFrame:
    """A row for each action, by year and section."""
    network, planned = programme.network, programme.methods["optimal"]
    defects, major = defects_repaired(planned), major_works(planned)
    done = {
        "reconstruction": major & (planned.works == REBUILT),
        "capital_repair": major & (planned.works == REPAIRED),
        "selective_repair": defects > 0,
        "lower_pressure": planned.lowered,
        "inspection": planned.inspected,
    }
    spent, reasons, parts = costs(network, planned, settings), _reasons(network, planned, settings), []
    lowered_mpa = sections["pressure_mpa"].to_numpy() * settings.number("plan.lowered_pressure_share")
    for action, where in done.items():
        section, year = np.nonzero(where)
        columns = {
            "year": first_year + year,
            "action": action,
            "cost": spent[action][where],
            "length_m": network.length_km[section] * 1000,
            "defects": defects[where] if action == "selective_repair" else np.nan,
            "pressure_mpa": lowered_mpa[section] if action == "lower_pressure" else np.nan,
            "reason": reasons[action][where],
        }
        parts.append(sections.iloc[section][PLACE].assign(**columns, order=section))
    works = pd.concat(parts).sort_values(["year", "order"], kind="stable").drop(columns="order")
    ids = [f"{section}-{year}-{action}" for section, year, action in works[["section_id", "year", "action"]].to_numpy()]
    return works.assign(work_id=ids).reset_index(drop=True)


def defects_table(programme: Programme, defects: pd.DataFrame, first_year: int) -> pd.DataFrame:
    """The defects that fall due within the programme, each with the year and the action that remove it, if any do.

    `defects` has a row for each defect of the network's forecast.
    """
    condition, planned = programme.network.condition, programme.methods["optimal"]
    due = condition.defects_due[:, -1]
    section = np.repeat(np.arange(len(due)), due)
    turn = np.arange(len(section)) - np.repeat(np.cumsum(due) - due, due)
    mended, works = planned.cleared[section] > turn[:, None], planned.works[section]
    gone = mended | (works != AS_IS)
    actions = {
        "selective_repair": mended[:, -1],
        "capital_repair": works[:, -1] == REPAIRED,
        "reconstruction": works[:, -1] == REBUILT,
    }
    table = defects.iloc[condition.order[condition.first_state[section] - section + turn]].assign(
        year=np.where(gone[:, -1], first_year + gone.argmax(axis=1), np.nan),
        action=np.select(list(actions.values()), list(actions), "left"),
    )
    return table.sort_values("year", kind="stable").reset_index(drop=True)


def _reasons(network: Network, planned: Schedules, settings: Settings) -> dict[str, Objects]:
    """By action and [section, year]: the criteria that would be broken without it."""

    def broken(names: Sequence[str], **left_out: Any) -> dict[str, Flags]:
        unlowered = replace(planned, lowered=np.zeros_like(planned.lowered), **left_out)
        flags = criteria.broken(indicators(network, unlowered, settings), settings)
        return {name: flags[name] for name in names}

    always = np.ones_like(planned.lowered)
    unrenewed = broken(CRITERIA[:-1], works=np.zeros_like(planned.works))
    then_or_later = {name: np.logical_or.accumulate(flags[:, ::-1], 1)[:, ::-1] for name, flags in unrenewed.items()}
    major = listed_names({"pinned": network.pinned[:, None] == np.arange(network.years)} | then_or_later)
    year_behind = np.pad(planned.cleared[:, :-1], ((0, 0), (1, 0)))
    return {
        "reconstruction": major,
        "capital_repair": major,
        "selective_repair": listed_names(broken(DEFECT_CRITERIA, cleared=year_behind) | {"repairs": always}),
        "lower_pressure": listed_names(broken(CRITERIA[:-2])),
        "inspection": listed_names({"inspection": always}),
    }


def _judged(network: Network, schedules: Schedules, settings: Settings) -> Judged:
    cost, objective = cost_and_objective(network, schedules, settings)
    risk, deaths = risk_and_deaths(network, schedules)
    values = indicators(network, schedules, settings)
    return Judged(values, risk, deaths, cost.sum(axis=0), float(objective.sum()), schedules.works != AS_IS)


def _methods(programme: Programme, settings: Settings) -> dict[str, Judged]:
    return {name: _judged(programme.network, own, settings) for name, own in programme.methods.items()}


def criteria_table(programme: Programme, sections: pd.DataFrame, first_year: int, settings: Settings) -> pd.DataFrame:
    return judged.criteria_table(_methods(programme, settings), sections, first_year, settings)


def years_table(programme: Programme, first_year: int, settings: Settings) -> pd.DataFrame:
    km = float(programme.network.length_km.sum())
    return judged.years_table(_methods(programme, settings), programme.budget, km, first_year, settings)


def curve_table(programme: Programme, settings: Settings) -> pd.DataFrame:
    return pd.DataFrame(
        {"point_id": str(number), "budget": budget.mean(), **totals(programme, schedules, settings), "gap": gap}
        for number, (budget, schedules, gap) in enumerate(budget_curve(programme, settings), 1)
    )


def totals(programme: Programme, schedules: Schedules, settings: Settings) -> dict[str, Any]:
    """What one method costs and leaves, over all sections and years."""
    return judged.totals(_judged(programme.network, schedules, settings), settings)
