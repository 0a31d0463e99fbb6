"""The totals of each year, by route and for the whole project."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from geo_integrity.arrays import group_sums
from geo_integrity.consequence.ruptures import FIRE_KEYS
from geo_integrity.inspection.rating import is_critical_now
from geo_integrity.project.model import Project
from geo_integrity.risk.classes import RISK_CLASSES
from geo_integrity.risk.sections import BOUNDS, worst_stretches

BASES = ("condition", "factors")
_SUMS = ("people", "value", "risk_per_year", "deaths_per_year", *BOUNDS)
_DANGEROUS = ("high", "very_high")


def route_totals(risk: pd.DataFrame, defects: pd.DataFrame | None, project: Project) -> pd.DataFrame:
    """A row for each route. A route with no run has no count of defects."""
    length_m, (route, names) = risk["distance_to_m"] - risk["distance_from_m"], pd.factorize(risk["route_id"])
    amounts = risk.reindex(columns=_SUMS).assign(
        length_m=length_m,
        km_high=length_m * risk["risk_class"].isin(_DANGEROUS) / 1000,
        covered_share=length_m * risk["surroundings_coverage"],
    )
    totals = pd.DataFrame(group_sums(amounts, route), names.rename("route_id"))
    totals["covered_share"] = (totals["covered_share"] / totals["length_m"]).round(4)
    if defects is not None and len(defects):
        counts = pd.DataFrame(
            {"defects": defects["current"].astype(bool), "critical_defects": is_critical_now(defects)}
        )
        totals = totals.join(counts.groupby(defects["route_id"]).sum())
    unmapped = totals["covered_share"] == 0
    totals = totals.assign(**{name: totals[name].mask(unmapped) for name in ("people", "value")})
    return totals.reset_index().assign(year=project.year, currency=project.currency)


def with_violations(totals: pd.DataFrame, counts: pd.Series) -> pd.DataFrame:
    """`counts` are by route. Where nothing of a corridor is mapped, its count is unknown."""
    found = counts.reindex(totals["route_id"], fill_value=0).set_axis(totals.index)
    return totals.assign(violations=found.mask(totals["covered_share"] == 0))


def risk_digests(risk: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """What the summary needs of the intervals. Sums are by route, so they do not depend on the batches."""
    km = (risk["distance_to_m"] - risk["distance_from_m"]) / 1000
    amounts = {name: risk[name] for name in ("risk_per_year", "deaths_per_year", *BOUNDS)}
    amounts |= {"km": km, "covered_km": km * risk["surroundings_coverage"]}
    amounts["defect_risk_per_year"] = km * risk["defect_risk_per_km_year"]
    amounts |= {f"km_{name}": km * (risk["risk_class"] == name) for name in RISK_CLASSES}
    amounts |= {f"km_by_{name}": km * (risk["rate_basis"] == name) for name in BASES}
    return {
        "risk_sums": pd.DataFrame(group_sums(amounts, pd.factorize(risk["route_id"])[0])),
        "worst_stretches": worst_stretches(risk),
        "widest": risk.loc[[risk["impact_radius_m"].idxmax()], ["route_id", "impact_radius_m", *FIRE_KEYS]],
    }


def project_totals(summary: Mapping[str, Any], by_route: pd.DataFrame) -> dict[str, Any]:
    """One year of the whole project, which counts each person once."""
    counts = (
        by_route.reindex(columns=["km_high", "violations", "defects", "critical_defects"])
        .astype(float)
        .sum(min_count=1)
    )
    own = {name: summary.get(name) for name in ("year", "currency", "length_m", "covered_share", *_SUMS)}
    return own | {name: None if np.isnan(value) else round(value, 6) for name, value in counts.items()}
