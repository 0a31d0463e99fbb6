"""The report's tables of risk, defects and inputs."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geo_integrity.hazards.cracking import CONSEQUENCES, LIKELIHOODS
from geo_integrity.linear.calibration import format_chainage
from geo_integrity.publish.assumptions import assumed
from geo_integrity.publish.report.content import Content
from geo_integrity.publish.report.table import Columns, Table
from geo_integrity.publish.report.words import Words, style_of
from geo_integrity.results.declarations import declared_layer
from geo_integrity.risk.classes import RISK_CLASSES, worry

_HOT_SPOT_CLASSES = ("elevated", "high", "very_high")
_OF_WORST = [
    *(
        "route_id",
        "from_m",
        "to_m",
        "risk_class",
        "class_reason",
        "band_driver",
        "rate_basis",
        "risk_class_low",
        "risk_class_high",
    ),
    *("risk_per_year", "risk_per_year_low", "risk_per_year_high"),
]

_BOUNDED = ("risk_per_year", "deaths_per_year", "km_high", "people", "violations")
_TREND = ("year", *_BOUNDED, "defects", "critical_defects")


def length_km(stretches: pd.DataFrame) -> pd.Series:
    return (stretches["distance_to_m"] - stretches["distance_from_m"]) / 1000


def risk_classes(content: Content) -> Table:
    risk = content["risk"]
    return classes_table(risk.assign(km=length_km(risk)), content.unmapped["risk_class"], content.words)


def classes_table(rows: pd.DataFrame, unmapped_classes: pd.Series, words: Words) -> Table:
    make, classes = Columns(words), [item.value for item in style_of("risk", "risk_class").classes]
    sums = rows.groupby("risk_class")[["km", "risk_per_year", "deaths_per_year"]].sum()
    sums = sums.reindex(classes, fill_value=0)
    unmapped = sums.index.isin(unmapped_classes)
    return make.table(
        "classes",
        make.classed("risk_class", "risk", "risk_class", classes),
        make.number("length_km", sums["km"], 1),
        make.number("length_share", 100 * sums["km"] / sums["km"].sum(), 1),
        make.money("risk_a_year", sums["risk_per_year"], "thousand", 1).at_least(unmapped),
        make.number("deaths_a_year", sums["deaths_per_year"]).at_least(unmapped),
        is_long=False,
    )


def ranked_sections(content: Content) -> Table:
    rows, make = content["sections"].sort_values("risk_rank"), Columns(content.words)
    unmapped = rows["section_id"].isin(content.unmapped["section_id"])
    return make.table(
        "sections",
        make.number("rank", rows["risk_rank"], 0),
        *make.section(rows),
        make.classed("risk_class", "risk", "risk_class", rows["risk_class"]),
        make.number("risk_ratio", rows["risk_ratio"], 2).at_least(unmapped),
        make.money("risk_a_km", rows["risk_per_km_year"], "thousand", 1).at_least(unmapped),
        make.number("rate", rows["failure_rate"]),
        make.money("damage", rows["damage"], "million", 1).at_least(unmapped),
        make.number("deaths_a_year", rows["deaths_per_year"]).at_least(unmapped),
        make.classed("worst_class", "risk", "risk_class", rows["worst_class"]),
        *make.reported("sections", rows),
        note=content.words("note_sections"),
    )


def section_priorities(content: Content) -> Table:
    rows, make = content["sections"].sort_values("repair_priority"), Columns(content.words)
    placeless = content.may_hold_placeless.loc[rows.index]
    return make.table(
        "priorities",
        *make.section(rows),
        make.number("repair_priority", rows["repair_priority"], 0),
        make.number("inspection_priority", rows["inspection_priority"], 0),
        make.number("inspected", 100 * rows["inspected_share"], 0),
        make.number("defects_to_repair", rows["defects_to_repair"], 0).at_least(placeless),
        make.number("allowable", rows["allowable_mpa"], 2),
        make.number("probability", rows["defect_failure_probability"]),
        make.number("completeness", 100 * rows["completeness"], 0),
        make.number("coverage", 100 * rows["surroundings_coverage"], 0),
        note=" ".join([content.words("note_priorities"), *content.placeless_notes]),
    )


def hot_spots(content: Content) -> Table:
    """Unbroken runs of intervals over the limit, which a section's mean can hide."""
    risk, make = content["risk"].sort_values(["route_id", "distance_from_m"]), Columns(content.words)
    over = risk["risk_class"].isin(_HOT_SPOT_CLASSES)
    run = ((over != over.shift()) | (risk["section_id"] != risk["section_id"].shift())).cumsum()
    runs = pd.DataFrame(risk).assign(km=length_km(risk))[over].groupby(run[over])
    sums = dict.fromkeys(("km", "risk_per_year", "deaths_per_year", "people"), "sum")
    rows = runs.agg({"section_id": "first", "from_m": "first", "to_m": "last", "risk_ratio": "max"} | sums)
    rows["risk_class"] = np.array(RISK_CLASSES)[
        pd.Series(worry(risk["risk_class"]), risk.index)[over].groupby(run[over]).max()
    ]
    rows = rows.iloc[np.lexsort((-rows["risk_ratio"], -worry(rows["risk_class"])))]
    unmapped = rows.index.isin(run[content.unmapped.index])
    return make.table(
        "hot_spots",
        *make.section(rows),
        make.number("length_km", rows["km"], 1),
        make.classed("worst_class", "risk", "risk_class", rows["risk_class"]),
        make.number("peak_ratio", rows["risk_ratio"], 1).at_least(unmapped),
        make.money("risk_a_year", rows["risk_per_year"], "thousand", 1).at_least(unmapped),
        make.number("deaths_a_year", rows["deaths_per_year"]).at_least(unmapped),
        make.number("people", rows["people"], 0).at_least(unmapped),
        *make.reported("risk", risk.loc[runs["risk_ratio"].idxmax()[rows.index]]),
    )


def worst_stretches(content: Content) -> Table:
    """With the band on each, and whether its class holds across it. Results that predate bands give no rows."""
    listed, make = content.results.summary["worst_stretches"], Columns(content.words)
    rows = pd.DataFrame([row for row in listed if "class_holds" in row], columns=_OF_WORST)
    return make.table(
        "worst_stretches",
        make.text("route", rows["route_id"], "name"),
        make.text("chainage", map(content.words.span, rows["from_m"], rows["to_m"]), "name"),
        make.classed("risk_class", "risk", "risk_class", rows["risk_class"]),
        make.declared("risk", "class_reason", rows["class_reason"]),
        make.money("risk_a_year", rows["risk_per_year"], "thousand", 1),
        make.money("band_low", rows["risk_per_year_low"], "thousand", 1),
        make.money("band_high", rows["risk_per_year_high"], "thousand", 1),
        make.classed("class_low", "risk", "risk_class", rows["risk_class_low"]),
        make.classed("class_high", "risk", "risk_class", rows["risk_class_high"]),
        make.codes("band_driver", "risk", "band_driver", rows["band_driver"]),
        make.codes("rate_basis", "risk", "rate_basis", rows["rate_basis"]),
        note=content.words("note_worst_stretches"),
    )


def compliance(content: Content) -> Table:
    rows, make = content["compliance"], Columns(content.words)
    place = [
        section if pd.isna(at) else format_chainage(at)
        for section, at in zip(rows["section_id"], rows["worst_chainage_m"], strict=True)
    ]
    return make.table(
        "compliance",
        make.text("route", rows["route_id"], "name"),
        make.declared("compliance", "criterion", rows["criterion"]),
        *(
            replace(make.declared("compliance", name, rows[name]), show=content.words.count_or_number)
            for name in ("limit", "value")
        ),
        make.declared("compliance", "verdict", rows["verdict"]),
        make.text("worst_place", place, "name"),
        make.text(declared_layer("compliance").field("basis").label(content.words.language), rows["basis"]),
        note=content.words("note_compliance"),
    )


def risk_by_year(content: Content) -> Table:
    rows, make = content.forecast, Columns(content.words)
    return make.table(
        "risk_by_year",
        make.year("year", rows.index),
        make.money("risk_with_nothing", rows["nothing"], "thousand", 0),
        make.money("risk_with_programme", rows["optimal"], "thousand", 0),
        note=content.words("note_risk_by_year"),
        is_long=False,
    )


def history(content: Content) -> Table:
    """Empty until the folder keeps a second year."""
    make, currency = Columns(content.words), content.results.summary["currency"]
    years = [year for year in content.results.summary.get("history", ()) if year["currency"] == currency]
    rows = pd.DataFrame(years if len(years) > 1 else [], columns=[*_TREND, "covered_share"], dtype=float)
    columns = [make.declared("history", name, rows[name]) for name in _TREND]
    is_partial = rows["covered_share"] < 1
    marked = [own.at_least(is_partial) if name in _BOUNDED else own for name, own in zip(_TREND, columns, strict=True)]
    return make.table("history", *marked, is_long=False)


def fn_points(content: Content) -> Table:
    rows, make = content["fn_curves"], Columns(content.words)
    return make.table(
        "fn",
        make.text("route", rows["route_id"]),
        make.codes("scope", "fn_curves", "scope", rows["scope"]),
        make.number("fn_deaths", rows["deaths"]),
        make.number("fn_frequency", rows["frequency_per_year"]),
    )


def cracking_matrix(content: Content) -> Table:
    """Kilometres by likelihood and consequence. With no signs of cracking surveyed it has no rows."""
    boxes, make = content["scc_matrix"], Columns(content.words)
    km = boxes.fillna({"likelihood": "unknown"}).groupby(["likelihood", "consequence"])["length_km"].sum()
    rows = [*reversed(LIKELIHOODS), "unknown"] if km.drop("unknown", errors="ignore").sum() > 0 else []
    return make.table(
        "cracking",
        make.text("likelihood", [content.words.code("scc_matrix", "likelihood", name).capitalize() for name in rows]),
        *(
            make.number(content.words("consequence", score=score), [km.get((name, score), 0.0) for name in rows], 1)
            for score in CONSEQUENCES
        ),
        note=content.words("note_cracking"),
    )


def defects_due(content: Content) -> Table:
    """Defects on the repair list, or that a listed site mends, in the order of the sites."""
    defects, make = content.defects, Columns(content.words)
    mended = content["plan_defects"].set_index("defect_id").reindex(columns=["year", "rank"])
    planned = mended["year"]
    rows = defects[defects["to_repair"].notna() | defects["defect_id"].isin(planned.index)]
    rows = rows.assign(rank=rows["defect_id"].map(mended["rank"])).sort_values(
        ["rank", "allowable_now_mpa", "repair_year"]
    )
    years = [content.words("not_planned") if pd.isna(year) else int(year) for year in rows["defect_id"].map(planned)]
    return make.table(
        "defects",
        make.text("chainage", map(format_chainage, rows["chainage_m"]), "name"),
        make.text("section", rows["section_id"], "name"),
        make.text("kind", [content.words.classed("defects", "kind", kind)[0] for kind in rows["kind"]]),
        make.number("depth", 100 * rows["depth_ratio"], 0),
        make.number("length_mm", rows["length_mm"], 0),
        make.number("allowable", rows["allowable_now_mpa"], 2),
        make.classed("state", "defects", "state", rows["state"]),
        make.year("repair_year", rows["repair_year"]),
        make.text("repair_ground", [content.words.term(f"ground_{name}") for name in rows["to_repair"].fillna("plan")]),
        make.text("planned_year", years, "number"),
        *make.reported("defects", rows),
        note=content.words("note_defects"),
    )


def open_repairs(content: Content) -> Table:
    repairs, make = content["repairs"], Columns(content.words)
    rows = repairs[~repairs["status"].isin(["accepted", "planned"])]
    return make.table(
        "repairs",
        make.text("route", rows["route_id"], "name"),
        make.text("chainage", map(format_chainage, rows["chainage_m"]), "name"),
        make.codes("repair_method", "repairs", "method", rows["method"]),
        make.date("done", rows["date"]),
        make.date("commission", rows["working_commission"]),
        make.classed("state", "repairs", "status", rows["status"]),
        *make.reported("repairs", rows),
        note=content.words("note_repairs"),
        is_long=False,
    )


def station_piping(content: Content) -> Table:
    rows, words, make = content["station_piping"].sort_values("rank"), content.words, Columns(content.words)
    whole = list(rows.loc[rows["full_replacement"].fillna(False).astype(bool), "name"].dropna())
    bounds = zip(rows["priority_low"], rows["priority_high"], strict=True)
    return make.table(
        "piping",
        make.number("rank", rows["rank"], 0),
        make.text("piping", rows["name"]),
        make.text("route", rows["route_id"]),
        make.text("chainage", map(format_chainage, rows["chainage_m"]), "name"),
        make.classed("action", "station_piping", "action", rows["action"]),
        make.number("piping_priority", rows["priority"], 2),
        make.text("piping_bounds", [f"{words.fixed(low, 2)}–{words.fixed(high, 2)}" for low, high in bounds], "name"),
        make.number("piping_reliability", rows["reliability"], 2),
        make.number("piping_pipes", np.ceil(rows["replace_pipes"].astype(float).round(6)), 0),
        *make.reported("station_piping", rows),
        note=" ".join([words("note_piping"), *([words("note_whole", names=", ".join(whole))] if whole else [])]),
    )


def assumptions(content: Content) -> Table:
    make = Columns(content.words)
    rows = assumed([*content.results.summary["assumptions"], *content.plan["assumptions"]], content.words.language)
    return make.table(
        "assumptions",
        make.text("meaning", [row.about for row in rows]),
        make.text("value", [row.value for row in rows]),
        make.text("setting", [row.name for row in rows], "code"),
        is_long=False,
    )


def warnings(content: Content) -> Table:
    make = Columns(content.words)
    messages = [
        *(content.results.worded(str(text), content.words.language) for text in content.plan["warnings"]),
        *content["problems"]["message"],
    ]
    return make.table("warnings", make.number("number", range(1, len(messages) + 1), 0), make.text("message", messages))


def inputs(content: Content) -> Table:
    hashes, make = content.results.summary["inputs"], Columns(content.words)
    return make.table("inputs", make.text("file", hashes), make.text("SHA-256", hashes.values(), "code"), is_long=False)
