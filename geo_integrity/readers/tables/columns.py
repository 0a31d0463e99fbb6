"""What a reader expects of a table's columns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

Kind = Literal["number", "integer", "text", "boolean", "date", "chainage", "choice"]


@dataclass(frozen=True)
class Column:
    """A column under our name, with the other names, units and values that it may come in."""

    name: str
    kind: Kind = "number"
    synonyms: Sequence[str] = ()
    unit: str = ""
    """Values are converted to it. Chainage is always in metres."""
    choices: Mapping[str, Sequence[str]] = field(default_factory=dict, hash=False)
    """Each allowed value with its other spellings. A boolean may add spellings under "yes" and "no".

    A number may have spellings too, such as `{"7": ("VII",)}`."""
    required: bool = False
    """The table must have this column."""
    minimum: float | None = None
    maximum: float | None = None
    ru: str = ""
    """The Russian header, without the unit."""
    filled: bool = False
    """Where the table has this column, every row must have a value in it."""
    described: bool = False
    """A choice may come with Russian adjectives that do not change it: `глина тугопластичная`."""
    unrated: Sequence[str] = ()
    """True answers that no choice stands for. They are read as unknown, with a warning."""

    @property
    def is_numeric(self) -> bool:
        return self.kind in ("number", "integer", "chainage")

    @property
    def target_unit(self) -> str:
        return "m" if self.kind == "chainage" else self.unit


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split("|"))


ROUTE = Column(
    "route",
    "text",
    _names("route id|route name|pipeline|line|трасса|маршрут|нитка|трубопровод|наименование газопровода|МГ"),
    ru="Газопровод",
)
FROM = Column(
    "from",
    "chainage",
    _names(
        "start|begin|from chainage|chainage from|start chainage|chainage start|from station|start station"
        "|с|начало|нач.|начало участка|начальный|начала|пикетаж начала"
    ),
    ru="От",
)
TO = Column(
    "to",
    "chainage",
    _names(
        "end|finish|to chainage|chainage to|end chainage|chainage end|to station|end station"
        "|по|конец|кон.|конец участка|конечный|конца|окончание|окончания|пикетаж конца"
    ),
    ru="До",
)
CHAINAGE = Column(
    "chainage",
    "chainage",
    _names("at|station|stationing|measure|km|kp km|км|ПК|пикет|километр|километраж км|км трассы|привязка"),
    ru="Пикетаж",
)
OFFSET = Column(
    "offset_m",
    "number",
    _names("distance from axis|distance to axis|расстояние от оси|расстояние до оси|удаление от оси|отступ"),
    unit="m",
    ru="Смещение",
)
LON = Column("lon", "number", _names("longitude|long|lng|в.д."), unit="deg", minimum=-180, maximum=180, ru="Долгота")
LAT = Column("lat", "number", _names("latitude|с.ш."), unit="deg", minimum=-90, maximum=90, ru="Широта")
