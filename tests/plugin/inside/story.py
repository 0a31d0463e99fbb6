"""A first day with the plugin on a small line. `test_window.py` judges what is noted here."""

import json
import os
import shutil
from pathlib import Path

import qgis.utils
from qgis.core import QgsLayoutItemLabel, QgsProject, QgsSingleSymbolRenderer, QgsSymbol
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtTest import QTest
from robot import (
    GIVEN,
    LEFT,
    NOTES,
    PLAIN,
    canvas,
    cells,
    centre,
    choose,
    click_map,
    click_row,
    drag,
    go_to,
    iface,
    install,
    layer_of,
    messages,
    move_to,
    name_next_file,
    open_layer,
    press,
    scroll_over,
    settle,
    use,
    wait_for,
    write,
)
from steps import demolish, name_the_program, start_project, take_tool

DATA, PLACES = Path(GIVEN["data"]), GIVEN["places"]
FAULT = Path(GIVEN["program"]).with_name("fault")


def main():
    window = install()
    for step in (find_the_program, make_a_project, look_around, demolish_and_rerun, go_wrong, reopen, start_blank):
        step(window)
    qgis.utils.unloadPlugin("geo_integrity_qgis")
    canvas.zoomByFactor(2)
    QgsProject.instance().clear()
    QTest.qWait(200)


def summary():
    return json.loads((DATA / "results/summary.json").read_bytes())


def problems(window):
    return [window.panel.problems.item(at).text() for at in range(window.panel.problems.count())]


def find_the_program(window):
    use("new")
    NOTES["no_program"] = window.dialog.status.text()
    NOTES["other_version"] = name_the_program(GIVEN["older_program"])
    NOTES["ready"] = name_the_program(GIVEN["program"])


def make_a_project(window):
    open_layer(DATA / "route.gpkg", "route")
    open_layer(DATA / "objects.gpkg", "Дома & <i>").setSubsetString("name != 'filtered out'")
    pipe = {"diameter_mm": "1020", "wall_mm": "12", "pressure_mpa": "5,4"}
    typed = {"name": GIVEN["name"], "year": "2026", **pipe}
    dialog = start_project(DATA / "project.toml", "route", ["Дома & <i>"], [DATA / "cover.csv"], **typed)
    scroll_over(dialog.form.table.inputs[0].kind)
    NOTES["after_scrolling"] = dialog.form.table.inputs[0].kind.currentData()
    choose(dialog.form.table.inputs[1].kind, "repairs")
    press(dialog.check_button)
    settle()
    choose(dialog.form.table.inputs[1].kind, "intervals")
    press(dialog.assess_button)
    settle()
    NOTES["asked"] = dialog.status.text()
    for choice in dialog.questions.choices:
        choose(choice, next(text for text in GIVEN["answers"] if choice.findText(text) >= 0))
    press(dialog.assess_button)
    settle()
    assert not dialog.isVisible(), problems(window)
    shutil.copytree(DATA / "results", DATA / "first")
    NOTES["title"], NOTES["problems"] = window.panel.title.text(), problems(window)
    NOTES["classes"] = [item.value() for item in layer_of("risk").renderer().categories()]
    (layout,) = QgsProject.instance().layoutManager().layouts()
    layout.atlas().beginRender()
    layout.atlas().seekTo(2)
    NOTES["atlas_pages"] = layout.atlas().count()
    NOTES["atlas_labels"] = [item.currentText() for item in layout.items() if isinstance(item, QgsLayoutItemLabel)]
    layout.atlas().endRender()


def look_around(window):
    use("crew")
    NOTES["no_digs"] = " ".join(messages())
    go_to("2.5")
    NOTES["bare_number"] = " ".join(messages())
    go_to("ПК 15")
    NOTES["went_to"] = centre()
    canvas.zoomScale(20_000)
    move_to(PLACES["house"])
    take_tool("why")
    click_map(PLACES["house"])
    settle()
    NOTES["readout"], NOTES["why"] = window.readout.text(), window.panel.why.toPlainText()
    take_tool("corridor")
    drag(PLACES["km_2"], PLACES["km_1"])
    settle()
    corridor = window.panel.corridor
    NOTES["dragged"] = [corridor.start.text(), corridor.end.text()]
    write(corridor.within, "200")
    QTest.keyClick(corridor.within, Qt.Key.Key_Return)
    settle()
    press(corridor.select_button)
    NOTES["corridor"], NOTES["corridor_rows"] = corridor.totals.text(), cells(corridor.table)
    NOTES["selected"] = sorted(feature["name"] for feature in layer_of("object_areas").selectedFeatures())
    name_next_file(DATA / "corridor.csv")
    press(corridor.export_button)
    settle()
    canvas.zoomScale(3000)
    wait_for(lambda: window.chart.content["to_m"] - window.chart.content["from_m"] < 1000)
    NOTES["chart"] = window.chart.content
    QTest.mouseClick(window.chart, LEFT, PLAIN, QPoint(window.chart.width() - 30, 20))
    settle()
    NOTES["why_from_chart"] = window.panel.why.toPlainText().partition("\n")[0]
    window.panel.tabs.setCurrentIndex(0)
    canvas.zoomScale(1_000_000)
    click_row(window.panel.sites, 0)
    NOTES["site"], NOTES["site_centre"] = cells(window.panel.sites)[0], centre()


def demolish_and_rerun(window):
    project, risk = QgsProject.instance(), layer_of("risk")
    symbol = QgsSymbol.defaultSymbol(risk.geometryType())
    symbol.setColor(QColor("#123456"))
    risk.setRenderer(QgsSingleSymbolRenderer(symbol))
    project.removeMapLayer(layer_of("corridor"))
    own = open_layer(f"{DATA / 'results/results.gpkg'}|layername=object_areas", "mine")
    own.setSubsetString("type = 'dwelling'")
    with (DATA / "project.toml").open("a", encoding="utf-8") as file:
        file.write("\n# Заметка, written by hand\n")
    layers, counts = set(project.mapLayers()), [own.featureCount()]
    go_to("1+500")
    dialog = demolish(PLACES["house"])
    NOTES["tried"] = dialog.tried
    NOTES["outdated"] = [window.panel.outdated.isVisible()]
    press(dialog.save_button)
    settle()
    NOTES["outdated"].append(window.panel.outdated.isVisible() and window.panel.outdated.text())
    use("assess")
    canvas.refresh()
    settle()
    NOTES["outdated"].append(window.panel.outdated.isVisible())
    NOTES["rerun"] = {
        "messages": messages(),
        "lost": sorted(layers - set(project.mapLayers())),
        "added": sorted(project.mapLayer(name).shortName() for name in set(project.mapLayers()) - layers),
        "colour": risk.renderer().symbol().color().name(),
        "alias": risk.attributeAlias(risk.fields().indexOf("risk_class")),
        "houses": [*counts, own.featureCount()],
        "risk_in_layer": sum(feature["risk_per_year"] for feature in risk.getFeatures()),
        "corridor_rows": len(cells(window.panel.corridor.table)),
    }


def go_wrong(window):
    before = summary()["revision"]
    for fault in ("hang", "crash", "full"):
        FAULT.write_text(fault)
        use("assess")
        if fault == "hang":
            wait_for(lambda: FAULT.read_text() == "hanging")
            go_to("0+500")
            NOTES["went_during_a_run"] = centre()
            press(window.panel.progress.cancel)
        settle()
        is_whole = summary()["revision"] == before and layer_of("risk").featureCount() == 30
        NOTES[fault] = {"said": " ".join(messages()), "is_whole": is_whole}
    FAULT.unlink()
    route = QgsProject.instance().mapLayersByName("route")[0]
    route.startEditing()
    route.deleteFeature(1)
    use("assess")
    settle()
    NOTES["unsaved"] = " ".join(messages())
    route.rollBack()


def reopen(window):
    """The results' own QGIS project, as someone who was sent the folder opens it."""
    QgsProject.instance().setDirty(False)
    iface.addProject(os.fspath(DATA / "results/project.qgz"))
    settle()
    NOTES["reopened"] = [str(window.workspace.project), window.actions["assess"].isEnabled()]
    NOTES["reopened_layouts"] = [item.name() for item in QgsProject.instance().layoutManager().layouts()]


def start_blank(window):
    QgsProject.instance().clear()
    name_next_file(DATA / "project.toml")
    use("open")
    settle()
    NOTES["blank_crs"] = canvas.mapSettings().destinationCrs().authid()
