"""Each folder of the private model lists its files' checksums, since damage can leave a file well-formed and wrong."""

import json
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path

from zlib_ng.zlib_ng import crc32

CHECKSUMS, SEAL = "checksums.json", "geopackage.json"


def checksum(path: Path) -> str:
    value = 0
    with path.open("rb", buffering=0) as stream:
        while block := stream.read(1 << 18):
            value = crc32(block, value)
        return f"{stream.tell()}:{value:08x}"


def listed_files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.name not in (CHECKSUMS, SEAL) and path.is_file())


def checksums_of(folder: Path, known: Mapping[str, str] | None = None) -> dict[str, str]:
    """Files are never changed in place, so one that is `known` is not read again."""
    return {path.name: (known or {}).get(path.name) or checksum(path) for path in listed_files(folder)}


def record_checksums(folder: Path, known: Mapping[str, str] | None = None) -> None:
    """The list appears whole, since another thread may be reading the folder."""
    draft, text = folder / f"{CHECKSUMS}.part", json.dumps(checksums_of(folder, known))
    draft.write_text(text, encoding="utf-8")
    (folder / CHECKSUMS).unlink(missing_ok=True)  # it may be a hard link into the earlier results
    draft.replace(folder / CHECKSUMS)


def recorded_checksums(folder: Path) -> Mapping[str, str]:
    """Empty for a folder that is still being made, or whose release recorded none."""
    try:
        return _recorded(folder / CHECKSUMS, file_version(folder / CHECKSUMS))
    except FileNotFoundError:
        return {}


def is_as_recorded(path: Path) -> bool:
    expected = recorded_checksums(path.parent).get(path.name)
    return expected is None or _checksum_once(path, file_version(path)) == expected


def file_version(path: Path) -> tuple[int, int, int]:
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns


@lru_cache(maxsize=32)
def _recorded(path: Path, version: tuple[int, int, int]) -> dict[str, str]:
    return dict(json.loads(path.read_text(encoding="utf-8")))


@lru_cache(maxsize=1 << 16)
def _checksum_once(path: Path, version: tuple[int, int, int]) -> str:
    return checksum(path)
