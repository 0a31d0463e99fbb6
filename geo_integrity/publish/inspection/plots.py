"""Plots of an inspection: defects against the limit curves, the tool against digs, and the forecasts."""

import itertools
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geo_integrity.arrays import floats
from geo_integrity.engineering.strength import corrosion_bulging
from geo_integrity.inspection import rating
from geo_integrity.inspection.frames import rows_where
from geo_integrity.inspection.safety import Design
from geo_integrity.messages import say
from geo_integrity.project.model import Project
from geo_integrity.results.declarations import declared_layer

_COLOURS = ("#1f62b0", "#d9a400", "#e0531f", "#7a0030")
_DRAWN_PER_CLASS = 20_000
_DEPTH_GROUPS = (0.12, 0.2, 0.4, 0.6, 1.0)


def plots(layers: Mapping[str, pd.DataFrame], project: Project) -> dict[str, Callable[[Path], None]]:
    """The file name and the writer of each plot that has something to show."""
    defects, drawn = layers["defects"], {}
    if (defects["current"] & defects["rated_depth_mm"].notna()).any():
        drawn["limit_curves.png"] = partial(_saved, (9, 5.5), partial(_limit_curves, defects, project))
    if "digs" in layers and layers["digs"]["detected"].notna().any():
        drawn["unity_plot.png"] = partial(_saved, (6, 6), partial(_unity, layers["digs"], project))
    if "depth_forecast" in layers or "zone_forecast" in layers:
        drawn["defect_forecast.png"] = partial(_saved, (11, 4.5), partial(_forecasts, layers, project))
    return dict(drawn)


def _saved(size: tuple[float, float], draw: Callable[[Any], None], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=size, layout="constrained")
    draw(figure)
    for axes in figure.axes:
        axes.grid(color="#e6e6e6")
        axes.set_axisbelow(True)
    figure.savefig(path, dpi=120, format="png")


def _limit_curves(defects: pd.DataFrame, project: Project, figure: Any) -> None:
    """Length is made free of the pipe's size, so that one set of curves serves every wall."""
    axes, language, settings = figure.subplots(), project.language, project.settings
    defects = rows_where(defects.filter(rating.STATE_COLUMNS), defects["current"])
    state = rating.state_in_year(defects, project.year, settings)
    factor = rating.bulging(defects, state["length_mm"])
    reduced = np.sqrt((factor**2 - 1) / (corrosion_bulging(1, 1, 1) ** 2 - 1))
    lengths = np.geomspace(min(np.nanmin(reduced) * 0.7, 0.1), max(np.nanmax(reduced) * 1.5, 20), 200)
    curves = rating.limit_curves(1, 1, lengths, settings, Design.at(defects, settings).typical())
    for (name, depths), colour in zip(curves.items(), _COLOURS, strict=True):
        axes.plot(lengths, 100 * depths, color=colour, label=say(f"documents.{name}", language))
    critical = 100 * settings.number("strength.critical_depth")
    axes.axhline(
        critical, color=_COLOURS[-1], linestyle="--", linewidth=1, label=say("documents.critical_depth", language)
    )
    crack, depth = (defects["kind"] == "crack").to_numpy(), 100 * floats(state["depth_ratio"])
    for item in declared_layer("defects").styles[0].classes[::-1]:
        members = (state["safety_class"] == item.value).to_numpy() & ~np.isnan(reduced)
        for marker, rows in (("o", np.flatnonzero(members & ~crack)), ("^", np.flatnonzero(members & crack))):
            shown = rows[:: len(rows) // _DRAWN_PER_CLASS + 1]
            legend = f"{item.label(language)} ({members.sum()})" if marker == "o" and members.any() else None
            axes.plot(
                reduced[shown], depth[shown], marker, color=item.colour, markersize=4, label=legend, clip_on=False
            )
    notes = [say("documents.not_drawn", language, count=count) for count in [np.isnan(reduced).sum()] if count]
    figure.supxlabel(". ".join(notes + [say("documents.crack_length", language)] * bool(crack.any())), fontsize=8)
    axes.set(
        xscale="log",
        xlim=lengths[[0, -1]],
        ylim=(0, 100),
        title=say("documents.limit_title", language, year=project.year),
    )
    axes.set(xlabel=say("documents.reduced_length", language), ylabel=say("documents.depth_percent", language))
    axes.xaxis.set_major_formatter("{x:g}")
    figure.legend(loc="outside right upper", fontsize=8)


def _unity(digs: pd.DataFrame, project: Project, figure: Any) -> None:
    axes, language = figure.subplots(), project.language
    tolerance = 100 * project.settings.number("inspection.depth_tolerance")
    top = min(100, 100 * np.nanmax([0.3, *digs["depth_ratio"], *digs["tool_depth_ratio"]]) + 10)
    line = np.array([0, top])
    axes.fill_between(
        line, line - tolerance, line + tolerance, color="#e4eaf0", label=say("documents.tolerance", language)
    )
    axes.plot(line, line, color="#555555", linewidth=1)
    for run, own in digs[digs["tool_depth_ratio"].notna()].groupby("run"):
        axes.plot(100 * own["depth_ratio"], 100 * own["tool_depth_ratio"], "o", markersize=4, label=run)
    if len(missed := 100 * digs.loc[digs["detected"].eq(False).fillna(False), "depth_ratio"]):
        axes.plot(missed, 0 * missed, "x", color=_COLOURS[-1], clip_on=False, label=say("documents.missed", language))
    axes.set(xlim=line, ylim=line, aspect=1, title=say("documents.unity_title", language))
    axes.set(xlabel=say("documents.dig_depth", language), ylabel=say("documents.tool_depth", language))
    axes.legend(loc="upper left", fontsize=8)


def _forecasts(layers: Mapping[str, pd.DataFrame], project: Project, figure: Any) -> None:
    language, panels = project.language, []
    if (depths := layers.get("depth_forecast")) is not None:
        names = [f"{low:.0%}–{high:.0%}" for low, high in itertools.pairwise(_DEPTH_GROUPS)]
        groups = pd.cut(depths["depth_from"], _DEPTH_GROUPS, right=False, labels=names)
        panels.append(("depth_title", "count", _by_year(depths, groups, "defects")))
    if (zones := layers.get("zone_forecast")) is not None:
        step = project.settings.number("inspection.band_mpa")
        bounds = [step * band for band in range(3)]
        names = [say("documents.band", language, low=low, high=high) for low, high in itertools.pairwise(bounds)]
        names = [say("documents.band_0", language), *names, say("documents.band_last", language, low=bounds[-1])]
        groups = pd.cut(zones["band"], [-1, 0, 1, 2, np.inf], labels=names)
        panels.append(("zone_title", "length_m", _by_year(zones, groups, "length_m")))
    for axes, (title, unit, table) in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels, strict=True):
        below = table.iloc[:, ::-1].cumsum(axis=1) - table
        for name, colour in zip(table.columns, _COLOURS, strict=True):
            axes.bar(table.index, table[name], bottom=below[name], color=colour, label=name)
        axes.set(title=say(f"documents.{title}", language), ylabel=say(f"documents.{unit}", language))
        axes.xaxis.get_major_locator().set_params(integer=True)
        axes.legend(loc="upper left", fontsize=8)


def _by_year(rows: pd.DataFrame, groups: pd.Series, name: str) -> pd.DataFrame:
    """Totals by year and group, from the year by which every stretch had had its run."""
    table = rows.groupby([rows["year"], groups], observed=False)[name].sum().unstack()
    return table.loc[int(rows["run"].max()[:4]) :]
