"""Change a project file's keys and entries, and keep its comments and layout."""

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

import tomlkit

from geo_integrity.errors import InputError
from geo_integrity.messages import Message
from geo_integrity.project.language import toml_text
from geo_integrity.project.load import read_toml
from geo_integrity.system_errors import reason_for
from geo_integrity.workflows.starter import relative_path

Location = Sequence[str | int]
"""The keys and numbers that lead to a value, such as `["intervals", 0, "units", "cover_m"]`."""
_NAMING_A_FILE = ("markers", "valves", "reference_points")
"""These take a file's name, or a table that has it under `file`."""
_REMOVED = "removed-entry"
_HEADER_OF_REMOVED = re.compile(rf"^[ \t]*\[[^\n]*\n((?:[ \t]*(?:#[^\n]*)?\n)*)[ \t]*{_REMOVED} = true\n", re.M)


def entries_of(data: Any, location: Location = ()) -> Iterator[tuple[Location, dict[str, Any]]]:
    """Each entry of a project file's data that names a file."""
    if isinstance(data, str) and location[-1] in _NAMING_A_FILE:
        yield location, {"file": data}
    elif isinstance(data, dict | list):
        if isinstance(data, dict) and isinstance(data.get("file"), str):
            yield location, data
        for key, item in data.items() if isinstance(data, dict) else enumerate(data):
            yield from entries_of(item, (*location, key))


def edit_project(file: Path, edits: Sequence[tuple[Location, Any]]) -> None:
    """Set each value; None removes it. The number -1 adds an entry, and other numbers are those before any edit."""
    read_toml(file)  # it names the line of a fault
    text = toml_text(file)
    document = tomlkit.parse(text.replace("\r\n", "\n").rstrip("\n") + "\n")
    for location, value in edits:
        if value is not None:
            _set(document, location, _as_written(location[-1], value, file.parent))
    for location in reversed([location for location, value in edits if value is None]):
        _remove(document, location)
    edited = _HEADER_OF_REMOVED.sub(r"\1", tomlkit.dumps(document))
    tomllib.loads(edited)
    draft = file.with_name(f".{file.name}.draft")
    try:
        draft.write_text(edited, encoding="utf-8", newline="\r\n" if "\r\n" in text else "\n")
        draft.replace(file.resolve())
    except OSError as error:
        draft.unlink(missing_ok=True)
        raise InputError(Message("answers.not_saved", reason=reason_for(error)), file=file) from None


def _as_written(key: str | int, value: Any, folder: Path) -> Any:
    if isinstance(value, Mapping):
        return {name: _as_written(name, item, folder) for name, item in value.items() if item is not None}
    if key == "file" and Path(value).is_absolute():
        return relative_path(Path(value), folder)
    is_day = key in ("date", "as_of") and re.fullmatch(r"\d{4}-\d\d-\d\d", str(value))
    return date.fromisoformat(str(value)) if is_day else value


def _set(document: Any, location: Location, value: Any) -> None:
    holder = document
    for depth, key in enumerate(location[:-1]):
        if isinstance(key, str) and key not in holder:
            is_list = isinstance(location[depth + 1], int)
            holder[key] = tomlkit.aot() if is_list else _inline({}) if depth else tomlkit.table()
        elif isinstance(holder[key], str):
            holder[key] = _inline({"file": str(holder[key])})
        holder = holder[key]
    if isinstance(value, dict):
        value = {name: _inline(item) if isinstance(item, dict) else item for name, item in value.items()}
        is_own_table = len(location) == 1 or isinstance(holder, tomlkit.items.AoT)
        value = tomlkit.item(value) if is_own_table else _inline(value)
        value.trivia.indent = "\n" * is_own_table
    if location[-1] == -1:
        holder.append(value)
    else:
        holder[location[-1]] = value


def _remove(document: Any, location: Location) -> None:
    """A table is emptied and marked, since the comments at its end are usually about the next one."""
    try:
        holder = document
        for key in location[:-1]:
            holder = holder[key]
        item = holder[location[-1]]
    except (LookupError, TypeError):
        return
    if isinstance(item, tomlkit.items.Table):
        for name in list(item):
            _remove(item, [name])
        item[_REMOVED] = True
    else:
        del holder[location[-1]]


def _inline(values: Mapping[str, Any]) -> Any:
    table = tomlkit.inline_table()
    table.update(values)
    return table
