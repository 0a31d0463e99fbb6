"""Write a finished run to a staged folder, with the views of it that people open."""

import shutil
from pathlib import Path

import pandas as pd

from geo_integrity.publish.map import prepare_map, publish_map
from geo_integrity.publish.qgis import publish_qgis
from geo_integrity.results import model, route_layers
from geo_integrity.results.commit import GEOPACKAGE
from geo_integrity.results.declarations import declared_layers
from geo_integrity.results.files import content_key, write_json
from geo_integrity.results.geopackage import index_layers, write_layer, write_objects
from geo_integrity.results.store import Results
from geo_integrity.results.surroundings import OBJECT_LAYERS
from geo_integrity.workflows.run import Run

_GROUND_LAYERS = ("cells", *OBJECT_LAYERS, "routes", "corridor", "km_posts")


def write_ground(run: Run, stage: Path) -> None:
    """Write all that is known before the risk is, so that it can be done beside the work on the fires."""
    folder = stage / model.MODEL
    model.write_project(folder, run.project)
    model.write_routes(folder, run.routes)
    write_json(folder / "diameters.json", run.surroundings.diameters)
    if _start_geopackage(run, stage):
        prepare_map(Results(stage, {}))


def _start_geopackage(run: Run, stage: Path) -> bool:
    """Start the GeoPackage with the layers that no table can change, and the rest empty. True if it had to be made."""
    surroundings, routes = run.surroundings, run.routes
    layout = [(layer.name, [field.name + field.type for field in layer.fields]) for layer in declared_layers().values()]
    key = content_key(surroundings.diameters, [route.parent_id for route in routes.values()], layout)
    kept = surroundings.folder / f"ground-{key[:16]}.gpkg"
    if is_new := not kept.exists():
        for outdated in surroundings.folder.glob("ground-*.gpkg"):
            outdated.unlink()
        write_objects(kept, surroundings, routes)
        half_width_m = run.project.settings.number("corridor.half_width_m")
        write_layer(kept, "routes", route_layers.routes_layer(routes), routes)
        write_layer(kept, "corridor", route_layers.corridor_layer(routes, half_width_m), routes)
        write_layer(kept, "km_posts", route_layers.km_posts_layer(routes), routes)
        for name in (name for name in declared_layers() if name not in _GROUND_LAYERS):
            write_layer(kept, name, pd.DataFrame(), routes)
    shutil.copyfile(kept, stage / GEOPACKAGE)
    return is_new


def write_tables(run: Run, stage: Path) -> None:
    for name, frame in (run.tables | {"risk": run.layers["risk"]}).items():
        model.write_table(stage / model.MODEL, name, frame)


def write_layers(run: Run, stage: Path) -> None:
    layers = run.layers | {"problems": route_layers.problems_layer(run.findings.warnings, run.routes)}
    names = [name for name in declared_layers() if len(layers.get(name, ()))]
    for name in names:
        write_layer(stage / GEOPACKAGE, name, layers[name], run.routes)
    index_layers(stage / GEOPACKAGE, names)


def publish_views(results: Results) -> None:
    """Style the GeoPackage, and write the QGIS project and the map beside it."""
    publish_qgis(results)
    publish_map(results)
