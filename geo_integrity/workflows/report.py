"""Write the report, its workbook and the alignment sheets from stored results."""

import shutil
import tempfile
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from geo_integrity.errors import InputError, ResultsError
from geo_integrity.publish.report.document import write_html, write_tables
from geo_integrity.publish.report.sheets import write_sheets
from geo_integrity.publish.report.words import LANGUAGES, Words
from geo_integrity.results.query import stretch_of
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
) -> list[Path]:
    """The files written: all three into the results or another folder, or the one that `out` names.

    Results that hold no plan get one from their own settings, for the report alone. `route` and the chainages `start`
    and `end` choose among the alignment sheets; the page and the workbook always cover everything.
    """
    results = opened(results_or_folder)
    if language not in (None, *LANGUAGES):
        raise InputError(f"there is no report in the language {language!r}", f"Use {' or '.join(LANGUAGES)}")
    is_own_folder = out is None or Path(out).resolve() == results.folder.resolve()
    names = REPORT_FILES if sheets else (_PAGE, _WORKBOOK)
    targets = {name: results.folder / name for name in names} if is_own_folder else _targets(Path(out or ""), names)
    stretch = None if (route, start, end) == (None, None, None) else stretch_of(results, route, start, end)
    if stretch and _SHEETS not in targets:
        cause = "--route, --from and --to choose alignment sheets, and none are being written"
        raise InputError(cause, "Leave them out: the page and the workbook always cover the whole line")
    if progress:
        progress("Writing the report", 0, None)
    stored = results.summary.get("plan")
    content = (Plan(results, {}, stored) if stored else make_plan(results, results.settings)).content(language)
    every: dict[str, Callable[[Path], None]] = {
        _PAGE: partial(write_html, content),
        _WORKBOOK: partial(write_tables, content),
        _SHEETS: partial(write_sheets, content, stretch=stretch, progress=progress),
    }
    writers = {name: every[name] for name in targets}
    if is_own_folder:
        files = add_to_results(results, documents=writers).summary["files"]
        # A report that the user has edited is kept, and ours then gets a longer name.
        return [results.folder / name for ours in writers for name in files if _same_document(name, ours)]
    for name, path in targets.items():
        _write_whole(writers[name], path)
    return list(targets.values())


def _same_document(name: str, ours: str) -> bool:
    return name.split(".")[0] == Path(ours).stem and Path(name).suffix == Path(ours).suffix


def _targets(out: Path, names: tuple[str, ...]) -> dict[str, Path]:
    if out.is_dir() or not out.suffix[1:2].isalpha():
        targets = {name: out / name for name in names}
    else:
        targets = {name: out for name in names if Path(name).suffix == out.suffix.lower()}
    if not targets and out.suffix.lower() == ".pdf":
        raise InputError("--no-sheets leaves nothing to write as PDF", "Leave it out, or name a .html file", file=out)
    if not targets:
        raise InputError(
            "a report cannot be written in this format", "Name a folder, or a .html, .xlsx or .pdf file", file=out
        )
    for path in targets.values():
        if path.exists() and not _is_a_report(path):
            raise InputError(
                "this file exists, and is not a report of ours", "Move it, or choose another name", file=path
            )
    return targets


def _is_a_report(path: Path) -> bool:
    try:
        if not zipfile.is_zipfile(path):
            content = path.read_bytes()
            return not content or b'"generator" content="Geo Integrity"' in content or b"(Geo Integrity)" in content
        with zipfile.ZipFile(path) as book:
            sheets = book.read("xl/workbook.xml").decode("utf-8")
    except (OSError, KeyError, zipfile.BadZipFile):
        return False
    return any(f'"{Words(language)("sheet_hot_spots")}"' in sheets for language in LANGUAGES)


def _write_whole(write: Callable[[Path], None], path: Path) -> None:
    """A failure while drawing leaves an earlier file as it was."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory() as folder:
            write(draft := Path(folder) / path.name)
            shutil.copyfile(draft, path)
    except OSError as error:
        remedy = "Check its folder, and close any program that holds it."
        raise ResultsError(f"{path}: cannot be written ({error.strerror}). {remedy}") from None
