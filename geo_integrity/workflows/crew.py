"""Out to the crew: one year's digs as sheets, waypoints and a QField project."""

import shutil
from io import BytesIO
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from geo_integrity.errors import InputError, ResultsError
from geo_integrity.findings import Findings
from geo_integrity.messages import LANGUAGES, Message, say
from geo_integrity.progress import Progress, Stage, no_progress
from geo_integrity.project.source import Source
from geo_integrity.publish.crew import qfield
from geo_integrity.publish.crew.form import write_form
from geo_integrity.publish.crew.maps import DigMaps
from geo_integrity.publish.crew.waypoints import write_gpx, write_kml
from geo_integrity.publish.inspection.dig_sheets import DIG_SHEETS, dig_list, write_sheets
from geo_integrity.publish.inspection.digs import Dig, digs_of
from geo_integrity.publish.report.words import Words
from geo_integrity.readers.dig_forms import read_pages
from geo_integrity.results.commit import SUMMARY
from geo_integrity.results.planned_digs import DIG_ACTIONS, current_defects, planned_digs
from geo_integrity.results.store import Results
from geo_integrity.system_errors import reason_for
from geo_integrity.workflows.plan import opened

_GPX, _KML = "digs.gpx", "digs.kml"
_FILES = (DIG_SHEETS, _GPX, _KML, qfield.PROJECT, qfield.FORM, qfield.GROUND)


def crew(
    results_or_folder: Results | Path | str,
    out: Path | str,
    *,
    year: int | None = None,
    language: str | None = None,
    progress: Progress = no_progress,
) -> list[Path]:
    """Write the digs that the stored plan gives to `year`, by default its first, into the folder `out`.

    A dig's number is its rank in `work_sites`. A folder that holds findings is refused. Gives the files written.
    """
    results, out = opened(results_or_folder), Path(out)
    if language not in (None, *LANGUAGES):
        raise InputError(Message("report.no_language", language=language))
    language, year = language or results.language, results.project.year if year is None else year
    sites = _sites_of(results, year, language)
    _check_folder(out)
    removed = results.layer("plan_defects", geometry=False)
    planned = planned_digs(results, sites, removed, current_defects(results, language))
    digs = digs_of(planned, results.layer("inspection_runs", geometry=False), results.routes, language)
    with TemporaryDirectory() as drafts:
        _write(Path(drafts), results, digs, year, language, progress)
        _check_folder(out)
        try:
            out.mkdir(parents=True, exist_ok=True)
            return [shutil.copyfile(Path(drafts) / name, out / name) for name in _FILES]
        except OSError as error:
            raise ResultsError(Message("crew.not_written", folder=out, cause=reason_for(error))) from None


def _sites_of(results: Results, year: int, language: str) -> pd.DataFrame:
    sites = results.layer("work_sites", geometry=False, language=language)
    if sites.empty:
        raise InputError(Message("crew.no_plan"), file=results.folder)
    digs = sites[sites["action"].isin(DIG_ACTIONS)].dropna(subset="year")
    if year not in (years := sorted(set(map(int, digs["year"])))):
        remedy = Message("crew.other_years", years=list(map(str, years))) if years else Message("crew.no_digs_at_all")
        raise InputError(Message("crew.no_digs", year=year), remedy)
    return digs[digs["year"] == year]


def _check_folder(out: Path) -> None:
    """Our own blank files may be replaced, and nothing else."""
    if (out / SUMMARY).exists() or out.is_file():
        raise InputError(Message("crew.not_a_free_folder"), file=out)
    for file in filter(Path.exists, (out / DIG_SHEETS, out / qfield.FORM)):
        try:
            pages = read_pages(Source(file=file), Findings())
        except InputError:  # something was typed that cannot be read
            pages = []
        if not pages or any(page.is_filled for page in pages) or file.with_name(f"{file.name}-wal").exists():
            raise InputError(Message("crew.holds_findings"), file=file)


def _write(folder: Path, results: Results, digs: list[Dig], year: int, language: str, progress: Progress) -> None:
    name, maps = results.summary["name"], DigMaps(results, digs, Words(language))
    title, stage, done = say("crew.title", language, year=year, name=name), Stage(Message("crew.drawing")), count()

    def draw_map(dig: Dig) -> BytesIO:
        progress(stage, next(done), len(digs))
        return maps.draw(dig)

    lists = {say("crew.list", language, year=year): dig_list(digs, language)}
    write_sheets(folder / DIG_SHEETS, lists, digs, name, language, draw_map)
    progress(stage, len(digs), len(digs))
    write_gpx(folder / _GPX, digs, language)
    write_kml(folder / _KML, digs, title, language)
    write_form(folder / qfield.FORM, digs, language)
    qfield.write_project(folder, results, digs, title, language)
