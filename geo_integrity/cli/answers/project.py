"""The project file, as a form shows and changes it."""

from pathlib import Path
from typing import Any

from geo_integrity import __version__
from geo_integrity.messages import current_language
from geo_integrity.project.load import read_toml
from geo_integrity.workflows import project_edits
from geo_integrity.workflows.starter import write_starter

_PIPE_KEYS = ("diameter_mm", "wall_mm", "pressure_mpa")


def version() -> str:
    return __version__


def read_project(file: str) -> dict[str, Any]:
    """Its `data` as written, even if that is wrong, and each entry that names a file, with that file's whole `path`."""
    data, folder = read_toml(Path(file)), Path(file).absolute().parent
    entries = [
        {"location": location, "keys": entry, "path": str(folder / entry["file"].replace("\\", "/"))}
        for location, entry in project_edits.entries_of(data)
    ]
    return {"data": data, "entries": entries}


def edit_project(file: str, edits: list[list[Any]], is_new: bool = False) -> dict[str, Any]:
    """`edits` are pairs of a location and a value. A new project starts as `init` writes it, and needs a route."""
    changes = [(location, value) for location, value in edits]
    if is_new:
        route = next(value for location, value in changes if location == ["routes", -1])
        pipe = {location[1]: value for location, value in changes if location[0] == "pipe"}
        sizes = {key: pipe.get(key) for key in _PIPE_KEYS}
        write_starter(Path(file), Path(route["file"]), [], current_language(), **sizes)
        changes = [(["routes", 0, key], value) for key, value in route.items()] + [
            change for change in changes if change[1] is not route
        ]
    project_edits.edit_project(Path(file), changes)
    return read_project(file)
