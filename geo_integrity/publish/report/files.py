"""Where a report's files may go: never over a file that is not a report of ours."""

import shutil
import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path

from geo_integrity.errors import InputError, ResultsError
from geo_integrity.messages import LANGUAGES, Message
from geo_integrity.publish.report.words import Words
from geo_integrity.system_errors import reason_for


def is_same_document(name: str, ours: str) -> bool:
    return name.split(".")[0] == Path(ours).stem and Path(name).suffix == Path(ours).suffix


def report_targets(out: Path, names: tuple[str, ...]) -> dict[str, Path]:
    if out.is_dir() or not out.suffix[1:2].isalpha():
        targets = {name: out / name for name in names}
    else:
        targets = {name: out for name in names if Path(name).suffix == out.suffix.lower()}
    if not targets:
        raise InputError(
            Message("report.pdf_without_sheets" if out.suffix.lower() == ".pdf" else "report.format"), file=out
        )
    for path in targets.values():
        if path.exists() and not _is_a_report(path):
            raise InputError(Message("report.foreign_file"), file=path)
    return targets


def _is_a_report(path: Path) -> bool:
    ours = ("sheet_hot_spots", "sheet_routes", "sheet_register_totals")
    try:
        if not zipfile.is_zipfile(path):
            content = path.read_bytes()
            return not content or b'"generator" content="Geo Integrity"' in content or b"(Geo Integrity)" in content
        with zipfile.ZipFile(path) as book:
            sheets = book.read("xl/workbook.xml").decode("utf-8")
    except (OSError, KeyError, zipfile.BadZipFile):
        return False
    return any(f'"{Words(language)(key)}"' in sheets for language in LANGUAGES for key in ours)


def write_whole(write: Callable[[Path], None], path: Path) -> None:
    """A failure while drawing, or a full disk, leaves an earlier file as it was."""
    partial = path.with_name(f".{path.name}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory() as folder:
            write(draft := Path(folder) / path.name)
            try:
                shutil.copyfile(draft, partial)
                partial.replace(path)
            finally:
                partial.unlink(missing_ok=True)
    except OSError as error:
        raise ResultsError(Message("report.cannot_write", path=path, cause=reason_for(error))) from None
