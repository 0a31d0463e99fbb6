"""The surveys of crossings: their columns, and joining their rows to the crossings that the map shows."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from geo_integrity.errors import InputError
from geo_integrity.findings import Findings
from geo_integrity.hazards import crossings
from geo_integrity.hazards.segments import holding
from geo_integrity.hazards.values import flags, looked_up, numbers
from geo_integrity.linear.calibration import format_chainage
from geo_integrity.linear.placing import place_rows
from geo_integrity.linear.route import Route
from geo_integrity.project.model import Project
from geo_integrity.project.source import RouteTable
from geo_integrity.readers.tables import CHAINAGE, LAT, LON, ROUTE, Column, read_table
from geo_integrity.workflows.steps.hazards_segments import Corridor


def _choices(**spellings: str) -> dict[str, list[str]]:
    return {name: text.split("|") for name, text in spellings.items()}


_ROAD_COLUMNS = [
    Column(
        "road_category",
        "choice",
        ("category", "категория", "категория а/д", "категория автодороги"),
        choices=_choices(**{"1": "I|IА|IБ|IВ|1А|1Б|1В", "2": "II", "3": "III", "4": "IV", "5": "V"}),
        ru="Категория дороги",
    ),
    Column(
        "tracks",
        "integer",
        ("путей", "количество путей", "количество ж/д путей"),
        minimum=1,
        maximum=100,
        ru="Число путей",
    ),
    Column("settlement", "boolean", ("населённый пункт", "наличие населённых пунктов"), ru="Населённый пункт рядом"),
    Column("encroachment", "boolean", ("нарушения охранной зоны",), ru="Нарушение охранной зоны"),
    Column(
        "cover_ok", "boolean", choices=_choices(yes="соответствует", no="не соответствует"), ru="Заглубление в норме"
    ),
    Column(
        "cleared",
        "boolean",
        ("расчистка", "расчистка трассы"),
        choices=_choices(yes="хорошо различима", no="плохо различима"),
        ru="Трасса расчищена",
    ),
    Column(
        "soil_corrosivity",
        "choice",
        choices=_choices(low="низкая", medium="средняя", high="высокая"),
        ru="Коррозионная активность грунта",
    ),
    Column(
        "protection",
        "choice",
        ("защищённость ЭХЗ", "защищённость средствами ЭХЗ", "защищённость перехода средствами ЭХЗ"),
        choices=_choices(
            both="труба и футляр|обеспечена|обеспечена защита как трубы, так и футляра|да",
            pipe_only="только труба|нет защиты футляра",
            insufficient="недозащита|недозащита трубы|есть недозащита|не обеспечена|нет",
        ),
        ru="ЭХЗ трубы и футляра",
    ),
    Column(
        "coating_ok",
        "boolean",
        ("состояние изоляции", "состояние покрытия", "состояние изоляционного покрытия"),
        choices=_choices(
            yes="удовлетворительное|удовл.|нет повреждений", no="неудовлетворительное|неудовл.|неуд.|есть повреждения"
        ),
        ru="Покрытие удовлетворительное",
    ),
    Column(
        "casing",
        "choice",
        ("футляр",),
        choices=_choices(
            ok="в норме|соответствует",
            unsealed="нет уплотнителя|вода в футляре|нет уплотнителя, в футляре вода или грунт",
            off_centre="нет соосности|несоосное|off center|нет соосности трубы и футляра",
            contact="контакт|касание|есть контакт|есть контакт трубы и футляра",
            none="футляра нет|отсутствует|футляр отсутствует",
        ),
        ru="Положение трубы в футляре",
    ),
    Column(
        "acoustic",
        "choice",
        ("acoustic emission", "АЭ"),
        choices=_choices(
            none="нет источников|нет|нет источников АЭ",
            active="активные|есть активные источники",
            critical="критические|катастрофические|критически активные|катастрофически активные",
        ),
        ru="Акустическая эмиссия",
    ),
    Column("wall_ratio", unit="ratio", minimum=0, maximum=2, ru="Относительная толщина стенки"),
]
_WATER_COLUMNS = [
    Column("cover_m", synonyms=("глубина заложения",), unit="m", minimum=-50, maximum=50, ru="Грунт над трубой"),
    Column(
        "free_span",
        "boolean",
        ("провисы", "наличие провисов"),
        choices=_choices(yes="есть провисы", no="нет провисов"),
        ru="Провис",
    ),
    Column("water_depth_m", unit="m", minimum=0, maximum=3000, ru="Глубина водоёма"),
    Column("bank_erosion", "boolean", ("размывы", "наличие размывов"), ru="Размыв берегов"),
    Column("protected", "boolean", ru="ЭХЗ обеспечена"),
    Column("coating_damaged", "boolean", ru="Повреждения покрытия"),
]
_KINDS = _choices(
    road="автодорога|автомобильная дорога|дорога|а/д|highway", railway="железная дорога|ж/д|жд|rail|railroad"
)
CROSSING_COLUMNS = [
    ROUTE,
    CHAINAGE,
    LON,
    LAT,
    Column(
        "kind",
        "choice",
        ("type", "тип", "вид", "тип перехода"),
        choices=_KINDS | _choices(water="водная преграда|река|ручей|подводный|river|stream"),
        ru="Вид перехода",
    ),
    Column("name", "text", ("наименование",), ru="Название"),
    Column("surveyed", "date", ("date", "survey date", "дата"), ru="Дата обследования"),
    Column("survey_year", "integer", ("year", "год"), minimum=1900, maximum=2200, ru="Год обследования"),
    Column("years_since_survey", minimum=0, maximum=200, ru="Лет после обследования"),
    Column(
        "signs",
        "boolean",
        ("знаки", "наличие знаков", "наличие опознавательных знаков", "наличие предупреждающих знаков"),
        ru="Знаки установлены",
    ),
    Column(
        "test_posts",
        "boolean",
        ("КИП", "наличие КИП"),
        choices=_choices(yes="есть с обеих сторон"),
        ru="КИП с обеих сторон",
    ),
    *_ROAD_COLUMNS,
    *_WATER_COLUMNS,
]


def read_surveys(project: Project, routes: Mapping[str, Route], findings: Findings) -> list[pd.DataFrame]:
    return [_survey(source, project.year, routes, findings) for source in project.crossings]


def _survey(source: RouteTable, year: int, routes: Mapping[str, Route], findings: Findings) -> pd.DataFrame:
    rows = place_rows(read_table(source, CROSSING_COLUMNS, findings), routes, source, findings)
    dated = pd.Series(numbers(rows, "survey_year"), rows.index)
    dated = rows["surveyed"].dt.year.fillna(dated) if "surveyed" in rows else dated
    years = pd.Series(numbers(rows, "years_since_survey"), rows.index).fillna((year - dated).clip(lower=0))
    for row in rows.index[dated > year]:
        cause = f"the survey is dated after {year}, the year assessed, and counts as new"
        findings.warn("doubtful_value", cause, "Correct the date, or the project's year", file=source.file, row=row)
    if "road_category" in rows:
        rows["road_category"] = pd.to_numeric(rows["road_category"]).astype(float)
    rows = rows.assign(years_since_survey=years, kinds=_possible_kinds(rows), file=source.file.name, row=rows.index)
    rows = _latest(_with_equivalents(rows), source, findings)
    return rows.drop(
        columns=["route", "chainage", "lon", "lat", "offset_m", "surveyed", "survey_year"], errors="ignore"
    )


def _with_equivalents(rows: pd.DataFrame) -> pd.DataFrame:
    """The standard's two tables ask for the coating and the protection in different words. Either answer serves."""
    protected = looked_up(rows, "protection", {"both": 1, "pipe_only": 1, "insufficient": 0})
    known = {
        "coating_ok": flags(1 - numbers(rows, "coating_damaged")),
        "coating_damaged": flags(1 - numbers(rows, "coating_ok")),
        "protected": flags(protected),
        "protection": pd.Series(numbers(rows, "protected"), rows.index).map({0: "insufficient"}).astype("str"),
    }
    return crossings.filled(rows, known)


def _latest(rows: pd.DataFrame, source: RouteTable, findings: Findings) -> pd.DataFrame:
    """Of several surveys of one crossing, the most recent."""
    rows = rows.iloc[::-1].sort_values("years_since_survey", kind="stable")
    older = rows.assign(metre=rows["distance_m"].round()).duplicated(["route_id", "metre", "kinds"])
    for row in rows.index[older]:
        findings.warn("crossing_resurveyed", "a later survey of this crossing is used", file=source.file, row=row)
    return rows[~older].sort_index()


def _possible_kinds(rows: pd.DataFrame) -> pd.Series:
    """A row's own kind, or the kinds that its filled columns allow."""
    road_names, water_names = ([column.name for column in columns] for columns in (_ROAD_COLUMNS, _WATER_COLUMNS))
    kinds: list[tuple[str, ...]] = []
    for _, row in rows.iterrows():
        given = set(row.dropna().index)
        if "kind" in given:
            kinds.append((row["kind"],))
        elif given & {"tracks", "road_category"}:
            kinds.append(("railway",) if "tracks" in given else ("road",))
        elif given & (set(road_names) - {"protection", "coating_ok"}):
            kinds.append(("road", "railway"))
        else:
            kinds.append(("water",) if given & (set(water_names) - {"cover_m"}) else crossings.KINDS)
    return pd.Series(kinds, rows.index, dtype=object)


def route_crossings(
    route: Route,
    corridor: Corridor,
    surveys: list[pd.DataFrame],
    segments: pd.DataFrame,
    project: Project,
    findings: Findings,
) -> pd.DataFrame:
    """One route's crossings with all that is known of them. A later table's values win."""
    found, reach = (
        corridor.crossings.assign(route_id=route.route_id),
        project.settings.number("hazards.crossing_match_m"),
    )
    for table in surveys:
        if len(rows := table[table["route_id"] == route.route_id]):
            chosen = crossings.matches(found, rows, reach)
            for _, row in rows[chosen < 0].iterrows():
                _report_unmatched(row, route, reach, corridor.nearby.objects.empty, findings)
            found = crossings.with_surveys(found, rows, chosen)
    distance = numbers(found, "distance_m")
    diameter = numbers(segments, "diameter_mm")[holding(segments, found["route_id"], distance)]
    gap = crossings.nearest_homes_m(distance, corridor.nearby.objects)
    near = corridor.nearby.is_too_near(["dwelling"] * len(gap), gap / 3, diameter, project.settings)
    # Cover under the road itself can show that the norm is missed, but says nothing of the two sides.
    shallow = numbers(found, "cover_m") < looked_up(found, "kind", project.settings.value("hazards.crossing_cover_m"))
    found = crossings.filled(found, {"cover_ok": flags(np.where(shallow, 0, np.nan))})
    # Three minimum distances may reach past the corridor, so the map can show a settlement but not rule one out.
    return crossings.filled(found, {"settlement": flags(np.where(near & (found["kind"] != "water"), 1, np.nan))})


def _report_unmatched(row: pd.Series, route: Route, reach_m: float, is_unmapped: bool, findings: Findings) -> None:
    at = format_chainage(float(route.chainage_at(row["distance_m"])))
    cause = f"no {' or '.join(row['kinds'])} crossing on the map is left for this row within {reach_m:g} m of {at}"
    if len(row["kinds"]) > 1:
        raise InputError(cause, "Give the row a kind: road, railway or water", file=row["file"], row=row["row"])
    if not is_unmapped:
        place = {"row": row["row"], "route_id": route.route_id, "distance_m": row["distance_m"]}
        findings.warn(
            "crossing_unmatched", cause, "It is listed by itself: check its chainage", file=row["file"], **place
        )
