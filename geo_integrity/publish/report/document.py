"""The report as one HTML file, and its tables as a workbook."""

from collections.abc import Mapping
from pathlib import Path

import jinja2
import matplotlib as mpl

from geo_integrity.consequence.fire import is_transient
from geo_integrity.publish.report import assessment_tables as assessed
from geo_integrity.publish.report import charts, conclusions, network
from geo_integrity.publish.report.content import Content
from geo_integrity.publish.report.drawing import STYLE, as_data_uri
from geo_integrity.publish.report.overview import network_map, overview_map
from geo_integrity.publish.report.plan_tables import plan_notes, plan_tables, work_sites
from geo_integrity.publish.report.scope import Scope
from geo_integrity.publish.report.table import Table
from geo_integrity.publish.report.words import Words, resource
from geo_integrity.publish.workbooks import write_workbook
from geo_integrity.results.network import is_network
from geo_integrity.risk.network import NO_GROUP

_ROUTES_WITH_PROFILES = 4
_BRIEF = ("routes", "routes_of_groups", "sections_of_groups")


def all_tables(content: Content) -> dict[str, Table]:
    risk = (assessed.risk_classes, assessed.ranked_sections, assessed.hot_spots, assessed.fn_points)
    story = (assessed.worst_stretches, assessed.compliance, assessed.risk_by_year, assessed.history)
    condition = (assessed.cracking_matrix, assessed.section_priorities, assessed.defects_due, assessed.open_repairs)
    basis = (assessed.station_piping, assessed.warnings, assessed.assumptions, assessed.inputs)
    before, after = ({make.__name__: make(content) for make in makers} for makers in (risk + condition, story + basis))
    ranked = network.ranked_tables(Scope(content.results), content) if is_network(content.results) else {}
    return ranked | before | plan_tables(content) | after


def write_tables(content: Content, path: Path) -> None:
    _write_tables(all_tables(content), path)


def _write_tables(tables: Mapping[str, Table], path: Path) -> None:
    write_workbook(path, {table.sheet: table.frame() for key, table in tables.items() if "_of_groups" not in key})


def write_html(content: Content, path: Path) -> None:
    drawers = (overview_map, charts.risk_matrices, charts.fn_curves, charts.risk_by_year, charts.limit_curves)
    with mpl.rc_context(STYLE):
        drawn = {draw.__name__: draw(content) for draw in (*drawers, charts.programme, charts.budget_curve)}
        figures = {name: figure and as_data_uri(figure) for name, figure in drawn.items()}
        routes = content.routes_by_risk[:_ROUTES_WITH_PROFILES]
        profiles = [as_data_uri(charts.risk_profile(content, route_id)) for route_id in routes]
    tables = all_tables(content)
    tags = {name: charts.with_route_tag(content, name, name) for name in content.results.routes}
    _write_page(
        content,
        tables,
        path,
        body="line.html",
        name=content.name,
        tags={name: tag for name, tag in tags.items() if tag != name},
        plan=content.plan,
        plan_notes=list(plan_notes(content)),
        has_defects="inspection" in content.results.summary,
        has_repairs=len(content["repairs"]) > 0,
        headlines=list(conclusions.headlines(content)),
        conclusions=list(conclusions.findings(content, len(tables["open_repairs"]))),
        figures=figures,
        map_caption="figure_map",
        profiles=profiles,
    )


def scoped_content(scope: Scope, words: Words) -> Content:
    """A network is not planned for a report: only a stored programme is shown."""
    plan = scope.results.summary.get("plan", {"assumptions": [], "warnings": []})
    content = Content(scope.results, words, plan, routes=scope.route_ids if scope.name else None)
    if scope.group:  # a route may pass through other groups too
        content.layers["work_sites"] = scope.reaching_in(content["work_sites"])
    return content


def _network_tables(scope: Scope, content: Content) -> dict[str, Table]:
    of_route = (assessed.hot_spots, assessed.section_priorities, assessed.defects_due, assessed.open_repairs)
    own = of_route if scope.route else () if scope.group else (assessed.worst_stretches,)
    makers = (*own, assessed.compliance, work_sites)
    tables = network.ranked_tables(scope, content) | network.overview_tables(scope, content)
    basis = (assessed.warnings, assessed.assumptions, assessed.inputs)
    return tables | {make.__name__: make(content) for make in (*makers, *basis)}


def write_network_tables(scope: Scope, content: Content, path: Path) -> None:
    _write_tables(_network_tables(scope, content), path)


def write_network_html(scope: Scope, content: Content, path: Path) -> None:
    with mpl.rc_context(STYLE):
        overview = as_data_uri(network_map(scope, content))
        profiles = [as_data_uri(charts.risk_profile(content, scope.route))] if scope.route else []
    tables = _network_tables(scope, content)
    part = content.words("no_group") if scope.group == NO_GROUP else scope.name
    _write_page(
        content,
        tables | {"ranked_sections": tables["ranked_sections"].brief()},
        path,
        body="network.html",
        name=": ".join(filter(None, (content.name, part))),
        tags={},
        headlines=list(network.headlines(scope, content.words)),
        conclusions=list(network.findings(scope, content.words)),
        figures={"overview_map": overview},
        map_caption="figure_groups" if len(scope.ranked.groups) > 1 else "figure_routes",
        profiles=profiles,
    )


def _write_page(content: Content, tables: Mapping[str, Table], path: Path, **parts: object) -> None:
    settings = content.results.settings
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(resource), autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    environment.filters["plain"] = content.words.plain
    page = environment.get_template("report.html").render(
        css=resource("report.css"),
        say=content.words,
        results=content.results,
        class_breaks=content.class_breaks,
        is_transient=is_transient(settings),
        average_rate=settings.number("hazards.average_rate"),
        average_rate_name=settings.name_of("hazards.average_rate") or "own",
        tables={key: table.brief() if key in _BRIEF else table for key, table in tables.items()},
        most_rows=int(settings.number("report.rows")),
        **parts,
    )
    path.write_text(page, encoding="utf-8")
