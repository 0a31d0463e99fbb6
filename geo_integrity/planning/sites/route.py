"""All the jobs of one route."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from geo_integrity.arrays import Floats
from geo_integrity.findings import Findings
from geo_integrity.linear.steps import edges_of
from geo_integrity.messages import Message
from geo_integrity.planning.detours import Detour
from geo_integrity.planning.sites import stretches
from geo_integrity.planning.sites.easing import Variant, own_part, with_easings
from geo_integrity.planning.sites.excavations import excavations
from geo_integrity.planning.sites.jobs import Jobs, joined, nested
from geo_integrity.planning.sites.line import Line
from geo_integrity.planning.sites.surveys import surveys


def detours_within_sections(line: Line, detours: Sequence[Detour], findings: Findings) -> list[Detour]:
    """This line's. A site lies in one section and shares no pipe with its like, so any other is left out."""
    edges, kept = edges_of(line.sections), list[Detour]()
    for own in (own for own in detours if own.route_id == line.route.route_id):
        is_shared = any(other.from_m < own.to_m and own.from_m < other.to_m for other in kept)
        if is_shared or ((edges > own.from_m) & (edges < own.to_m)).any():
            findings.warn("detour_spans", Message("plan.detour_spans", name=own.name))
        else:
            kept.append(own)
    return kept


def route_jobs(
    line: Line, variants: Sequence[Variant], detours: Sequence[Detour], excluded: list[str], budget: Floats
) -> tuple[Jobs, pd.DataFrame]:
    """The jobs, and the line's defects as `Excavations` lists them. Digs come first, so `dig` is a site's row."""
    digs, renewals = excavations(line), stretches.Renewals(line)
    cuts_m = np.r_[edges_of(line.sections), [end for own in detours for end in (own.from_m, own.to_m)]]
    along = [
        stretches.stretches(renewals, digs, cuts_m),
        stretches.detours(renewals, digs, detours),
        stretches.sections(renewals, digs),
        stretches.legs(line),
    ]
    jobs = nested(joined([digs.jobs, *along]))
    jobs = replace(jobs, now={name: own_part(jobs, values) for name, values in jobs.now.items()})
    return joined([with_easings(line, jobs, digs, variants), *surveys(line, excluded, budget)]), digs.defects
