"""The report as one HTML file, and its tables as a workbook."""

from pathlib import Path

import jinja2
import matplotlib as mpl

from geo_integrity.consequence.fire import is_transient
from geo_integrity.publish.report import assessment_tables as assessed
from geo_integrity.publish.report import charts, conclusions
from geo_integrity.publish.report.content import Content
from geo_integrity.publish.report.drawing import STYLE, as_data_uri
from geo_integrity.publish.report.overview import overview_map
from geo_integrity.publish.report.plan_tables import plan_notes, plan_tables
from geo_integrity.publish.report.table import Table
from geo_integrity.publish.report.words import resource
from geo_integrity.publish.workbooks import write_workbook

_ROUTES_WITH_PROFILES = 4


def all_tables(content: Content) -> dict[str, Table]:
    risk = (assessed.risk_classes, assessed.ranked_sections, assessed.hot_spots, assessed.fn_points)
    story = (assessed.worst_stretches, assessed.compliance, assessed.risk_by_year, assessed.history)
    condition = (assessed.cracking_matrix, assessed.section_priorities, assessed.defects_due, assessed.open_repairs)
    basis = (assessed.station_piping, assessed.warnings, assessed.assumptions, assessed.inputs)
    before, after = ({make.__name__: make(content) for make in makers} for makers in (risk + condition, story + basis))
    return before | plan_tables(content) | after


def write_tables(content: Content, path: Path) -> None:
    write_workbook(path, {table.sheet: table.frame() for table in all_tables(content).values()})


def write_html(content: Content, path: Path) -> None:
    drawers = (overview_map, charts.risk_matrices, charts.fn_curves, charts.risk_by_year, charts.limit_curves)
    with mpl.rc_context(STYLE):
        drawn = {draw.__name__: draw(content) for draw in (*drawers, charts.programme, charts.budget_curve)}
        figures = {name: figure and as_data_uri(figure) for name, figure in drawn.items()}
        routes = content.routes_by_risk[:_ROUTES_WITH_PROFILES]
        profiles = [as_data_uri(charts.risk_profile(content, route_id)) for route_id in routes]
    tables = all_tables(content)
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters["plain"] = content.words.plain
    page = environment.from_string(resource("report.html")).render(
        css=resource("report.css"),
        say=content.words,
        name=content.name,
        results=content.results,
        plan=content.plan,
        plan_notes=list(plan_notes(content)),
        class_breaks=content.class_breaks,
        is_transient=is_transient(content.results.settings),
        average_rate=content.results.settings.number("hazards.average_rate"),
        average_rate_name=content.results.settings.name_of("hazards.average_rate") or "own",
        has_defects="inspection" in content.results.summary,
        has_repairs=len(content["repairs"]) > 0,
        headlines=list(conclusions.headlines(content)),
        conclusions=list(conclusions.findings(content, len(tables["open_repairs"]))),
        figures=figures,
        profiles=profiles,
        tables=tables,
        most_rows=int(content.results.settings.number("report.rows")),
    )
    path.write_text(page, encoding="utf-8")
