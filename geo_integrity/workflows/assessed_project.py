"""The project behind stored results, which keep their inputs' names and fingerprints but not their folder."""

from importlib.resources import files
from pathlib import Path
from typing import Any

from geo_integrity import __version__
from geo_integrity.errors import InputError
from geo_integrity.inputs.fingerprints import by_name, input_hashes
from geo_integrity.messages import Message
from geo_integrity.project.load import ProjectLike, load_project
from geo_integrity.project.model import Project
from geo_integrity.results.model import portable
from geo_integrity.results.store import Results

_AS_STORED = ("year", "language", "sections", "resolved")


def assessed_project(results: Results, given: ProjectLike | None = None) -> Project:
    """The project with the year and coefficients of the results, if its inputs are still those assessed.

    Without `given`, it is looked for beside the results folder, in that folder and in the working folder.
    """
    if results.summary["version"] != __version__ or "risk_forecast" not in results.stored_layers:
        raise InputError(Message("whatif.other_release"), file=results.folder)
    if given is not None:
        return _unchanged(results, load_project(given))
    name, folder, faults = results.project.file.name, results.folder.resolve(), []
    for file in (place / name for place in (folder.parent, folder, Path.cwd())):
        if file.is_file():
            try:
                return _unchanged(results, load_project(file))
            except InputError as error:
                faults.append(error)
    sample = load_project(Path(str(files("geo_integrity.sample_data") / "project.toml")))
    if not changed_inputs(results, sample):
        return _unchanged(results, sample)
    raise faults[0] if faults else InputError(Message("whatif.no_project", name=name, folder=folder.name))


def _unchanged(results: Results, project: Project) -> Project:
    if changes := changed_inputs(results, project):
        raise InputError(Message("whatif.inputs_changed", names=changes), file=project.file.name)
    return project.model_copy(update={key: getattr(results.project, key) for key in _AS_STORED})


def changed_inputs(results: Results, project: Project) -> list[str]:
    """The project's keys that differ from those assessed, or else its files that do."""
    now, then = _entries(project), _entries(results.project)
    if keys := [key for key in now if now[key] != then[key]]:
        return keys
    now, then = by_name(input_hashes(project), project), results.summary["inputs"]
    own = {project.file.name, results.project.file.name}
    return [name for name in dict.fromkeys([*then, *now]) if name not in own and now.get(name) != then.get(name)]


def _entries(project: Project) -> dict[str, Any]:
    return dict(portable(project.model_dump(exclude={*_AS_STORED, "file", "name"})))
