"""How a layer's features are drawn. The colours are the declared ones; sizes are in millimetres."""

import colorsys
from dataclasses import dataclass, replace
from functools import cache

from geo_integrity.publish.qgis.markup import options, tag
from geo_integrity.results.declarations import Layer, Style

_INK, _PAPER = "#26262b", "#ffffff"
LONG_M = 1000
_ROUND = {"joinstyle": "round", "capstyle": "round"}


@dataclass(frozen=True)
class Look:
    kind: str
    size: float = 0.0
    """A marker's diameter, or a line's width."""
    shape: str = "circle"
    outline: str | None = None
    offset: float = 0.0
    """To the right of the route, so that a stretch is seen beside the risk and does not hide it."""
    opacity: float = 1.0
    hollow: bool = False
    smallest_scale: int = 0
    """The denominator beyond which it is not drawn; 0 for none."""
    label_scale: int = 0
    long_size: float = 0.0
    """If given, the width of a line longer than `LONG_M`, so that it hides no short one."""


_SIDES = {"hazards": -2.5, "inspection": 2.5, "works": 4.3}
_OWN_LOOKS: dict[str, dict[str, object]] = {
    "routes": {"size": 0.5},
    "risk_contours": {"size": 0.45, "outline": None, "smallest_scale": 500_000},
    "consequence_areas": {"size": 5.0, "outline": None, "opacity": 0.45},
    "work_sites": {"size": 2.6, "offset": -4.3, "long_size": 0.4},
    "km_posts": {"size": 1.6, "shape": "square"},
    "valves": {"size": 3.6, "shape": "diamond", "smallest_scale": 3_000_000, "label_scale": 1_000_000},
    "problems": {"size": 3.4, "shape": "triangle"},
    "crossings": {"shape": "square", "smallest_scale": 1_000_000},
    "defects": {"size": 1.5, "smallest_scale": 60_000},
    "pipe_features": {"size": 1.2, "smallest_scale": 10_000},
    "object_points": {"size": 2.0, "smallest_scale": 60_000},
    "object_lines": {"size": 0.35, "smallest_scale": 300_000},
    "object_areas": {"opacity": 1.0, "smallest_scale": 300_000},
}


def look_of(layer: Layer) -> Look:
    """By geometry and group, so that a newly declared layer needs nothing here."""
    if layer.geometry.endswith("Point"):
        look = Look("marker", 2.8, outline=_PAPER)
    elif layer.geometry.endswith("Polygon"):
        look = Look("fill", 0.25, opacity=0.55, hollow=not layer.styles)
    elif layer.group == "risk":
        look = Look("line", 2.2, outline=_INK)
    else:
        look = Look("line", 1.3, offset=_SIDES.get(layer.group, 0.0))
    return replace(look, **_OWN_LOOKS.get(layer.name, {}))  # type: ignore[arg-type]


def levels(layer: Layer, colours: list[str]) -> list[int]:
    """What is drawn over what, from 1. Red goes over blue and both over grey, so a short bad stretch is never hidden.

    Among the surroundings, dark goes over light: buildings over land.
    """

    if layer.name == "work_sites":  # they are declared from the most urgent
        return list(range(len(colours), 0, -1))

    def height(colour: str) -> tuple[float, float]:
        hue, lightness, saturation = colorsys.rgb_to_hls(*(part / 255 for part in bytes.fromhex(colour[1:])))
        if layer.name.startswith("object_") or saturation < 0.15:
            return 0, -lightness
        return 1, -((hue + 1 / 6) % 1)

    order = sorted(set(colours), key=lambda colour: (height(colour), colour))
    return [order.index(colour) + 1 for colour in colours]


def understated_below(style: Style) -> float | None:
    """Where the surroundings are not covered, damage is a lower bound, so the two blue classes prove nothing."""
    return style.classes[1].below if style.field == "damage" else None


def rgba(colour: str, opacity: float = 1.0) -> str:
    """
    >>> rgba("#7a0030", 0.5)
    '122,0,48,128'
    """
    return ",".join(map(str, [*bytes.fromhex(colour[1:]), round(255 * opacity)]))


def symbol(look: Look, colour: str, name: int, level: int = 1) -> str:
    parts = (
        tag("layer", body, **{"class": kind, "pass": level * on_top}, enabled=1)
        for kind, body, on_top in _parts(look, colour)
    )
    return tag("symbol", *parts, type=look.kind, name=name, alpha=look.opacity, clip_to_extent=1)


@cache
def _parts(look: Look, colour: str) -> list[tuple[str, str, bool]]:
    """Bottom to top: each part's class, its options, and whether it takes the symbol's level or stays below all."""
    if look.kind == "marker":
        edge = {"outline_color": rgba(look.outline or colour), "outline_width": 0.2}
        return [("SimpleMarker", options(name=look.shape, color=rgba(colour), size=look.size, **edge), True)]
    if look.kind == "fill":
        fill = {"style": "no", "outline_style": "dash"} if look.hollow else {"style": "solid", "outline_style": "no"}
        body = options(color=rgba(colour), outline_color=rgba(colour), outline_width=look.size, **fill)
        return [("SimpleFill", body, True)]
    line = options(line_color=rgba(colour), line_width=look.size, offset=look.offset, **_ROUND)
    if look.long_size:
        line += computed("outlineWidth", f'if("length_m" > {LONG_M}, {look.long_size}, {look.size})')
    if look.outline is None:
        return [("SimpleLine", line, True)]
    casing = options(line_color=rgba(look.outline), line_width=round(look.size + 0.5, 2), **_ROUND)
    return [("SimpleLine", casing, False), ("SimpleLine", line, True)]


def computed(name: str, expression: str, element: str = "data_defined_properties") -> str:
    facts = (("active", "bool", "true"), ("expression", "QString", expression), ("type", "int", 3))
    own = tag(
        "Option",
        *(tag("Option", name=key, type=kind, value=value) for key, kind, value in facts),
        name=name,
        type="Map",
    )
    return tag(element, tag("Option", tag("Option", own, name="properties", type="Map"), type="Map"))
