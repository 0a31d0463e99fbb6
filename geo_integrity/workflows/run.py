"""The state that the steps of one assessment share."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from geo_integrity.findings import Findings
from geo_integrity.linear.route import Route
from geo_integrity.project.model import Project
from geo_integrity.results.surroundings import Surroundings


@dataclass
class Run:
    project: Project
    findings: Findings
    routes: dict[str, Route]
    surroundings: Surroundings
    layers: dict[str, pd.DataFrame] = field(default_factory=dict)
    """Frames by declared layer. Writing adds chainage, ids and geometry where a frame gives only distances."""
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    """Frames for the private model. A `route_id` column lets one route be read alone."""
    summary: dict[str, Any] = field(default_factory=dict)
    documents: dict[str, Callable[[Path], None]] = field(default_factory=dict)
    """More files for the results folder: a name, and what writes it."""
