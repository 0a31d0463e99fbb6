"""An explanation as plain text for a terminal, or as HTML."""

import textwrap
from collections.abc import Iterator, Sequence
from html import escape
from itertools import groupby
from typing import Any

from geo_integrity.consequence.damage import DAMAGE_PARTS
from geo_integrity.linear.calibration import format_chainage
from geo_integrity.messages import current_language, figure_in, say, use_language
from geo_integrity.project.factors import declared_factors
from geo_integrity.results.declarations import declared_layer, unit_text

Record = dict[str, Any]
_LISTED_OBJECTS, _LISTED_DEFECTS, _WIDTH = 10, 5, 110
_DEFECT_FIGURES = ("length_mm", "rupture_per_year", "leak_per_year", "risk_per_year")
_CLASS_ENDS = {"low": "_low", "high": "_high", "horizon": "_horizon"}
_RATINGS = ("defect_growth_index", "dig", "scc_score", "scc_category")


class _Paragraph(str):
    """A line that a terminal gets in several."""


class _Row(str):
    """A line of a table, which keeps its cells for HTML."""

    cells: list[tuple[str, bool]]
    """Each text, and whether it stands at the right."""


def explanation_text(answer: Record, language: str) -> str:
    return "\n\n".join("\n".join(map(_folded, lines)) for lines in _parts(answer, language))


def explanation_html(answer: Record, language: str) -> str:
    """The same words, for a panel of any width. Each part's first line is its heading."""
    pieces = []
    for first, *rest in _parts(answer, language):
        pieces.append(f"<p><b>{escape(first)}</b></p>")
        for is_table, lines in groupby(rest, lambda line: isinstance(line, _Row)):
            inside = "".join(_html_line(line, at) for at, line in enumerate(lines))
            pieces.append(f"<table>{inside}</table>" if is_table else inside)
    return "".join(pieces)


def _parts(answer: Record, language: str) -> list[list[str]]:
    with use_language(language):
        parts = (_headline, _defects, _rate, _damage, _sureness, _measures, _assumed)
        return [lines for part in parts if (lines := list(part(answer, language)))]


def _html_line(line: str, number: int) -> str:
    if not isinstance(line, _Row):
        return f"<p>{escape(line.strip())}</p>"
    kind = "td" if number else "th"
    cells = (f'<{kind} align="{"right" if right else "left"}">{escape(text)}</{kind}>' for text, right in line.cells)
    return f"<tr>{''.join(cells)}</tr>"


def title(answer: Record) -> str:
    risk = answer["risk"]
    at, start, end = (format_chainage(place) for place in (answer["chainage_m"], risk["from_m"], risk["to_m"]))
    return say("explain.title", route=answer["route_id"], at=at, start=start, end=end)


def risk_sentence(answer: Record, language: str) -> str:
    risk = answer["risk"]
    return say(
        "explain.risk",
        name=declared_layer("risk").field("risk_class").worded(risk["risk_class"], language).lower(),
        ratio=_number(risk["risk_ratio"]),
        money=_number(risk["risk_per_km_year"]),
        currency=unit_text("money", language, answer["currency"]),
        deaths=_number(risk["deaths_per_km_year"]),
    )


def _headline(answer: Record, language: str) -> Iterator[str]:
    risk = answer["risk"]
    yield title(answer)
    yield risk_sentence(answer, language)
    if risk["class_reason"] not in (None, "ratio", "uncovered"):
        yield say("explain.raised", reason=_worded("risk", "class_reason", risk, language))
    if risk["holds"] in ("screened", "placeless"):
        yield say("explain.not_in_rate", what=_worded("risk", "holds", risk, language))
    if (coverage := risk["surroundings_coverage"] or 0) < 0.995:
        yield say("explain.uncovered", share=coverage)
    shown = [(declared_layer("segments").field(name), answer["segment"][name]) for name in _RATINGS]
    shown.append((declared_layer("risk").field("inspection_priority"), risk["inspection_priority"]))
    texts = (
        f"{field.label(language)}: {field.worded(value, language) if isinstance(value, str) else _number(value)}"
        for field, value in shown
        if value is not None
    )
    yield from _wrapped("; ".join(texts), "")
    if answer["places"]:
        yield from _wrapped(
            say("explain.places", places="; ".join(item["description"] for item in answer["places"])), ""
        )


def _worded(layer: str, name: str, row: Record, language: str) -> str:
    return str(declared_layer(layer).field(name).worded(row[name], language)).lower()


def _defects(answer: Record, language: str) -> Iterator[str]:
    risk, defects = answer["risk"], answer["defects"]
    if not defects:
        return
    yield say("explain.defects", rate=_number(risk["defect_failure_rate"]), leaks=_number(risk["leak_rate"]))
    rows = [
        (
            format_chainage(item["chainage_m"]),
            *(_worded("defects", name, item, language) for name in ("kind", "state")),
            "-" if item["depth_ratio"] is None else _percent(item["depth_ratio"], 0),
            *("-" if item[name] is None else _number(item[name]) for name in _DEFECT_FIGURES),
        )
        for item in defects[:_LISTED_DEFECTS]
    ]
    yield from _table(say("explain.defects_header"), rows, right={0, 3, 4, 5, 6, 7})
    if rest := defects[_LISTED_DEFECTS:]:
        yield "  " + say("explain.more_defects", number=len(rest))
    if defects[0]["status"] == "not_seen_again":
        yield from _wrapped(say("explain.old_indication", run=defects[0]["run"]))
    if risk["unrated_defects"]:
        yield from _wrapped(say("explain.unrated", number=risk["unrated_defects"]))


def _sureness(answer: Record, language: str) -> Iterator[str]:
    if (risk := answer["risk"])["risk_per_year_low"] is None:
        return
    names = {key: _worded("risk", f"risk_class{end}", risk, language) for key, end in _CLASS_ENDS.items()}
    figures = {
        key: _number(risk[f"risk_per_year{end}"]) for key, end in (("risk", ""), ("least", "_low"), ("most", "_high"))
    }
    currency, driver = unit_text("money", language, answer["currency"]), _worded("risk", "band_driver", risk, language)
    yield from _wrapped(say("explain.band", **figures, currency=currency, driver=driver), "")
    holds = names["low"] == names["high"] and risk["risk_class"] != "unknown"
    yield "  " + say("explain.class_holds" if holds else "explain.class_moves", **names)
    yield "  " + say("explain.horizon", **names)


def _measures(answer: Record, language: str) -> Iterator[str]:
    if answer["measures"]:
        yield say("explain.measures")
    for item in answer["measures"]:
        yield "  " + say(
            "explain.lowers", measure=say(f"explain.measure.{item['measure']}", **item), share=item["share"]
        )


def _rate(answer: Record, language: str) -> Iterator[str]:
    risk, groups = answer["risk"], [group for group in answer["groups"] if group["share"]]
    rate, low, high = (_number(risk[f"failure_rate{end}"]) for end in ("", "_low", "_high"))
    if risk["rate_basis"] == "condition" and groups:
        yield say("explain.rate_joined", rate=rate, completeness=risk["completeness"])
    elif groups:
        yield say("explain.rate", rate=rate, low=low, high=high, completeness=risk["completeness"])
    else:
        yield say("explain.rate_given", rate=rate)
    if risk["rate_basis"] == "condition":
        unmeasured = _number(risk["failure_rate"] - risk["defect_failure_rate"])
        yield from _wrapped(
            say("explain.basis_condition", factors=_number(risk["factor_failure_rate"]), left=unmeasured)
        )
    elif risk["rate_basis"]:
        yield from _wrapped(say("explain.basis_factors"))
    yield from _wrapped(", ".join(f"{group['label']} {_percent(group['share'], 0)}" for group in groups))
    rows = [
        (factor["label"], _value(factor, language), _share(factor, bool(groups)), _origin(factor))
        for factor in answer["factors"]
        if factor["value"] is not None
    ]
    yield from _table(say("explain.factors_header"), rows, right={2})
    if unknown := [factor for factor in answer["factors"] if factor["value"] is None and factor["share"]]:
        listed = "; ".join(f"{factor['label']} {_percent(factor['share'])}" for factor in unknown)
        yield from _wrapped(say("explain.unknown", share=sum(factor["share"] for factor in unknown), factors=listed))


def _share(factor: Record, is_modelled: bool) -> str:
    return _percent(factor["share"]) if factor["share"] or (is_modelled and factor["terms"]) else ""


def _value(factor: Record, language: str) -> str:
    value, layer = factor["value"], declared_layer("segments")
    if isinstance(value, bool):
        return say("explain.yes" if value else "explain.no")
    if isinstance(value, str):
        is_declared = factor["factor"] in declared_factors()
        return str(layer.field(factor["factor"]).worded(value, language)) if is_declared else value
    unit = unit_text(factor["unit"], language) if factor["unit"] else ""
    return f"{_formatted(value, '.10g')} {unit}".strip()


def _origin(factor: Record) -> str:
    if factor["origin"] == "pipe":
        return f"{factor['file']}, [pipe]"
    if factor["row"]:
        return say("explain.row", file=factor["file"], row=factor["row"])
    return factor["file"] or say("explain.corridor")


def _damage(answer: Record, language: str) -> Iterator[str]:
    risk, layer, objects = answer["risk"], declared_layer("risk"), answer["objects"]
    currency = unit_text("money", language, answer["currency"])
    yield say("explain.damage", money=_number(risk["damage"]), currency=currency, deaths=_number(risk["deaths"]))
    if risk["timber_radius_m"] is not None:
        fire = {name: risk[name] for name in ("impact_radius_m", "timber_radius_m")}
        yield "  " + say("explain.fire", **fire, injuries=_number(risk["injuries"]))
    labels = (layer.field(name).label(language).partition(": ")[2] for name in DAMAGE_PARTS)
    parts = zip(labels, DAMAGE_PARTS, strict=True)
    yield from _wrapped("; ".join(f"{label} {_number(risk[name])}" for label, name in parts))
    rows = [
        (
            item["name"] or item["object_id"],
            say("explain.inferred", type=item["type_label"]) if item["inferred"] else item["type_label"],
            format_chainage(item["chainage_m"]),
            f"{item['offset_m']:z.0f}",
            _number(round(item["deaths"], 4)),
            _number(item["damage"]),
            _percent(item["share"] or 0),
        )
        for item in objects[:_LISTED_OBJECTS]
    ]
    yield from _table(say("explain.objects_header"), rows, right={2, 3, 4, 5, 6})
    if rest := objects[_LISTED_OBJECTS:]:
        yield "  " + say("explain.more", number=len(rest), share=sum(item["share"] or 0 for item in rest))


def _assumed(answer: Record, language: str) -> Iterator[str]:
    yield say("explain.assumed")
    sections: dict[str, list[str]] = {}
    for assumption in answer["assumptions"]:
        section, _, key = assumption["name"].partition(".")
        is_number = isinstance(assumption["value"], int | float)
        sections.setdefault(section, []).append(f"{key}={assumption['value']:.10g}" if is_number else key)
    for section, keys in sections.items():
        yield from _wrapped(f"{section}: {', '.join(keys)}")
    for note in answer["notes"]:
        yield from _wrapped(f"{note}.")


def _number(value: float) -> str:
    """Three figures, or the whole number with its thousands apart.

    >>> _number(1234567.8), _number(0.012345)
    ('1 234 568', '0.0123')
    """
    return f"{value:,.0f}".replace(",", " ") if abs(value) >= 100 else _formatted(value, ".3g")


def _percent(share: float, decimals: int = 1) -> str:
    return _formatted(share, f".{decimals}%")


def _formatted(value: float, form: str) -> str:
    return figure_in(current_language(), value, form)


def _wrapped(text: str, indent: str = "  ") -> list[str]:
    return [_Paragraph(indent + text)] if text else []


def _folded(line: str) -> str:
    if not isinstance(line, _Paragraph):
        return line
    return textwrap.fill(line, _WIDTH, subsequent_indent=" " * (len(line) - len(line.lstrip()) + 2))


def _table(header: str, rows: Sequence[Sequence[str]], right: set[int]) -> Iterator[str]:
    """Users' text loses its control characters, which a terminal would obey."""
    cells = [
        ["".join(c if c.isprintable() else " " for c in cell) for cell in row] for row in (header.split("|"), *rows)
    ]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells if rows else []:
        aligned = (cell.rjust(widths[at]) if at in right else cell.ljust(widths[at]) for at, cell in enumerate(row))
        line = _Row(("  " + "  ".join(aligned)).rstrip())
        line.cells = [(cell, at in right) for at, cell in enumerate(row)]
        yield line
