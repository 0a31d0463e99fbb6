"""What a real QGIS makes of the project and the styles. It is started once, and the tests read its answers."""

import json
import shutil
import sqlite3
import zipfile
from contextlib import closing

import numpy as np
import pytest
from defusedxml import ElementTree
from PIL import Image

from geo_integrity import assess, open_results
from geo_integrity.publish.export import export
from geo_integrity.publish.qgis import publish_qgis
from geo_integrity.results.declarations import UNKNOWN_COLOUR, declared_layer, declared_layers
from tests.qgis_client import run_in_qgis
from tests.scenes import write_project

SCRIPT = """
from qgis.PyQt.QtCore import QSize, QVariant
folder, russian = arguments

def colour_of(layer, field, value):
    feature = QgsFeature(layer.fields())
    if field == "damage":
        feature["surroundings_coverage"] = 1.0
    feature[field] = QVariant() if value is None else value
    context, renderer = QgsRenderContext(), layer.renderer().clone()
    context.expressionContext().setFeature(feature)
    renderer.startRender(context, layer.fields())
    colours = [symbol.symbolLayers()[-1].color().name() for symbol in renderer.symbolsForFeature(feature, context)]
    renderer.stopRender(context)
    return colours

def shown(layer, field, value):
    at = layer.fields().indexOf(field)
    setup = layer.editorWidgetSetup(at)
    formatter = QgsApplication.fieldFormatterRegistry().fieldFormatter(setup.type())
    return formatter.representValue(layer, at, setup.config(), None, value)

project = QgsProject.instance()
result = {"read": project.read(folder + "/project.qgz"), "styled": {}, "bare": {}}
root, layers = project.layerTreeRoot(), {layer.shortName(): layer for layer in project.mapLayers().values()}
result["layers"] = {name: [layer.isValid(), layer.featureCount(), layer.source()] for name, layer in layers.items()}
result["groups"] = [group.name() for group in root.findGroups()]
result["scales"] = [layers[name].isInScaleRange(scale) for name in ("risk", "object_areas") for scale in (1e4, 1e7)]

settings = QgsMapSettings()
settings.setLayers([layer for layer in root.layerOrder() if layer in root.checkedLayers()])
settings.setDestinationCrs(project.crs())
settings.setOutputSize(QSize(1400, 900))
settings.setExtent(project.viewSettings().defaultViewExtent())
variables = QgsExpressionContext()
variables.appendScope(QgsExpressionContextUtils.mapSettingsScope(settings))
settings.setExpressionContext(variables)
job = QgsMapRendererSequentialJob(settings)
job.start()
job.waitForFinished()
job.renderedImage().save(folder + "/view.png")
placed = job.takeLabelingResults()
result["labels"] = [label.labelText for label in placed.labelsWithinRect(settings.visibleExtent())]
route = settings.layerExtentToOutputExtent(layers["risk"], layers["risk"].extent())
result["opens_on_route"] = settings.extent().contains(route)

for name, styles in json.load(open(folder + "/probes.json", encoding="utf-8")).items():
    bare = QgsVectorLayer(folder + "/results.gpkg|layername=" + name)
    result["bare"][name] = [colour_of(bare, styles[0][1], value) for value in styles[0][2]]
    for title, field, values in styles if name in layers else ():
        layers[name].styleManager().setCurrentStyle(title)
        result["styled"][name + "/" + title] = [colour_of(layers[name], field, value) for value in values]
exported = [QgsVectorLayer(folder + "/cells.gpkg|layername=cells"), QgsVectorLayer(folder + "/risk.shp")]
result["exported"] = [colour_of(exported[0], "individual_risk", 1.0), colour_of(exported[1], "risk_class", "high")]

project.read(russian + "/project.qgz")
layers = {layer.shortName(): layer for layer in project.mapLayers().values()}
risk = layers["risk"]
result["russian"] = [
    project.title(), risk.name(), risk.attributeAlias(risk.fields().indexOf("pressure_mpa")),
    shown(risk, "risk_class", "very_high"), shown(layers["segments"], "soil", "peat"),
    shown(layers["segments"], "groundwater", True),
]
"""


def probes(layer, style):
    """Values on both sides of every break, with the colours that they must get."""
    if not style.is_graduated:
        strange = [("strange", UNKNOWN_COLOUR)] * (layer.field(style.field).type == "text")
        return [*((item.value, item.colour) for item in style.classes), *strange, (None, UNKNOWN_COLOUR)]
    pairs = [(None, UNKNOWN_COLOUR)]
    for lower, upper in zip(style.classes, style.classes[1:], strict=False):
        if layer.field(style.field).type == "integer":
            pairs += [(int(np.ceil(lower.below)) - 1, lower.colour), (int(np.ceil(lower.below)), upper.colour)]
        else:
            pairs += [(lower.below - 1e-6 * (abs(lower.below) or 1), lower.colour), (lower.below, upper.colour)]
    return pairs


def colours(layer, style):
    return [[colour.lower()] for _, colour in probes(layer, style)]


@pytest.fixture(scope="module")
def russian(tmp_path_factory):
    folder = tmp_path_factory.mktemp("russian")
    top = 'name = "Ямал & <Европа>"\nlanguage = "ru"'
    return assess(write_project(folder, line=((0, 0), (500, 0)), top=top), folder / "out", workers=1)


@pytest.fixture(scope="module")
def moved(sample, tmp_path_factory):
    return shutil.copytree(sample.folder, tmp_path_factory.mktemp("moved") / "Новая папка")


@pytest.fixture(scope="module")
def styled(sample):
    return [layer for layer in declared_layers().values() if layer.styles and layer.name in sample.stored_layers]


@pytest.fixture(scope="module")
def seen(sample, moved, russian, styled):
    asked = {
        layer.name: [
            (style.label.en, style.field, [value for value, _ in probes(layer, style)]) for style in layer.styles
        ]
        for layer in styled
    }
    (moved / "probes.json").write_text(json.dumps(asked), encoding="utf-8")
    export(sample, moved / "cells.gpkg", layers=["cells"], end=100)
    export(sample, moved / "risk.shp")
    return run_in_qgis(SCRIPT, moved, russian.folder)


def test_a_moved_project_opens_with_every_layer(sample, moved, seen):
    counts = {
        name: len(sample.layer(name, geometry=False)) for name in sample.stored_layers if name in declared_layers()
    }
    assert seen["read"]
    assert seen["layers"] == {
        name: [True, count, f"{moved / 'results.gpkg'}|layername={name}"] for name, count in counts.items() if count
    }
    assert seen["groups"][:3] == ["Risk", "Hazards", "In-line inspection"]
    assert seen["scales"] == [True, True, True, False]


def test_bare_layers_open_in_their_colours(seen, styled):
    assert seen["bare"] == {layer.name: colours(layer, layer.styles[0]) for layer in styled}
    high = next(item for item in declared_layer("risk").styles[0].classes if item.value == "high")
    assert seen["exported"] == [[declared_layer("cells").styles[0].classes[-1].colour], [high.colour]]


def test_every_style_of_the_project_colours_as_declared(seen, styled):
    shown = [layer for layer in styled if layer.name in seen["layers"]]
    wanted = {f"{layer.name}/{style.label.en}": colours(layer, style) for layer in shown for style in layer.styles}
    assert seen["styled"] == wanted


def test_the_opening_view_shows_the_worst_risk_and_labels(sample, moved, seen):
    pixels = np.asarray(Image.open(moved / "view.png").convert("RGB")).reshape(-1, 3)
    present = set(sample.layer("risk")["risk_class"])
    worst = next(item for item in declared_layer("risk").styles[0].classes if item.value in present)
    assert (pixels == list(bytes.fromhex(worst.colour[1:]))).all(axis=1).sum() > 30
    assert seen["opens_on_route"]
    assert {"km 20", *sample.layer("valves")["name"]} <= set(seen["labels"])
    assert "km 21" not in seen["labels"]


def test_a_russian_project_speaks_russian(seen):
    assert seen["russian"] == ["Ямал & <Европа>", "Риск по трассе", "Давление, МПа", "Очень высокий", "торф", "Да"]


def test_publishing_again_changes_nothing_and_keeps_the_users_style(russian, tmp_path):
    results = open_results(shutil.copytree(russian.folder, tmp_path / "out"))
    project = (results.folder / "project.qgz").read_bytes()
    with closing(sqlite3.connect(results.geopackage, isolation_level=None)) as database:
        listed = "SELECT f_table_name, styleName, styleQML FROM layer_styles WHERE styleName != 'mine' ORDER BY 1, 2"
        before = database.execute(listed).fetchall()
        database.execute("INSERT INTO layer_styles (f_table_name, styleName, useAsDefault) VALUES ('risk', 'mine', 1)")
        publish_qgis(results)
        assert database.execute(listed).fetchall() == before
        defaults = database.execute("SELECT f_table_name, styleName FROM layer_styles WHERE useAsDefault").fetchall()
    assert len(defaults) == len(dict(defaults)) == len(results.stored_layers) - 1
    assert dict(defaults)["risk"] == "mine"
    assert (results.folder / "project.qgz").read_bytes() == project
    root = ElementTree.fromstring(zipfile.ZipFile(results.folder / "project.qgz").read("project.qgs"))
    assert {item.text.split("|")[0] for item in root.iter("datasource")} == {"./results.gpkg"}


def test_a_removed_layer_leaves_qgiss_lists_and_no_other_does(tmp_path):
    """QGIS finds it there by the start of its id. If it takes another, it crashes when the next layer is added."""
    script = """
        project, result = QgsProject.instance(), []
        project.read(arguments[0])
        for layer in list(project.mapLayers().values()):
            others = [other for other in project.mapLayers().values() if other is not layer]
            model = QgsMapLayerModel([*others, layer])
            project.takeMapLayer(layer)
            if [model.layerFromIndex(model.index(at, 0)) for at in range(model.rowCount())] != others:
                result.append(layer.name())
            project.addMapLayer(layer)
    """
    results = assess(write_project(tmp_path), tmp_path / "results")
    assert run_in_qgis(script, results.folder / "project.qgz") == []
