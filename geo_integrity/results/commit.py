"""Put a staged run in the place of the earlier one, with a way back at every moment.

A journal lists the names that move. Old files go aside, new ones come in, and `summary.json` is replaced last: that
one step decides which run the folder holds. Whoever next finds a journal finishes or undoes the work by that rule.
"""

import errno
import shutil
import sqlite3
import time
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import orjson
from filelock import FileLock, Timeout
from pyogrio.errors import DataLayerError, DataSourceError

from geo_integrity.errors import ResultsError, WorkerLostError
from geo_integrity.messages import Message
from geo_integrity.progress import before_replacing
from geo_integrity.results.files import GEOPACKAGE as GEOPACKAGE
from geo_integrity.results.files import file_hash, read_json, read_only, write_json
from geo_integrity.results.model import MODEL
from geo_integrity.results.pieces import Earlier
from geo_integrity.results.seal import holds_users_work, seal
from geo_integrity.results.stored_messages import worded_summary
from geo_integrity.system_errors import reason_for

SUMMARY = "summary.json"
RESULTS_FORMAT = 2
_LOCK, _STAGE, _ASIDE, _JOURNAL = ".lock", ".staging", ".previous", ".journal.json"
_UNFINISHED = ".unfinished"
_SIDECARS = (f"{GEOPACKAGE}-wal", f"{GEOPACKAGE}-shm")
_RETRIES_S = (0.05, 0.1, 0.2, 0.4, 0.8, 1.5)
_LOW_SPACE_BYTES = 2_000_000
_LOW_AFTER_ROLLBACK_BYTES = 100_000_000
"""On a full disk SQLite undoes its write, which frees the space again, and GDAL then reports only a missing table."""


@contextmanager
def staging(out: Path, *, resumable: bool = False) -> Iterator[Path]:
    """An empty folder to build results in. No other run may write to `out` meanwhile; a failure leaves it as it was.

    If a `resumable` run is killed or interrupted, its model is set aside for the next one to take over.
    """
    stage, lock = out / _STAGE, FileLock(out / _LOCK)
    try:
        out.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0.2)
    except Timeout:
        raise ResultsError(Message("results.locked", folder=out)) from None
    except OSError as error:
        raise _unwritable(out, error) from None
    try:
        _recover(out)
        _refuse_foreign(out)
        if resumable:
            _set_aside(out)
        shutil.rmtree(stage, ignore_errors=True)
        stage.mkdir()
        yield stage
    except (KeyboardInterrupt, SystemExit, MemoryError, WorkerLostError):
        if resumable and not is_changing(out):
            _set_aside(out)
        raise
    except (OSError, sqlite3.Error, DataLayerError, DataSourceError) as error:
        raise _unwritable(out, error) from error
    finally:
        if not (out / _JOURNAL).exists():
            shutil.rmtree(stage, ignore_errors=True)
        lock.release()


def _set_aside(out: Path) -> None:
    for path in list((out / _STAGE / MODEL).rglob("*")):
        with suppress(OSError):  # only time is lost
            if path.is_file() and ".draft" not in (path.suffix, path.parent.suffix):
                target = out / _UNFINISHED / path.relative_to(out / _STAGE / MODEL)
                target.parent.mkdir(parents=True, exist_ok=True)
                path.replace(target)


def earlier_work(stage: Path) -> Earlier:
    """What a run that is building in `stage` may take over."""
    return Earlier(stage / MODEL, (stage.parent / _UNFINISHED, stage.parent / MODEL))


def forget_unfinished(out: Path) -> None:
    shutil.rmtree(out / _UNFINISHED, ignore_errors=True)


def commit(stage: Path, out: Path, summary: dict[str, Any]) -> None:
    """Move the staged files into `out`. A file that the user wrote or edited stays, and ours gets another name."""
    if tell := before_replacing.get():
        tell(out)
    earlier, notes = stored_summary(out).get("files", {}), []
    ours = {name for name, digest in earlier.items() if (out / name).is_file() and file_hash(out / name) == digest}
    files = {}
    for path in sorted(stage.iterdir()):
        if path.name not in (GEOPACKAGE, MODEL, SUMMARY, *_SIDECARS):
            name = _free_name(out, path.name, ours)
            if name != path.name:
                notes.append(Message("results.kept_file", name=path.name, new=name))
            files[name] = file_hash(path.rename(stage / name))
    seal(stage / GEOPACKAGE)
    if holds_users_work(out / GEOPACKAGE):
        name = _free_name(out, GEOPACKAGE, set(), "edited")
        with read_only(out / GEOPACKAGE) as edited, closing(sqlite3.connect(stage / name)) as copy:
            edited.backup(copy)  # the last edits may still be in its journal
        notes.append(Message("results.kept_layers", name=GEOPACKAGE, copy=name))
    write_summary(stage, summary | {"revision": uuid.uuid4().hex, "files": files, "kept_files": notes})
    incoming = sorted(path.name for path in stage.iterdir() if path.name != SUMMARY)
    outgoing = [name for name in dict.fromkeys([*incoming, *sorted(ours), *_SIDECARS]) if (out / name).exists()]
    _swap(stage, out, incoming, outgoing)


def write_summary(folder: Path, summary: dict[str, Any]) -> None:
    (folder / SUMMARY).write_bytes(
        orjson.dumps(worded_summary(summary), option=orjson.OPT_INDENT_2 | orjson.OPT_SERIALIZE_NUMPY)
    )


def is_changing(out: Path) -> bool:
    return (out / _JOURNAL).exists()


def settle(out: Path) -> None:
    """Before reading: wait for a swap that is under way, or undo one that was cut short."""
    for _ in range(100):
        if not is_changing(out):
            return
        try:
            with FileLock(out / _LOCK, timeout=0.1):
                _recover(out)
        except Timeout:
            continue
        except OSError as error:
            raise _unwritable(out, error) from None
    raise ResultsError(Message("results.changing", folder=out))


def _swap(stage: Path, out: Path, incoming: list[str], outgoing: list[str]) -> None:
    shutil.rmtree(out / _ASIDE, ignore_errors=True)
    (out / _ASIDE).mkdir()
    write_json(out / _ASIDE / _JOURNAL, {"incoming": incoming, "revision": stored_summary(stage)["revision"]})
    (out / _ASIDE / _JOURNAL).replace(out / _JOURNAL)
    name = ""
    try:
        for name in outgoing:
            _move(out / name, out / _ASIDE / name)
        for name in (*incoming, SUMMARY):
            _move(stage / name, out / name)
    except PermissionError:
        _recover(out)
        kept = stage.replace(out / f"unpublished-{uuid.uuid4().hex[:6]}")
        raise ResultsError(Message("results.held", path=out / name, kept=kept)) from None
    finally:
        _recover(out)


def _move(path: Path, target: Path) -> None:
    """On Windows a request to the service, or a virus scanner, may hold a file for a moment."""
    for wait_s in _RETRIES_S:
        with suppress(PermissionError):
            path.replace(target)
            return
        time.sleep(wait_s)
    path.replace(target)


def _recover(out: Path) -> None:
    if not is_changing(out):
        return
    journal = read_json(out / _JOURNAL)
    if stored_summary(out).get("revision") != journal["revision"]:
        (out / _STAGE).mkdir(exist_ok=True)
        for name in journal["incoming"]:
            if not (out / _STAGE / name).exists() and (out / name).exists():
                (out / name).replace(out / _STAGE / name)
        for path in (out / _ASIDE).iterdir():
            path.replace(out / path.name)
    (out / _JOURNAL).unlink()
    shutil.rmtree(out / _ASIDE, ignore_errors=True)


def stored_summary(folder: Path) -> dict[str, Any]:
    """The folder's summary, or nothing if it has none of ours."""
    with suppress(OSError, ValueError):
        summary = read_json(folder / SUMMARY)
        if isinstance(summary, dict) and {"format", "run_id", "revision"} <= summary.keys():
            return summary
    return {}


def _refuse_foreign(out: Path) -> None:
    if not (summary := stored_summary(out)):
        for name in (SUMMARY, GEOPACKAGE, MODEL):
            if (out / name).exists():
                raise ResultsError(Message("results.foreign", path=out / name))
    elif summary["format"] > RESULTS_FORMAT:
        raise ResultsError(Message("results.later_release", folder=out))


def _free_name(out: Path, name: str, ours: set[str], word: str = "new") -> str:
    path, number = Path(name), 0
    while (out / name).exists() and name not in ours:
        number += 1
        name = f"{path.stem}.{word}{number if number > 1 else ''}{path.suffix}"
    return name


def _unwritable(out: Path, error: Exception) -> ResultsError:
    full = getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT) or "disk is full" in str(error)
    least = _LOW_SPACE_BYTES if isinstance(error, OSError) else _LOW_AFTER_ROLLBACK_BYTES
    with suppress(OSError):
        full = full or shutil.disk_usage(out).free < least
    if full:
        return ResultsError(Message("results.disk_full", folder=out))
    return ResultsError(Message("results.unwritable", folder=out, reason=reason_for(error)))
