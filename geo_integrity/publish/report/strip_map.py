"""A sheet's map: the ground in its true shape, turned so that chainage rises to the right."""

import numpy as np
import shapely

from geo_integrity.arrays import Floats, floats
from geo_integrity.linear.calibration import format_chainage
from geo_integrity.publish.report import ground
from geo_integrity.publish.report.drawing import FAINT, INK
from geo_integrity.publish.report.sheet import FRAME, MAP, RULER, Sheet
from geo_integrity.publish.report.words import colours, style_of

_MOST_NAMES, _LONGEST_NAME = 14, 32
_HALF_LETTER_MM = 0.7


def draw_strip_map(sheet: Sheet, marks_m: Floats) -> set[str]:
    """Each of the ruler's marks is tied to its place on the line. Gives the groups of the objects drawn."""
    content, route, axes = sheet.content, sheet.route, sheet.axes
    along = route.point_at(np.linspace(sheet.start_m, sheet.end_m, 101))
    view = ground.View.around(*along, MAP, content.results.settings.number("corridor.half_width_m"), level=True)
    groups = ground.draw_objects(axes, view, content.objects)
    _contours(sheet, view)
    ground.draw_risk(axes, view, content["risk"], 3.2)
    for spot, x in zip(view.at(*route.point_at(marks_m)), sheet.x(marks_m), strict=True):
        sheet.line(tuple(spot), (spot[0], MAP[1]), FAINT, 0.25)
        sheet.line((spot[0], MAP[1]), (x, RULER[1]), FAINT, 0.25)
    due = sheet["defects"].dropna(subset="to_repair")
    spots = view.at(*route.point_at(floats(due["distance_m"])))
    axes.scatter(spots[:, 0], spots[:, 1], 14, colours("defects", "state", due["state"]), ec=INK, lw=0.5, zorder=4)
    _name_places(sheet, view, _valves(sheet, view))
    ground.draw_scale_and_north(axes, view, content.words)
    scale = content.words.fixed(float(f"{1000 / view.mm_per_m:.3g}"))
    sheet.heading(content.words("band_map", scale=scale), MAP[3] - 14, MAP[3])
    return groups


def _contours(sheet: Sheet, view: ground.View) -> None:
    """Individual risk and the corridor's edge, with their key."""
    words, levels = sheet.content.words, style_of("risk_contours", "level").classes
    contours, shapes = view.seen(sheet.content["risk_contours"])
    tints = [next(item.colour for item in levels if level < item.below) for level in contours["level"]]
    ground.draw_lines(sheet.axes, shapes, tints, linewidth=0.5, linestyle="dashed", zorder=2)
    edges = shapely.boundary(view.seen(sheet.content["corridor"])[1])
    ground.draw_lines(sheet.axes, edges, INK, linewidth=0.5, linestyle="dotted", zorder=2)
    drawn = sorted(sheet.content["risk_contours"]["level"].unique(), reverse=True)
    key = [(words.plain(level), next(item.colour for item in levels if level < item.below), "--") for level in drawn]
    sheet.text(FRAME[0] + 2, MAP[3] - 21, words("band_contours"))
    for place, (text, colour, dashes) in enumerate([*key[:10], (words("band_corridor"), INK, ":")]):
        y = MAP[3] - 28 - 4 * place - 4 * (dashes == ":")
        sheet.axes.plot([FRAME[0] + 2, FRAME[0] + 10], [y, y], dashes, color=colour, linewidth=0.7)
        sheet.text(FRAME[0] + 12, y, text)


def _valves(sheet: Sheet, view: ground.View) -> dict[str, Floats]:
    """Draws them, and gives their labels' places."""
    spots, labels = view.at(*sheet.route.point_at(floats(sheet["valves"]["distance_m"]))), {}
    sheet.axes.plot(*spots.T, "D", color="white", mec=INK, mew=1, markersize=6, zorder=5)
    for (x, y), chainage_m in zip(spots, sheet["valves"]["chainage_m"], strict=True):
        name = f"{sheet.content.words('valve')} {format_chainage(chainage_m)}"
        labels[name] = spot = floats([np.clip(x, MAP[0] + 12, MAP[2] - 12), y + 4.5])
        sheet.text(spot[0], spot[1], name, ha="center", bbox=ground.HALO)
    return labels


def _shortened(name: str) -> str:
    name = " ".join(name.split())
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"


def _name_places(sheet: Sheet, view: ground.View, taken: dict[str, Floats]) -> None:
    """Named objects, those with most people first, wherever there is room clear of the line."""
    rows, shapes = view.seen(sheet.content.named_objects)
    spots = shapely.get_coordinates(shapely.point_on_surface(shapes)) + floats([0, 2.5])
    line = shapely.multilinestrings(shapely.get_parts(view.seen(sheet.content["risk"])[1]))
    for row in np.argsort(-floats(rows["people"]), kind="stable"):
        name, spot = _shortened(rows["name"].iloc[row]), spots[row]
        half = floats([_HALF_LETTER_MM * len(name), 0])
        room = {text: half + floats([_HALF_LETTER_MM * len(text), 4]) for text in taken}
        is_clear = all((np.abs(spot - taken[text]) > room[text]).any() for text in taken)
        ends = floats([spot - half, spot + half])
        if is_clear and name not in taken and view.holds(ends, 3).all() and line.distance(shapely.LineString(ends)) > 2:
            taken[name] = spot
            sheet.text(spot[0], spot[1], name, ha="center", size=6, bbox=ground.HALO)
        if len(taken) >= _MOST_NAMES:
            break
