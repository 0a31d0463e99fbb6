"""Start the real QGIS under Xvfb on a clean profile, and let a script from `inside/` work its window."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

from geo_integrity.publish.qgis.plugin import write_plugin
from tests.qgis_client import PYTHON, environment

PROGRAM = Path(sys.executable).with_name("geo-integrity")
INSIDE = Path(__file__).with_name("inside")
_SCREEN = ("xvfb-run", "--auto-servernum", "--server-args=-screen 0 1366x768x24")
# QGIS must ask no server for news or versions, and show no tips.
_SETTINGS = """
[locale]
overrideFlag=true
userLocale={language}
[qgis]
checkVersion=false
[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
httpsfeedqgisorg\\disabled=true
[app]
plugin_installer\\checkOnStart=false
[plugins]
automatically-check-for-updates=false
[PythonPlugins]
processing=true
MetaSearch=false
db_manager=false
grassprovider=false
sagaprovider=false
"""


def beside_python(name):
    """A program of the QGIS that the tests use, or None."""
    return shutil.which(name, path=Path(PYTHON).parent)


def work_the_window(script, folder, language="en", timeout=600, **given):
    """What the script noted. It finds `given` and the plugin's ZIP in `robot.GIVEN`."""
    settings = folder / "qgis/profiles/default/QGIS/QGIS3.ini"
    settings.parent.mkdir(parents=True)
    settings.write_text(_SETTINGS.format(language=language), encoding="utf-8")
    write_plugin(archive := folder / "geo_integrity_qgis.zip")
    noted = folder / "noted.json"
    given = {"zip": archive, "script": script, "noted": noted, "folder": folder, "program": PROGRAM, **given}
    variables = environment() | {"ROBOT": json.dumps(given, default=str)}
    variables |= {"QT_QPA_PLATFORM": "xcb", "WAYLAND_DISPLAY": ""}
    variables["TMPDIR"] = str(folder / "qgis")  # QGIS marks every layer under it as temporary
    variables.pop("GEO_INTEGRITY_PROGRAM", None)
    (start := folder / "start.py").write_text(
        f"import sys\nsys.path.append({str(INSIDE)!r})\nimport robot\nrobot.start()\n", encoding="utf-8"
    )
    command = [
        *_SCREEN,
        *("timeout", str(timeout)),
        beside_python("qgis"),
        "--nologo",
        "--noversioncheck",
        "--profiles-path",
        folder / "qgis",
        "--code",
        start,
    ]
    done = subprocess.run(command, env=variables, cwd=folder, capture_output=True, text=True)
    assert noted.exists(), f"QGIS ended with {done.returncode}: {(done.stdout + done.stderr)[-3000:]}"
    notes = json.loads(noted.read_text(encoding="utf-8"))
    assert not notes["faults"], "\n".join(notes["faults"])
    return notes
