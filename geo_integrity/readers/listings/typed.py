"""Cells that hold more, or less, than a plain figure."""

import re

import pandas as pd

_FIGURE = r"\d+(?:[.,]\d+)?"
_UP_TO = rf"(?i)^(?:<=?|≤|до|менее|{_FIGURE} ?%? ?(?:[-–—…]|\.\.\.?|to)) ?({_FIGURE}(?: ?(?:%|mm|мм))?)$"
_BOTH_MARKS = re.compile(r"([1-9]\d{0,2}(?:[,.]\d{3})+)[.,]0{1,2}")
_OVER_CRITICAL = r"(?i)^(?:>=?|≥|более|свыше) ?[89]\d ?%?$"


def deepest_of_range(text: pd.Series, percent: bool) -> pd.Series:
    """The upper end of each depth given as a range; null for other cells. Past 80 %, an open range ends at the wall.

    >>> deepest_of_range(pd.Series(["2-4", "<10", ">80 %", ">20", "7"]), True).tolist()
    ['4', '10', '100', nan, nan]
    """
    if not text.str.contains(r"[^\d.,% ]").any():
        return pd.Series(None, index=text.index, dtype="str")
    upper = text.str.extract(_UP_TO)[0]
    return upper.mask(text.str.contains(_OVER_CRITICAL), "100") if percent else upper


def plain_numbers(names: pd.Series) -> pd.Series:
    """Numbers of joints or features, without the number format that a spreadsheet saved them in.

    >>> plain_numbers(pd.Series(["1 000", "1,010", "990", "1E+00", "7.0", "12.1", "007", "1.2E+03"])).tolist()
    ['1000', '1010', '990', '1', '7', '12.1', '007', '1.2E+03']
    """
    if names.dtype == "str" and names.dropna().str.isdigit().all():
        return names
    codes, distinct = pd.factorize(names)
    texts = distinct.tolist()
    marks = " '" + "".join(mark for mark in ",." if _groups_thousands(mark, texts))
    grouped = re.compile(rf"([1-9]\d{{0,2}}(?:[{marks}]\d{{3}})+)(?:[.,]0{{1,2}})?")
    plain = [text if text.isdigit() else _plain(text, grouped) for text in texts]
    return pd.Series(pd.array(plain, dtype="str").take(codes, allow_fill=True), index=names.index)


def _groups_thousands(mark: str, texts: list[str]) -> bool:
    """In a column of 1,000 and 2,000 the mark is a decimal one; beside 990 or 1,010 it is not."""
    marked = [text for text in texts if mark in text and re.fullmatch(rf"\d+(?:[{mark}]\d{{3}})+", text)]
    bare = [text for text in texts if text.isdigit()] if marked else []
    leading = {text.partition(mark)[0] for text in marked}
    if any(len(text) > 3 for text in (*bare, *leading)):
        return False
    if mark == "." and leading.intersection(bare) and "1" not in leading:
        return False  # 12 and 12.001: a pup put in after joint 12
    return bool(bare) or not all(text.endswith(f"{mark}000") for text in marked)


def _plain(text: str, grouped: re.Pattern[str]) -> str:
    if found := grouped.fullmatch(text) or _BOTH_MARKS.fullmatch(text):
        return re.sub(r"\D", "", found[1])
    if found := re.fullmatch(r"(\d)(?:[.,](\d+))?[Ee]\+?(\d\d?)", text):
        decimals, power = found[2] or "", int(found[3])
        # With too few decimals the last digits are lost, and zeros in their place would name another joint.
        exact = len(decimals) >= power and not decimals[power:].strip("0")
        return found[1] + decimals[:power] if exact else text
    return re.sub(r"^(\d+)[.,]0+$", r"\1", text)
