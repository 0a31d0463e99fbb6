"""Integrity and risk of gas transmission lines.

`assess(project, out)` runs the main job and `open_results(folder)` opens an earlier one. Both return results whose
`.layer(name)` is a GeoDataFrame. A project is a file, or a dict with the same keys.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from geo_integrity.errors import GeoIntegrityError, InputError, ResultsError
from geo_integrity.messages import use_language

__version__ = "0.1.0"

__all__ = [
    "Comparison",
    "Findings",
    "GeoIntegrityError",
    "InputError",
    "Plan",
    "Project",
    "Results",
    "ResultsError",
    "WhatIf",
    "assess",
    "check",
    "compare",
    "crew",
    "explain",
    "export",
    "load_project",
    "open_results",
    "plan",
    "report",
    "use_language",
    "what_if",
]

# Imported on first use, so that `geo-integrity --help` does not wait for the GIS libraries.
_MODULES = {
    "findings": ["Findings"],
    "project.load": ["load_project"],
    "project.model": ["Project"],
    "publish.export": ["export"],
    "results.store": ["Results", "open_results"],
    "workflows.assess": ["assess"],
    "workflows.check": ["check"],
    "workflows.compare": ["Comparison", "compare"],
    "workflows.crew": ["crew"],
    "workflows.explain": ["explain"],
    "workflows.plan": ["Plan", "plan"],
    "workflows.report": ["report"],
    "workflows.whatif": ["WhatIf", "what_if"],
}

if TYPE_CHECKING:
    from geo_integrity.findings import Findings
    from geo_integrity.project.load import load_project
    from geo_integrity.project.model import Project
    from geo_integrity.publish.export import export
    from geo_integrity.results.store import Results, open_results
    from geo_integrity.workflows.assess import assess
    from geo_integrity.workflows.check import check
    from geo_integrity.workflows.compare import Comparison, compare
    from geo_integrity.workflows.crew import crew
    from geo_integrity.workflows.explain import explain
    from geo_integrity.workflows.plan import Plan, plan
    from geo_integrity.workflows.report import report
    from geo_integrity.workflows.whatif import WhatIf, what_if
else:

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
