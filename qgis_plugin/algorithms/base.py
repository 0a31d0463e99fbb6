"""What the algorithms share."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFields,
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
    QgsProject,
    QgsVectorLayer,
)

from ..loading import SCOPE
from ..problems import Refusal, sentence
from ..runs import Cancelled, Watcher
from ..words import tr

WGS84 = "EPSG:4326"


class Given:
    """The parameters of one run, by name. One that was left empty is None."""

    def __init__(self, algorithm: Algorithm, parameters: Any, context: Any, feedback: Any) -> None:
        self.algorithm, self.parameters, self.context, self.feedback = algorithm, parameters, context, feedback
        self.watcher = Watcher(feedback.isCanceled, self._tell)
        self._stage = ""

    def get(self, kind: str, name: str) -> Any:
        """`kind` ends the name of QGIS's own `parameterAs...`."""
        return getattr(self.algorithm, f"parameterAs{kind}")(self.parameters, name, self.context)

    def text(self, name: str) -> str | None:
        return self.get("String", name).strip() or None

    def number(self, name: str) -> float | None:
        return None if self.text(name) is None else float(self.get("Double", name))

    def path(self, name: str) -> Path:
        return Path(self.get("File", name)).absolute()

    def output(self, name: str = "OUTPUT") -> Path:
        return Path(self.get("FileOutput", name)).absolute()

    def write(self, name: str, fields: QgsFields, kind: Any, crs: Any, features: Iterable[QgsFeature]) -> str | None:
        """Fill a feature sink, and give its id."""
        crs = QgsCoordinateReferenceSystem(crs)
        sink, destination = self.algorithm.parameterAsSink(self.parameters, name, self.context, fields, kind, crs)
        for feature in features if sink else ():
            if not sink.addFeature(feature):
                raise QgsProcessingException(sink.lastError())
        return destination or None

    def _tell(self, stage: str, percentage: float | None) -> None:
        if stage != self._stage:
            self.feedback.setProgressText(stage)
        self._stage = stage
        self.feedback.setProgress(percentage or 0)


class Algorithm(QgsProcessingAlgorithm):
    NAME = ""

    def about(self) -> tuple[str, str]:
        """Its title and its help."""
        raise NotImplementedError

    def declare(self) -> list[Any]:
        """Its parameters and outputs."""
        raise NotImplementedError

    def work(self, given: Given) -> dict[str, Any]:
        raise NotImplementedError

    def name(self) -> str:
        return self.NAME

    def displayName(self) -> str:
        return self.about()[0]

    def shortHelpString(self) -> str:
        return escape(self.about()[1], quote=False)

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, configuration: Any = None) -> None:
        for item in self.declare():
            self.addParameter(item) if hasattr(item, "defaultValue") else self.addOutput(item)

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, Any]:
        given = Given(self, parameters, context, feedback)
        try:
            return self.work(given)
        except Refusal as refusal:
            raise QgsProcessingException(str(refusal)) from None
        except Cancelled:
            raise QgsProcessingException(tr("Cancelled. Earlier results are as they were.")) from None
        finally:
            for note in given.watcher.notes:
                (feedback.pushWarning if note["severity"] == "warning" else feedback.pushInfo)(sentence(note))


def fields_of(kinds: Mapping[str, str]) -> QgsFields:
    """A memory layer makes them, since Qt 5 and Qt 6 name the types differently."""
    layer = QgsVectorLayer("None?" + "&".join(f"field={name}:{kind}" for name, kind in kinds.items()), "", "memory")
    return QgsFields(layer.fields())


def text(name: str, title: str) -> Any:
    return QgsProcessingParameterString(name, title, optional=True)


def number(name: str, title: str, optional: bool = True, is_whole: bool = False) -> Any:
    kinds = QgsProcessingParameterNumber.Type
    return QgsProcessingParameterNumber(name, title, kinds.Integer if is_whole else kinds.Double, None, optional, 0)


def project_file() -> Any:
    return _offering("project", QgsProcessingParameterFile("PROJECT", tr("Project file"), fileFilter="TOML (*.toml)"))


def results_folder() -> Any:
    folder = QgsProcessingParameterFile.Behavior.Folder
    return _offering("results", QgsProcessingParameterFile("RESULTS", tr("Results folder"), folder))


def _offering(key: str, parameter: Any) -> Any:
    """Its dialog starts with what the panel has open."""
    if known := QgsProject.instance().readEntry(SCOPE, key)[0]:
        parameter.setGuiDefaultValueOverride(known)
    return parameter


def route() -> Any:
    return text("ROUTE", tr("Route, if there are several"))


def stretch() -> list[Any]:
    ends = text("FROM", tr("From chainage")), text("TO", tr("To chainage"))
    return [route(), *ends, number("WITHIN", tr("Metres from the axis"))]
