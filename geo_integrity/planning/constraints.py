"""What the user asks of a programme: the budgets, and the sections that are pinned, excluded or weighed."""

import numpy as np
import pandas as pd

from geo_integrity.arrays import Floats, floats
from geo_integrity.errors import InputError, NotFoundError, suggest
from geo_integrity.findings import Findings
from geo_integrity.linear.sections import section_names
from geo_integrity.messages import Message
from geo_integrity.planning.network import FREE
from geo_integrity.project.settings import Settings, declared


def yearly_budget(settings: Settings) -> Floats:
    """A figure for each year. A list of them sets the number of years, unless that is given."""
    budget, years = settings.value("plan.budget"), settings.number("plan.years")
    listed = isinstance(budget, list)
    if listed and not settings.is_given("plan.years"):
        years = len(budget)
    if years not in range(1, (most := declared()["plan"]["years"]["maximum"]) + 1):
        raise InputError(Message("plan.years", years=years, most=most))
    if listed and len(budget) < years:
        raise InputError(Message("plan.short_budget", listed=len(budget), years=years))
    return floats(budget[: int(years)] if listed else [budget] * int(years))


def with_constraints(sections: pd.DataFrame, first_year: int, settings: Settings, findings: Findings) -> pd.DataFrame:
    """With `excluded`, `importance`, and the pin as a year from 0 in both `pinned` and `asked`."""
    ids, named = pd.Index(sections["section_id"]), section_names(sections)
    pins, weights = (
        {named.get(name, name): value for name, value in settings.value(key).items()}
        for key in ("plan.pinned", "plan.importance")
    )
    excluded = [named.get(str(name), str(name)) for name in settings.value("plan.excluded")]
    for key, names in (("pinned", pins), ("excluded", excluded), ("importance", weights)):
        for name in (name for name in names if name not in ids):
            findings.errors.append(NotFoundError(Message("plan.no_section", key=key, name=name), suggest(name, ids)))
    horizon = range(first_year, first_year + int(settings.number("plan.years")))
    no_stop = settings.value("plan.no_stop_years")
    findings.errors += [InputError(Message("plan.bad_no_stop", year=year)) for year in no_stop if type(year) is not int]
    for name, year in pins.items():
        if year in no_stop:
            findings.errors.append(InputError(Message("plan.pinned_without_stop", name=name, year=int(year))))
        if year not in horizon:
            cause = Message("plan.pin_outside", name=name, year=year, first=horizon[0], last=horizon[-1])
            findings.errors.append(InputError(cause))
        if name in excluded:
            findings.errors.append(InputError(Message("plan.pinned_and_excluded", name=name)))
    findings.raise_errors()
    pinned = np.array([int(pins[name]) - first_year if name in pins else FREE for name in ids])
    importance = floats([weights.get(name, 1) for name in ids])
    return sections.assign(pinned=pinned, asked=pinned, excluded=ids.isin(excluded), importance=importance)
