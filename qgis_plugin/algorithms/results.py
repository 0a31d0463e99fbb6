"""Algorithms that take a results folder."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingOutputFolder,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterString,
    QgsProcessingUtils,
    QgsVectorLayer,
    QgsWkbTypes,
)

from .. import runs
from ..holder import GEOPACKAGE
from ..problems import Refusal, problem
from ..program import options
from ..sources import crs_text
from ..words import tr
from .base import Algorithm, Given, number, results_folder, stretch, text

EXPORTS = (
    "GeoPackage (*.gpkg);;Excel (*.xlsx);;CSV (*.csv);;Shapefile (*.shp);;MapInfo (*.tab);;KML (*.kml);;"
    "GeoJSON (*.geojson);;GeoTIFF (*.tif)"
)


class Query(Algorithm):
    NAME = "query"

    def about(self) -> tuple[str, str]:
        return tr("List the corridor"), tr(
            "Gives what lies in a stretch of a route: objects, or another layer of the results such as defects or "
            "risk. An object's people and value are those inside the stretch. Write a chainage as 26+500, "
            "26.5 km or ПК 265."
        )

    def declare(self) -> list[Any]:
        return [
            results_folder(),
            *stretch(),
            QgsProcessingParameterString("LAYER", tr("Layer"), "objects"),
            QgsProcessingParameterFeatureSink("OUTPUT", tr("Corridor")),
            QgsProcessingOutputNumber("ROWS", tr("Rows")),
            QgsProcessingOutputNumber("PEOPLE", tr("People")),
            QgsProcessingOutputNumber("VALUE", tr("Value")),
        ]

    def work(self, given: Given) -> dict[str, Any]:
        chosen = [*_stretch(given), *options(layer=given.text("LAYER"), format="geojson")]
        printed = runs.run(given.watcher, "query", given.path("RESULTS"), *chosen)
        file = Path(QgsProcessingUtils.generateTempFilename("corridor.geojson"))
        file.write_text(printed, encoding="utf-8")
        rows = [feature["properties"] for feature in json.loads(printed)["features"]]
        known = {key.upper(): [row[key] for row in rows if row.get(key) is not None] for key in ("people", "value")}
        totals = {key: sum(values) if values else None for key, values in known.items()}
        return {"OUTPUT": _copy(given, file), "ROWS": len(rows), **totals}


class WhatIf(Algorithm):
    NAME = "whatif"

    def about(self) -> tuple[str, str]:
        return tr("Try measures"), tr(
            "Gives the risk before and after the measures of a scenario file, and the intervals that change. The "
            "stored results stay as they are. A reroute also needs the project file, unless that lies beside the "
            "results folder."
        )

    def declare(self) -> list[Any]:
        return [
            results_folder(),
            QgsProcessingParameterFile("SCENARIO", tr("Scenario"), fileFilter="TOML (*.toml)"),
            QgsProcessingParameterFile("PROJECT", tr("Project file"), optional=True, fileFilter="TOML (*.toml)"),
            QgsProcessingParameterFeatureSink("OUTPUT", tr("Changed intervals")),
            QgsProcessingOutputNumber("RISK_BEFORE", tr("Risk a year, before")),
            QgsProcessingOutputNumber("RISK_AFTER", tr("Risk a year, after")),
            QgsProcessingOutputNumber("DEATHS_BEFORE", tr("Expected deaths a year, before")),
            QgsProcessingOutputNumber("DEATHS_AFTER", tr("Expected deaths a year, after")),
        ]

    def work(self, given: Given) -> dict[str, Any]:
        file = Path(QgsProcessingUtils.generateTempFilename("changed.gpkg"))
        chosen = options(out=file, format="json", project=given.text("PROJECT") and given.path("PROJECT"))
        answer = json.loads(runs.run(given.watcher, "whatif", given.path("RESULTS"), given.path("SCENARIO"), *chosen))
        totals = {
            f"{key}_{side}".upper(): answer[side][f"{key}_per_year"]
            for key in ("risk", "deaths")
            for side in ("before", "after")
        }
        return {"OUTPUT": _copy(given, file), **totals}


class Plan(Algorithm):
    NAME = "plan"

    def about(self) -> tuple[str, str]:
        return tr("Plan the work"), tr(
            "Ranks the sites, and spreads the work over the years under a budget. The plan is stored in the results. "
            "Give one budget for every year, or one for each with semicolons between them. Empty fields take the "
            "project's values."
        )

    def declare(self) -> list[Any]:
        return [
            results_folder(),
            text("BUDGET", tr("Budget a year")),
            number("YEARS", tr("Years"), is_whole=True),
            QgsProcessingOutputFolder("OUTPUT", tr("Results folder")),
            QgsProcessingOutputVectorLayer("SITES", tr("What to do first")),
        ]

    def work(self, given: Given) -> dict[str, Any]:
        folder, years = given.path("RESULTS"), given.number("YEARS")
        chosen = plan_options(given.text("BUDGET") or "", None if years is None else int(years))
        given.feedback.pushInfo(runs.run(given.watcher, "plan", folder, *chosen))
        return {"OUTPUT": str(folder), "SITES": f"{folder / GEOPACKAGE}|layername=work_sites"}


class Report(Algorithm):
    NAME = "report"

    def about(self) -> tuple[str, str]:
        return tr("Write the report"), tr(
            "Writes the report with its workbook and alignment sheets, or the register of violations, into a folder."
        )

    def declare(self) -> list[Any]:
        return [
            results_folder(),
            QgsProcessingParameterBoolean("REGISTER", tr("The register of violations, in place of the report"), False),
            QgsProcessingParameterBoolean("SHEETS", tr("With the alignment sheets"), True),
            QgsProcessingParameterString("GROUP", tr("Only this operator or region"), optional=True),
            QgsProcessingParameterString("ROUTE", tr("Only this route"), optional=True),
            QgsProcessingParameterFolderDestination("OUTPUT", tr("Folder")),
            QgsProcessingOutputString("FILES", tr("Files, one on each line")),
        ]

    def work(self, given: Given) -> dict[str, Any]:
        flags = ["--register"] * given.get("Boolean", "REGISTER") + ["--no-sheets"] * (
            not given.get("Boolean", "SHEETS")
        )
        out = given.output()
        chosen = options(out=out, group=given.get("String", "GROUP"), route=given.get("String", "ROUTE"))
        files = runs.run(given.watcher, "report", given.path("RESULTS"), *chosen, *flags)
        return {"OUTPUT": str(out), "FILES": files.strip()}


class Export(Algorithm):
    NAME = "export"

    def about(self) -> tuple[str, str]:
        return tr("Export results"), tr(
            "Writes layers of the results in the format that the file's ending names, for the whole line or a stretch, "
            "in any coordinate system. With no layer named, a GeoPackage or a workbook gets them all."
        )

    def declare(self) -> list[Any]:
        return [
            results_folder(),
            text("LAYERS", tr("Layers, with commas between them")),
            QgsProcessingParameterCrs("CRS", tr("Coordinate system"), optional=True),
            *stretch(),
            QgsProcessingParameterFileDestination("OUTPUT", tr("File"), EXPORTS),
            QgsProcessingOutputString("FILES", tr("Files, one on each line")),
        ]

    def work(self, given: Given) -> dict[str, Any]:
        out, crs = given.output(), given.get("Crs", "CRS")
        layers = [option for name in (given.text("LAYERS") or "").split(",") for option in options(layer=name.strip())]
        chosen = [*options(out=out, crs=crs_text(crs) if crs.isValid() else None), *layers, *_stretch(given)]
        return {"OUTPUT": str(out), "FILES": runs.run(given.watcher, "export", given.path("RESULTS"), *chosen).strip()}


def plan_options(budgets: str, years: int | None) -> list[str]:
    return [option for text in budgets.split(";") for option in options(budget=text.strip())] + options(years=years)


def _stretch(given: Given) -> list[str]:
    return options(**{name.lower(): given.text(name) for name in ("ROUTE", "FROM", "TO", "WITHIN")})


def _copy(given: Given, file: Path) -> str | None:
    """Into the output. Objects are of several geometries, which a GeoPackage holds and a shapefile does not."""
    layer = QgsVectorLayer(str(file), "", "ogr")
    if not layer.isValid():
        raise Refusal(problem(tr("QGIS cannot open the program's answer"), file=str(file)))
    kinds = {feature.geometry().type() for feature in layer.getFeatures() if feature.hasGeometry()}
    kind = QgsWkbTypes.Type.Unknown if len(kinds) > 1 else layer.wkbType()
    return given.write("OUTPUT", layer.fields(), kind, layer.crs(), layer.getFeatures())
