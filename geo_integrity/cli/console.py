"""What the commands show: progress and warnings on standard error, tables and summaries on standard output."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from geo_integrity.results.store import Results

_SHOWN_WARNINGS = 30
_WORDS = {
    "line": ("{name}: {km} km, {cells} cells, {objects} objects", "{name}: {km} км, ячеек {cells}, объектов {objects}"),
    "people": (
        "In the corridor: {people} people (yearly mean) and {value} {currency}",
        "В коридоре: {people} чел. (в среднем за год) и {value} {currency}",
    ),
    "inferred": (
        "Of those, {people:.0%} and {value:.0%} are in buildings whose use was inferred",
        "Из них {people:.0%} и {value:.0%} в зданиях, назначение которых определено косвенно",
    ),
    "risk": ("Risk: {risk} {currency} and {deaths} deaths a year", "Риск в год: {risk} {currency}, погибших {deaths}"),
    "bound": (" (lower bounds: part of the surroundings is unknown)", " (нижние оценки: окружение известно не везде)"),
    "classes": ("Risk class|km", "Класс риска|км"),
    "worst": (
        "Worst stretches|Route|Class|Times the limit|Deaths an accident",
        "Худшие участки|Трасса|Класс|К пределу|Погибших",
    ),
    "assumed": (
        "Assumed, not from a standard ({count}, all in summary.json): {names}",
        "Допущения, не из нормативов ({count}, все в summary.json): {names}",
    ),
    "open": ("Open {map} in a browser, or {qgis} in QGIS.", "Откройте {map} в браузере или {qgis} в QGIS."),
}


def warn(warnings: Sequence[object], rest: str = "") -> None:
    """With `rest`, which says where the others are, only the first few are printed."""
    shown = warnings[:_SHOWN_WARNINGS] if rest else warnings
    for warning in shown:
        print(f"warning: {warning}", file=sys.stderr)
    if len(warnings) > len(shown):
        print(f"warning: {len(warnings) - len(shown)} more are {rest}", file=sys.stderr)


def warn_if_lower_bounds(*assessments: "Results") -> None:
    partial = [item.folder for item in assessments if item.summary["covered_share"] < 1]
    warn([f"{folder}: part of the surroundings is unknown, so its totals are lower bounds." for folder in partial])


@contextmanager
def progress_bars() -> Iterator[Callable[[str, int, int | None], None]]:
    """Bars on a terminal; elsewhere a line for each stage."""
    tasks: dict[str, Any] = {}
    if not sys.stderr.isatty():
        yield (
            lambda stage, done, total: (
                None if stage in tasks else print(tasks.setdefault(stage, f"{stage}..."), file=sys.stderr)
            )
        )
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    columns = "{task.description}", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as bars:

        def show(stage: str, done: int, total: int | None) -> None:
            if stage not in tasks:
                for task in bars.tasks:
                    bars.update(task.id, total=task.total or task.completed)
                tasks[stage] = bars.add_task(stage, total=total)
            bars.update(tasks[stage], completed=done)

        yield show


def figure(value: Any) -> str:
    """A value as a table shows it; a dash for unknown.

    >>> [figure(value) for value in (1234567.8, 12.3456, 0.0000123, float("nan"), "a")]
    ['1 234 568', '12.35', '1.23e-05', '-', 'a']
    """
    if str(value) in ("None", "nan", "<NA>"):
        return "-"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return " ".join(str(value).split())
    return f"{value:,.0f}".replace(",", " ") if abs(value) >= 1000 else f"{value:.4g}"


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    body = list(rows)
    numeric = [
        any(isinstance(row[column], int | float) and row[column] == row[column] for row in body)
        for column in range(len(header))
    ]
    lines = [list(header), *([figure(value) for value in row] for row in body)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = zip(line, widths, numeric, strict=True)
        print("  ".join(text.rjust(width) if right else text.ljust(width) for text, width, right in cells).rstrip())


def chainages(row: Any) -> str:
    from geo_integrity.linear.calibration import format_chainage

    return f"{format_chainage(row['from_m'])} - {format_chainage(row['to_m'])}"


def print_summary(results: "Results") -> None:
    from geo_integrity.results.declarations import declared_layer

    summary, language = results.summary, results.summary["language"]
    words = {key: texts[language == "ru"] for key, texts in _WORDS.items()}
    classes = {item.value: item.label(language) for item in declared_layer("risk").styles[0].classes}
    facts = {key: figure(value) for key, value in summary.items() if isinstance(value, str | int | float)}
    warn([*summary["kept_files"], *summary["warnings"]], "in summary.json and in the layer `problems`")
    print(words["line"].format(**facts, km=f"{summary['length_m'] / 1000:.3f}"))
    print(words["people"].format(**facts))
    if any(summary["inferred_share"].values()):
        print(words["inferred"].format(**summary["inferred_share"]))
    risk = words["risk"].format(
        risk=facts["risk_per_year"], deaths=facts["deaths_per_year"], currency=facts["currency"]
    )
    print(risk + words["bound"] * (summary["covered_share"] < 1), end="\n\n")
    print_table(
        words["classes"].split("|"),
        [(label, round(summary["km_by_class"][name], 1)) for name, label in classes.items()],
    )
    print()
    worst = summary["worst_stretches"]
    print_table(
        words["worst"].split("|"),
        [
            (chainages(row), row["route_id"], classes[row["risk_class"]], row["risk_ratio"], row["deaths"])
            for row in worst
        ],
    )
    sections = dict.fromkeys(
        item["name"].split(".")[0].split()[0] for item in summary["assumptions"] if item["mark"] == "assumed"
    )
    print("\n" + words["assumed"].format(count=len(summary["assumptions"]), names=", ".join(sections)))
    print(words["open"].format(map=results.folder / "map.html", qgis=results.folder / "project.qgz"))
