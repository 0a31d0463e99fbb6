"""Write a finished run to a staged folder, with the views of it that people open."""

from pathlib import Path

import pandas as pd

from geo_integrity.results import model, route_layers
from geo_integrity.results.commit import GEOPACKAGE
from geo_integrity.results.declarations import declared_layers
from geo_integrity.results.files import write_json
from geo_integrity.results.geopackage import index_layers, write_layer, write_objects
from geo_integrity.results.store import Results
from geo_integrity.results.surroundings import OBJECT_LAYERS
from geo_integrity.workflows.run import Run


def write_run(run: Run, stage: Path) -> None:
    folder, path = stage / model.MODEL, stage / GEOPACKAGE
    model.write_project(folder, run.project)
    model.write_routes(folder, run.routes)
    write_json(folder / "diameters.json", run.surroundings.diameters)
    for name, frame in run.tables.items():
        model.write_table(folder, name, frame)
    layers = run.layers | {
        "routes": route_layers.routes_layer(run.routes),
        "corridor": route_layers.corridor_layer(run.routes, run.project.settings.number("corridor.half_width_m")),
        "km_posts": route_layers.km_posts_layer(run.routes),
        "problems": route_layers.problems_layer(run.findings.warnings, run.routes),
    }
    write_objects(path, run.surroundings, run.routes)
    stored = [name for name in declared_layers() if name != "cells"]
    for name in stored:
        if name not in OBJECT_LAYERS:
            write_layer(path, name, layers.get(name, pd.DataFrame()), run.routes)
    index_layers(path, [name for name in stored if name not in OBJECT_LAYERS])
    for name, write in run.documents.items():
        write(stage / name)


def publish_views(results: Results) -> None:
    """Style the GeoPackage, and write the QGIS project and the map beside it."""
    from importlib import import_module

    for module, function in (("qgis", "publish_qgis"), ("map", "publish_map")):
        try:
            publish = getattr(import_module(f"geo_integrity.publish.{module}"), function)
        except (ImportError, AttributeError):
            continue
        publish(results)
