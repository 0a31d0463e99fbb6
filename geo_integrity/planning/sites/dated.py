"""Sites whose work falls due by the calendar, and removes no risk that the model knows."""

from typing import Any

import numpy as np

from geo_integrity.arrays import Floats, floats
from geo_integrity.planning.sites.jobs import NEVER, Jobs
from geo_integrity.planning.sites.line import Line


def dated(
    line: Line, action: str, spans: Floats, cost: Floats, due: Any, *, kind: str = "dated", **columns: Any
) -> Jobs:
    """Each can be done from its year until the next of its series falls due. What falls due later is left out."""
    sites = line.sites(kind, spans, due=np.floor(due), **columns)
    kept = floats(sites["due"]) < line.years
    sites, year = sites[kept].astype({"due": int}), np.arange(line.years)
    until = floats(sites["due_until"])[:, None] if "due_until" in sites else NEVER
    is_open = (year >= floats(sites["due"])[:, None]) & (year < until)
    measure = action, np.arange(len(sites)), np.where(is_open, floats(cost)[kept, None], np.inf), line.blank(len(sites))
    return Jobs.of(sites, line.blank(len(sites)), [measure])
