"""Write docs/layers.md from the declarations in layers/: python docs/make_layers.py"""

from collections.abc import Iterable
from pathlib import Path

from geo_integrity.publish.qgis.wording import GROUPS, Wording
from geo_integrity.results.declarations import Field, Layer, declared_layers

PAGE = Path(__file__).with_name("layers.md")
HEAD = """# Layers

<!-- Written by docs/make_layers.py from layers/*.toml. Edit those, and run it again. -->

`results.gpkg` holds every layer but `cells` and `hexagons`, in EPSG:4326. Those two are built on demand, and `objects`
stands for the three object layers together. A null means unknown, never zero. `money` is the project's currency.
A name in brackets is the field's name in a shapefile. A layer's first field is its id.
"""
POSITIONS = {"stretch": "A stretch of route", "place": "A place", "route": "Any other row"}
_WORDING = Wording(currency="money")
_FEWEST_SHARED = 5


def page() -> str:
    layers = [*declared_layers().values(), *declared_layers("exports").values()]
    layers.sort(key=lambda layer: (list(GROUPS).index(layer.group), layer.geometry == "none", len(layer.fields)))
    common = {position: _shared([item for item in layers if item.position == position]) for position in POSITIONS}
    lines = [HEAD, "| Kind of row | Fields |", "|---|---|"]
    lines += [f"| {title} | {_listed(common[position])} |" for position, title in POSITIONS.items()]
    for group, label in GROUPS.items():
        lines += ["", f"## {label.en}", "", "| Layer | Further fields |", "|---|---|"]
        members = [layer for layer in layers if layer.group == group]
        lines += [_row(layer, common[layer.position], members[:at]) for at, layer in enumerate(members)]
    return "\n".join(lines) + "\n"


def _shared(layers: list[Layer]) -> list[Field]:
    """The fields that nearly all of them declare alike."""
    return [field for field in layers[0].fields if sum(field in layer.fields for layer in layers) > 0.7 * len(layers)]


def _row(layer: Layer, common: list[Field], earlier: list[Layer]) -> str:
    fields, borrowed = [field for field in layer.fields if field not in common], ""
    if like := max(earlier, key=lambda other: len(set(fields) & set(other.fields)), default=None):
        same = [field for field in fields[1:] if field in like.fields]
        if len(same) >= _FEWEST_SHARED:
            fields = [field for field in fields if field not in same]
            borrowed = f"<br>As in `{like.name}`: {', '.join(f'`{field.name}`' for field in same)}"
    kind = "table" if layer.geometry == "none" else layer.geometry
    place = "" if layer.position == "route" else f", {layer.position}"
    return f"| `{layer.name}`<br>{layer.label.en}<br>*{kind}{place}* | {_listed(fields)}{borrowed} |"


def _listed(fields: Iterable[Field]) -> str:
    return "<br>".join(
        f"`{field.name}`{f' ({field.short})' * (field.short != field.name)} {_WORDING.alias(field)}" for field in fields
    ).replace("|", "\\|")


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
