"""A first project file for a route and its surroundings."""

import json
import os
import re
from collections.abc import Sequence
from datetime import date
from pathlib import Path

import pyogrio

from geo_integrity.errors import InputError
from geo_integrity.messages import Message, say
from geo_integrity.project.settings import Settings
from geo_integrity.project.source import Source
from geo_integrity.readers.datasets import check_file, list_layers
from geo_integrity.readers.osm import is_osm
from geo_integrity.readers.points import is_table
from geo_integrity.readers.rasters import is_raster
from geo_integrity.readers.spelling import spelling_key
from geo_integrity.system_errors import reason_for

_TEMPLATE = Path(__file__).with_name("starter.toml.txt")
_PIPE_EXAMPLES = {"diameter_mm": 1420, "wall_mm": 16.5, "pressure_mpa": 7.4}


def write_starter(
    target: Path, route: Path, objects: Sequence[Path], language: str = "en", **pipe: float | None
) -> list[str]:
    """Write a commented project file. Returns the keys that its user must still fill in."""
    for file in (route, *objects):
        check_file(file, Settings())
    if not is_table(route):
        list_layers(Source(file=route), Settings())
    entries = [_objects_entry(file, target.parent, language) for file in objects]
    missing = [key for key in _PIPE_EXAMPLES if pipe.get(key) is None]
    template = _TEMPLATE.read_text(encoding="utf-8")
    text = template.format(
        about={key: say(f"starter.{key}", language) for key in re.findall(r"about\[(\w+)\]", template)},
        name=_quoted(route.stem),
        year=date.today().year,
        language=language,
        route=_path(route, target.parent),
        pipe="\n".join(
            f"# {key} = {example}    # {say('starter.required', language)}"
            if key in missing
            else f"{key} = {pipe[key]:g}"
            for key, example in _PIPE_EXAMPLES.items()
        ),
        objects="\n".join(text for text, _ in entries) or '# [[objects]]\n# file = "area.osm.pbf"\n',
    )
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with target.open("x", encoding="utf-8") as stream:
            stream.write(text)
    except FileExistsError:
        raise InputError(Message("starter.exists"), Message("starter.other_file"), file=target) from None
    except OSError as error:
        cause = Message("starter.not_written", reason=reason_for(error))
        raise InputError(cause, Message("starter.other_file"), file=target) from None
    return missing + [key for _, key in entries if key]


def _objects_entry(file: Path, folder: Path, language: str) -> tuple[str, str]:
    head = f"[[objects]]\nfile = {_path(file, folder)}\n"
    cover = f'# coverage = "all"       # {say("starter.coverage", language)}\n'
    if is_osm(file) or is_table(file):
        return head + cover, ""
    if is_raster(file):
        return (
            f'{head}# classes = {{ 10 = "forest", 40 = "cropland" }}    # {say("starter.classes", language)}\n',
            say("starter.key_of", key="classes", file=file.name),
        )
    layer = list_layers(Source(file=file), Settings())[0]
    fields = pyogrio.read_info(layer.path, layer=layer.name)["fields"]
    if field := next((name for name in fields if spelling_key(name) in map(spelling_key, ("type", "тип"))), None):
        return f"{head}type_field = {_quoted(field)}\n{cover}", ""
    listed = _quoted(", ".join(fields[:12]))
    return (
        f'{head}# type = "dwelling"      # {say("starter.type", language, fields=listed)}\n{cover}',
        say("starter.key_of", key="type", file=file.name),
    )


def relative_path(file: Path, folder: Path) -> str:
    """A file as a project file in `folder` names it."""
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # another drive
        return file.resolve().as_posix()


def _path(file: Path, folder: Path) -> str:
    return _quoted(relative_path(file, folder))


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
