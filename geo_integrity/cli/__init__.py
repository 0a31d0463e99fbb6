"""The command line. Each command is a module of this package, named as the command, with a function `command`.

A command imports its heavy libraries inside that function, so that `--help` and the light commands start at once.
Its help is in `locale/help.po`.
"""

import atexit
import gc
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import copy_context
from importlib import import_module
from itertools import pairwise
from typing import Annotated, NoReturn

import typer

from geo_integrity import __version__
from geo_integrity.cli.events import hand_over, show_error
from geo_integrity.cli.language import language_for
from geo_integrity.cli.options import Language
from geo_integrity.cli.usage import Command, Group, usage_error
from geo_integrity.connections import refuse_connection_string
from geo_integrity.errors import GeoIntegrityError, InputError
from geo_integrity.messages import Message, use_language
from geo_integrity.progress import before_replacing

COMMANDS = [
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
    "crew",
    "whatif",
    "compare",
    "history",
    "report",
    "calc",
    "qgis-plugin",
    "answer",
]
_INTERRUPTED = 128 + signal.SIGINT


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a pipe on Windows would otherwise get the ANSI code page
            stream.reconfigure(encoding="utf-8", errors="replace")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # no matrix here is large, and idle threads spin
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # finding none means reading every installed package
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")  # Arrow's own keeps what each thread has freed
    gc.set_threshold(200_000)  # importing the GIS libraries makes objects by the million, and no garbage
    atexit.register(gc.freeze)  # nor is there any to collect on the way out
    raise SystemExit(copy_context().run(_run, arguments))


def build_app(asked: str | None = None) -> typer.Typer:
    """With the name of a command, the others are not loaded."""
    app = typer.Typer(
        cls=Group, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
    )
    app.callback()(_before_any_command)
    for name in [asked] if asked in COMMANDS else COMMANDS:
        module = import_module(f"{__name__}.{name.replace('-', '_')}")
        app.command(name, cls=Command, **getattr(module, "OPTIONS", {}))(module.command)
    return app


def _run(arguments: list[str] | None) -> int:
    """The exit code: 0, 2 for a fault that the user can mend, or 128 and the signal's number."""
    given = sys.argv[1:] if arguments is None else arguments
    start = next((at for at, word in enumerate(given) if word in COMMANDS), len(given))
    name = given[start] if start < len(given) else None
    before_replacing.set(hand_over if os.environ.get("GEO_INTEGRITY_HANDOVER") else None)
    with use_language(language_for(given[:start], given[start + 1 :])), _stopped_by_signals() as caught:
        try:
            _refuse_databases(given[start:] or given)
            app = build_app(None if "--help" in given[:start] else name)
            code = app(arguments, prog_name="geo-integrity", standalone_mode=False) or 0
        except typer.TyperException as error:
            show_error(usage_error(error, COMMANDS))
            return 2
        except GeoIntegrityError as error:
            show_error(error)
            return 2
        except KeyboardInterrupt:
            code = _INTERRUPTED
        if code == _INTERRUPTED and name != "serve":
            show_error(
                GeoIntegrityError(Message("console.stopped"), Message("console.resume") if name == "assess" else "")
            )
        return 128 + caught[0] if caught else int(code)


@contextmanager
def _stopped_by_signals() -> Iterator[list[int]]:
    """A terminate unwinds as Ctrl+C does, so that staged files and locks are cleared. Gives the signals that came."""
    caught: list[int] = []

    def stop(number: int, frame: object) -> NoReturn:
        caught.append(number)
        raise KeyboardInterrupt

    names = ("SIGTERM", "SIGBREAK") if threading.current_thread() is threading.main_thread() else ()
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    earlier = {number: signal.signal(number, stop) for number in numbers}
    try:
        yield caught
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(f"geo-integrity {__version__}")
        raise typer.Exit


def _before_any_command(
    language: Language = None,
    version: Annotated[bool, typer.Option("--version", callback=_print_version, is_eager=True)] = False,
) -> None:
    """`language_for` has read the language already, since a mistake in these arguments is worded in it too."""


def _refuse_databases(arguments: list[str]) -> None:
    """Any command would take one for the name of a file or folder."""
    words = [part for word in arguments for part in (word.split("=", 1) if word.startswith("--") else [word])]
    exports = words[:1] == ["export"]
    for before, word in pairwise(["", *words]):
        refuse_connection_string(word, "SCHEMA" if exports else "SCHEMA.TABLE")
        if before == "--out" and word.startswith("postgis:") and not exports:
            raise InputError(Message("console.only_export"))
