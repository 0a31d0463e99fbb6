"""Columns whose values come from a list: choices, and yes or no."""

import re
from collections.abc import Mapping, Sequence

import pandas as pd

from geo_integrity.readers.numbers import parse_number
from geo_integrity.readers.spelling import spelling_key
from geo_integrity.readers.tables.cells import Cells, flags

YES_NO = {
    "yes": ("да", "y", "true", "t", "1", "+", "д", "истина", "есть", "имеется", "✓", "✔"),
    "no": ("нет", "n", "false", "f", "0", "-", "−", "–", "н", "ложь", "отсутствует", "отсутствуют", "none"),
}


def read_choices(cells: Cells) -> pd.Series:
    return _look_up(cells, cells.column.choices)


def read_booleans(cells: Cells) -> pd.Series:
    spellings = {value: (*others, *cells.column.choices.get(value, ())) for value, others in YES_NO.items()}
    answers = _look_up(cells, spellings)
    return (answers == "yes").astype("boolean").mask(answers.isna())


def _value_key(text: str) -> str:
    """Like a name's key, but signs and the marks inside numbers count: `<5` is not `>5`, nor `1.5` `15`."""
    if (number := parse_number(text)) is not None:
        return repr(number)
    signs = re.findall(r"[<>≤≥+]|(?<=\d)[-–.,](?=\d)", text)
    return spelling_key(text) + "".join(signs).replace(",", ".").replace("–", "-") or text


def _look_up(cells: Cells, choices: Mapping[str, Sequence[str]]) -> pd.Series:
    known = {_value_key(spelling): value for value, others in choices.items() for spelling in others}
    known |= {_value_key(value): value for value in choices}
    codes, distinct = pd.factorize(cells.text)
    meanings = pd.array([known.get(_value_key(typed)) for typed in distinct.tolist()], dtype="str")
    values = pd.Series(meanings.take(codes, allow_fill=True), index=cells.text.index)
    if (unread := flags(cells.text.notna() & values.isna())).any():
        russian = bool(cells.text[unread].str.contains("[А-я]").any())
        allowed = ", ".join(choice_label(value, choices[value], "ru" if russian else "en") for value in choices)
        or_empty = "" if cells.column.filled else "; or leave the cell empty"
        cells.refuse(unread, "{} is not an allowed value", f"Use one of: {allowed}{or_empty}")
    return values


def choice_label(value: str, spellings: Sequence[str], language: str) -> str:
    """How a value is offered: in Russian, by its first Russian spelling.

    >>> choice_label("clay", ("clays", "глина"), "ru")
    'глина'
    """
    return next((word for word in spellings if language == "ru" and re.search("[А-я]", word)), value)
