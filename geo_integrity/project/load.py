"""Read a project file, and say plainly what is wrong with it."""

import tomllib
import typing
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from geo_integrity.errors import InputError, suggest
from geo_integrity.findings import Findings
from geo_integrity.project.model import PROJECT_FORMAT, Project
from geo_integrity.project.settings import checked_settings, declared

Model = TypeVar("Model", bound=BaseModel)
_INTERNAL_KEYS = ("sections", "resolved", "file")


def read_toml(path: Path) -> dict[str, Any]:
    """A TOML file in any encoding that Notepad saves."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", "Check the path", file=path) from None
    try:
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        text = raw.decode("cp1251", errors="replace")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        remedy = "Put text in quotes, write numbers with a decimal point, and use / in paths"
        raise InputError(f"is not valid TOML: {error}", remedy, file=path) from None


def load_project(path: Path | str) -> Project:
    """The project in a file, or in a folder's `project.toml`."""
    path = Path(path)
    path = path / "project.toml" if path.is_dir() else path
    data = read_toml(path)
    if isinstance(data.get("format"), int) and data["format"] > PROJECT_FORMAT:
        cause = f"has format {data['format']}, and this release reads up to {PROJECT_FORMAT}"
        raise InputError(cause, "Upgrade geo-integrity", file=path)
    findings = Findings()
    for key in data.keys() & _INTERNAL_KEYS:
        findings.errors.append(InputError(f"unknown key {key!r}", "Move it under its [[table]]", file=path))
    sections = {name: data.pop(name) for name in declared() if name in data}
    with findings.collecting():
        checked_settings(sections, file=str(path))
    with findings.collecting():
        project = validated(Project, data | {"file": path}, path)
    findings.raise_errors()
    project = project.model_copy(update={"sections": sections})
    if project.is_in_roubles and project.rouble_rate not in (None, 1):
        cause = f"rouble_rate is {project.rouble_rate:g}, but the currency is the rouble"
        raise InputError(cause, 'Add the currency, such as currency = "EUR", or remove rouble_rate', file=path)
    if project.lacks_rouble_rate and (left := project.settings.rouble_defaults()):
        cause = f"the currency is {project.currency}, but the default prices and limits are in roubles"
        remedy = f"Add rouble_rate, the roubles in one {project.currency}, or give your own {', '.join(left)}"
        raise InputError(cause, remedy, file=path)
    return project


def validated(model: type[Model], data: Any, path: Path, table: str | None = None) -> Model:
    """A TOML file's data as a model. Each fault names its table and key, and an unknown key gets a suggestion."""
    try:
        return model.model_validate(data, context={"folder": path.parent})
    except ValidationError as invalid:
        findings = Findings()
        faults: dict[tuple[str | int, ...], InputError] = {}
        for fault in invalid.errors():
            location, keys = _walk(model, fault["loc"])
            faults.setdefault(location, _explained((table, *location) if table else location, keys, fault, path))
        findings.errors.extend(faults.values())
        findings.raise_errors()
        raise


def _explained(location: tuple[str | int, ...], keys: list[str], fault: Any, path: Path) -> InputError:
    where = " ".join(f"no. {part + 1}" if isinstance(part, int) else part for part in location[:-1])
    key, inside = location[-1] if location else "", f" in [{where}]" if where else ""
    if fault["type"] == "extra_forbidden":
        return InputError(f"unknown key {key!r}{inside}", suggest(str(key), keys), file=path)
    if fault["type"] == "missing" and isinstance(key, str):
        return InputError(f"the key {key!r} is missing{inside}", "Add it", file=path)
    remedy = fault["msg"].removeprefix("Value error, ").replace("Input should be", "It should be")
    if isinstance(fault["input"], dict) and fault["type"] == "list_type":
        return InputError(f"[{key}] is a single table", f"Write it as [[{key}]]", file=path)
    name = f"value no. {key + 1}" if isinstance(key, int) else key
    return InputError(f"{name}{inside} is {fault['input']!r}", remedy, file=path)


def _walk(model: type[BaseModel], location: tuple[str | int, ...]) -> tuple[tuple[str | int, ...], list[str]]:
    """The location without pydantic's names for the branches of a union, and the keys known at its last table."""
    current: type[BaseModel] | None = model
    kept: list[str | int] = []
    keys: list[str] = []
    for part in location:
        if isinstance(part, str):
            if current is None:
                break
            keys = [info.alias or name for name, info in current.model_fields.items()]
            if current is Project:
                keys = [key for key in keys if key not in _INTERNAL_KEYS] + list(declared())
            info = current.model_fields.get(part)
            current = _model_in(info.annotation) if info else None
        kept.append(part)
    return tuple(kept), keys


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, typing.get_args(annotation))), None)
