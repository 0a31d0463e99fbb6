"""The order in which to repair sections: by allowable pressure, then failure probability from defects, then risk."""

import numpy as np
import pandas as pd

from geo_integrity.arrays import floats

_REASONS = {
    "pressure": (
        "allowable pressure {allowable_mpa:.2f} MPa is below the working {limiting_pressure_mpa:.2f} MPa",
        "допускаемое давление {allowable_mpa:.2f} МПа ниже рабочего {limiting_pressure_mpa:.2f} МПа",
    ),
    "critical": (
        "a critical defect, though the allowable pressure holds",
        "критический дефект при достаточном допускаемом давлении",
    ),
    "probability": (
        "failure probability from defects {defect_failure_probability:.2g}",
        "вероятность отказа по дефектам {defect_failure_probability:.2g}",
    ),
    "risk": ("risk; no rated defect is significant", "риск; значимых оценённых дефектов нет"),
    "uninspected": ("risk alone; not inspected in line", "только риск; ВТД не проводилась"),
    "unrated": ("; defects not rated: {unrated_defects:.0f}", "; дефектов без оценки: {unrated_defects:.0f}"),
    "placeless": (
        "; defects with no valid odometer, which may lie here: {placeless_defects:.0f}",
        "; дефектов без достоверной дистанции, которые могут быть здесь: {placeless_defects:.0f}",
    ),
    "partly": ("; {inspected_share:.0%} of it inspected", "; ВТД охвачено {inspected_share:.0%}"),
}


def repair_order(sections: pd.DataFrame, language: str) -> pd.DataFrame:
    """`repair_priority`, in which 1 is first, and `repair_reason`."""
    ratio = floats(sections["allowable_mpa"] / sections["limiting_pressure_mpa"])
    probability = np.nan_to_num(floats(sections["defect_failure_probability"]))
    ground = np.select(
        [ratio < 1, sections["critical_defects"] > 0, probability > 0, sections["inspected_share"] > 0],
        ["pressure", "critical", "probability", "risk"],
        "uninspected",
    )
    by_pressure = np.select([ground == "pressure", ground == "critical"], [ratio, 1.0], 2.0)
    order = np.lexsort((np.nan_to_num(floats(sections["risk_rank"]), nan=np.inf), -probability, by_pressure))
    reasons = []
    for key, section in zip(ground, sections.to_dict("records"), strict=True):
        extras = {
            "unrated": section["unrated_defects"] > 0,
            "placeless": section["placeless_defects"] > 0,
            "partly": 0 < section["inspected_share"] < 0.95,
        }
        keys = [key, *(name for name, applies in extras.items() if applies)]
        reasons.append("".join(_REASONS[name][language == "ru"] for name in keys).format(**section))
    return pd.DataFrame({"repair_priority": np.argsort(order) + 1, "repair_reason": reasons}, index=sections.index)
