"""What inspections give to the frequency of rupture: the defects in the pipe, and where each cause was looked for."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from geo_integrity.arrays import Flags, Floats, floats
from geo_integrity.inspection.history import ToolRun
from geo_integrity.inspection.rating import MODEL_COLUMNS

SPAN_COLUMNS = ["route_id", "distance_from_m", "distance_to_m", "finding", "run_year"]
CAUSES = ("metal_loss", "cracks")
PLACELESS = "placeless"


@dataclass(frozen=True)
class Measured:
    """Of one route. By default, a route that was never inspected."""

    defects: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=MODEL_COLUMNS))
    """Those that are current and unrepaired."""
    spans: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=SPAN_COLUMNS))
    """`finding` is one of the `CAUSES` that a run could see there, or `PLACELESS` where such a defect may lie."""

    @cached_property
    def seen(self) -> dict[str, Floats]:
        """By finding, its spans as rows of from, to and the run's year."""
        rows = floats(self.spans[["distance_from_m", "distance_to_m", "run_year"]])
        return {name: rows[(self.spans["finding"] == name).to_numpy()] for name in (*CAUSES, PLACELESS)}

    def without(self, repaired: Flags) -> "Measured":
        return Measured(self.defects[~repaired].reset_index(drop=True), self.spans)

    def under(self, pressure_mpa: Floats) -> "Measured":
        """As an assessment of a line that works at these pressures, one for each defect, would have them."""
        return Measured(self.defects.assign(pressure_mpa=pressure_mpa, design_pressure_mpa=pressure_mpa), self.spans)


UNMEASURED = Measured()


def inspected_spans(runs: Sequence[ToolRun], unplaced: pd.DataFrame) -> pd.DataFrame:
    rows: list[tuple[object, ...]] = [
        (run.route_id, *span, cause, run.year) for run in runs for cause in causes_seen(run) for span in run.spans
    ]
    if len(unplaced):
        reaches = unplaced.loc[unplaced["placeless"], ["route_id", "reach_from_m", "reach_to_m"]].drop_duplicates()
        rows += [(*reach, PLACELESS, 0.0) for reach in reaches.to_numpy()]
    return pd.DataFrame(rows, columns=SPAN_COLUMNS)


def causes_seen(run: ToolRun) -> Sequence[str]:
    """As the project declares, or else by what the run reports.

    A metal-loss tool reports the odd crack and misses the rest, so only a run of cracks alone counts as a crack tool.
    """
    if run.detects is not None:
        return run.detects
    kinds = {*run.defects["kind"].unique(), *run.retired.get("kind", ())}
    if "corrosion" in kinds:
        return ["metal_loss"]
    return ["cracks"] if "crack" in kinds else []
