"""`plan`: the programme of inspection and repair under a budget."""

import math
import re
import sys
from pathlib import Path
from typing import Annotated

import typer

from geo_integrity.errors import InputError

_BUDGET = "Money a year, such as 2e9 or inf. Repeat it to give each year its own."


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A results folder.")],
    budget: Annotated[list[str] | None, typer.Option(metavar="N", help=_BUDGET)] = None,
    years: Annotated[int | None, typer.Option(metavar="N", help="How many years to plan.")] = None,
    out: Annotated[
        Path | None, typer.Option(help="A file (.xlsx, .csv, .gpkg ...) or a new folder; DIR stays as it is.")
    ] = None,
    pin: Annotated[list[str] | None, typer.Option(metavar="SECTION=YEAR", help="Fix a capital repair.")] = None,
    exclude: Annotated[list[str] | None, typer.Option(metavar="SECTION", help="Plan nothing there.")] = None,
    importance: Annotated[
        list[str] | None, typer.Option(metavar="SECTION=N", help="Weigh its criteria N times.")
    ] = None,
    time_limit: Annotated[float | None, typer.Option(metavar="SECONDS", help="When the solver stops.")] = None,
) -> None:
    """Plan inspections and repairs under yearly budgets."""
    from geo_integrity.publish.report.plan_text import plan_text
    from geo_integrity.workflows.plan import plan

    money = [_money(text) for text in budget or ()]
    made = plan(
        folder,
        budget=money[0] if len(money) == 1 else money or None,
        years=years,
        out=out,
        pinned=_pairs("--pin", pin),
        excluded=exclude or None,
        importance=_pairs("--importance", importance),
        time_limit_s=time_limit,
    )
    for warning in made.summary["warnings"]:
        print(f"warning: {warning}", file=sys.stderr)
    print(plan_text(made.content()))
    print(f"The plan is in {out or folder}", file=sys.stderr)


def _money(text: str) -> float:
    """
    >>> _money("600 000 000"), _money("6.5e8")
    (600000000.0, 650000000.0)
    """
    try:
        if not math.isnan(money := float(re.sub(r"(?<=\d)\s(?=\d{3}\b)", "", text))):
            return money
    except ValueError:
        pass
    remedy = "Write one number with no commas, such as 650000000 or 6.5e8. Repeat --budget to give each year its own"
    raise InputError(f"--budget {text!r} cannot be read", remedy)


def _pairs(option: str, texts: list[str] | None) -> dict[str, float] | None:
    pairs = {}
    for text in texts or ():
        section, _, number = text.rpartition("=")
        try:
            pairs[section.strip()] = float(number.replace(",", "."))
        except ValueError:
            raise InputError(f"{option} {text!r} cannot be read", "Write the section, = and a number") from None
    return pairs or None
