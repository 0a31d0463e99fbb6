"""What programmes leave, as tables: the criteria by section and year, and the totals."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from geo_integrity.arrays import Flags, Floats, Objects, floats
from geo_integrity.planning import criteria
from geo_integrity.project.settings import Settings

GAPS = ("not_inspected", "partly_inspected", "unrated_defects", "placeless_defects", "surroundings")
PLACE = ["section_id", "route_id", "from_m", "to_m", "distance_from_m", "distance_to_m"]


_WHOLLY_INSPECTED = 0.99


def with_pipe_and_gaps(sections: pd.DataFrame, risk: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """The sections, with their pressure and with what their judgement lacks."""
    owner = risk["section_id"]
    share = floats(sections["inspected_share"].fillna(0))
    coverage = sections["section_id"].map(risk["surroundings_coverage"].groupby(owner).min())
    return sections.assign(
        pressure_mpa=sections["section_id"].map(risk["pressure_mpa"].groupby(owner).max()),
        not_inspected=share == 0,
        partly_inspected=(share > 0) & (share < _WHOLLY_INSPECTED),
        unrated_defects=floats(sections["unrated_defects"].fillna(0)) > 0,
        placeless_defects=sections.get("placeless_defects", 0) > 0,
        surroundings=floats(coverage) < settings.number("risk.covered_share"),
    )


@dataclass(frozen=True)
class Judged:
    """One method's programme. Arrays are by [section, year]; `risk` and `deaths` may run on to the horizon."""

    indicators: Mapping[str, Floats]
    risk: Floats
    deaths: Floats
    cost: Floats
    """By year."""
    objective: float
    renewed: Flags


def gaps_left(sections: pd.DataFrame, renewed: Flags) -> dict[str, Flags]:
    """Each of `GAPS` by [section, year]. New pipe ends all but that of the surroundings."""
    return {name: sections[name].to_numpy(bool)[:, None] & (~renewed | (name == "surroundings")) for name in GAPS}


def criteria_table(
    methods: Mapping[str, Judged], sections: pd.DataFrame, first_year: int, settings: Settings
) -> pd.DataFrame:
    """A row for each section and year. Where nothing is broken but data are missing, the status is `unknown`."""
    planned = methods["optimal"]
    values, old = dict(planned.indicators), ~planned.renewed
    broken, neglected = (criteria.broken(methods[name].indicators, settings) for name in ("optimal", "nothing"))
    gaps = gaps_left(sections, planned.renewed)
    columns = values | {
        "repairs": np.where(gaps["not_inspected"], np.nan, values["repairs"]),
        "year": np.broadcast_to(first_year + np.arange(old.shape[1]), old.shape),
        "status": np.select([*broken.values(), np.any(list(gaps.values()), axis=0)], [*broken, "unknown"], "met"),
        "broken": listed_names(broken),
        "broken_without_works": listed_names(neglected),
        "missing": listed_names(gaps),
        "risk_per_year": planned.risk[:, : old.shape[1]],
    }
    table = sections.iloc[np.repeat(np.arange(len(sections)), old.shape[1])][PLACE].reset_index(drop=True)
    table = table.assign(**{name: column.ravel() for name, column in columns.items()})
    return table.assign(state_id=table["section_id"] + "-" + table["year"].astype(str))


def years_table(
    methods: Mapping[str, Judged], budget: Floats, km: float, first_year: int, settings: Settings
) -> pd.DataFrame:
    """The rows of the table in Alimov et al., and more, for each method and year."""
    parts = []
    for method, own in methods.items():
        values, risk, deaths = own.indicators, own.risk[:, : len(budget)], own.deaths[:, : len(budget)]
        broken = criteria.broken(values, settings)
        probability = pd.DataFrame(values["failure_probability"])
        columns = {
            "method": method,
            "year": first_year + np.arange(len(budget)),
            "budget": np.where(np.isfinite(budget), budget, np.nan),
            "cost": own.cost,
            "risk_per_km_year": risk.sum(axis=0) / km,
            "risk_per_year": risk.sum(axis=0),
            "deaths_per_year": deaths.sum(axis=0),
            "failure_probability": 1 - (1 - probability).prod(min_count=1),
            "worst_failure_probability": probability.max(),
            "condition_index": pd.DataFrame(values["condition"]).mean(),
            "sections_known": probability.count(),
            "sections_broken": np.any(list(broken.values()), axis=0).sum(axis=0),
        }
        parts.append(pd.DataFrame(columns | {f"broken_{name}": flags.sum(axis=0) for name, flags in broken.items()}))
    table = pd.concat(parts, ignore_index=True)
    return table.assign(row_id=table["method"] + "-" + table["year"].astype(str))


def forecast_table(methods: Mapping[str, Judged], first_year: int) -> pd.DataFrame:
    """The whole network's risk in each year to the horizon, with the programme and with nothing done."""
    parts = []
    for method in ("optimal", "nothing"):
        risk, deaths = methods[method].risk.sum(axis=0), methods[method].deaths.sum(axis=0)
        sums = pd.DataFrame({"risk_per_year": risk, "deaths_per_year": deaths})
        parts.append(sums.assign(method=method, year=first_year + np.arange(len(risk))))
    return pd.concat(parts, ignore_index=True)


def totals(own: Judged, settings: Settings) -> dict[str, Any]:
    """What one method costs and leaves, over all sections and years."""
    risk = own.risk[:, : len(own.cost)].sum(axis=0)
    return {
        "cost": float(own.cost.sum()),
        "mean_risk_per_year": float(risk.mean()),
        "final_risk_per_year": float(risk[-1]),
        "mean_deaths_per_year": float(own.deaths[:, : len(own.cost)].sum(axis=0).mean()),
        "breaches": int(np.sum(list(criteria.broken(own.indicators, settings).values()))),
        "objective": own.objective,
    }


def listed_names(flags: Mapping[str, Flags]) -> Objects:
    """The names whose flag is set, or None.

    >>> listed_names({"a": np.array([True, False]), "b": np.array([True, False])}).tolist()
    ['a, b', None]
    """
    texts = [", ".join(name for bit, name in enumerate(flags) if code >> bit & 1) for code in range(2 ** len(flags))]
    codes = np.sum([where.astype(np.int64) << bit for bit, where in enumerate(flags.values())], axis=0)
    listed: Objects = np.array([text or None for text in texts], dtype=object)[codes]
    return listed
