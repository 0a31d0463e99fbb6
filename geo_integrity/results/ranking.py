"""Where a route meets the others: the short layers of all batches are joined and ranked."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from geo_integrity.findings import Findings
from geo_integrity.hazards.ranking import MODEL_TABLE, rank_hazards
from geo_integrity.hazards.route import GivenFactors
from geo_integrity.inputs.groups import group_spans, section_groups, shared_parts
from geo_integrity.inspection.ranking import IN_FILE_ORDER, rank_condition
from geo_integrity.linear.route import Route
from geo_integrity.messages import Message
from geo_integrity.project.model import Project
from geo_integrity.results.batches import Batches
from geo_integrity.results.gaps import warn_of_reach
from geo_integrity.results.individual_risk import IndividualRisk
from geo_integrity.results.model import LONG_TABLES
from geo_integrity.results.shared_sections import with_figures
from geo_integrity.risk.bands import error_shares
from geo_integrity.risk.compliance import with_risk_at_homes
from geo_integrity.risk.contours import contour_layer
from geo_integrity.risk.network import rank_network
from geo_integrity.risk.sections import ranked
from geo_integrity.works.ranking import rank_works

LONG_LAYERS = ("risk", "segments", "defects", "pipe_features", "test_zones")


@dataclass(frozen=True)
class Ranking:
    batches: Batches
    layers: Mapping[str, pd.DataFrame]
    """All but the long ones."""
    long_layers: Sequence[str]
    """Those that have rows."""
    tables: Mapping[str, pd.DataFrame]
    """All but the long ones."""
    digests: Mapping[str, pd.DataFrame]
    summary: Mapping[str, Any]
    """What the domains add to `summary.json`."""

    @property
    def table_names(self) -> list[str]:
        return sorted({*self.tables, *self.batches.names("tables")})

    def parts(self, name: str) -> Iterator[pd.DataFrame]:
        """A long layer, batch by batch."""
        priority = self.layers["sections"].set_index("section_id")["inspection_priority"]
        for frame in self.batches.frames("layers", name):
            yield frame.assign(inspection_priority=frame["section_id"].map(priority)) if name == "risk" else frame


def rank_routes(
    batches: Batches,
    routes: Mapping[str, Route],
    factors: GivenFactors,
    sleeves: pd.DataFrame,
    at_places: IndividualRisk,
    project: Project,
    findings: Findings,
) -> Ranking:
    def joined(part: str, but: tuple[str, ...] = ()) -> dict[str, pd.DataFrame]:
        names = (name for name in batches.names(part) if name not in but)
        return {
            name: batches.joined(part, name, keep_index=name in (*IN_FILE_ORDER, "station_piping")) for name in names
        }

    layers, tables, digests = joined("layers", LONG_LAYERS), joined("tables", LONG_TABLES), joined("digests")
    settings, has_defects = project.settings, "defect_counts" in digests
    batches.report(findings)
    warn_of_reach(digests["widest"], settings, findings)
    layers["sections"], layers["risk_contours"] = ranked(layers["sections"]), contour_layer(at_places.contours, routes)
    layers["compliance"] = with_risk_at_homes(layers["compliance"], at_places.homes, routes)
    condition = rank_condition(layers, tables, digests)
    layers |= condition.layers
    hazards = rank_hazards(layers, tables, digests, factors)
    layers |= hazards.layers
    sections, spans = layers["sections"], group_spans(routes, project)
    shared = with_figures(shared_parts(sections, spans), batches, settings)
    layers |= rank_network(sections, section_groups(sections, spans), settings, shared)
    filled = [name for name in LONG_LAYERS if any(map(len, batches.frames("layers", name)))]
    works = rank_works(layers, filled, settings)
    layers |= works.layers
    used = ["fire", "damage", "risk"]
    if has_defects and settings.text("risk.basis") == "condition":
        used.append("probability")
    elif critical := condition.summary.get("inspection", {}).get("critical"):
        findings.warn("defects_left_out", Message("risk.defects_left_out", number=critical))
    findings.assume([*hazards.assumptions, *settings.assumed(*used), *works.assumptions])
    tables |= {**condition.tables, MODEL_TABLE: factors.model.as_table()} | (
        {"sleeves": sleeves} if len(sleeves) else {}
    )
    shares = error_shares(digests["band_parts"].to_numpy())
    return Ranking(
        batches,
        layers,
        filled,
        tables,
        digests,
        {"hazards": hazards.summary, **condition.summary, "band_shares": shares},
    )
