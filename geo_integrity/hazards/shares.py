"""What each group and each factor adds to one segment's rate."""

from typing import Any

import numpy as np
import pandas as pd

from geo_integrity.hazards.rate import RateModel, left_by_works, terms
from geo_integrity.hazards.segments import rows_at
from geo_integrity.linear.route import Route

Record = dict[str, Any]


def _is_modelled(segment: pd.DataFrame) -> bool:
    return bool(segment["given_failure_rate"].isna().all())


def group_shares(segment: pd.DataFrame, model: RateModel, language: str) -> list[Record]:
    return [
        {
            "group": name,
            "label": model.weights.group_label(name, language),
            "weight": group.weight,
            "share": segment[f"share_{name}"].iloc[0] if _is_modelled(segment) else 0.0,
        }
        for name, group in model.weights.groups.items()
    ]


def factor_shares(
    segment: pd.DataFrame, stack: pd.DataFrame, distance_m: float, route: Route, model: RateModel, language: str
) -> list[Record]:
    """Every factor, the largest share first. An unknown one has the share that the average score gives it."""
    scored, records = _scored(segment, model), []
    for name, factor in model.weights.factors.items():
        value, row = segment[name].iloc[0], int(rows_at(stack, name, distance_m, route.length_m))
        source = stack.iloc[row] if row >= 0 else pd.Series(dict.fromkeys(("origin", "file", "row")))
        parts = scored.get(name, [])
        is_the_rate = name == "given_failure_rate" and not _is_modelled(segment)
        records.append(
            {
                "factor": factor.key,
                "label": factor.label(language),
                "value": int(value) if factor.type == "integer" and not pd.isna(value) else value,
                "unit": factor.unit,
                "origin": source["origin"],
                "file": source["file"],
                "row": None if pd.isna(source["row"]) else int(source["row"]),
                "share": 1.0 if is_the_rate else sum(part["share"] for part in parts),
                "terms": parts,
            }
        )
    return sorted(records, key=lambda record: -record["share"])


def _scored(segment: pd.DataFrame, model: RateModel) -> dict[str, list[Record]]:
    """The rate's terms by factor: a known term under its chief factor, an unknown one under the one it lacks."""
    average, found = model.settings.number("hazards.average_score"), list(terms(segment, model))
    points = np.array([term.weight * np.nan_to_num(term.score[0], nan=average) for term in found])
    points *= [left_by_works(segment, term.group, model.settings)[0] for term in found]
    shares = points / points.sum() if points.any() and _is_modelled(segment) else np.zeros(len(found))
    scored: dict[str, list[Record]] = {}
    for term, share in zip(found, shares, strict=True):
        known = [name for name in term.inputs if segment[name].notna().all()]
        candidates = [name for name in term.inputs if name not in known] if np.isnan(term.score[0]) else known
        record = {"group": term.group, "term": term.name, "weight": term.weight, "score": term.score[0], "share": share}
        scored.setdefault((candidates or term.inputs)[0], []).append(record)
    return scored
