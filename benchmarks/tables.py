"""Time the table reader on 100,000 interval rows, against pandas reading the same rows from a clean CSV."""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from geo_integrity.findings import Findings
from geo_integrity.inputs.factors import INTERVAL_COLUMNS
from geo_integrity.project.source import Source
from geo_integrity.publish.workbooks import write_workbook
from geo_integrity.readers.tables import read_table

ROWS = 100_000


def seconds(work: Callable[[], object]) -> float:
    """The least processor time of three runs."""
    spent = []
    for _ in range(3):
        start = time.process_time()
        work()
        spent.append(time.process_time() - start)
    return min(spent)


def write_files(folder: Path) -> list[Path]:
    rng = np.random.default_rng(1)
    start = np.arange(ROWS) * 6
    clean = pd.DataFrame({"from": start, "to": start + 6, "cover_m": rng.uniform(0.5, 2, ROWS).round(2)})
    clean["soil"] = rng.choice(["clay", "sand"], ROWS)
    clean["cathodic_protection"] = rng.choice(["yes", "no"], ROWS)
    clean.to_csv(folder / "clean.csv", index=False)
    write_workbook(folder / "clean.xlsx", {"survey": clean})
    russian = clean.replace({"clay": "глина", "sand": "песок", "yes": "да", "no": "нет"})
    russian["from"] = [f"км {metres // 1000}+{metres % 1000:03}" for metres in start]
    russian["to"] = [f"ПК {metres // 100}+{metres % 100:02}" for metres in start + 6]
    russian.to_csv(folder / "russian.csv", index=False, sep=";", decimal=",", encoding="cp1251")
    return [folder / name for name in ("clean.csv", "russian.csv", "clean.xlsx")]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        files = write_files(Path(folder))
        baseline = seconds(partial(pd.read_csv, files[0]))
        print(f"pandas.read_csv  {baseline:.2f} s")
        for file in files:
            # Its six Russian words are too few to tell the encoding by.
            source = Source(file=file, encoding="cp1251" if file.stem == "russian" else None)
            spent = seconds(partial(read_table, source, INTERVAL_COLUMNS, Findings()))
            print(f"{file.name:16} {spent:.2f} s, {spent / baseline:.0f} times pandas")


if __name__ == "__main__":
    main()
