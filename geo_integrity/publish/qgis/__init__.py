"""QGIS styles and the QGIS project, all from the layers' declarations."""

import sqlite3
from contextlib import closing

from geo_integrity.publish.qgis.project import write_project
from geo_integrity.publish.qgis.stored_styles import style_geopackage
from geo_integrity.publish.qgis.wording import wording_of
from geo_integrity.results.declarations import declared_layers
from geo_integrity.results.store import Results

PROJECT = "project.qgz"


def publish_qgis(results: Results) -> None:
    """Style the GeoPackage, and write beside it a project with the layers that have rows."""
    wording, layers = (
        wording_of(results),
        [item for item in declared_layers().values() if item.name in results.stored_layers],
    )
    styles = style_geopackage(results.geopackage, layers, wording)
    with closing(sqlite3.connect(results.geopackage)) as database:
        filled = [layer for layer in layers if database.execute(f'SELECT 1 FROM "{layer.name}" LIMIT 1').fetchone()]
    write_project(results.folder / PROJECT, results, filled, styles, wording)
