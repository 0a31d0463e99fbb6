"""Reuse the corridor of the earlier results while nothing that it depends on has changed.

The key is made from content, not dates. Every file is checked against its checksum before it is trusted.
"""

import os
import shutil
import sqlite3
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

import pyproj
import shapely
from zlib_ng.zlib_ng import crc32

from geo_integrity import __version__
from geo_integrity.corridor.classifier import Classifier
from geo_integrity.errors import ResultsError
from geo_integrity.findings import Assumption, Findings, Problem
from geo_integrity.linear.route import Route
from geo_integrity.linear.timeline import timeline_of
from geo_integrity.project.model import Project, paths_in
from geo_integrity.results.checksums import CHECKSUMS, checksum, listed_files, record_checksums
from geo_integrity.results.files import GEOPACKAGE, content_key, read_json, share_tree, write_json
from geo_integrity.results.model import CORRIDOR, MODEL, portable
from geo_integrity.results.seal import BASE_LAYERS, changed_layers, read_seal
from geo_integrity.results.spool import WORK
from geo_integrity.results.surroundings import KEPT, OBJECT_LAYERS
from geo_integrity.table_reports import TableReport

_SEAL = "seal.json"
_PACKAGES = ("geo_integrity", "geo_integrity.layers")


@dataclass(frozen=True)
class CorridorCache:
    """The folder of a surveyed corridor in the results that are being made, and what its survey found."""

    folder: Path
    findings: Findings
    checksums: dict[str, str]
    """Of the files that were brought over; none if it is new."""

    @property
    def is_new(self) -> bool:
        return not self.checksums

    def finish(self, known: Mapping[str, str]) -> None:
        """Once nothing reads or adds to it: drop what only the run needed, and record the checksums, some `known`."""
        shutil.rmtree(self.folder / WORK, ignore_errors=True)
        kept = {path.name: path.name.split(".")[0] for path in self.folder.glob(f"*{KEPT}")}
        renewed = {stem for name, stem in kept.items() if name not in self.checksums}
        outdated = [self.folder / name for name in self.checksums if kept.get(name) in renewed]
        for path in (*outdated, *self.folder.glob("*.draft")):
            path.unlink()
        record_checksums(self.folder, {name: value for name, value in known.items() if name != BASE_LAYERS})


def corridor_key(project: Project, routes: Mapping[str, Route], axes_are_sure: bool, hashes: Mapping[Path, str]) -> str:
    entries = [*project.objects, *project.questionnaires, *project.corrections, project.population]
    inputs = [hashes.get(path) for path in paths_in([*entries, project.classifier])]
    settings = [project.settings.section(name) for name in ("corridor", "valuation", "limits")]
    axes = [
        part
        for today in routes.values()
        for route in timeline_of(today).versions
        for part in (route.route_id, route.lon, route.lat, route.calibration.distance_m, route.calibration.chainage_m)
    ]
    described = portable([entry and entry.model_dump() for entry in entries])
    days = [str(timeline_of(route).days) for route in routes.values()]
    basics = days, project.year, project.currency, project.rouble_rate, axes_are_sure
    return content_key(program_key(), basics, inputs, described, settings, *axes)


def survey_key(project: Project, classifier: Classifier) -> str:
    """Of what the survey of every tile depends on."""
    settings = [project.settings.section(name) for name in ("corridor", "valuation")]
    return content_key(program_key(), project.year, settings, classifier.as_data())


def code_key(folders: Iterable[Path]) -> str:
    """Of every file under the folders. Two installs from git may share a version and differ in how they survey."""
    value = 0
    for folder in folders:
        for parent, children, names in os.walk(folder):
            children[:] = sorted(set(children) - {"__pycache__"})
            for name in sorted(names):
                value = crc32(name.encode() + Path(parent, name).read_bytes(), value)
    return f"{value:08x}"


def program_key() -> list[str]:
    libraries = shapely.__version__, shapely.geos_version_string, pyproj.__version__, pyproj.proj_version_str
    return [__version__, code_key(Path(str(files(name))) for name in _PACKAGES), *libraries, version("pyogrio")]


def reused(out: Path, folder: Path, key: str) -> CorridorCache | None:
    """Bring the corridor of the results in `out` and its findings over, if it is whole and has this key."""
    earlier = out / MODEL / CORRIDOR
    try:
        if (record := read_json(earlier / _SEAL))["key"] != key:
            return None
        share_tree(earlier, folder)
        paths = listed_files(folder)
        with ThreadPoolExecutor(4) as pool:
            found = dict(zip((path.name for path in paths), pool.map(checksum, paths), strict=True))
        if found == read_json(folder / CHECKSUMS) and _took_outlines(out, folder):
            (folder / CHECKSUMS).unlink()  # or this run would check each file again as it reads it
            findings = Findings([Problem.from_json(item) for item in record["warnings"]])
            findings.assume(Assumption.from_json(item) for item in record["assumptions"])
            findings.tables += map(TableReport.from_json, record["tables"])
            return CorridorCache(folder, findings, found)
    except (OSError, ValueError, KeyError, TypeError, sqlite3.Error, ResultsError):
        pass
    shutil.rmtree(folder, ignore_errors=True)
    return None


def _took_outlines(out: Path, folder: Path) -> bool:
    """Copy the GeoPackage, which holds the objects' geometry. The copy is judged, since QGIS may have the file open."""
    shutil.rmtree(folder / WORK, ignore_errors=True)  # one that Windows held was left in the results
    (folder / WORK).mkdir()
    copy = Path(shutil.copyfile(out / GEOPACKAGE, folder / WORK / GEOPACKAGE))
    record = read_seal(out / MODEL)
    if checksum(copy) == record["file"]:
        return True
    (folder / BASE_LAYERS).unlink()  # no digest vouches for their spatial indexes, so they are written anew
    return not changed_layers(copy, {name: record["layers"][name] for name in OBJECT_LAYERS})


def seal(folder: Path, key: str, findings: Findings) -> CorridorCache:
    """Record what a new corridor was made from, and what its making found."""
    record = {
        "key": key,
        "warnings": [warning.to_json() for warning in findings.warnings],
        "assumptions": [assumption.to_json() for assumption in findings.assumptions.values()],
        "tables": [table.to_json() for table in findings.tables],
    }
    write_json(folder / _SEAL, record)
    return CorridorCache(folder, findings, {})
