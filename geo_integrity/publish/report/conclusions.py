"""What a reader who stops at the report's first page must know."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from geo_integrity.linear.calibration import format_chainage
from geo_integrity.publish.report.assessment_tables import length_km
from geo_integrity.publish.report.content import Content
from geo_integrity.publish.report.plan_tables import site_action
from geo_integrity.publish.report.words import SCALES, Words


def headlines(content: Content) -> Iterator[tuple[str, str]]:
    words, summary = content.words, content.results.summary
    cost, cost_unit = words.scaled_money(content.plan["methods"]["optimal"]["cost"])
    # Unmapped ground makes what is counted on it a lower bound.
    least = "≥ " if len(content.unmapped) else ""
    yield words.fixed(summary["length_m"] / 1000, 1), words("length_km")
    yield least + words.fixed(summary["people"]), words("people")
    yield from risk_headlines(summary, words, least)
    yield cost, f"{words('programme_cost')}, {cost_unit}"


def risk_headlines(summary: Mapping[str, Any], words: Words, least: str) -> Iterator[tuple[str, str]]:
    risk, risk_unit = words.scaled_money(summary["risk_per_year"])
    risk_band = deaths_band = ""
    if "risk_per_year_low" in summary:
        scale = SCALES[words.scale_of(summary["risk_per_year"])]
        risk_band, deaths_band = (
            " "
            + words(
                "band",
                low=words.number(summary[f"{name}_low"] / unit, 2),
                high=words.number(summary[f"{name}_high"] / unit, 2),
            )
            for name, unit in (("risk_per_year", scale), ("deaths_per_year", 1))
        )
    yield least + risk, f"{words('risk_a_year')}, {risk_unit}{risk_band}"
    yield least + words.number(summary["deaths_per_year"], 2), words("deaths_a_year") + deaths_band


def findings(content: Content, open_repairs: int) -> Iterator[str]:
    words, risk, km = content.words, content["risk"], length_km(content["risk"])
    yield " ".join(_risk(content))
    if unmapped_km := length_km(content.unmapped).sum():
        yield words("found_unknown", km=words.number(unmapped_km, 2))
    yield " ".join([*_defects(content), *content.placeless_notes])
    if "band_shares" in content.results.summary:
        yield " ".join(_sureness(content))
        yield " ".join(_criteria(content))
    if open_repairs:
        yield words("found_open_repairs", count=open_repairs)
    if urgent := content["station_piping"]["action"].isin(["lower_pressure", "repair"]).sum():
        yield words("found_piping", count=urgent, total=len(content["station_piping"]))
    if len(content["work_sites"]):
        yield _first_site(content)
    yield " ".join([_programme(content), *_rivals(content)])
    yield _outlook(content)
    yield " ".join(_what_is_left(content))
    yield words("found_completeness", share=words.percent((risk["completeness"] * km).sum() / km.sum()))


def _risk(content: Content) -> Iterator[str]:
    words, risk, sections, km = content.words, content["risk"], content["sections"], length_km(content["risk"])
    peak, worst = risk.loc[risk["risk_ratio"].idxmax()], sections.loc[sections["risk_rank"].idxmin()]
    if over_km := km[risk["risk_ratio"] > 1].sum():
        yield words("found_over", km=words.number(over_km, 2), share=words.percent(over_km / km.sum()))
        place = {"chainage": format_chainage(peak.from_m), "section": peak.section_id}
        yield words("found_peak", ratio=words.number(peak.risk_ratio, 2), **place)
    else:
        yield words("found_none_over")
    span = words.span(worst.from_m, worst.to_m)
    yield words("found_worst", section=worst.section_id, span=span, ratio=words.number(worst.risk_ratio, 2))


def _defects(content: Content) -> Iterator[str]:
    words, defects, km = content.words, content.defects, length_km(content["sections"])
    if not (inspected := (content["sections"]["inspected_share"].fillna(0) * km).sum() / km.sum()):
        yield words("found_no_inspection")
        return
    counts = {name: words.fixed((defects["state"] == name).sum()) for name in ("critical", "unacceptable", "unknown")}
    yield words("found_defects", share=words.percent(inspected), count=words.fixed(len(defects)), **counts)
    if cracks := (defects["kind"].isin(["crack", "transverse_crack"])).sum():
        yield words("found_cracks", number=words.fixed(cracks))
    if (
        share := content.results.summary.get("defect_risk_per_year", 0)
        / (content.results.summary["risk_per_year"] or 1)
    ) > 0:
        yield words("found_defect_share", share=words.percent(share))
        yield from _old_indication(content, defects.loc[defects["risk_per_year"].idxmax()], "found_old_riskiest")
    if (margin := defects["allowable_now_mpa"] / defects["pressure_mpa"]).min() < 1:
        weakest = defects.loc[margin.idxmin()]
        yield words(
            "found_weakest",
            chainage=format_chainage(weakest.chainage_m),
            section=weakest.section_id,
            allowable=words.fixed(weakest.allowable_now_mpa, 2),
            working=words.fixed(weakest.pressure_mpa, 2),
        )
        yield from _old_indication(content, weakest, "found_old_weakest")


def _old_indication(content: Content, defect: pd.Series, key: str) -> Iterator[str]:
    if defect["status"] == "not_seen_again":
        yield content.words(key, chainage=format_chainage(defect["chainage_m"]), run=defect["run"])


def _sureness(content: Content) -> Iterator[str]:
    words, summary = content.words, content.results.summary
    (driver, share), *_ = summary["band_shares"].items()
    low, high = (words.money(summary[f"risk_per_year_{end}"]) for end in ("low", "high"))
    yield words(
        "found_band", low=low, high=high, driver=words.code("risk", "band_driver", driver), share=words.percent(share)
    )
    worst = summary["worst_stretches"]
    yield words("found_class_holds", number=sum(row["class_holds"] for row in worst), total=len(worst))


def _criteria(content: Content) -> Iterator[str]:
    words, rows = content.words, content["compliance"]
    chosen = {
        "exceeded": rows["verdict"] == "exceeded",
        "unproven": rows["verdict"] == "unknown",
        "assumed": rows["mark"] == "assumed",
    }
    if not (chosen["exceeded"] | chosen["unproven"]).any():
        yield words("found_all_met")
    for key, is_chosen in chosen.items():
        if names := [words(f"criterion_{name}") for name in rows.loc[is_chosen, "criterion"].unique()]:
            yield words(f"found_{key}", names=", ".join(names))


def _outlook(content: Content) -> str:
    words, rows = content.words, content.forecast
    last = rows.iloc[-1]
    figures = {"now": rows["nothing"].iloc[0], "nothing": last["nothing"], "optimal": last["optimal"]}
    return words("found_outlook", year=rows.index[-1], **{key: words.money(value) for key, value in figures.items()})


def _programme(content: Content) -> str:
    words, years = content.words, content["plan_years"]
    figures = {"first": years["year"].min(), "last": years["year"].max()}
    for row in years[years["year"] == figures["last"]].itertuples():
        figures[row.method] = words.money(row.risk_per_year)
        figures[f"{row.method}_deaths"] = words.number(row.deaths_per_year, 2)
    cost = words.money(content.plan["methods"]["optimal"]["cost"])
    found = words("found_programme" if len(content["plan"]) else "found_no_works", cost=cost, **figures)
    return f"{found} {words('no_budget')}" if None in content.plan["budget"] else found


def _first_site(content: Content) -> str:
    words, (first,) = content.words, content["work_sites"].nsmallest(1, "rank").itertuples()
    place = {"chainage": format_chainage(first.from_m), "section": first.section_id}
    return words("found_first", action=site_action(first, words), reason=first.reason, **place)


def _rivals(content: Content) -> Iterator[str]:
    if "deepest" in (methods := content.plan["methods"]) and len(content["plan"]):
        risks = {name: content.words.money(own["mean_risk_per_year"]) for name, own in methods.items()}
        yield content.words("found_rivals", **risks)


def _what_is_left(content: Content) -> Iterator[str]:
    words, states = content.words, content["plan_criteria"]
    final = states[states["year"] == (last := states["year"].max())]
    count, without = (final[name].notna().sum() for name in ("broken", "broken_without_works"))
    yield words("found_broken" if count else "found_met", year=last, count=count, total=len(final), without=without)
    if overloaded := states.loc[states["status"] == "pressure", "section_id"].nunique():
        yield words("found_overloaded", count=overloaded)
    if content["risk"]["risk_ratio"].max() > 1:
        yield words("found_means")
