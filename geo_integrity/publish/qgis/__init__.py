"""QGIS styles and the QGIS project, all from the layers' declarations."""

from geo_integrity.publish.qgis.project import project_document, write_qgz
from geo_integrity.publish.qgis.stored_styles import style_geopackage
from geo_integrity.publish.qgis.styles import layer_styles
from geo_integrity.publish.qgis.wording import wording_of
from geo_integrity.results.declarations import Layer, declared_layers
from geo_integrity.results.files import read_only
from geo_integrity.results.store import Results

PROJECT = "project.qgz"


def publish_qgis(results: Results) -> None:
    """Style the GeoPackage, and write beside it a project with the layers that have rows."""
    wording = wording_of(results)
    styles = style_geopackage(results.geopackage, _stored(results), wording)
    write_qgz(results.folder / PROJECT, project_document(results, _filled(results), styles, wording))


def project_in(results: Results, language: str) -> str:
    """The XML of that project in any language. Nothing is written."""
    wording, layers = wording_of(results, language), _filled(results)
    return project_document(results, layers, {layer.name: layer_styles(layer, wording) for layer in layers}, wording)


def _stored(results: Results) -> list[Layer]:
    return [item for item in declared_layers().values() if item.name in results.stored_layers]


def _filled(results: Results) -> list[Layer]:
    with read_only(results.geopackage) as database:
        return [
            item for item in _stored(results) if database.execute(f'SELECT 1 FROM "{item.name}" LIMIT 1').fetchone()
        ]
