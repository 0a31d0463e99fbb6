"""Run a script under a real QGIS, headless. QGIS has its own Python: set QGIS_PYTHON if it is not the system's."""

import json
import os
import subprocess
import tempfile
import textwrap
from functools import cache
from pathlib import Path

import pytest

PYTHON = os.environ.get("QGIS_PYTHON", "/usr/bin/python3")
_OF_CONDA = {
    "PYTHONPATH": "share/qgis/python",
    "QGIS_PREFIX_PATH": "",
    "QT_PLUGIN_PATH": "plugins",
    "PROJ_DATA": "share/proj",
    "GDAL_DATA": "share/gdal",
}
_BEFORE = """
import json, os, sys
from qgis.core import *
application = QgsApplication([], False, os.path.dirname(__file__))
application.initQgis()
arguments, result = sys.argv[1:], None
"""
# QGIS may crash while it is torn down, so the script leaves without that.
_AFTER = """
with open(__file__ + ".json", "w", encoding="utf-8") as stream:
    json.dump(result, stream)
os._exit(0)
"""


def environment():
    foreign = ("PYTHON", "VIRTUAL_ENV", "PROJ_", "GDAL_DATA")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(foreign)}
    path = os.pathsep.join([str(Path(PYTHON).parent), os.defpath])  # QGIS takes the first Python that it finds
    if ((prefix := Path(PYTHON).parents[1]) / "conda-meta").is_dir():  # what activating it would set
        kept |= {name: str(prefix / folder) for name, folder in _OF_CONDA.items()}
    return kept | {"QT_QPA_PLATFORM": "offscreen", "PYTHONUTF8": "1", "PATH": path}


@cache
def has_qgis():
    probe = "import importlib.util, sys; sys.exit(importlib.util.find_spec('qgis') is None)"
    if os.name == "nt" or not Path(PYTHON).exists():
        return False
    return subprocess.run([PYTHON, "-c", probe], env=environment(), check=False).returncode == 0


def run_in_qgis(script, *arguments, timeout=300):
    """The value that the script leaves in `result`. It finds `qgis.core` imported, and `arguments` as text."""
    if not has_qgis():
        pytest.skip(f"QGIS is not installed for {PYTHON} (on Debian: python3-qgis)")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "script.py"
        file.write_text(_BEFORE + textwrap.dedent(script) + _AFTER, encoding="utf-8")
        command = [PYTHON, file, *map(str, arguments)]
        done = subprocess.run(
            command, env=environment(), cwd=folder, capture_output=True, encoding="utf-8", timeout=timeout, check=False
        )
        assert done.returncode == 0, f"QGIS ended with {done.returncode}: {done.stderr}"
        return json.loads(Path(f"{file}.json").read_text(encoding="utf-8"))
