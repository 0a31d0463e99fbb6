"""The report's charts. Each gives None where there is nothing to draw."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from geo_integrity.arrays import Floats, floats
from geo_integrity.engineering.strength import depth_at_loss
from geo_integrity.inspection.rating import bulging, state_in_year
from geo_integrity.inspection.safety import Design
from geo_integrity.publish.report.content import Content
from geo_integrity.publish.report.drawing import ACCENT, FAINT, INK, label, legend, panels, swatch
from geo_integrity.publish.report.ground import route_marks
from geo_integrity.publish.report.words import colours, style_of

_SERIES = (ACCENT, "#e0531f", "#35978f", "#8c6bc1", "#8c510a", "#c51b8a")
_NAMED_POINTS = 5
_VECTOR_LIMIT = 2000
_LONGEST_ROUTE_ID = 10


def risk_swatches(content: Content) -> list[Line2D]:
    return [swatch(item.label(content.words.language), item.colour) for item in style_of("risk", "risk_class").classes]


def with_route_tag(content: Content, route_id: str, name: str) -> str:
    """A name in which a long route id gives way to its tag. report.html gives the key."""
    tag = content.words("route_tag", number=list(content.results.routes).index(route_id) + 1)
    return name.replace(route_id, tag, 1) if len(route_id) > _LONGEST_ROUTE_ID else name


def bars(start: Floats, end: Floats, bottom: Floats | float, top: Floats | float, **style: object) -> PolyCollection:
    left, right, low, high = np.broadcast_arrays(start, end, bottom, top)
    corners = np.stack(
        [np.column_stack(corner) for corner in ((left, low), (right, low), (right, high), (left, high))], 1
    )
    return PolyCollection(list(corners), **style)  # type: ignore[arg-type]


def decades(values: Floats, *always: float) -> tuple[float, float]:
    """Whole powers of ten around the positive values, at most seven apart.

    >>> decades(np.array([0, 0.03, 20]), 1)
    (0.01, 100.0)
    """
    logs = np.log10(np.r_[values[np.isfinite(values) & (values > 0)], always])
    top = float(np.floor(logs.max()) + 1)
    return 10 ** max(float(np.ceil(logs.min()) - 1), top - 7), 10**top


def risk_profile(content: Content, route_id: str) -> Figure:
    risk, words = content["risk"], content.words
    risk, route = risk[risk["route_id"] == route_id], content.results.routes[route_id]
    figure, (axes,) = panels(58)
    low, high = decades(floats(risk["risk_ratio"]), 0.5, 2)
    start, end = (floats(risk[name]) / 1000 for name in ("distance_from_m", "distance_to_m"))
    fill = colours("risk", "risk_class", risk["risk_class"])
    heights = np.maximum(floats(risk["risk_ratio"]), low * 1.1)
    axes.add_collection(bars(start, end, low, heights, color=fill, linewidth=0.2, rasterized=len(risk) > _VECTOR_LIMIT))
    axes.axhline(1, color=INK, linewidth=0.8, linestyle="--")
    axes.plot(route.valves_m / 1000, np.full(len(route.valves_m), high), "v", color=INK, markersize=4, clip_on=False)
    axes.set(yscale="log", ylim=(low, high), xlim=(0, route.length_m / 1000))
    label(axes, words, words("chainage_km"), words("risk_ratio"), words("route_named", route=route_id))
    axes.set_xticks(*_chainage_ticks(axes, content, route_id))
    legend(figure, [*risk_swatches(content), swatch(words("valve"), INK, "v")], 7)
    return figure


def _chainage_ticks(axes: Axes, content: Content, route_id: str) -> tuple[list[float], list[str]]:
    """Round chainages, each at its true distance."""
    route, step = content.results.routes[route_id], float(np.diff(axes.get_xticks())[0]) * 1000
    distance_m, chainage_m = route_marks(route, step)
    return list(distance_m / 1000), [content.words.plain(mark / 1000) for mark in chainage_m]


def risk_matrices(content: Content) -> Figure:
    """Rate against harm, with the classes as diagonal bands: the continuous scale of Alimov et al., figure 3."""
    words, limits, sections = content.words, content.plan["limits"], content["sections"].sort_values("risk_rank")
    figure, pair = panels(88, 2, legend_rows=2)
    sides = (
        ("damage", 1e6, limits["risk_per_km_year"], f"{words('damage')}, {words('million')}", "matrix_money"),
        ("deaths", 1.0, limits["deaths_per_km_year"], words("deaths"), "matrix_people"),
    )
    rates = decades(floats(content["risk"]["failure_rate"]), 0.2)
    for axes, (harm, unit, limit, name, title) in zip(pair, sides, strict=True):
        at_limit = limit * 1000 / unit
        span = decades(floats(content["risk"][harm]) / unit, at_limit / 0.2)
        _class_bands(axes, floats(span), at_limit, content.class_breaks)
        for rows, size, colour, alpha in ((content["risk"], 1.6, FAINT, 0.5), (sections, 4.5, INK, 1)):
            x, y = np.clip(floats(rows[harm]) / unit, *span), np.clip(floats(rows["failure_rate"]), *rates)
            axes.plot(x, y, "o", ms=size, color=colour, alpha=alpha, mec="white", mew=size // 4 / 2, clip_on=False,
                      rasterized=len(rows) > _VECTOR_LIMIT)  # fmt: skip
        for place, row in enumerate(np.argsort(x[:_NAMED_POINTS])):
            spot = (0.1 + 0.8 * (place + 0.5) / min(_NAMED_POINTS, len(x)), 0.93 - 0.07 * (place % 2))
            line = {"arrowstyle": "-", "linewidth": 0.4, "color": INK}
            section = with_route_tag(content, *sections[["route_id", "section_id"]].iloc[row])
            axes.annotate(section, (x[row], y[row]), spot, textcoords="axes fraction",
                          ha="center", size=6.5, arrowprops=line)  # fmt: skip
        axes.set(xscale="log", yscale="log", xlim=span, ylim=rates)
        label(axes, words, name, words("rate"), words(title))
    points = [swatch(words("section"), INK, "o"), swatch(words("interval"), FAINT, ".")]
    legend(figure, [*risk_swatches(content)[:-1], *points], 4)
    return figure


def _class_bands(axes: Axes, harm: Floats, at_limit: float, breaks: list[float]) -> None:
    edges = [1e-12, *breaks, 1e12]
    for item, low, high in zip(style_of("risk", "risk_class").classes[-2::-1], edges[:-1], edges[1:], strict=True):
        axes.fill_between(harm, low * at_limit / harm, high * at_limit / harm, color=item.colour, alpha=0.35, lw=0)
    axes.plot(harm, at_limit / harm, color=INK, linewidth=0.8, linestyle="--")


def fn_curves(content: Content) -> Figure | None:
    points, words = content["fn_curves"], content.words
    points = points[(points["frequency_per_year"] > 0) & (points["deaths"] > 0)]
    routes = [name for name in content.routes_by_risk if (points["route_id"] == name).any()][: len(_SERIES)]
    if not routes:
        return None
    figure, pair = panels(68, 2)
    mark, limits, criterion = content.results.settings.mark("risk.limit_societal"), floats([]), []
    for axes, scope in zip(pair, ("route", "worst_km"), strict=True):
        for route_id, colour in zip(routes, _SERIES, strict=False):
            curve = points[(points["route_id"] == route_id) & (points["scope"] == scope)].sort_values("deaths")
            deaths, frequency = floats(curve["deaths"]), floats(curve["frequency_per_year"])
            axes.step(np.r_[deaths, deaths[-1:]], np.r_[frequency, frequency[-1:] * 1e-9], color=colour, where="pre")
        if scope == "worst_km" and "limit_per_year" in points and len(line := points.dropna(subset="limit_per_year")):
            line = line.sort_values("deaths")
            axes.plot(line["deaths"], line["limit_per_year"], color=INK, linewidth=0.8, linestyle="--")
            limits = floats(line["limit_per_year"].iloc[[len(line) // 2]])
            criterion = [Line2D([], [], color=INK, linestyle="--", label=words(f"fn_line_{mark}"))]
        axes.set(xscale="log", yscale="log", ylim=decades(floats(points["frequency_per_year"]), *limits))
        axes.set_xlim(points["deaths"].min(), decades(floats(points["deaths"]))[1])
        label(
            axes, words, words("fn_deaths"), words("fn_frequency"), words.code("fn_curves", "scope", scope).capitalize()
        )
    names = [words("route_named", route=with_route_tag(content, name, name)) for name in routes]
    curves = [Line2D([], [], color=colour, label=name) for name, colour in zip(names, _SERIES, strict=False)]
    legend(figure, curves + criterion)
    return figure


def risk_by_year(content: Content) -> Figure:
    rows, words = content.forecast / 1e6, content.words
    figure, (axes,) = panels(58)
    for method, colour in (("nothing", _SERIES[1]), ("optimal", ACCENT)):
        axes.plot(
            rows.index,
            rows[method],
            color=colour,
            marker="o",
            markersize=3,
            label=words.code("plan_years", "method", method),
        )
    axes.set_ylim(bottom=0)
    label(axes, words, words("year"), f"{words('risk_a_year')}, {words('million')}")
    years = rows.index[:: -(-len(rows) // 16)]
    axes.set_xticks(years, list(map(str, years)))
    legend(figure, list(axes.lines))
    return figure


def limit_curves(content: Content) -> Figure | None:
    """Nefedov et al., figure 1. Length is scaled so that one set of curves serves every pipe and kind of defect."""
    table, words = content.results.table("defects"), content.words
    if table.empty or (table := table[table["rated_depth_mm"].notna()]).empty:
        return None
    settings = content.results.settings
    grown = state_in_year(table, content.results.project.year, settings)
    elapsed = np.maximum(content.results.project.year - np.floor(table["run_year"]), 0)
    reach = np.sqrt(bulging(table, table["rated_length_mm"] + table["length_rate"] * elapsed) ** 2 - 1)
    figure, (axes,) = panels(92, legend_rows=2)
    span = decades(reach, 0.5, 5)
    fill, many = colours("defects", "safety_class", grown["safety_class"]), len(table) > _VECTOR_LIMIT
    axes.scatter(np.clip(reach, *span), 100 * grown["depth_ratio"], 7, fill, lw=0, clip_on=False, rasterized=many)
    design, along = Design.at(table, settings).typical(), np.geomspace(*span, 200)
    loaded = float((table["pressure_mpa"] / table["design_pressure_mpa"]).median())
    curves = {"as_built": ":", "inspect": "-.", "repair": "--", "limit_state": "-"}
    lines = []
    for name, dashes in curves.items():
        depth = depth_at_loss(max(1 - (1 - getattr(design, name)) * loaded, 0), np.hypot(1, along))
        lines += axes.plot(along, 100 * depth, dashes, color=INK, linewidth=0.8, label=words(f"curve_{name}"))
    axes.axhline(100 * settings.number("strength.critical_depth"), color="#7a0030", linewidth=0.5)
    axes.set(xscale="log", xlim=span, ylim=(0, 100))
    label(axes, words, words("scaled_length"), words("depth"))
    present = [
        item for item in style_of("defects", "safety_class").classes if (grown["safety_class"] == item.value).any()
    ]
    legend(figure, [*lines, *(swatch(item.label(words.language), item.colour, "o") for item in present)], 4)
    figure.subplots_adjust(bottom=0.27)
    return figure


_METHOD_LINES = (
    ("nothing", FAINT, ":"),
    ("sections", "#8c6bc1", "--^"),
    ("deepest", "#e0531f", "--s"),
    ("optimal", ACCENT, "-o"),
)


def programme(content: Content) -> Figure:
    """Spending by year against the budget, and the risk that each method leaves."""
    words, by_year, works = content.words, content["plan_years"], content["plan"]
    planned = by_year[by_year["method"] == "optimal"]
    years, stacked = floats(planned["year"]), np.zeros(len(planned))
    figure, (spending, risk) = panels(64 + 4 * (rows := (works["action"].nunique() + 7) // 3), 2, legend_rows=rows)
    handles = []
    for item in style_of("plan", "action").classes:
        cost = floats(works[works["action"] == item.value].groupby("year")["cost"].sum().reindex(years).fillna(0)) / 1e6
        if cost.any():
            spending.bar(years, cost, 0.6, stacked, color=item.colour)
            handles.append(swatch(item.label(words.language), item.colour))
            stacked += cost
    if planned["budget"].notna().any():
        spending.hlines(floats(planned["budget"]) / 1e6, years - 0.42, years + 0.42, color=INK, linewidth=1)
        handles.append(Line2D([], [], color=INK, linewidth=1, label=words("budget")))
    for method, colour, dashes in _METHOD_LINES:
        values = floats(by_year.loc[by_year["method"] == method, "risk_per_year"]) / 1000
        if not len(values):
            continue
        name = words.code("plan_years", "method", method).capitalize()
        handles += risk.plot(years, values, dashes, color=colour, markersize=3, linewidth=1.2, label=name)
    label(spending, words, words("year"), words("million"), words("cost"))
    label(risk, words, words("year"), words("thousand"), words("risk_a_year"))
    for axes in (spending, risk):
        shown = years[:: int(np.ceil(len(years) / 7))]
        axes.set_xticks(shown, [f"{year:.0f}" for year in shown])
        axes.set(xlim=(years[0] - 0.6, years[-1] + 0.6), ylim=(0, max(axes.get_ylim()[1] * 1.05, 1e-2)))
    legend(figure, handles, 3)
    return figure


def budget_curve(content: Content) -> Figure | None:
    curve, words = content["plan_curve"], content.words
    if len(curve) < 2:
        return None
    figure, pair = panels(58, 2, legend_rows=0)
    planned, budget = content.plan["methods"]["optimal"], floats(content["plan_years"]["budget"]).mean() / 1e6
    budget = (
        curve["budget"][(curve["objective"] - planned["objective"]).abs().idxmin()] / 1e6
        if np.isnan(budget)
        else budget
    )
    sides = (
        ("mean_risk_per_year", 1000, "mean_risk", words("thousand")),
        ("breaches", 1, "breaches", ""),
    )
    for axes, (name, unit, title, units) in zip(pair, sides, strict=True):
        axes.plot(curve["budget"] / 1e6, curve[name] / unit, "-o", color=ACCENT, markersize=3, clip_on=False)
        axes.plot(budget, planned[name] / unit, "o", color="#e0531f", markersize=8, fillstyle="none", clip_on=False)
        axes.set_ylim(0, curve[name].max() / unit * 1.1 or 1)
        label(axes, words, f"{words('mean_budget')}, {words('million')}", units, words(title))
        axes.locator_params(axis="x", nbins=5)
    pair[1].locator_params(axis="y", integer=True)
    return figure
