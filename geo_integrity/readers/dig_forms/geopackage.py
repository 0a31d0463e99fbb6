"""The GeoPackage behind the QField form: the layer `digs` has the dates, and `findings` the defects."""

from typing import Any

import numpy as np
import pandas as pd
import pyogrio

from geo_integrity.errors import InputError
from geo_integrity.messages import Message, say
from geo_integrity.project.settings import Settings
from geo_integrity.project.source import Source
from geo_integrity.readers.datasets import check_file, reading
from geo_integrity.readers.dig_forms.page import DATES, FINDINGS, IN_THE_DIG_M, Page, typed

DIGS_LAYER, FINDINGS_LAYER = "digs", "findings"
_OF_A_DIG = ("defect_id", "chainage", "joint", "weld_distance_m", *DATES)
_OF_A_FINDING = ("defect_id", "chainage", "joint", "weld_distance_m", "clock", "to_do", "date", *FINDINGS)


def geopackage_pages(source: Source) -> list[Page]:
    """A find that gives no dig's number belongs to the dig that it lies in, or else stands alone."""
    check_file(source.file, Settings())
    with reading(source.file):
        if not {DIGS_LAYER, FINDINGS_LAYER} <= set(pyogrio.list_layers(source.file)[:, 0]):
            return []
        digs, found = (
            pyogrio.read_dataframe(source.file, layer=name, fid_as_index=True).to_crs(4326)
            for name in (DIGS_LAYER, FINDINGS_LAYER)
        )
    lacking = {"dig", "route", "against", *_OF_A_DIG} - set(digs) | {"dig", *_OF_A_FINDING} - set(found)
    if lacking:
        raise InputError(Message("crew.form_damaged", names=sorted(lacking)), file=source.file)
    heads, table = _typed(digs, _OF_A_DIG, source), _typed(found, _OF_A_FINDING, source)
    heads, table["is_listed"] = heads.assign(route=digs["route"]), table["defect_id"].notna()
    numbers = found["dig"].where(found["dig"].isin(digs["dig"]))
    for row in numbers.index[numbers.isna()] if len(digs) else ():
        lon, lat = table.loc[row, ["lon", "lat"]]
        gap_m = 111_200 * np.hypot((heads["lon"] - lon) * np.cos(np.radians(lat)), heads["lat"] - lat)
        numbers[row] = digs["dig"][gap_m.idxmin()] if gap_m.min() <= IN_THE_DIG_M else np.nan
    pages = []
    for row, dig in digs.drop_duplicates("dig").iterrows():
        name = f"{say('documents.dig')} {dig['dig']}"
        own = source.model_copy(update={"file": source.file.with_name(f"{source.file.name} [{name}]")})
        head = heads.loc[row].to_dict() | {"row": 0}
        pages.append(Page(own, name, head, -1 if dig["against"] else 1, table[numbers == dig["dig"]]))
    if numbers.isna().any():
        head = dict.fromkeys([*heads], np.nan) | dict.fromkeys(DATES, pd.NaT) | {"route": None, "row": 0}
        pages.append(Page(source, source.file.name, head, 1, table[numbers.isna()]))
    return pages


def _typed(layer: Any, names: tuple[str, ...], source: Source) -> pd.DataFrame:
    table = typed(pd.DataFrame(layer[list(names)]).astype(object), {}, source)
    return table.assign(lon=layer.geometry.x, lat=layer.geometry.y)
