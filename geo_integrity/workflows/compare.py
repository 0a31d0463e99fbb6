"""What changed between two assessments: objects, defects, stretches that changed class, and why."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from geo_integrity.messages import say, use_language
from geo_integrity.progress import Progress, no_progress
from geo_integrity.results.comparison import changes_between
from geo_integrity.results.readable import html_table
from geo_integrity.results.store import Results
from geo_integrity.results.years import open_year

_LAYERS = ("changed_stretches", "changed_objects", "changed_defects", "risk_change")


@dataclass(frozen=True, repr=False)
class Comparison:
    before: Results
    after: Results
    stretches: pd.DataFrame
    objects: pd.DataFrame
    """GeoDataFrames, with the fields of layers/comparison."""
    defects: pd.DataFrame = field(default_factory=pd.DataFrame)
    parts: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The change in each route's risk by its cause. The parts sum to the change."""

    @property
    def layers(self) -> dict[str, pd.DataFrame]:
        return dict(zip(_LAYERS, (self.stretches, self.objects, self.defects, self.parts), strict=True))

    def __repr__(self) -> str:
        return f"<{self._headline()}>"

    def _repr_html_(self) -> str:
        shown = ["route_id", "from_m", "to_m", "class_before", "class_after", "why"]
        return html_table(self._headline(), self.stretches[shown])

    def _headline(self) -> str:
        return say("compare.brief", stretches=len(self.stretches), objects=len(self.objects))


def compare(
    before: Results | Path | str,
    after: Results | Path | str,
    language: str | None = None,
    progress: Progress = no_progress,
) -> Comparison:
    """Either may be `FOLDER@YEAR`. The reasons are in `language`, by default that of the later project."""
    old, new = open_year(before), open_year(after)
    with use_language(language or new.language):
        layers = changes_between(old, new, progress)
    return Comparison(old, new, *(layers[name] for name in _LAYERS))
