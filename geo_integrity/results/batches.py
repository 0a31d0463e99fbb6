"""The assessed batches of a run as one whole. A network's are on disk, and each frame is read when it is needed."""

import shutil
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from geo_integrity.errors import ResultsError
from geo_integrity.findings import Assumption, Findings, Problem
from geo_integrity.results import model
from geo_integrity.results.assessment import Assessment
from geo_integrity.results.checksums import checksums_of, record_checksums, recorded_checksums
from geo_integrity.results.files import read_model_json, share_tree, write_json
from geo_integrity.results.pieces import Earlier

_INDEX = "batch.json"
_SUFFIXES = {"tables": "", "layers": ".layer", "digests": ".digest"}


@dataclass(frozen=True)
class _Frames(Mapping[str, pd.DataFrame]):
    paths: Mapping[str, Path]

    def __getitem__(self, name: str) -> pd.DataFrame:
        return model.read_frame(self.paths[name])

    def __contains__(self, name: object) -> bool:
        return name in self.paths

    def __iter__(self) -> Iterator[str]:
        return iter(self.paths)

    def __len__(self) -> int:
        return len(self.paths)


def store_batch(folder: Path, assessment: Assessment, ground_key: str) -> None:
    """The folder appears whole. A frame that is both a table and a layer is stored once."""
    draft, stored = folder.with_name(f"{folder.name}.{uuid.uuid4().hex[:8]}.draft"), dict[int, tuple[Any, str]]()
    draft.mkdir(parents=True)
    index: dict[str, Any] = {"ground": ground_key}
    for part, suffix in _SUFFIXES.items():
        index[part] = {}
        for name, frame in getattr(assessment, part).items():
            if id(frame) not in stored:
                stored[id(frame)] = frame, f"{name}{suffix}.parquet"
                model.write_frame(draft / stored[id(frame)][1], frame, whole=True)
            index[part][name] = stored[id(frame)][1]
    index["findings"] = {
        step: [[item.to_json() for item in items] for items in (own.warnings, own.assumptions.values())]
        for step, own in assessment.findings.items()
    }
    write_json(draft / _INDEX, index)
    record_checksums(draft)
    shutil.rmtree(folder, ignore_errors=True)
    draft.rename(folder)


def replace_table(folder: Path, name: str, frame: pd.DataFrame) -> None:
    path = folder / f"{name}.parquet"
    path.unlink()  # it may be a hard link into the earlier results
    model.write_frame(path, frame, whole=True)
    record_checksums(folder)


def open_batch(folder: Path) -> Assessment:
    index, findings = read_model_json(folder / _INDEX), {}
    for step, (warnings, assumptions) in index["findings"].items():
        findings[step] = Findings(list(map(Problem.from_json, warnings)))
        findings[step].assume(map(Assumption.from_json, assumptions))
    frames = {part: _Frames({name: folder / file for name, file in index[part].items()}) for part in _SUFFIXES}
    return Assessment(**frames, findings=findings)


def take_over(folder: Path, earlier: Earlier, ground_key: Callable[[Assessment], str]) -> bool:
    """Whether the batch is now in `folder`. An earlier one serves if it is whole and stood on the same ground."""
    for twin in earlier.twins(folder):
        try:
            is_whole = checksums_of(twin) == recorded_checksums(twin)
            if is_whole and read_model_json(twin / _INDEX)["ground"] == ground_key(open_batch(twin)):
                shutil.rmtree(folder, ignore_errors=True)  # a worker that died may have begun it
                share_tree(twin, folder)
                return True
        except (ResultsError, ValueError):
            continue
    return False


@dataclass(frozen=True)
class Batches:
    """In the order of their routes."""

    each: Sequence[Assessment]

    def names(self, part: str) -> list[str]:
        """Of the `layers`, `tables` or `digests` that any batch has."""
        return list(dict.fromkeys(name for batch in self.each for name in getattr(batch, part)))

    def frames(self, part: str, name: str) -> Iterator[pd.DataFrame]:
        return (getattr(batch, part)[name] for batch in self.each if name in getattr(batch, part))

    def joined(self, part: str, name: str, *, keep_index: bool = False) -> pd.DataFrame:
        frames = list(self.frames(part, name))
        return pd.concat([frame for frame in frames if len(frame)] or frames[:1], ignore_index=not keep_index)

    @property
    def reach_m(self) -> dict[str, float]:
        """How far each route's fires reach."""
        return dict(self.joined("digests", "reach").itertuples(index=False))

    def report(self, findings: Findings) -> None:
        for step in self.each[0].findings:
            for batch in self.each:
                findings.warnings += batch.findings[step].warnings
                findings.assume(batch.findings[step].assumptions.values())
