"""What `results.gpkg` held when it was written, so that an edit or damage is noticed.

QGIS rewrites the file when it merely opens it, so where the bytes differ the layers' own values decide. A style, a
layer or a column that the user added changes none of them.
"""

import marshal
import sqlite3
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from zlib_ng.zlib_ng import crc32

from geo_integrity.errors import ResultsError
from geo_integrity.messages import Message
from geo_integrity.results.checksums import SEAL, checksum
from geo_integrity.results.declarations import declared_layer, declared_layers
from geo_integrity.results.files import read_json, read_model_json, read_only, stored_layers, verified, write_json
from geo_integrity.results.geopackage import GEOMETRY
from geo_integrity.results.kept_columns import stored_name
from geo_integrity.results.layer_sums import read_sums
from geo_integrity.results.model import CORRIDOR, MODEL, read_project
from geo_integrity.results.surroundings import OBJECT_LAYERS

BASE_LAYERS = "base_layers.json"
"""In the corridor's folder. Its `layers` are the records of those that were digested as they were written."""
_COPIED = (*OBJECT_LAYERS, "violations")
"""Results of format 1 have no record of these, but a copy."""
_LONG_ROWS = 3000


def seal(geopackage: Path) -> None:
    model = geopackage.parent / MODEL
    (model / SEAL).unlink(missing_ok=True)  # it may be a hard link into the earlier results
    known = read_model_json(base)["layers"] if (base := model / CORRIDOR / BASE_LAYERS).exists() else {}
    layers = layer_records(geopackage, declared_layers().keys() - known.keys())
    write_json(model / SEAL, {"file": checksum(geopackage), "layers": layers | known})


def read_seal(model: Path) -> dict[str, Any]:
    with verified(model / SEAL) as path:
        record = read_json(path)
        return {key: record[key] for key in ("file", "layers")}


def layer_records(geopackage: Path, names: Iterable[str], own: Collection[str] = ()) -> dict[str, dict[str, Any]]:
    """Of the declared columns, and the user's `own` that were kept. A long layer is quicker read by columns."""
    records: dict[str, dict[str, Any]] = {}
    with read_only(geopackage) as database:
        for name in sorted(set(stored_layers(database)).intersection(names)):
            declared = _declared(name).union(own)
            columns = [column for column in stored_columns(database, name) if column in declared]
            if (database.execute(f'SELECT max(rowid) FROM "{name}"').fetchone()[0] or 0) > _LONG_ROWS:
                records[name] = {"columns": columns, "sums": read_sums(geopackage, name, columns)}
            else:
                records[name] = {"columns": columns, "digest": _digest(database, name, columns)}
    return records


def check_seal(geopackage: Path) -> None:
    """Results that predate the seal can be checked only for damage."""
    try:
        edited = edited_layers(geopackage)
    except (sqlite3.Error, OSError):
        raise ResultsError(Message("results.damaged", path=geopackage)) from None
    if edited:
        raise ResultsError(Message("results.edited", path=geopackage, layers=list(edited)))


def edited_layers(geopackage: Path) -> tuple[str, ...]:
    paths = geopackage, Path(f"{geopackage}-wal"), geopackage.parent / MODEL / SEAL
    return _edited(geopackage, tuple(map(_version, paths)))


def holds_users_work(geopackage: Path) -> bool:
    """Whether it has a layer, a column or an edit that the next run would lose."""
    with suppress(sqlite3.Error, OSError, ResultsError), read_only(geopackage) as database:
        names = set(stored_layers(database)) - {"layer_styles"}
        if names - declared_layers().keys():
            return True
        added = {column for name in names for column in set(stored_columns(database, name)) - _declared(name)}
        if added and added - set(map(stored_name, read_project(geopackage.parent / MODEL).kept_columns)):
            return True
        return bool(edited_layers(geopackage))
    return False


@lru_cache(maxsize=16)
def _edited(geopackage: Path, versions: tuple[Any, ...]) -> tuple[str, ...]:
    record = read_seal(geopackage.parent / MODEL) if versions[2] else {"file": None, "layers": {}}
    if not versions[1] and record["file"] == checksum(geopackage):
        return ()
    for kept in (geopackage.parent / MODEL / CORRIDOR).glob("ground-*.gpkg") if versions[2] else ():
        with verified(kept):
            record["layers"] |= layer_records(kept, _COPIED)
    return changed_layers(geopackage, record["layers"])


def changed_layers(geopackage: Path, records: Mapping[str, Mapping[str, Any]]) -> tuple[str, ...]:
    with read_only(geopackage) as database:
        if database.execute("PRAGMA quick_check(1)").fetchone() != ("ok",) or not stored_layers(database):
            raise sqlite3.DatabaseError(geopackage)
        return tuple(name for name, record in records.items() if not _holds(geopackage, database, name, record))


def _holds(geopackage: Path, database: sqlite3.Connection, name: str, record: Mapping[str, Any]) -> bool:
    if set(columns := record["columns"]) - set(stored_columns(database, name)):
        return False
    if "sums" in record:
        return bool(read_sums(geopackage, name, columns) == record["sums"])
    return bool(_digest(database, name, columns) == record["digest"])


def _version(path: Path) -> tuple[int, ...]:
    """Empty for a file that is absent or empty."""
    with suppress(FileNotFoundError):
        if (status := path.stat()).st_size:
            return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
    return ()


def _declared(name: str) -> set[str]:
    return {"fid", GEOMETRY, *(field.name for field in declared_layer(name).fields)}


def stored_columns(database: sqlite3.Connection, name: str) -> list[str]:
    return [column for (column,) in database.execute("SELECT name FROM pragma_table_info(?)", [name])]


def _digest(database: sqlite3.Connection, name: str, columns: list[str]) -> int:
    listed = ", ".join(f'"{column}"' for column in columns)
    rows, value = database.execute(f'SELECT {listed} FROM "{name}" ORDER BY rowid'), 0
    while some := rows.fetchmany(5000):
        value = crc32(marshal.dumps(some, 2), value)  # that version's bytes depend on the values alone
    return int(value)
