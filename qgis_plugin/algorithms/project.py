"""Algorithms that take a project file, or make one."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsProcessing,
    QgsProcessingException,
    QgsProcessingOutputFile,
    QgsProcessingOutputNumber,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterVectorLayer,
    QgsWkbTypes,
)

from .. import runs
from ..holder import GEOPACKAGE, holder
from ..problems import Refusal, errors_in, sentence
from ..program import options
from ..sources import Copy, entry_for
from ..words import tr
from .base import WGS84, Algorithm, Given, fields_of, number, project_file, text

_PIPE = ("DIAMETER_MM", "WALL_MM", "PRESSURE_MPA")
_OF_PROBLEMS = ("severity", "code", "message", "file", "row", "column", "remedy")
_TOTALS = ("risk_per_year", "deaths_per_year")


class NewProject(Algorithm):
    NAME = "new_project"

    def about(self) -> tuple[str, str]:
        return tr("New project"), tr(
            "Writes a project file for a route, its surroundings, survey tables and inspection listings. A filtered, "
            "temporary or database layer is copied into the folder 'inputs' beside it. An existing file is never "
            "replaced. To answer questions about units and columns, open the project in the Geo Integrity panel."
        )

    def declare(self) -> list[Any]:
        kinds = QgsProcessing.SourceType
        layers = QgsProcessingParameterMultipleLayers
        return [
            QgsProcessingParameterVectorLayer("ROUTE", tr("Route"), [kinds.TypeVectorLine]),
            layers("OBJECTS", tr("Surroundings"), kinds.TypeVectorAnyGeometry, optional=True),
            text("TYPE", tr("Type of the objects that have no field 'type', such as dwelling")),
            QgsProcessingParameterFile("OSM", tr("OpenStreetMap extract"), optional=True),
            layers("INTERVALS", tr("Survey tables by chainage"), kinds.TypeVector, optional=True),
            layers("INSPECTIONS", tr("Inspection listing"), kinds.TypeVector, optional=True),
            number("DIAMETER_MM", tr("Outer diameter, mm"), optional=False),
            number("WALL_MM", tr("Wall, mm"), optional=False),
            number("PRESSURE_MPA", tr("Pressure, MPa"), optional=False),
            number("YEAR", tr("Year assessed"), is_whole=True),
            QgsProcessingParameterFileDestination("OUTPUT", tr("Project file"), "TOML (*.toml)"),
        ]

    def prepareAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> bool:
        """Layers may be touched only in the thread that owns them."""
        given = Given(self, parameters, context, feedback)
        self.file, self.copies = given.output(), list[Copy]()
        layers = [("routes", given.get("VectorLayer", "ROUTE"))]
        for key in ("objects", "intervals", "inspections"):
            layers += [(key, layer) for layer in given.get("LayerList", key.upper())]
        try:
            self.edits = [[[key, -1], self._entry(key, layer, given)] for key, layer in layers]
        except Refusal as refusal:
            raise QgsProcessingException(str(refusal)) from None
        return True

    def work(self, given: Given) -> dict[str, Any]:
        edits: list[Any] = [*self.edits, *([["pipe", key.lower()], given.number(key)] for key in _PIPE)]
        if given.text("OSM"):
            edits.append([["objects", -1], {"file": given.path("OSM")}])
        if year := given.number("YEAR"):
            edits.append([["year"], int(year)])
        for copy in self.copies:
            copy.write(given.watcher)
        runs.ask(given.watcher, "edit_project", file=self.file, edits=edits, is_new=True)
        return {"OUTPUT": str(self.file)}

    def _entry(self, key: str, layer: Any, given: Given) -> dict[str, Any]:
        entry = entry_for(layer, self.file.parent, self.copies)
        is_typed = key != "objects" or {"type", "тип"} & {name.lower() for name in layer.fields().names()}
        return entry if is_typed else entry | {"type": given.text("TYPE")}


class Check(Algorithm):
    NAME = "check"

    def about(self) -> tuple[str, str]:
        return tr("Check a project"), tr(
            "Reads every input, and lists all the problems with their file, row and remedy. It does not fail on "
            "errors in the inputs: their number is an output, for a model to branch on."
        )

    def declare(self) -> list[Any]:
        return [
            project_file(),
            QgsProcessingParameterFeatureSink(
                "OUTPUT", tr("Problems"), QgsProcessing.SourceType.TypeVector, None, True
            ),
            QgsProcessingOutputNumber("ERRORS", tr("Errors")),
            QgsProcessingOutputNumber("WARNINGS", tr("Warnings")),
        ]

    def work(self, given: Given) -> dict[str, Any]:
        found = json.loads(runs.run(given.watcher, "check", given.path("PROJECT"), "--format=json"))
        fields, rows = fields_of({key: "integer" if key == "row" else "string" for key in _OF_PROBLEMS}), []
        for item in found:
            (given.feedback.reportError if item["severity"] == "error" else given.feedback.pushWarning)(sentence(item))
            rows.append(row := QgsFeature(fields))
            row.setAttributes([item[key] for key in _OF_PROBLEMS])
        table, errors = given.write("OUTPUT", fields, QgsWkbTypes.Type.NoGeometry, WGS84, rows), len(errors_in(found))
        return {"OUTPUT": table, "ERRORS": errors, "WARNINGS": len(found) - errors}


class Assess(Algorithm):
    NAME = "assess"

    def about(self) -> tuple[str, str]:
        return tr("Assess a line"), tr(
            "Works out the risk along the routes of a project. Earlier results in the folder are replaced only once "
            "the new ones are whole, and their layers in QGIS are refreshed in place."
        )

    def declare(self) -> list[Any]:
        return [
            project_file(),
            QgsProcessingParameterBoolean("SHOW", tr("Show the results in QGIS"), True),
            QgsProcessingParameterFolderDestination("OUTPUT", tr("Results folder")),
            QgsProcessingOutputFile("GEOPACKAGE", GEOPACKAGE),
            QgsProcessingOutputNumber("RISK_PER_YEAR", tr("Risk a year")),
            QgsProcessingOutputNumber("DEATHS_PER_YEAR", tr("Expected deaths a year")),
        ]

    def work(self, given: Given) -> dict[str, Any]:
        project, out = given.path("PROJECT"), given.output()
        given.feedback.pushInfo(runs.run(given.watcher, "assess", project, *options(out=out)))
        if given.get("Boolean", "SHOW"):
            holder().assessed.emit(str(project), str(out))
        summary = json.loads(Path(out / "summary.json").read_bytes())
        return {"OUTPUT": str(out), "GEOPACKAGE": str(out / GEOPACKAGE)} | {
            key.upper(): summary[key] for key in _TOTALS
        }
