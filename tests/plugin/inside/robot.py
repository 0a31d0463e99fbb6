"""A user's hands, inside QGIS: real mouse and key events on the real widgets."""

import faulthandler
import importlib
import json
import os
import sys
import time
import traceback
from itertools import pairwise
from pathlib import Path

import qgis.utils
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsProject, QgsVectorLayer
from qgis.gui import QgsFilterLineEdit
from qgis.PyQt.QtCore import QEvent, QMetaObject, QPoint, QPointF, Qt, QTimer
from qgis.PyQt.QtGui import QMouseEvent, QWheelEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QLineEdit, QWidget

GIVEN = json.loads(os.environ["ROBOT"])
NOTES = {"faults": []}
LEFT, RIGHT, PLAIN = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton, Qt.KeyboardModifier.NoModifier
iface = qgis.utils.iface
canvas = iface.mapCanvas()
_stuck = QTimer()


def start():
    QTimer.singleShot(300, _run)


def _run():
    faulthandler.enable()
    sys.excepthook = lambda *error: _fail("".join(traceback.format_exception(*error)))
    _stuck.timeout.connect(lambda: _fail("Stuck in a menu or a dialog:\n" + "".join(traceback.format_stack())))
    iface.mainWindow().setGeometry(0, 0, 1366, 768)
    importlib.import_module(GIVEN["script"]).main()
    _leave()


def _fail(fault):
    NOTES["faults"].append(f"{fault}Messages: {messages()}")
    if "pictures" in GIVEN:
        QApplication.primaryScreen().grabWindow(0).save(f"{GIVEN['pictures']}/failure.png")
    _leave()


def _leave():
    Path(GIVEN["noted"]).write_text(json.dumps(NOTES), encoding="utf-8")
    os._exit(0)  # QGIS would ask whether to save its project


def install():
    """As "Install from ZIP" does."""
    import pyplugin_installer

    pyplugin_installer.instance().installFromZipFile(GIVEN["zip"])
    iface.messageBar().clearWidgets()
    return window()


def window():
    return qgis.utils.plugins["geo_integrity_qgis"].window


def wait_for(condition, seconds=90):
    end = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < end, "waited in vain"
        QTest.qWait(20)
    return found


def settle():
    """Until no job runs and no question waits, and that has held for a moment."""
    workspace, calm = window().workspace, 0
    while calm < 4:
        calm = calm + 1 if not workspace.is_busy and workspace.session.is_idle else 0
        wait_for(lambda: not workspace.is_busy and workspace.session.is_idle)
        QTest.qWait(45)


def press(button):
    assert button.isEnabled() and button.isVisible(), button.text()
    _stuck.start(15_000)
    QTest.mouseClick(button, LEFT)
    _stuck.stop()


def use(name):
    """The panel's button of that name, or the item of one of its menus."""
    buttons, action = window().panel.buttons, window().actions[name]
    if name in buttons:
        return press(buttons[name])
    owner = next(
        button for key, button in buttons.items() if action in getattr(window().actions[key], "actions", list)()
    )
    return choose_in_menu(owner, action.text())


def choose_in_menu(button, text):
    def choose():
        menu = wait_for(QApplication.activePopupWidget, 5)
        action = next(action for action in menu.actions() if action.text() == text)
        assert action.isEnabled(), text
        QTest.mouseClick(menu, LEFT, PLAIN, menu.actionGeometry(action).center())

    QTest.qWait(300)  # a window that gets the focus late would close the menu
    QTimer.singleShot(50, choose)
    press(button)
    QTest.qWait(100)


def write(field, text):
    """QTest has keys only for ASCII."""
    field.selectAll()
    QTest.keyClicks(field, text) if text.isascii() and text else field.insert(text)


def choose(box, value):
    at = max(box.findData(value), box.findText(value))
    assert at >= 0 and box.isEnabled(), (value, [box.itemText(at) for at in range(box.count())])
    box.setCurrentIndex(at)
    box.activated.emit(at)


def scroll_over(widget):
    at, down = QPointF(widget.rect().center()), QPoint(0, -120)
    event = QWheelEvent(at, at, QPoint(), down, Qt.MouseButton.NoButton, PLAIN, Qt.ScrollPhase.NoScrollPhase, False)
    QApplication.sendEvent(widget, event)


def in_next_dialog(work):
    """For a modal one, which the next step will open."""

    def look():
        dialog = QApplication.activeModalWidget()
        work(dialog) if dialog else QTimer.singleShot(50, look)

    QTimer.singleShot(50, look)


def name_next_file(path):
    def name(dialog):
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        QMetaObject.invokeMethod(dialog, "accept")

    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    in_next_dialog(name)


def pixel(lon, lat):
    degrees = QgsCoordinateReferenceSystem("EPSG:4326")
    point = QgsCoordinateTransform(degrees, canvas.mapSettings().destinationCrs(), QgsProject.instance()).transform(
        lon, lat
    )
    found = canvas.getCoordinateTransform().transform(point)
    at = QPoint(round(found.x()), round(found.y()))
    assert canvas.viewport().rect().contains(at), "the place is not on the map"
    return at


def click_map(point, button=LEFT):
    QTest.mouseClick(canvas.viewport(), button, PLAIN, pixel(*point))


def move_to(point, held=Qt.MouseButton.NoButton):
    event = QMouseEvent(QEvent.Type.MouseMove, QPointF(pixel(*point)), Qt.MouseButton.NoButton, held, PLAIN)
    QApplication.sendEvent(canvas.viewport(), event)


def drag(start, end):
    QTest.mousePress(canvas.viewport(), LEFT, PLAIN, pixel(*start))
    move_to(end, LEFT)
    QTest.mouseRelease(canvas.viewport(), LEFT, PLAIN, pixel(*end))


def draw(points):
    for point in points:
        click_map(point)
    click_map(points[-1], RIGHT)


def click_row(view, at):
    index = view.model().index(at, 0)
    view.scrollTo(index)
    QTest.mouseClick(view.viewport(), LEFT, PLAIN, view.visualRect(index).center())


def go_to(text):
    """By the locator bar."""
    bar = next(item for item in iface.mainWindow().findChildren(QWidget) if item.inherits("QgsLocatorWidget"))
    field = bar.findChild(QgsFilterLineEdit)
    iface.mainWindow().activateWindow()
    bar.search(text)
    results = next(item for item in iface.mainWindow().findChildren(QWidget) if item.inherits("QgsLocatorResultsView"))
    wait_for(lambda: text in str(results.currentIndex().data()) and results.currentIndex().data() != text, 20)
    QTest.keyClick(field, Qt.Key.Key_Return)
    wait_for(lambda: window().workspace.session.is_idle)


def centre():
    return window().view.degrees(canvas.center())


def open_layer(source, name):
    layer = QgsVectorLayer(str(source), name, "ogr")
    assert layer.isValid(), source
    return QgsProject.instance().addMapLayer(layer)


def layer_of(table):
    from geo_integrity_qgis.holder import layers_of

    return next((layer for layer, name in layers_of(window().workspace.results) if name == table), None)


def messages():
    return [item.text() for item in iface.messageBar().items()]


def cells(table):
    return [row["cells"] for row in table.content.rows]


def picture(name):
    """Of the whole screen, if pictures were asked for."""
    if "pictures" in GIVEN:
        for item in iface.messageBar().items():  # with no window manager, QGIS thinks that nobody is looking
            iface.messageBar().popWidget(item) if item.title() != "Geo Integrity" else None
        QTest.qWait(500)
        while canvas.isDrawing():
            QTest.qWait(100)
        QTest.qWait(300)
        QApplication.primaryScreen().grabWindow(0).save(f"{GIVEN['pictures']}/{name}.png")


class Pulse:
    """Notes each time that the window could answer."""

    def __init__(self):
        self.beats, self._timer = [time.monotonic()], QTimer()
        self._timer.timeout.connect(lambda: self.beats.append(time.monotonic()))
        self._timer.start(20)

    def longest_pause_s(self):
        self._timer.stop()
        return max(later - earlier for earlier, later in pairwise([*self.beats, time.monotonic()]))
