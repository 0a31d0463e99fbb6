"""`check --details`: the problems with their places and questions, and how each column was read."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from geo_integrity.cli.answers.questions import Question, Questions, about_coverage
from geo_integrity.cli.events import as_record
from geo_integrity.errors import InputError
from geo_integrity.findings import Findings, Problem
from geo_integrity.inputs.objects.search import classifier_of
from geo_integrity.inputs.routes import read_routes
from geo_integrity.messages import worded
from geo_integrity.project.language import project_file
from geo_integrity.project.load import load_project, read_toml
from geo_integrity.table_reports import ColumnUse, TableReport
from geo_integrity.workflows.project_edits import entries_of


def checked(project: Path, findings: Findings) -> dict[str, Any]:
    file, data, types, routes = project_file(project), {}, {}, {}
    with suppress(InputError):  # `findings` has these faults already
        data = read_toml(file)
        loaded = load_project(file)
        if any(item.lon is None and item.distance_m is not None for item in findings.warnings):
            routes = dict(read_routes(loaded, Findings()).routes)
        types = {code: str(kind.label) for code, kind in classifier_of(loaded).types.items()}
    entries = list(entries_of(data))
    found: list[InputError | Problem] = [*findings.errors, *findings.warnings]
    reports = [*findings.tables, *_unread_tables(findings)]

    def questions(name: Path | str | None, sheet: str | None = None) -> list[Questions]:
        own = [
            (location, entry)
            for location, entry in entries
            if _is_named(entry, name, file.parent) and (sheet is None or _part_of(entry) in (None, sheet))
        ]
        headers = [use.header for table in reports if table.file == Path(name or "").name for use in table.columns]
        return [Questions(location, entry, file.parent, headers, types, len(own) > 1) for location, entry in own]

    def raised(item: InputError | Problem) -> list[Question]:
        if "coverage =" in item.remedy and not item.file:
            return [about_coverage(entries)]
        return [question for owner in questions(item.file) for question in owner.raised(item)]

    problems = [
        as_record("warning" if isinstance(item, Problem) else "error", item)
        | {"box": _box(item, routes), "questions": raised(item)}
        for item in found
    ]
    tables = [_table(table, questions(table.file, table.sheet)) for table in reports]
    return {"problems": problems, "tables": tables}


def _is_named(entry: dict[str, Any], name: Path | str | None, folder: Path) -> bool:
    """An error has its file's path, and a warning only its name."""
    path = folder / entry["file"].replace("\\", "/")
    return name is not None and (path == name if isinstance(name, Path) else path.name == Path(name).name)


def _part_of(entry: dict[str, Any]) -> str | None:
    return str(entry.get("sheet") or entry.get("layer") or "") or None


def _unread_tables(findings: Findings) -> list[TableReport]:
    """Those of which only the headers are known, since reading stopped there."""
    read, tables = {table.file for table in findings.tables}, {}
    for error in findings.errors:
        name = Path(error.file or "").name
        if getattr(error.message, "code", "") in ("tables.no_known_header", "listings.no_listing") and name not in read:
            headers = getattr(error.message, "params", {})["headers"]
            tables[name] = TableReport(name, None, tuple(map(ColumnUse, headers)))
    return list(tables.values())


def _table(table: TableReport, owners: list[Questions]) -> dict[str, Any]:
    """A column can be changed only where one entry alone reads the table."""
    owner = owners[0] if len(owners) == 1 else None
    columns = [
        {
            "header": use.header,
            "name": use.name,
            "unit": use.unit,
            "why": "; ".join(filter(None, map(worded, (use.why, use.unit_why)))),
            "meanings": owner and owner.meaning_of(use),
            "units": owner and use.name and use.unit and owner.unit_used(use.name, use.unit),
        }
        for use in table.columns
    ]
    return {"file": table.file, "sheet": table.sheet, "columns": columns}


def _box(item: InputError | Problem, routes: dict[str, Any]) -> list[float] | None:
    if isinstance(item, Problem) and item.lon is not None and item.lat is not None:
        return [item.lon, item.lat] * 2
    if isinstance(item, Problem) and item.route_id in routes and item.distance_m is not None:
        return [float(values[0]) for values in routes[item.route_id].point_at(item.distance_m)] * 2
    return None
