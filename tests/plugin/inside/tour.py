"""From the ZIP to a corrected line and its register, with a picture at each step."""

import json
from pathlib import Path

from qgis.core import QgsLayoutExporter, QgsProject
from qgis.PyQt.QtWidgets import QDockWidget, QToolBar
from robot import (
    GIVEN,
    NOTES,
    Pulse,
    cells,
    centre,
    choose,
    click_map,
    click_row,
    drag,
    draw,
    go_to,
    iface,
    in_next_dialog,
    install,
    layer_of,
    move_to,
    open_layer,
    picture,
    press,
    settle,
    use,
    wait_for,
    write,
)
from steps import demolish, export_register, name_the_program, start_project, take_tool, try_out

LINE, DATA = GIVEN["line"], Path(GIVEN["folder"]) / "Мой газопровод"


def main():
    window = install()
    iface.mainWindow().findChild(QDockWidget, "Browser").hide()
    for name in ("mLabelToolBar", "mDigitizeToolBar", "mDataSourceManagerToolBar", "mHelpToolBar", "mWebToolBar"):
        iface.mainWindow().findChild(QToolBar, name).hide()
    open_layer(DATA / "route.geojson", "route")
    for name in LINE["layers"]:
        open_layer(f"{DATA / 'surroundings.gpkg'}|layername={name}", name)
    set_up(window)
    assess(window)
    look_around(window)
    correct(window)
    print_atlas()
    NOTES["size"] = [iface.mainWindow().width(), iface.mainWindow().height()]


def set_up(window):
    use("new")  # there is no program yet
    dialog = window.dialog
    picture("01-set-up")
    if GIVEN["installs"]:
        dialog.wheels.setFilePath(GIVEN["wheels"] or "")
        press(dialog.install_button)
        wait_for(lambda: dialog.install_button.isEnabled() and dialog.status.text(), 1500)
        NOTES["set_up"] = dialog.status.text()
        dialog.reject()
    else:
        NOTES["set_up"] = name_the_program(GIVEN["program"])


def assess(window):
    files = [DATA / name for name in LINE["files"]]
    dialog = start_project(DATA / "project.toml", "route", LINE["layers"], files, **LINE["typed"])
    for item, kind in zip(dialog.form.table.inputs[len(LINE["layers"]) :], LINE["files"].values(), strict=True):
        choose(item.kind, kind)
        if kind == "inspections":
            write(item.day, "16.07.2024")
            write(item.launcher, "0+000")
    dialog.form.file.setFilePath("project.toml")  # the picture shows no path of this machine
    picture("02-new-project")
    dialog.form.file.setFilePath(str(DATA / "project.toml"))
    press(dialog.check_button)
    settle()
    picture("03-checked")
    NOTES["checked"] = dialog.status.text()
    pulse = Pulse()
    press(dialog.assess_button)
    wait_for(lambda: not dialog.isVisible())
    settle()
    assert window.workspace.overview
    NOTES["longest_pause_in_first_run_s"] = pulse.longest_pause_s()
    for name in ("route", *LINE["layers"]):
        layer = QgsProject.instance().mapLayersByName(name)[0]
        QgsProject.instance().layerTreeRoot().findLayer(layer).setItemVisibilityChecked(False)
    picture("04-assessed")
    in_next_dialog(lambda asked: (picture("05-plan"), asked.accept()))
    use("plan")
    settle()
    click_row(window.panel.sites, 0)
    picture("06-first-site")
    go_to(LINE["at"])
    iface.mapCanvas().zoomScale(16_000)
    settle()
    picture("06-sites")
    NOTES["sites"] = cells(window.panel.sites)[:3]


def look_around(window):
    go_to(LINE["at"])
    lon, lat = centre()
    iface.mapCanvas().zoomScale(14_000)
    take_tool("why")
    click_map([lon, lat])
    move_to([lon + 0.002, lat - 0.001])
    settle()
    picture("07-why")
    take_tool("corridor")
    drag([lon - 0.004, lat + 0.002], [lon + 0.004, lat - 0.002])
    settle()
    press(window.panel.corridor.select_button)
    picture("08-corridor")
    NOTES["corridor"] = window.panel.corridor.totals.text()
    use("corridor")
    for table in ("object_areas", "object_lines", "object_points"):
        if layer_of(table) is not None:
            layer_of(table).removeSelection()


def correct(window):
    houses = layer_of("object_areas").getFeatures("type = 'dwelling'")
    at_m = 1000 * float(LINE["at"].replace("+", "."))
    house = min(houses, key=lambda item: abs(item["chainage_m"] - at_m) + abs(item["offset_m"]))
    point = list(house.geometry().pointOnSurface().asPoint())
    iface.mapCanvas().zoomScale(6000)
    dialog = demolish(point)
    picture("09-demolish")
    NOTES["demolished"], NOTES["tried"] = house["object_id"], {key: dialog.tried[key] for key in ("before", "after")}
    pulse = Pulse()
    press(dialog.assess_button)
    wait_for(lambda: window.workspace.job)
    picture("10-running")
    pulse.beats = pulse.beats[-1:]
    settle()
    NOTES["longest_pause_in_rerun_s"] = pulse.longest_pause_s()
    NOTES["rerun"] = json.loads((DATA / "results/summary.json").read_bytes())["risk_per_year"]
    NOTES["house_is_gone"] = not list(layer_of("object_areas").getFeatures(f"object_id = '{NOTES['demolished']}'"))
    export_register(DATA / "register.xlsx")
    window.panel.show_problems()
    picture("11-register")
    ends = []
    for text in LINE["detour"]:
        go_to(text)
        ends.append(centre())
    go_to(LINE["at"])
    iface.mapCanvas().zoomScale(25_000)
    use("reroute")
    (west, south), (east, north) = ends
    draw([ends[0], [(west + east) / 2 + LINE["aside"][0], (south + north) / 2 + LINE["aside"][1]], ends[1]])
    NOTES["reroute"] = try_out(window.dialog)["after"]
    picture("12-reroute")
    window.dialog.reject()


def print_atlas():
    (layout,) = QgsProject.instance().layoutManager().layouts()
    layout.atlas().beginRender()
    layout.atlas().seekTo(int(LINE["at"].partition("+")[0]))
    settings = QgsLayoutExporter.ImageExportSettings()
    settings.dpi = 110
    QgsLayoutExporter(layout).exportToImage(f"{GIVEN['pictures']}/13-atlas.png", settings)
