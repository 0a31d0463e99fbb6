"""Numbers as people type them: decimal commas, grouped thousands, a unit after the figure."""

import re

DIGITS = r"[+-]?(?:\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d*)?|\d[\d.,]*|[.,]\d+)(?:[eEеЕ][+-]?\d+)?"
"""What may be a number. `parse_number` has the last word."""

TWO_READINGS = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"
"""1,234 or 1.234: the mark may end the whole part or group the thousands."""

GROUPED = {
    ",": r"[+-]?[1-9]\d{0,2}(?:(?:,\d{3}){2,}|(?:,\d{3})+\.\d*)",
    ".": r"[+-]?[1-9]\d{0,2}(?:(?:\.\d{3}){2,}|(?:\.\d{3})+,\d*)",
}
"""Numbers in which that mark can only be grouping thousands."""

PLAIN = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"


def parse_number(digits: str) -> float | None:
    """The value of a typed number, or None. A lone comma or point is taken as the decimal mark.

    >>> [parse_number(text) for text in ("1 234,5", "1,234.5", "1.234.567", "1,5e3", "1,2,3")]
    [1234.5, 1234.5, 1234567.0, 1500.0, None]
    """
    if not re.fullmatch(DIGITS, digits, re.ASCII):
        return None
    for mark, pattern in GROUPED.items():
        if re.fullmatch(pattern, digits):
            digits = digits.replace(mark, "")
    plain = re.sub("[ '’]", "", digits).replace(",", ".").lower().replace("е", "e")
    return float(plain) if re.fullmatch(PLAIN, plain) else None


def parse_degrees(text: str) -> float | None:
    """An angle in degrees, minutes and seconds, with or without its hemisphere.

    >>> parse_degrees("55°45′36″ с.ш."), parse_degrees("W 37 30.0'"), parse_degrees("55°75'")
    (55.76, -37.5, None)
    """
    side = r"([nsewсюзв])\.?(?: ?[шд]\.?)?"
    figure = r"(\d+(?:[.,]\d+)?)"
    pattern = rf"(?:{side} ?)?(-?){figure}(?:[°º: ] ?(?:{figure}(?:['′’: ] ?(?:{figure}[\"″”'′]*)?)?)?)? ?(?:{side})?"
    if not (found := re.fullmatch(pattern, text.lower())):
        return None
    before, sign, *parts, after = found.groups()
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    if minutes >= 60 or seconds >= 60:
        return None
    negative = bool(sign) or (before or after or "n") in "swюз"
    return (-1 if negative else 1) * (degrees + minutes / 60 + seconds / 3600)
