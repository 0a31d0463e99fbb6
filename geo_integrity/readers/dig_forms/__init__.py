"""What a crew brings back: dig sheets, the GeoPackage of the form, or the whole folder."""

from pathlib import Path

from geo_integrity.findings import Findings
from geo_integrity.messages import Message
from geo_integrity.project.source import Source
from geo_integrity.readers import postgis
from geo_integrity.readers.dig_forms.geopackage import geopackage_pages
from geo_integrity.readers.dig_forms.page import Page
from geo_integrity.readers.dig_forms.workbook import workbook_pages
from geo_integrity.readers.tables import TABLE_SUFFIXES

__all__ = ["Page", "read_pages"]


def read_pages(source: Source, findings: Findings) -> list[Page]:
    """A page for each dig, filled in or not. There are none in a plain table."""
    if postgis.is_postgis(source.file):
        return []
    if not source.file.is_dir():
        return _of_file(source)
    pages = []
    for file in sorted(filter(_may_be_form, source.file.rglob("*"))):
        pages += (own := _of_file(source.model_copy(update={"file": file})))
        if not own and file.suffix.lower() in TABLE_SUFFIXES:
            findings.warn("dig_form_unread", Message("crew.not_a_form"), file=file)
    return pages


def _may_be_form(file: Path) -> bool:
    """Excel keeps `~$NAME` beside a file that is open."""
    is_hidden = file.name.startswith(("~$", "."))
    return file.is_file() and not is_hidden and file.suffix.lower() in {".gpkg", *TABLE_SUFFIXES} - {".txt"}


def _of_file(source: Source) -> list[Page]:
    return geopackage_pages(source) if source.file.suffix.lower() == ".gpkg" else workbook_pages(source)
