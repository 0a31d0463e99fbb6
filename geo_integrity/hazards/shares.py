"""What each group and each factor adds to a segment's rate."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from geo_integrity.arrays import Columns, Flags, Floats
from geo_integrity.hazards.rate import RateModel, Term, left_by_works, terms
from geo_integrity.hazards.segments import SPAN, edges_of, winning_rows
from geo_integrity.linear.overlay import piece_at

Record = dict[str, Any]
_SOURCE = ("origin", "file", "row")


@dataclass(frozen=True)
class RateShares:
    """Of one route. All its segments are scored at once, so a place is only looked up."""

    model: RateModel
    segments: Columns
    known: dict[str, Flags]
    """By factor, the segments that have it."""
    terms: list[Term]
    points: Floats
    """By [segment, term]."""
    sources: Columns
    """The stack's `origin`, `file` and `row`."""
    edges_m: Floats
    winners: Columns
    """By factor, the row of the stack that gives it between each two edges, or -1."""

    @classmethod
    def of(cls, segments: pd.DataFrame, stack: pd.DataFrame, length_m: float, model: RateModel) -> "RateShares":
        """`segments` are rated, and were cut from the `stack`."""
        factors, found, edges = model.weights.factors, list(terms(segments, model)), edges_of(stack, length_m)
        average = model.settings.number("hazards.average_score")
        left = {group: left_by_works(segments, group, model.settings) for group in model.weights.groups}
        points = [term.weight * np.nan_to_num(term.score, nan=average) * left[term.group] for term in found]
        columns = {name: segments[name].array for name in (SPAN[0], *factors, *(f"share_{group}" for group in left))}
        return cls(
            model,
            columns,
            {name: ~columns[name].isna() for name in factors},
            found,
            np.column_stack(points),
            {name: stack[name].to_numpy() for name in _SOURCE},
            edges,
            {name: winning_rows(stack, name, edges).astype(np.int32) for name in factors if name in stack},
        )

    def segment_at(self, distance_m: float) -> int:
        return int(piece_at(self.segments[SPAN[0]], distance_m))

    def groups(self, distance_m: float, language: str) -> list[Record]:
        segment = self.segment_at(distance_m)
        return [
            {
                "group": name,
                "label": self.model.weights.group_label(name, language),
                "weight": group.weight,
                "share": self.segments[f"share_{name}"][segment] if self._is_modelled(segment) else 0.0,
            }
            for name, group in self.model.weights.groups.items()
        ]

    def factors(self, distance_m: float, language: str) -> list[Record]:
        """Every factor, the largest share first. An unknown one has the share that the average score gives it."""
        segment, piece = self.segment_at(distance_m), piece_at(self.edges_m[:-1], distance_m)
        scored, records = self._scored(segment), []
        for name, factor in self.model.weights.factors.items():
            value = self.segments[name][segment] if self.known[name][segment] else None
            at = self.winners[name][piece] if name in self.winners else -1
            origin, file, row = (self.sources[key][at] if at >= 0 else None for key in _SOURCE)
            parts = scored.get(name, [])
            is_the_rate = name == "given_failure_rate" and not self._is_modelled(segment)
            records.append(
                {
                    "factor": factor.key,
                    "label": factor.label(language),
                    "value": int(value) if factor.type == "integer" and value is not None else value,
                    "unit": factor.unit,
                    "origin": origin,
                    "file": file,
                    "row": None if row is None or np.isnan(row) else int(row),
                    "share": 1.0 if is_the_rate else sum(part["share"] for part in parts),
                    "terms": parts,
                }
            )
        return sorted(records, key=lambda record: -record["share"])

    def _is_modelled(self, segment: int) -> bool:
        return not self.known["given_failure_rate"][segment]

    def _scored(self, segment: int) -> dict[str, list[Record]]:
        """The rate's terms by factor: a known term under its chief factor, an unknown one under the one it lacks."""
        points = self.points[segment]
        shares = points / points.sum() if points.any() and self._is_modelled(segment) else np.zeros(len(points))
        scored: dict[str, list[Record]] = {}
        for term, share in zip(self.terms, shares.tolist(), strict=True):
            score, known = term.score[segment], [name for name in term.inputs if self.known[name][segment]]
            candidates = [name for name in term.inputs if name not in known] if np.isnan(score) else known
            record = {"group": term.group, "term": term.name, "weight": term.weight, "score": score, "share": share}
            scored.setdefault((candidates or term.inputs)[0], []).append(record)
        return scored
