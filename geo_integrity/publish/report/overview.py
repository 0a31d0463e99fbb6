"""The report's map: every route in the colours of its risk, on the objects around it. It needs no base map."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from geo_integrity.arrays import Floats, floats
from geo_integrity.publish.report import ground
from geo_integrity.publish.report.charts import risk_swatches, with_route_tag
from geo_integrity.publish.report.content import Content
from geo_integrity.publish.report.drawing import FAINT, INK, MM, PAGE_WIDTH_MM, legend, swatch

_LEGEND_MM = 7
_SMALLEST_SCALE_WITH_OBJECTS = 1 / 1000
"""Millimetres to the metre: beyond 1:1,000,000 the corridor is no wider than its line."""


def overview_map(content: Content) -> Figure:
    routes = content.results.routes.values()
    lon, lat = np.concatenate([route.lon for route in routes]), np.concatenate([route.lat for route in routes])
    trial = ground.View.around(lon, lat, (0, 0, PAGE_WIDTH_MM, 95), 0).at(lon, lat)
    height = float(np.clip(np.ptp(trial[:, 1]) + 22, 70, 95))
    box = (0.3, _LEGEND_MM, PAGE_WIDTH_MM - 0.3, _LEGEND_MM + height - 0.3)
    margin_m = 12 / ground.View.around(lon, lat, box, 0).mm_per_m
    view = ground.View.around(lon, lat, box, max(margin_m, content.results.settings.number("corridor.half_width_m")))
    figure = Figure(figsize=(PAGE_WIDTH_MM * MM, (height + _LEGEND_MM) * MM))
    axes = ground.page_axes(figure)
    if view.mm_per_m > _SMALLEST_SCALE_WITH_OBJECTS:
        ground.draw_objects(axes, view, content.objects, rasterized=True)
    ground.draw_risk(axes, view, content["risk"], 2.6)
    for route in routes:
        valves = view.at(*route.point_at(route.valves_m))
        axes.plot(*valves.T, "D", color="white", mec=INK, mew=0.8, markersize=3.6, zorder=4)
    _label(axes, view, content)
    _graticule(axes, view, content, lon, lat)
    ground.draw_scale_and_north(axes, view, content.words)
    axes.add_artist(
        Rectangle(box[:2], box[2] - box[0], box[3] - box[1], fill=False, color=FAINT, linewidth=0.6, zorder=7)
    )
    valve = swatch(content.words("valve"), INK, "D")
    valve.set(markerfacecolor="white", markersize=4)
    legend(figure, [*risk_swatches(content), valve], 7)
    return figure


def _label(axes: Axes, view: ground.View, content: Content) -> None:
    """Sections on one side of the line, the riskiest first, and chainage on the other, wherever there is room."""
    taken: list[Floats] = []

    def put(route_id: str, distance_m: float, side: int, text: str, weight: str) -> None:
        route = content.results.routes[route_id]
        reach_m = 5 / view.mm_per_m
        along = np.clip(distance_m + floats([-reach_m, 0, reach_m]), 0, route.length_m)
        behind, here, ahead = view.at(*route.point_at(along))
        normal = floats([behind[1] - ahead[1], ahead[0] - behind[0]]) / (np.hypot(*(ahead - behind)) or 1)
        spot = here + side * normal * floats([5 + 0.7 * len(text), 6])
        if view.holds(spot[None], 3)[0] and all((np.abs(spot - other) > (11, 3.5)).any() for other in taken):
            taken.append(spot)
            line = {"arrowstyle": "-", "linewidth": 0.4, "color": FAINT, "shrinkA": 0}
            axes.annotate(text, tuple(here), tuple(spot), ha="center", va="center", size=6.5, weight=weight,
                          bbox=ground.HALO, arrowprops=line, zorder=5)  # fmt: skip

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
            points = view.at(*(line[::-1] if across else line))
            if len(points := points[view.holds(points)]) < 2:
                continue
            axes.plot(*points.T, color="#dfe3e8", linewidth=0.4, zorder=0.5)
            letter = content.words(("east", "west", "north_lat", "south_lat")[2 * across + int(degrees < 0)])
            x, y = points[0 if across else -1]
            if (across and view.box[1] + 10 < y < view.box[3] - 6) or (not across and 16 < x < view.box[2] - 30):
                text = f"{content.words.plain(abs(degrees))}° {letter}"
                axes.text(x + 0.7, y - 0.7, text, size=5.5, color=FAINT, va="top")
