"""The nearest place on a route's axis: for every cell of a tile, and for every object.

An axis is as `places` takes it.
"""

import numpy as np

from geo_integrity.arrays import Floats, Integers
from geo_integrity.compiled import compiled
from geo_integrity.corridor.outlines import LINE, Outlines
from geo_integrity.corridor.places import cell_places, foot, places

_foot = compiled(inline="always")(foot)


def cells_along(axis: Floats, size: int, cell_m: float, half_width_m: float) -> tuple[Integers, Floats, Floats]:
    """The cells whose centres lie within the half-width, with their distance along the route and their offset."""
    cells, edges = nearest_edges(axis, size, cell_m, half_width_m)
    return cells, *cell_places(axis, edges, cells, size, cell_m)


@compiled(error_model="numpy")
def nearest_edges(axis: Floats, size: int, cell_m: float, half_width_m: float) -> tuple[Integers, Integers]:
    """The cells whose centres lie within the half-width, and the edge that is nearest to each."""
    lowest = min(max(int((min(axis[:, 1].min(), axis[:, 3].min()) - half_width_m) / cell_m), 0), size)
    rows = min(max(int((max(axis[:, 1].max(), axis[:, 3].max()) + half_width_m) / cell_m) + 1, 0), size) - lowest
    best, nearest = np.full(rows * size, half_width_m**2 + 1e-6), np.full(rows * size, -1, np.int32)
    centres = (np.arange(size) + 0.5) * cell_m
    for edge in range(len(axis)):
        x0, y0, x1, y1 = axis[edge, 0], axis[edge, 1], axis[edge, 2], axis[edge, 3]
        west, east = int((min(x0, x1) - half_width_m) / cell_m), int((max(x0, x1) + half_width_m) / cell_m) + 1
        south, north = int((min(y0, y1) - half_width_m) / cell_m), int((max(y0, y1) + half_width_m) / cell_m) + 1
        for row in range(max(south, 0), min(north, size)):
            least, winner = best[(row - lowest) * size :], nearest[(row - lowest) * size :]
            # With no sign and no branch, the processor takes several cells at once.
            for column in range(np.uint64(max(west, 0)), np.uint64(min(max(east, 0), size))):
                gap2 = _foot(centres[column], centres[row], x0, y0, x1, y1)[0]
                winner[column] = edge if gap2 < least[column] else winner[column]
                least[column] = min(gap2, least[column])
    cells = np.flatnonzero(nearest >= 0)
    return cells + lowest * size, nearest[cells]


def objects_along(shapes: Outlines, boxes: Floats, numbers: Integers, axis: Floats) -> tuple[Floats, Floats]:
    """Distance along the route and offset of each object's nearest point; its first crossing if it has one."""
    edges, (gap2, share, x, y) = _nearest_points(shapes, boxes, numbers, axis)
    return places(axis, edges, x, y, gap2, share)


@compiled()
def _nearest_points(shapes: Outlines, boxes: Floats, numbers: Integers, axis: Floats) -> tuple[Integers, Floats]:
    """Each object's nearest edge, and in four rows what `_nearest_to_edge` gives for it."""
    edges, points = np.empty(len(numbers), np.int64), np.empty((4, len(numbers)))
    floor = np.empty(len(axis))
    west, east = np.minimum(axis[:, 0], axis[:, 2]), np.maximum(axis[:, 0], axis[:, 2])
    south, north = np.minimum(axis[:, 1], axis[:, 3]), np.maximum(axis[:, 1], axis[:, 3])
    for index in range(len(numbers)):
        number = numbers[index]
        left, bottom, right, top = boxes[number, 0], boxes[number, 1], boxes[number, 2], boxes[number, 3]
        for edge in range(len(axis)):
            across = max(left - east[edge], west[edge] - right, 0.0)
            up = max(bottom - north[edge], south[edge] - top, 0.0)
            floor[edge] = across * across + up * up
        winner, least = len(axis) - 1, np.inf
        for edge in range(len(axis)):
            if floor[edge] < least:
                winner, least = edge, floor[edge]
        best = _nearest_to_edge(shapes, number, axis, winner)
        for edge in range(len(axis)):
            if floor[edge] <= best[0] and (best[0] > 0 or edge < winner):
                found = _nearest_to_edge(shapes, number, axis, edge)
                if found[0] < best[0] or (found[0] == best[0] and edge < winner):
                    best, winner = found, edge
        if floor[0] == 0 and _contains(shapes, number, axis[0, 0], axis[0, 1]):
            best, winner = (0.0, 0.0, axis[0, 0], axis[0, 1]), 0
        edges[index] = winner
        points[0, index], points[1, index], points[2, index], points[3, index] = best
    return edges, points


@compiled(error_model="numpy")
def _nearest_to_edge(shapes: Outlines, number: int, axis: Floats, edge: int) -> tuple[float, float, float, float]:
    """The squared gap, the share of the axis edge, and the object's nearest point."""
    x0, y0, x1, y1 = axis[edge, 0], axis[edge, 1], axis[edge, 2], axis[edge, 3]
    best = (np.inf, 0.0, 0.0, 0.0)
    for ring in range(shapes.object_start[number], shapes.object_start[number + 1]):
        for vertex in range(shapes.ring_start[ring], shapes.ring_start[ring + 1]):
            bx, by = shapes.x[vertex], shapes.y[vertex]
            gap2, share = _foot(bx, by, x0, y0, x1, y1)
            if gap2 < best[0]:
                best = (gap2, share, bx, by)
            if vertex == shapes.ring_start[ring]:
                continue
            ax, ay = shapes.x[vertex - 1], shapes.y[vertex - 1]
            for end in range(2):
                gap2, along = _foot(x1 if end else x0, y1 if end else y0, ax, ay, bx, by)
                if gap2 < best[0]:
                    best = (gap2, float(end), ax + along * (bx - ax), ay + along * (by - ay))
            turn = (x1 - x0) * (by - ay) - (y1 - y0) * (bx - ax)
            if turn != 0:
                share = ((ax - x0) * (by - ay) - (ay - y0) * (bx - ax)) / turn
                along = ((ax - x0) * (y1 - y0) - (ay - y0) * (x1 - x0)) / turn
                if 0 <= share <= 1 and 0 <= along <= 1 and (best[0] > 0 or share < best[1]):
                    best = (0.0, share, ax, ay)
    return best


@compiled()
def _contains(shapes: Outlines, number: int, px: float, py: float) -> bool:
    inside = False
    for ring in range(shapes.object_start[number], shapes.object_start[number + 1]):
        if shapes.ring_role[ring] > LINE:
            for at in range(shapes.ring_start[ring], shapes.ring_start[ring + 1] - 1):
                ax, ay, bx, by = shapes.x[at], shapes.y[at], shapes.x[at + 1], shapes.y[at + 1]
                if (ay > py) != (by > py) and px < ax + (py - ay) * (bx - ax) / (by - ay):
                    inside = not inside
    return inside
