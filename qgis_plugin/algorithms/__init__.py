"""The Processing provider. Each algorithm runs the program, as the panel does."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..holder import holder
from ..words import FOLDER, NAME
from .locate import Locate
from .project import Assess, Check, NewProject
from .results import Export, Plan, Query, Report, WhatIf


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "geo_integrity_qgis"

    def name(self) -> str:
        return NAME

    def icon(self) -> QIcon:
        return QIcon(str(FOLDER / "icon.svg"))

    def loadAlgorithms(self) -> None:
        holder()  # made now, in the main thread
        for algorithm in (NewProject, Check, Assess, Query, Locate, WhatIf, Plan, Report, Export):
            self.addAlgorithm(algorithm())
