"""Units as people write them, in English and Russian, and conversion between them."""

import re
from collections.abc import Iterable
from functools import reduce
from typing import NamedTuple

from geo_integrity.errors import InputError
from geo_integrity.messages import Message, Text, in_both
from geo_integrity.readers.spelling import spelling_key, words


class Unit(NamedTuple):
    name: str
    quantity: str
    size: float
    """In the first unit of its quantity."""


_UNITS = {
    "length": [
        (1.0, "m|м|metre|metres|meter|meters|метр|метры|метров|метрах|п.м|пог. м"),
        (1e-3, "mm|мм|millimetres|millimeters"),
        (1e-2, "cm|см|centimetres|centimeters"),
        (1e-1, "dm|дм"),
        (1e3, "km|км|kilometre|kilometres|kilometer|kilometers|километр|километры|километров|километрах"),
        (100.0, "picket|пк|pickets|pk|пикет|пикеты|пикетов"),
        (0.0254, 'in|дюйм|inch|inches|"|дюймы|дюймов|дюйма'),
        (0.0000254, "mil|мил|mils|thou"),
        (0.3048, "ft|фут|foot|feet|футы|футов"),
        (1609.344, "mi|миль|mile|miles|мили"),
    ],
    "area": [(1.0, "m2|м²|sq m|кв. м"), (1e4, "ha|га|hectares"), (1e6, "km2|км²|sq km|кв. км")],
    "volume": [(1.0, "m3|м³|куб. м"), (1e3, "thousand m3|тыс. м³"), (1e6, "million m3|млн м³")],
    "pressure": [
        (1.0, "MPa|МПа|N/mm2|Н/мм2"),
        (1e-3, "kPa|кПа"),
        (1e-6, "Pa|Па"),
        (1e3, "GPa|ГПа"),
        (0.1, "bar|бар|barg|bars"),
        (0.101325, "atm|атм"),
        (0.0980665, "kgf/cm2|кгс/см²|kg/cm2|кг/см2|ати"),
        (9.80665, "kgf/mm2|кгс/мм²|кг/мм2"),
        (0.006894757293168, "psi|psi|psig"),
        (6.894757293168, "ksi|ksi"),
    ],
    "resistivity": [(1.0, "ohm m|Ом·м|Ω m"), (1e-2, "ohm cm|Ом·см|Ω cm"), (1e3, "kohm m|кОм·м|kΩ m")],
    "coating resistance": [
        (1.0, "ohm m2|Ом·м²|Ω m2|Ом кв. м"),
        (1e3, "kohm m2|кОм·м²|kΩ m2"),
        (0.09290304, "ohm ft2|Ом·фут²|Ω ft2"),
    ],
    "potential": [(1.0, "V|В|volts"), (1e-3, "mV|мВ")],
    "current density": [(1.0, "A/m2|А/м²"), (1e-3, "mA/m2|мА/м²")],
    "growth": [(1.0, "mm/year|мм/год|mm/yr|mm/y|mm/a|mm per year|мм в год"), (0.0254, "mpy|mpy|mils/year")],
    "speed": [(1.0, "m/s|м/с"), (1 / 3.6, "km/h|км/ч")],
    "time": [(1.0, "year|год|years|yr|yrs|лет|годы|года|г."), (1 / 12, "month|мес.|months|месяцев")],
    "angle": [(1.0, "deg|град.|°|degree|degrees|градус|градусы|градусов|градусах"), (57.29577951308232, "rad|рад")],
    "temperature": [(1.0, "°C|°С|deg C|град. С|celsius")],
    "energy": [(1.0, "J|Дж"), (1e3, "kJ|кДж")],
    "number": [
        (1.0, "ratio|доли|fraction|share|доля|доли ед.|д. ед."),
        (1e-2, "%|%|percent|pct|per cent|проц.|процент|проценты|процентов|% wt|% t"),
        (1e-3, "‰|‰|per mille|промилле"),
        (1.0, "pcs|шт.|ед."),
        (1.0, "persons|чел.|человек"),
        (1.0, "RUB|руб.|рублей|roubles|rubles"),
        (1e3, "thousand|тыс.|thousands|тыс. руб.|тыс. чел.|thousand RUB"),
        (1e6, "million|млн|millions|млн руб.|million RUB"),
        (1e9, "billion|млрд|млрд руб.|billion RUB"),
    ],
}
"""Each unit's size and spellings: the English one, the Russian one, then any others."""

_BY_SPELLING = {
    spelling_key(spelling): Unit(spellings.split("|")[0], quantity, size)
    for quantity, units in _UNITS.items()
    for size, spellings in units
    for spelling in spellings.split("|")
}
_RUSSIAN = {spellings.split("|")[0]: spellings.split("|")[1] for units in _UNITS.values() for _, spellings in units}
_LEAD_IN = {spelling_key(word) for word in ("in", "в")}


def find_unit(text: str) -> Unit | None:
    """The unit that a text names, if it is a known one.

    >>> find_unit("кгс/см²").name, find_unit("(in km)").name, find_unit("furlong")
    ('kgf/cm2', 'km', None)
    """
    parts = words(re.sub(r"(?<=м) ?[xх] ?(?=[сc]?м)", " ", text))
    if len(parts) > 1 and parts[0] in _LEAD_IN:
        parts = parts[1:]
    return _BY_SPELLING.get("".join(parts))


def unit_label(unit: str, language: str) -> str:
    """A unit as it is written in a header.

    >>> unit_label("ohm_m2", "ru")
    'Ом·м²'
    """
    known = find_unit(unit)
    if known is None:
        return unit
    return _RUSSIAN[known.name] if language == "ru" else known.name


def unit_words(unit: str) -> Message:
    """A unit as a message's parameter."""
    return in_both(unit, unit_label(unit, "ru"))


def amount(value: float, unit: str) -> Message:
    """A figure with its unit, if it has one.

    >>> amount(1.5, "mm").text("ru"), amount(3, "").text()
    ('1,5 мм', '3')
    """
    if not unit:
        return Message("reading.figure", value=value)
    return Message("reading.amount", value=value, unit=unit_words(unit))


def unit_factor(given: str, wanted: str) -> float:
    """The number that turns a value in `given` into one in `wanted`. An empty `wanted` is a plain number.

    >>> unit_factor("бар", "MPa"), unit_factor("%", "")
    (0.1, 0.01)
    """
    if spelling_key(given) == spelling_key(wanted):
        return 1.0
    start, end = find_unit(given or "ratio"), find_unit(wanted or "ratio")
    if start and end and start.quantity == end.quantity:
        return start.size / end.size
    target = unit_words(wanted) if wanted else Message("reading.plain_number")
    cause = Message("reading.unit_mismatch", given=given, wanted=target)
    raise InputError(cause, Message("common.use_one_of", names=units_like(wanted or "ratio")))


def units_like(unit: str) -> list[str]:
    """The units of the same quantity.

    >>> units_like("мВ")
    ['V', 'mV']
    """
    known = find_unit(unit)
    return [spellings.split("|")[0] for _, spellings in _UNITS[known.quantity]] if known else [unit]


def unit_keys(name: str, units: Iterable[str]) -> Text:
    """What to write in the project file to settle a column's unit.

    >>> print(unit_keys("depth", ["%", "mm"]))
    units = { depth = "%" } or units = { depth = "mm" }
    """
    keys: list[Text] = [f'units = {{ {name} = "{unit}" }}' for unit in units]
    return reduce(lambda first, second: Message("reading.either", first=first, second=second), keys)
