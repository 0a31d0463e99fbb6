"""Set the program up in a folder of its own, from the wheel that the plugin carries."""

from __future__ import annotations

import os
import shutil
import sys
from contextlib import closing
from pathlib import Path

from qgis.core import QgsApplication

from .problems import Refusal, problem
from .runs import Process, Watcher
from .words import FOLDER, tr

_IS_NEW_ENOUGH = "import sys; sys.exit(sys.version_info < (3, 11) and 'Python ' + sys.version.split()[0])"


def default_folder() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath()).absolute() / "geo_integrity"


def likely_python() -> str:
    """QGIS's own serves if it is new enough: nothing is installed into it."""
    own = [Path(sys.base_prefix) / name for name in ("python.exe", "bin/python3")] * (sys.version_info >= (3, 11))
    return next(filter(None, map(shutil.which, [*map(str, own), "py", "python3", "python"])), "")


def install(watcher: Watcher, python: str, folder: Path, wheels: Path | None) -> Path:
    """The program's file. Its libraries come from `wheels`, or else from pip's package index."""
    if folder.is_dir() and any(folder.iterdir()) and not (folder / "pyvenv.cfg").exists():
        raise Refusal(problem(tr("The folder {folder} holds other files. Choose an empty one", folder=folder)))
    scripts = folder / ("Scripts" if os.name == "nt" else "bin")
    pip = [scripts / "python", "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-input"]
    source, wheel = ["--no-index", f"--find-links={wheels}"] if wheels else [], next(FOLDER.glob("*.whl"))
    needed = (
        tr("The folder must hold a wheel of every library, for this system and this Python")
        if wheels
        else tr("pip needs a network. On a closed one, choose a folder of wheels")
    )
    steps: list[tuple[str, list[object], str]] = [
        (tr("Checking Python"), [python, "-c", _IS_NEW_ENOUGH], tr("Choose Python 3.11 or later")),
        (tr("Making the folder"), [python, "-m", "venv", folder], tr("The folder must be writable, with 1 GB free")),
        (tr("Installing the libraries, which takes some minutes"), [*pip, *source, wheel], needed),
        (tr("Installing the program"), [*pip, "--no-index", "--no-deps", "--force-reinstall", wheel], needed),
    ]
    for stage, command, remedy in steps:
        watcher.progress(stage, None)
        with closing(Process([str(part) for part in command], watcher)) as process:
            lines = list(process.lines())
            if process.wait():
                said = " ".join(line.strip() for line in (lines or process.output)[-3:])
                raise Refusal(problem(tr("Setting up failed: {reason}", reason=said), remedy=remedy))
    return scripts / ("geo-integrity.exe" if os.name == "nt" else "geo-integrity")
