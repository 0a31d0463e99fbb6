"""Set up a private environment beside this file, then run the demo or the tests. It needs only Python 3.11.

python run.py demo [ARGUMENTS]    or any other geo-integrity command
python run.py test [ARGUMENTS]    pytest
python run.py lint                ruff, mypy and import-linter; with Node, also ESLint and tsc on the map's scripts
"""

import hashlib
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
PROGRAMS = ROOT / ".venv" / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(PROGRAMS / "python")
LINTERS = (
    [PYTHON, "-m", "ruff", "check", "."],
    [PYTHON, "-m", "ruff", "format", "--check", "."],
    [PYTHON, "-m", "mypy", "--strict", "geo_integrity", "api", "sample_data", "qgis_plugin"],
    [str(PROGRAMS / "lint-imports")],
)


def install(extras: str) -> None:
    """Install the checkout, unless it has been since pyproject.toml last changed."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamp = PROGRAMS.parent / f"installed{extras}.txt"
    if stamp.exists() and stamp.read_text(encoding="ascii") == wanted:
        return
    print(f"Installing into {PROGRAMS.parent}. The first time takes a minute or two.", file=sys.stderr)
    if not any(PROGRAMS.glob("pip*")):
        venv.create(PROGRAMS.parent, with_pip=True)
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable", f".{extras}"]
    if subprocess.call(pip, cwd=ROOT):
        sys.exit("The install failed. On a closed network, see docs/tutorial.md.")
    stamp.write_text(wanted, encoding="ascii")


def lint_scripts() -> int:
    if not (npm := shutil.which("npm")):
        print("There is no npm, so the map's scripts were not checked.", file=sys.stderr)
        return 0
    installed = subprocess.call([npm, "install", "--silent", "--no-audit", "--no-fund"], cwd=ROOT)
    return installed or subprocess.call([npm, "run", "--silent", "lint"], cwd=ROOT)


def main(arguments: list[str]) -> int:
    if not arguments or sys.version_info < (3, 11):
        sys.exit(__doc__)
    if arguments[0] == "test":
        install("[test]")
        return subprocess.call([PYTHON, "-m", "pytest", "-n", "auto", "--dist", "loadfile", *arguments[1:]], cwd=ROOT)
    if arguments[0] == "lint":
        install("[test,lint]")
        return max(map(abs, [*(subprocess.call(linter, cwd=ROOT) for linter in LINTERS), lint_scripts()]))
    install("")
    return subprocess.call([PYTHON, "-m", "geo_integrity", *arguments])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
