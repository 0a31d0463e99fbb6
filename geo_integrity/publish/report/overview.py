"""The report's map: every route in the colours of its risk, on the objects around it. It needs no base map."""

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from geo_integrity.arrays import Floats, floats
from geo_integrity.linear.route import Route
from geo_integrity.publish.report import ground
from geo_integrity.publish.report.charts import risk_swatches, with_route_tag
from geo_integrity.publish.report.content import Content
from geo_integrity.publish.report.drawing import FAINT, INK, MM, PAGE_WIDTH_MM, legend, swatch
from geo_integrity.publish.report.scope import Scope
from geo_integrity.publish.report.words import colours
from geo_integrity.risk.classes import worry
from geo_integrity.risk.network import NO_GROUP

_LEGEND_MM, _NUMBERED = 7, 20
_SMALLEST_SCALE_WITH_OBJECTS = 1 / 1000
"""Millimetres to the metre: beyond 1:1,000,000 the corridor is no wider than its line."""


def overview_map(content: Content) -> Figure:
    routes = content.results.routes.values()
    lon, lat = np.concatenate([route.lon for route in routes]), np.concatenate([route.lat for route in routes])
    figure, axes, view = _framed(content, lon, lat, 95)
    if view.mm_per_m > _SMALLEST_SCALE_WITH_OBJECTS:
        ground.draw_objects(axes, view, content.objects, rasterized=True)
    ground.draw_risk(axes, view, content["risk"], 2.6)
    for route in routes:
        valves = view.at(*route.point_at(route.valves_m))
        axes.plot(*valves.T, "D", color="white", mec=INK, mew=0.8, markersize=3.6, zorder=4)
    _label(axes, view, content)
    valve = swatch(content.words("valve"), INK, "D")
    valve.set(markerfacecolor="white", markersize=4)
    legend(figure, [*risk_swatches(content), valve], 7)
    return figure


def network_map(scope: Scope, content: Content) -> Figure:
    """A worse class lies over a better one, however short it is. The first groups are numbered, or else the routes."""
    rows, routes = scope.by_class, content.results.routes
    shapes = np.empty(len(rows), dtype=object)
    for route_id, own in rows.groupby("route_id").indices.items():
        ends = (floats(rows[name].iloc[own]) for name in ("distance_from_m", "distance_to_m"))
        shapes[own] = routes[route_id].substrings(*ends)
    lon, lat = shapely.get_coordinates(shapes).T
    lon = lon[0] + (lon - lon[0] + 180) % 360 - 180
    eastward = np.argsort(lon)  # the view is centred on the middle one
    figure, axes, view = _framed(content, lon[eastward], lat[eastward], 120)
    order = np.argsort(worry(rows["risk_class"]), kind="stable")
    drawn = shapely.transform(shapes[order], lambda points: view.at(*points.T))
    fill, width = (
        colours("risk", "risk_class", rows["risk_class"].iloc[order]),
        1.2 if len(scope.route_ids) > 1 else 2.6,
    )
    ground.draw_lines(axes, drawn, fill, linewidth=width, capstyle="round", zorder=3, rasterized=True)
    taken: list[Floats] = []
    sections = scope.parts.fillna({"group_name": NO_GROUP}).drop_duplicates(["section_id", "group_name"])
    sections = sections.set_index(["section_id", "group_name"])
    ranked = scope.ranked.groups if len(scope.ranked.groups) > 1 else scope.ranked.routes
    for row in ranked.head(_NUMBERED).fillna({"group_name": NO_GROUP}).itertuples():
        worst = sections.loc[row.section_id, row.group_name]
        place = routes[worst["route_id"]], (worst["distance_from_m"] + worst["distance_to_m"]) / 2
        any(_put(axes, view, taken, *place, side, f"№ {row.rank}", "bold") for side in (1, -1))
    legend(figure, risk_swatches(content), 7)
    return figure


def _framed(content: Content, lon: Floats, lat: Floats, most_mm: float) -> tuple[Figure, Axes, ground.View]:
    trial = ground.View.around(lon, lat, (0, 0, PAGE_WIDTH_MM, most_mm), 0).at(lon, lat)
    height = float(np.clip(np.ptp(trial[:, 1]) + 22, 70, most_mm))
    box = (0.3, _LEGEND_MM, PAGE_WIDTH_MM - 0.3, _LEGEND_MM + height - 0.3)
    margin_m = 12 / ground.View.around(lon, lat, box, 0).mm_per_m
    view = ground.View.around(lon, lat, box, max(margin_m, content.results.settings.number("corridor.half_width_m")))
    figure = Figure(figsize=(PAGE_WIDTH_MM * MM, (height + _LEGEND_MM) * MM))
    axes = ground.page_axes(figure)
    _graticule(axes, view, content, lon, lat)
    ground.draw_scale_and_north(axes, view, content.words)
    axes.add_artist(
        Rectangle(box[:2], box[2] - box[0], box[3] - box[1], fill=False, color=FAINT, linewidth=0.6, zorder=7)
    )
    return figure, axes, view


def _put(
    axes: Axes, view: ground.View, taken: list[Floats], route: Route, at_m: float, side: int, text: str, weight: str
) -> bool:
    """Whether there was room for it."""
    reach_m = 5 / view.mm_per_m
    along = np.clip(at_m + floats([-reach_m, 0, reach_m]), 0, route.length_m)
    behind, here, ahead = view.at(*route.point_at(along))
    normal = floats([behind[1] - ahead[1], ahead[0] - behind[0]]) / (np.hypot(*(ahead - behind)) or 1)
    spot = here + side * normal * floats([5 + 0.7 * len(text), 6])
    if not view.holds(spot[None], 3)[0] or any((np.abs(spot - other) <= (11, 3.5)).all() for other in taken):
        return False
    taken.append(spot)
    line = {"arrowstyle": "-", "linewidth": 0.4, "color": FAINT, "shrinkA": 0}
    axes.annotate(text, tuple(here), tuple(spot), ha="center", va="center", size=6.5, weight=weight,
                  bbox=ground.HALO, arrowprops=line, zorder=5)  # fmt: skip
    return True


def _label(axes: Axes, view: ground.View, content: Content) -> None:
    """Sections on one side of the line, the riskiest first, and chainage on the other, wherever there is room."""
    taken: list[Floats] = []

    def put(route_id: str, distance_m: float, side: int, text: str, weight: str) -> None:
        _put(axes, view, taken, content.results.routes[route_id], distance_m, side, text, weight)

    for row in content["sections"].sort_values("risk_rank").head(40).itertuples():
        name = with_route_tag(content, row.route_id, row.section_id)
        put(row.route_id, (row.distance_from_m + row.distance_to_m) / 2, 1, name, "bold")
    for route_id in content.routes_by_risk[:10]:
        marks = ground.route_marks(content.results.routes[route_id], ground.round_step(18 / view.mm_per_m))
        for distance_m, chainage_m in zip(*marks, strict=True):
            put(route_id, distance_m, -1, content.words("km_mark", km=content.words.plain(chainage_m / 1000)), "normal")


def _graticule(axes: Axes, view: ground.View, content: Content, lon: Floats, lat: Floats) -> None:
    """Meridians and parallels, named where they leave the frame."""
    span = PAGE_WIDTH_MM / view.mm_per_m / 111_000
    for across, (own, other) in enumerate(((lon, lat), (lat, lon))):
        reach = span / (1 if across else np.cos(np.radians(lat.mean())))
        step = ground.round_step(reach / 6)
        for degrees in np.arange(np.floor((own.mean() - reach) / step), np.ceil((own.mean() + reach) / step)) * step:
            line = np.full(1500, degrees), other.mean() + np.linspace(-1, 1, 1500) * span * (3 if across else 1)
            along_lon, along_lat = line[::-1] if across else line
            on_earth = np.abs(along_lat) <= 90
            points = view.at(along_lon[on_earth], along_lat[on_earth])
            if len(points := points[view.holds(points)]) < 2:
                continue
            axes.plot(*points.T, color="#dfe3e8", linewidth=0.4, zorder=0.5)
            letter = content.words(("east", "west", "north_lat", "south_lat")[2 * across + int(degrees < 0)])
            x, y = points[0 if across else -1]
            if (across and view.box[1] + 10 < y < view.box[3] - 6) or (not across and 16 < x < view.box[2] - 30):
                text = f"{content.words.plain(abs(degrees))}° {letter}"
                axes.text(x + 0.7, y - 0.7, text, size=5.5, color=FAINT, va="top")
