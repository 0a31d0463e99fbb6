"""Write the report, its workbook and the alignment sheets from stored results."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from geo_integrity.errors import InputError
from geo_integrity.messages import LANGUAGES, Message
from geo_integrity.progress import Stage
from geo_integrity.publish.report.document import (
    scoped_content,
    write_html,
    write_network_html,
    write_network_tables,
    write_tables,
)
from geo_integrity.publish.report.files import is_same_document, report_targets, write_whole
from geo_integrity.publish.report.register import REGISTER_FILES, Register
from geo_integrity.publish.report.scope import Scope, group_named, is_large_network
from geo_integrity.publish.report.sheets import write_sheets
from geo_integrity.publish.report.words import Words
from geo_integrity.results.query import Stretch, stretch_of
from geo_integrity.results.store import Results
from geo_integrity.results.update import add_to_results
from geo_integrity.workflows.plan import REPORT_FILES, Plan, make_plan, opened

_PAGE, _WORKBOOK, _SHEETS = REPORT_FILES


def report(
    results_or_folder: Results | Path | str,
    *,
    out: Path | str | None = None,
    language: str | None = None,
    sheets: bool = True,
    route: str | None = None,
    start: str | float | None = None,
    end: str | float | None = None,
    progress: Callable[[str, int, int | None], None] | None = None,
    register: bool = False,
    group: str | None = None,
    whole: bool = False,
) -> list[Path]:
    """The files written: all three into the results or another folder, or the one that `out` names.

    Results that hold no plan get one from their own settings, for the report alone. `route` and the chainages `start`
    and `end` choose among the alignment sheets; the page and the workbook always cover everything.
    With `register`, the register of violations is written instead, as a page and a workbook.

    A large network gets an overview, with no sheets and no new plan, unless `whole` is set. `group` narrows it to an
    operator or region, and `route` to one route, with its details and sheets. Those files are named after it.
    """
    results = opened(results_or_folder)
    if language not in (None, *LANGUAGES):
        raise InputError(Message("report.no_language", language=language))
    is_own_folder = out is None or Path(out).resolve() == results.folder.resolve()
    stretch = None if (route, start, end) == (None, None, None) else stretch_of(results, route, start, end)
    scope = _scope(results, group, stretch, register or whole)
    if scope and not scope.route and sheets and Path(out or "").suffix.lower() == ".pdf":
        raise InputError(Message("report.sheets_need_route"))
    has_sheets = sheets and (scope is None or scope.route is not None)
    usual = REGISTER_FILES if register else REPORT_FILES if has_sheets else (_PAGE, _WORKBOOK)
    names = {scope.file_name(name) if scope else name: name for name in usual}
    targets = (
        {name: results.folder / name for name in names}
        if is_own_folder
        else report_targets(Path(out or ""), tuple(names))
    )
    chooses_sheets = (start, end) != (None, None) if scope else stretch is not None
    if chooses_sheets and _SHEETS not in map(names.get, targets):
        raise InputError(Message("report.range_without_sheets"))
    if progress:
        progress(Stage(Message("report.writing")), 0, None)
    every: dict[str, Callable[[Path], None]]
    words = Words(language or results.language, results.summary["currency"])
    if register:
        listed = Register.of(results, words)
        every = dict(zip(REGISTER_FILES, (listed.write_html, listed.write_workbook), strict=True))
    elif scope:
        content = scoped_content(scope, words)
        every = {
            _PAGE: partial(write_network_html, scope, content),
            _WORKBOOK: partial(write_network_tables, scope, content),
            _SHEETS: partial(write_sheets, content, stretch=stretch, progress=progress),
        }
    else:
        stored = results.summary.get("plan")
        content = (Plan(results, {}, stored) if stored else make_plan(results, results.settings)).content(language)
        every = {
            _PAGE: partial(write_html, content),
            _WORKBOOK: partial(write_tables, content),
            _SHEETS: partial(write_sheets, content, stretch=stretch, progress=progress),
        }
    writers = {name: every[names[name]] for name in targets}
    if is_own_folder:
        files = add_to_results(results, documents=writers).summary["files"]
        # A report that the user has edited is kept, and ours then gets a longer name.
        return [results.folder / name for ours in writers for name in files if is_same_document(name, ours)]
    for name, path in targets.items():
        write_whole(writers[name], path)
    return list(targets.values())


def _scope(results: Results, group: str | None, stretch: Stretch | None, is_whole: bool) -> Scope | None:
    """None for the report with pages on every route."""
    if group is not None and (is_whole or stretch):
        raise InputError(Message("report.group_alone"))
    if group is not None:
        return Scope(results, group=group_named(results, group))
    if is_whole or not is_large_network(results):
        return None
    return Scope(results, route=stretch.route.route_id if stretch else None)
