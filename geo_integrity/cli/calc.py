"""`calc`: one formula, or one for each row of a table."""

import json
import sys
from typing import Annotated

import typer

OPTIONS = {"add_help_option": False}  # the help depends on the method


def command(
    context: typer.Context,
    name: Annotated[str | None, typer.Argument(metavar="[METHOD]")] = None,
    pairs: Annotated[list[str] | None, typer.Argument(metavar="[KEY=VALUE]...")] = None,
    show_help: Annotated[bool, typer.Option("--help", help="Show the method's parameters, units and source.")] = False,
) -> None:
    """Work one formula, or list them all."""
    from geo_integrity.workflows.calc import find_method
    from geo_integrity.workflows.calc.words import method_help, method_list, parse_pairs

    if name is None:
        print(f"{context.get_help()}\n\n{method_list()}" if show_help else method_list())
        return
    method = find_method(name)
    if show_help:
        print(method_help(method))
        return
    answer = method.run(parse_pairs(method, pairs or []))
    for warning in answer["warnings"]:
        print(f"warning: {warning}", file=sys.stderr)
    print(json.dumps(answer, indent=2, ensure_ascii=False, allow_nan=False))
