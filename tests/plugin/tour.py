"""Click through the plugin in the real QGIS, and save a picture of each step.

.venv/bin/python -m tests.plugin.tour PICTURES --language ru
"""

import argparse
import json
import math
import shutil
import tempfile
from pathlib import Path

from tests.conftest import SHARED
from tests.plugin.desktop import work_the_window

LINES = {
    "sample": {
        "folder": Path(__file__).parents[2] / "sample_data",
        "layers": ["sites", "buildings", "networks", "land"],
        "files": {"valves.csv": "valves", "corrosion_survey_ru.xlsx": "intervals", "run_2024_ru.csv": "inspections"},
        "typed": {"name": "Olkhovka", "year": "2026", "diameter_mm": "1020", "wall_mm": "12", "pressure_mpa": "5,4"}
        | {"yield_mpa": "410", "tensile_mpa": "560", "commissioned": "1988"},
        "at": "26+500",
        "detour": ["25+500", "27+500"],
        "aside": [0.001, 0.004],
    },
    "liechtenstein": {
        "folder": SHARED / "data/liechtenstein",
        "layers": [],
        "files": {"liechtenstein-2024-03.osm.pbf": "objects"},
        "typed": {"name": "Liechtenstein", "year": "2024", "diameter_mm": "530", "wall_mm": "8", "pressure_mpa": "5,4"}
        | {"start_near": "9.5399; 47.2643"},
        "at": "16+000",
        "detour": ["15+400", "16+600"],
        "aside": [-0.003, 0.0],
    },
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pictures", type=Path)
    parser.add_argument("--language", choices=["en", "ru"], default="en")
    parser.add_argument("--line", choices=LINES, default="sample")
    parser.add_argument("--install", action="store_true", help="let the plugin set the program up, by pip")
    parser.add_argument("--wheels", type=Path, help="the same, from a folder of wheels")
    asked = parser.parse_args()
    asked.pictures.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as name:
        line, data = LINES[asked.line], Path(name) / "Мой газопровод"
        shutil.copytree(line["folder"], data, ignore=shutil.ignore_patterns("*.toml"), copy_function=shutil.copyfile)
        data.chmod(0o755)
        given = {"installs": asked.install or bool(asked.wheels), "wheels": asked.wheels and asked.wheels.absolute()}
        given |= {"line": line, "pictures": asked.pictures.absolute()}
        notes = work_the_window("tour", Path(name), asked.language, timeout=2400, **given)
        print(json.dumps(notes, indent=2, ensure_ascii=False))
        assert notes["house_is_gone"] and (data / "register.xlsx").is_file() and notes["size"] == [1366, 768]
        assert math.isclose(notes["rerun"], notes["tried"]["after"]["risk_per_year"], rel_tol=1e-3)


if __name__ == "__main__":
    main()
