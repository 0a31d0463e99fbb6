"""Cracks that a tool or a dig found, as a factor of the pipe around them. A repair does not remove their cause."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from geo_integrity.arrays import floats
from geo_integrity.hazards.route import GivenFactors
from geo_integrity.hazards.segments import stacked, with_span
from geo_integrity.inspection.condition import Inspections
from geo_integrity.inspection.repair_limits import CRACKS
from geo_integrity.linear.route import Route
from geo_integrity.linear.steps import merged_spans


def with_found_cracks(
    given: GivenFactors, inspections: Mapping[str, Inspections], routes: Mapping[str, Route]
) -> GivenFactors:
    reach_m, layers = given.model.settings.number("inspection.crack_reach_m"), []
    for name, own in inspections.items():
        tables = [(run.facts["file"], run.defects) for run in own.runs]
        for file, defects in [*tables, *(() if own.digs is None else own.digs.dropna(subset="kind").groupby("file"))]:
            cracks = defects[defects["kind"].isin(CRACKS)]
            at, length_m = floats(cracks["distance_m"]), routes[name].length_m
            first, start, end = merged_spans(
                np.zeros(len(at), int), np.maximum(at - reach_m, 0), np.minimum(at + reach_m, length_m)
            )
            rows = pd.DataFrame({"scc_found": True}, index=cracks["row"].to_numpy()[first])
            layers.append(with_span(rows.assign(route_id=name, origin="inspection", file=file), start, end, length_m))
    return replace(given, layers=stacked([given.layers, *layers], given.model.weights.factors)) if layers else given
