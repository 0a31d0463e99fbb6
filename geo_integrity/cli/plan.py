"""`plan`: the programme of inspection and repair under a budget."""

import math
import re
from pathlib import Path
from typing import Annotated

import typer

from geo_integrity.cli.events import progress_shown, tell, warn
from geo_integrity.cli.options import ProgressForm, ResultsFolder
from geo_integrity.errors import InputError
from geo_integrity.messages import Message, current_language


def command(
    folder: ResultsFolder,
    budget: Annotated[list[str] | None, typer.Option(metavar="N")] = None,
    years: Annotated[int | None, typer.Option(metavar="N")] = None,
    out: Path | None = None,
    pin: Annotated[list[str] | None, typer.Option(metavar="SECTION=YEAR")] = None,
    exclude: Annotated[list[str] | None, typer.Option(metavar="SECTION")] = None,
    importance: Annotated[list[str] | None, typer.Option(metavar="SECTION=N")] = None,
    time_limit: Annotated[float | None, typer.Option(metavar="SECONDS")] = None,
    no_stop: Annotated[list[int] | None, typer.Option(metavar="YEAR")] = None,
    reroute: Annotated[list[Path] | None, typer.Option(metavar="FILE")] = None,
    project: Path | None = None,
    progress_form: ProgressForm = "text",
) -> None:
    from geo_integrity.publish.report.plan_text import plan_text
    from geo_integrity.workflows.plan import plan

    money = [_money(text) for text in budget or ()]
    with progress_shown() as progress:
        made = plan(
            folder,
            budget=money[0] if len(money) == 1 else money or None,
            years=years,
            out=out,
            pinned=_pairs("--pin", pin),
            excluded=exclude or None,
            importance=_pairs("--importance", importance),
            time_limit_s=time_limit,
            no_stop_years=no_stop or None,
            reroutes=reroute or (),
            project=project,
            progress=progress,
        )
    warn(made.results.sentences(made.summary["warnings"]))
    print(plan_text(made.content(current_language())))
    tell(Message("console.plan.stored", place=out or folder))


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
    raise InputError(Message("console.plan.bad_budget", text=text))


def _pairs(option: str, texts: list[str] | None) -> dict[str, float] | None:
    pairs = {}
    for text in texts or ():
        section, _, number = text.rpartition("=")
        try:
            pairs[section.strip()] = float(number.replace(",", "."))
        except ValueError:
            raise InputError(Message("console.plan.bad_pair", option=option, text=text)) from None
    return pairs or None
