"""Fingerprints of a project's inputs."""

import hashlib
import os
from pathlib import Path

from geo_integrity.project.model import Project
from geo_integrity.readers import postgis
from geo_integrity.results.files import file_hash

_COMPANIONS = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg"),
    ".tab": (".dat", ".map", ".id"),
    ".mif": (".mid",),
    ".sxf": (".rsc",),
    ".gpkg": (".gpkg-wal",),
    ".tif": (".tfw", ".tif.aux.xml", ".tif.msk"),
    ".asc": (".prj",),
    ".bil": (".hdr", ".prj"),
    ".gml": (".xsd",),
}


def input_hashes(project: Project) -> dict[Path, str]:
    """The SHA-256 of each input: of a file, of the hashes of a format's several files, or of a table's content."""
    return {path: _hash(path) for path in project.input_files() if postgis.is_postgis(path) or path.exists()}


def by_name(hashes: dict[Path, str], project: Project) -> dict[str, str]:
    """Keyed by path from the project file, or by name alone for a file kept elsewhere."""
    folder = project.file.parent
    return {
        Path(os.path.normpath(path.relative_to(folder))).as_posix()
        if path.is_relative_to(folder)
        else path.name: digest
        for path, digest in hashes.items()
    }


def _hash(path: Path) -> str:
    if postgis.is_postgis(path):
        return postgis.fingerprint(path)
    if path.is_dir():
        parts = sorted(item for item in path.rglob("*") if item.is_file())
    else:
        endings = _COMPANIONS.get(path.suffix.lower(), ())
        names = {path.stem.lower() + ending for ending in endings}
        parts = [
            path,
            *sorted(item for item in path.parent.iterdir() if item.name.lower() in names and item.stat().st_size),
        ]
    digests = [file_hash(part) for part in parts]
    return digests[0] if len(digests) == 1 else hashlib.sha256("".join(digests).encode()).hexdigest()
