"""The results as QGIS layers, and whether their inputs are still those assessed."""

from geo_integrity.messages import current_language
from geo_integrity.project.load import load_project
from geo_integrity.publish.qgis import project_in
from geo_integrity.results.store import Results
from geo_integrity.workflows.assessed_project import changed_inputs


def qgis_project(results: Results) -> dict[str, str]:
    """In the reader's language, whatever the project's."""
    return {"name": results.summary["name"], "xml": project_in(results, current_language())}


def outdated(results: Results, project: str) -> list[str]:
    return changed_inputs(results, load_project(project))
