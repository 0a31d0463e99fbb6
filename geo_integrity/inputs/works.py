"""The user's sleeves, compressor legs and station piping, read and checked."""

from collections.abc import Mapping

import pandas as pd

from geo_integrity.errors import InputError, InputErrors
from geo_integrity.findings import Findings
from geo_integrity.inputs.tables import TableSpec
from geo_integrity.linear.placing import place_rows
from geo_integrity.linear.route import Route, pick_route
from geo_integrity.messages import Message
from geo_integrity.project.model import Project
from geo_integrity.project.works import CompressorLeg
from geo_integrity.readers.chainage import parse_chainage
from geo_integrity.readers.tables import CHAINAGE, LAT, LON, ROUTE, Column, read_table
from geo_integrity.works.sleeves import Leg, LiveRepair


def _share(name: str, ru: str, *synonyms: str) -> Column:
    return Column(name, synonyms=synonyms, unit="ratio", minimum=0, maximum=1, ru=ru)


_NAME = Column("name", "text", ("название", "марка"), required=True, filled=True, ru="Наименование")
_KINDS = {
    "unwelded": ("неприварная", "композитная", "composite"),
    "bolted": ("с болтовой затяжкой", "болтовая", "с резьбовой затяжкой", "РСМ"),
    "welded": ("приварная",),
}
SLEEVE_COLUMNS = (
    _NAME,
    Column("kind", "choice", ("type", "вид"), choices=_KINDS, required=True, filled=True, ru="Тип"),
    Column("diameter_mm", synonyms=("диаметр",), unit="mm", minimum=10, maximum=2500, ru="Диаметр трубы"),
    Column("length_mm", unit="mm", minimum=10, maximum=50_000, ru="Длина"),
    Column("pressure_mpa", synonyms=("rating",), unit="MPa", minimum=0.1, maximum=35, ru="Рабочее давление"),
    _share("efficiency", "Силовая эффективность", "коэффициент усиления"),
    Column("contact_mpa", synonyms=("contact pressure",), unit="MPa", minimum=0, maximum=35, ru="Контактное давление"),
    _share("damage", "Параметр повреждённости", "damage parameter"),
)
STATION_PIPING_COLUMNS = (
    *(_NAME, ROUTE, CHAINAGE, LON, LAT),
    Column("pipes", "integer", minimum=1, ru="Число труб"),
    _share("condition", "Показатель технического состояния"),
    _share("scc", "Показатель КРН"),
    _share("accidents", "Показатель аварийности"),
    _share("importance", "Показатель важности"),
    _share("condition_reliability", "Достоверность технического состояния"),
    _share("scc_reliability", "Достоверность КРН"),
    _share("accidents_reliability", "Достоверность аварийности"),
    _share("importance_reliability", "Достоверность важности"),
    _share("damaged_share", "Доля повреждённых труб"),
)


def read_live_repair(project: Project, routes: Mapping[str, Route], findings: Findings) -> LiveRepair:
    sleeves = pd.DataFrame()
    with findings.collecting():
        sleeves = _read_sleeves(project, findings)
    return LiveRepair(sleeves, read_legs(project, routes))


def _read_sleeves(project: Project, findings: Findings) -> pd.DataFrame:
    names, tables, faults = [column.name for column in SLEEVE_COLUMNS], [], []
    for source in project.sleeves:
        table = read_table(source, SLEEVE_COLUMNS, findings).reindex(columns=names)
        for kind, needs in (("unwelded", "efficiency"), ("bolted", "contact_mpa")):
            lacking = table.index[(table["kind"] == kind) & table[needs].isna() & table["damage"].isna()]
            cause, remedy = Message(f"works.no_{needs}"), Message("works.ask_the_maker")
            faults += [InputError(cause, remedy, file=source.file, row=int(row)) for row in lacking]
        tables.append(table)
    if faults:
        raise InputErrors(faults)
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def read_legs(project: Project, routes: Mapping[str, Route]) -> list[Leg]:
    legs: list[Leg] = []
    for number, entry in enumerate(project.compressor_legs, 1):
        try:
            legs.append(_leg(entry, routes, legs))
        except InputError as error:
            raise InputError(
                Message("works.leg", number=number, cause=error.message), error.advice, file=project.file
            ) from None
    return legs


def _leg(entry: CompressorLeg, routes: Mapping[str, Route], earlier: list[Leg]) -> Leg:
    route = pick_route(routes, entry.route)
    outlet, inlet = (parse_chainage(end) if isinstance(end, str) else end for end in (entry.outlet, entry.inlet))
    low, high = sorted((outlet, inlet))
    chainage = route.chainage_at(route.distance_m)
    if high - low < 1000:
        raise InputError(Message("works.leg_short", length=high - low))
    if high <= chainage.min() or low >= chainage.max():
        raise InputError(Message("works.leg_off_route", route=route.route_id))
    for other in earlier:
        ends = other.outlet_m, other.inlet_m
        if other.route_id == route.route_id and min(ends) < high and max(ends) > low:
            raise InputError(Message("works.leg_overlaps"))
    return Leg(route.route_id, outlet, inlet, entry.outlet_mpa, entry.inlet_mpa)


def read_piping(project: Project, routes: Mapping[str, Route], findings: Findings) -> pd.DataFrame:
    if not project.station_piping:
        return pd.DataFrame()
    thresholds = project.settings.value("works.piping_thresholds")
    if len(thresholds) != 3 or thresholds != sorted(thresholds):
        raise InputError(Message("works.thresholds", given=thresholds), file=project.file)
    tables = [
        place_rows(read_table(source, STATION_PIPING_COLUMNS, findings), routes, source, findings)
        for source in project.station_piping
    ]
    names = ["route_id", "distance_m", "offset_m", *(column.name for column in STATION_PIPING_COLUMNS)]
    return pd.concat(tables, ignore_index=True).reindex(columns=names)


SLEEVES = TableSpec("sleeves", SLEEVE_COLUMNS, read_live_repair)
STATION_PIPING = TableSpec("station_piping", STATION_PIPING_COLUMNS, read_piping)
