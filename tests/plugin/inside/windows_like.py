"""The program, where no file that another process has open can be replaced. A file `fault` makes the run go wrong."""

import errno
import os
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

from geo_integrity.cli import main

FAULT = Path(sys.argv[0]).with_name("fault")
_replace = os.replace


def is_held(path):
    qgis, paths = psutil.Process().parent(), []
    for process in [qgis, *qgis.children(recursive=True)]:
        with suppress(psutil.Error):
            paths += [] if process.pid == os.getpid() else [*process.open_files(), *process.memory_maps()]
    return any(Path(item.path).is_relative_to(path) for item in paths)


def replace(source, target):
    if Path(source).parent.name == "results" and is_held(source):
        raise PermissionError(errno.EACCES, "held")
    _replace(source, target)


def make_folder(path, *arguments, _make=os.mkdir, **options):
    """The fault comes once the run has begun to write."""
    _make(path, *arguments, **options)
    if Path(path).parent.name == ".staging" and FAULT.exists():
        if FAULT.read_text() == "full":
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        if FAULT.read_text() == "crash":
            os.kill(os.getpid(), signal.SIGKILL)
        FAULT.write_text("hanging")
        time.sleep(600)


if __name__ == "__main__":
    os.replace, os.mkdir = replace, make_folder
    main()
