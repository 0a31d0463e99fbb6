"""The command line. Each command is a module of this package, named as the command, with a function `command`.

A command imports its heavy libraries inside that function, so that `--help` and the light commands start at once.
"""

import atexit
import gc
import os
import sys
from importlib import import_module
from itertools import pairwise

import typer

from geo_integrity.connections import refuse_connection_string
from geo_integrity.errors import GeoIntegrityError, InputError

_ORDER = [
    "demo",
    "init",
    "check",
    "assess",
    "query",
    "locate",
    "explain",
    "export",
    "serve",
    "plan",
    "whatif",
    "compare",
    "report",
    "calc",
]


def build_app(asked: str | None = None) -> typer.Typer:
    """With the name of a command, the others are not loaded."""
    app = typer.Typer(
        help="Integrity and risk of gas transmission lines.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(lambda: None)  # or a lone command would need no name
    for name in [asked] if asked in _ORDER else _ORDER:
        module = import_module(f"{__name__}.{name}")
        app.command(name, **getattr(module, "OPTIONS", {}))(module.command)
    return app


def _refuse_databases(arguments: list[str]) -> None:
    """Any command would take one for the name of a file or folder."""
    words = [part for word in arguments for part in (word.split("=", 1) if word.startswith("--") else [word])]
    exports = words[:1] == ["export"]
    for before, word in pairwise(words):
        refuse_connection_string(word, "SCHEMA" if exports else "SCHEMA.TABLE")
        if before == "--out" and word.startswith("postgis:") and not exports:
            raise InputError("only `export` writes to PostGIS", "Give --out a path, and export the results afterwards")


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a pipe on Windows would otherwise get the ANSI code page
            stream.reconfigure(encoding="utf-8", errors="replace")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # no matrix here is large, and idle threads spin
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # finding none means reading every installed package
    gc.set_threshold(200_000)  # importing the GIS libraries makes objects by the million, and no garbage
    atexit.register(gc.freeze)  # nor is there any to collect on the way out
    given = sys.argv[1:] if arguments is None else arguments
    try:
        _refuse_databases(given)
        build_app(given[0] if given else None)(arguments, prog_name="geo-integrity")
    except GeoIntegrityError as error:
        for line in str(error).splitlines():
            print(f"error: {line}", file=sys.stderr)
        raise SystemExit(2) from None
