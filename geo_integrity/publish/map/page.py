"""Put the page together: a Folium map, Leaflet, our scripts and styles, and the data."""

import re
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

import orjson

from geo_integrity.messages import say
from geo_integrity.publish.map.base_map import own_tiles
from geo_integrity.publish.map.catalogue import catalogue, described, resource
from geo_integrity.publish.map.ground import PART_FORMAT, cell_blocks, embedded_cells, embedded_objects
from geo_integrity.publish.map.layers import Content, embedded_layers, left_out, object_counts, served_layers, size_of
from geo_integrity.publish.map.network import ranked_lists, route_lines
from geo_integrity.publish.map.outlook import outlook
from geo_integrity.publish.map.packing import script_json
from geo_integrity.publish.map.rows import opened
from geo_integrity.publish.map.shapes import GRID_ZOOM, central_lon
from geo_integrity.results.declarations import declared_layers
from geo_integrity.results.store import Results
from geo_integrity.risk.network import FEW_ROUTES
from geo_integrity.risk.sections import BOUNDS

if TYPE_CHECKING:
    from jinja2 import Template

MAP_FILE = "map.html"
_STYLES = ("page", "map", "panel", "small")
_SUMMARY = (
    "year", "currency", "created", "length_m", "people", "risk_per_year", "deaths_per_year", "km_by_class",
    "worst_stretches",
)  # fmt: skip
_FRAME_BYTES = 700_000
"""Leaflet, our scripts and the catalogue."""
_ROUTE_BYTES = 250
"""A route's name and chainage, and its row in the ranked list."""
_OBJECTS_SHARE = 0.8
_NETWORK_TILES = 60


def publish_map(results: Results) -> None:
    """Write `map.html`, which needs no network. What does not fit in `[map] size_mb` is left out, and it says so."""
    routes = route_lines(results)
    room, contents = _room(results, routes), _objects(results, routes)
    contents |= embedded_layers(results, room - sum(map(size_of, contents.values())))
    contents["cells"] = embedded_cells(results, _cells_room(results, room - sum(map(size_of, contents.values()))))
    tiles = own_tiles(results, room - sum(map(size_of, contents.values())))
    path = results.folder / MAP_FILE
    path.unlink(missing_ok=True)  # it may be a hard link into the earlier results
    with path.open("w", encoding="utf-8", newline="") as stream:
        stream.writelines(_page(results, routes, contents, tiles, None, results.language))


def load_folium() -> None:
    """Import it while there is nothing else to do."""
    import_module("folium")


def prepare_map(results: Results) -> None:
    """Make and keep the parts that need only the routes and the corridor, before the risk is known."""
    routes = route_lines(results)
    room = _room(results, routes) - sum(map(size_of, _objects(results, routes).values()))
    cell_blocks(results, _cells_room(results, room))
    _folium_map(results)
    _template()


def _room(results: Results, routes: dict[str, Any]) -> float:
    listed = _ROUTE_BYTES * len(routes["list"])
    return results.settings.number("map.size_mb") * 1e6 - _FRAME_BYTES - len(routes["pack"]) - listed


def _cells_room(results: Results, room: float) -> float:
    """A network's cells take long to pack, and then seldom fit."""
    return 0 if len(results.routes) > FEW_ROUTES and len(results.surroundings.tiles) > _NETWORK_TILES else room


def _objects(results: Results, routes: dict[str, Any]) -> dict[str, Content]:
    # On a long route the risk needs more of the room. The objects' share depends on nothing that a table can change.
    room, length_m = _room(results, routes), sum(route.length_m for route in results.routes.values())
    return embedded_objects(results, max(min(room * _OBJECTS_SHARE, room - length_m), 0))


def served_page(results: Results, base_url: str = "", language: str | None = None) -> str:
    """The page that loads what is in view from the service at `base_url`; by default, from beside its own address."""
    contents = served_layers(results) | object_counts(results)
    contents["cells"] = left_out(results.summary["cells"])
    service = base_url.rstrip("/") + "/" if base_url else ""
    return "".join(
        _page(results, route_lines(results), contents, own_tiles(results, None), service, language or results.language)
    )


def _page(
    results: Results,
    routes: dict[str, Any],
    contents: dict[str, Content],
    tiles: dict[str, Any] | None,
    service: str | None,
    language: str,
) -> Iterator[str]:
    """In parts, which are too long to copy about."""
    settings = results.settings
    data = {
        "language": language,
        "project_language": results.language,
        "service": service,
        "revision": results.summary.get("revision") if service is not None else None,
        "documents": list(results.summary.get("files", ())) if service is not None else [],
        "map_name": (folium := _folium_map(results))["name"],
        "summary": _summary(results),
        "grid": {"zoom": GRID_ZOOM, "centre": central_lon(results.routes)},
        "half_width_m": settings.number("corridor.half_width_m"),
        "covered_share": settings.number("risk.covered_share"),
        "limits": {
            "money": settings.number("risk.limit_per_km_year"),
            "deaths": settings.number("risk.limit_deaths_per_km_year"),
        },
        "base_map": {"url": settings.text("map.base_map_url"), "credit": _credit(results), "own": tiles},
        "catalogue": catalogue(results),
        "routes": routes,
        "network": ranked_lists(results),
        "layers": [described(layer) | contents[name] for name, layer in declared_layers().items() if name in contents],
    }
    return _template().generate(
        title=results.summary["name"],
        language=language,
        service=service,
        old_browser=say("map.old_browser", language, cause="importmap"),
        leaflet=_leaflet(),
        folium=folium,
        styles=[resource(f"map/styles/{name}.css") for name in _STYLES],
        import_map=_import_map(),
        data=script_json(data).decode(),
    )


def _credit(results: Results) -> str:
    """OpenStreetMap's, the default, is not owed for tiles of the user's own."""
    settings = results.settings
    is_own = results.project.base_map or settings.is_given("map.base_map_url")
    return "" if is_own and not settings.is_given("map.base_map_credit") else settings.text("map.base_map_credit")


@cache
def _template() -> "Template":
    import jinja2

    return jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined).from_string(resource("map/page.html"))


@cache
def _import_map() -> str:
    """Each script as an address that holds its text, since a page opened as a file may import no other file."""
    scripts = (files("geo_integrity.publish.map") / "scripts").iterdir()
    texts = {f"map/{item.name}": item.read_text(encoding="utf-8") for item in scripts if item.name.endswith(".js")}
    imports = {
        name: "data:text/javascript," + quote(f"{text}//# sourceURL={name}", safe=" !$&'()*+,/:;=>@[]^`{|}")
        for name, text in sorted(texts.items())
    }
    return script_json({"imports": imports}).decode()


def _summary(results: Results) -> dict[str, Any]:
    summary = results.summary
    with opened(results) as database:
        select = "SELECT TOTAL(distance_to_m - distance_from_m) FROM risk WHERE COALESCE(surroundings_coverage, 0) < ?"
        (uncovered_m,) = database.execute(select, [results.settings.number("risk.covered_share")]).fetchone()
    shown = {key: summary[key] for key in (*_SUMMARY, *BOUNDS, "band_shares") if key in summary}
    return shown | outlook(results) | {"uncovered_m": uncovered_m, "from_osm": results.is_from_osm}


def _leaflet() -> dict[str, str]:
    """Leaflet's script and style, without their references to other files."""
    from xstatic.pkg import leaflet

    script, style = (Path(leaflet.BASE_DIR, name).read_text(encoding="utf-8") for name in ("leaflet.js", "leaflet.css"))
    return {
        "script": re.sub(r"//# sourceMappingURL=\S+", "", script),
        "style": re.sub(r"url\(images/[^)]*\)", "none", style),
    }


def _folium_map(results: Results) -> Any:
    """Folium is slow to import, so what it makes is kept for a rerun. It reads text as a template, and gets none."""

    def rendered() -> bytes:
        import folium

        view = folium.Map(
            [0, 0],
            zoom_start=2,
            tiles=None,
            zoom_control=False,
            zoom_snap=0.25,
            attribution_control=False,
            fade_animation=False,
        )
        view.default_js, view.default_css = [], []
        figure: Any = view.get_root()
        figure.render()
        return orjson.dumps({"name": view.get_name(), "html": figure.html.render(), "script": figure.script.render()})

    return orjson.loads(results.cached_part(f"map{PART_FORMAT}-folium", rendered))
