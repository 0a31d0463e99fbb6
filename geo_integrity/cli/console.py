"""Tables and summaries on standard output."""

import textwrap
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from geo_integrity.cli.events import warn
from geo_integrity.messages import Message, current_language, has_entry, say

if TYPE_CHECKING:
    import pandas as pd

    from geo_integrity.results.declarations import Layer
    from geo_integrity.results.store import Results

_HEADER_WIDTH, _RANKED_ROWS = 16, 10


def figure(value: Any) -> str:
    """A value as a table shows it; a dash for unknown.

    >>> [figure(value) for value in (1234567.8, 12.3456, 0.0000123, float("nan"), "a")]
    ['1 234 568', '12.35', '1.23e-05', '-', 'a']
    """
    if str(value) in ("None", "nan", "<NA>"):
        return "-"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return " ".join(str(value).split())
    return f"{value:,.0f}".replace(",", " ") if abs(value) >= 1000 else say("console.figure", value=value)


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """A header that is wider than its values takes several lines."""
    body = list(rows)
    numeric = [
        any(isinstance(row[column], int | float) and row[column] == row[column] for row in body)
        for column in range(len(header))
    ]
    lines = [[figure(value) for value in row] for row in body]
    titles = [
        textwrap.wrap(title, max([_HEADER_WIDTH, *(len(line[column]) for line in lines)]), break_long_words=False)
        for column, title in enumerate(header)
    ]
    depth = max(map(len, titles))
    lines[:0] = map(list, zip(*([""] * (depth - len(title)) + title for title in titles), strict=True))
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = zip(line, widths, numeric, strict=True)
        print("  ".join(text.rjust(width) if right else text.ljust(width) for text, width, right in cells).rstrip())


def print_rows(results: "Results", layer: "Layer", frame: "pd.DataFrame", names: Sequence[str]) -> None:
    """These fields of a layer's rows, after each row's chainage. In English a code is shown as it is stored."""
    from geo_integrity.results.readable import heading, values_in_words

    shown = frame[list(names)]
    if current_language() == "en":
        sentences = [field.name for field in layer.fields if field.message and field.name in names]
        shown = shown.assign(**values_in_words(results, layer, shown[sentences]))
    else:
        shown = values_in_words(results, layer, shown)
    rows = zip(frame.to_dict("records"), shown.to_dict("records"), strict=True)
    header = [heading(layer, name, results.project.currency) for name in ("chainage", *names)]
    print_table(header, [(chainages(row), *values.values()) for row, values in rows])


def chainages(row: Any) -> str | None:
    """Of a stretch or of a place; None for a row that has neither."""
    from geo_integrity.linear.calibration import format_chainage

    ends = [row.get(name) for name in (("from_m", "to_m") if "from_m" in row else ("chainage_m",))]
    return None if "-" in map(figure, ends) else " - ".join(map(format_chainage, ends))


def currency_of(results: "Results") -> str:
    from geo_integrity.results.declarations import unit_text

    return unit_text("money", current_language(), results.summary["currency"])


def warn_if_lower_bounds(*assessments: "Results") -> None:
    partial = [item.folder for item in assessments if item.summary["covered_share"] < 1]
    warn([Message("console.lower_bounds", folder=folder) for folder in partial])


def summary_lines(results: "Results") -> list[str]:
    """The totals, and how sure they are."""
    from geo_integrity.results.declarations import declared_layer

    summary = results.summary
    facts = {key: figure(value) for key, value in summary.items() if isinstance(value, str | int | float)}
    facts["currency"] = currency_of(results)
    lines = [
        say("console.summary.line", **facts, km=summary["length_m"] / 1000),
        say("console.summary.people", **facts),
    ]
    if any(summary["inferred_share"].values()):
        lines.append(say("console.summary.inferred", **summary["inferred_share"]))
    lines.append(say("console.summary.risk", **facts) + say("console.summary.bound") * (summary["covered_share"] < 1))
    if "band_shares" in summary:
        driver = (
            declared_layer("risk").field("band_driver").worded(next(iter(summary["band_shares"])), current_language())
        )
        lines.append(say("console.summary.band", **facts, driver=driver))
        lines.append(say("console.summary.basis", **summary["km_by_basis"]))
    return lines


def _print_ranked(results: "Results") -> None:
    """A network's first operators or regions, or else its first routes."""
    from geo_integrity.results.network import rankings

    ranked = rankings(results)
    kind, name = ("groups", "group_name") if len(ranked.groups) else ("routes", "route_id")
    rows = getattr(ranked, kind)
    deaths = rows["deaths_per_year"]
    rows = rows.assign(deaths_per_year=deaths.mask((deaths == 0) & (rows["unmapped_share"] > 0)))  # unknown, not none
    print()
    print_table(
        [say(f"console.summary.{kind}"), *say("console.summary.ranked", currency=currency_of(results)).split("|")],
        [
            (
                row[name],
                row["length_m"] / 1000,
                row["risk_per_year"],
                row["deaths_per_year"],
                100 * row["unmapped_share"],
            )
            for row in rows.head(_RANKED_ROWS).to_dict("records")
        ],
    )
    print(say("console.summary.lists", routes=figure(len(results.routes))))


def print_summary(results: "Results") -> None:
    from geo_integrity.results.declarations import declared_layer
    from geo_integrity.results.network import is_network

    summary = results.summary
    classes = {item.value: item.label(current_language()) for item in declared_layer("risk").styles[0].classes}
    warn(results.sentences([*summary["kept_files"], *summary["warnings"]]), Message("console.in_summary"))
    print("\n".join(summary_lines(results)))
    print()
    print_table(
        say("console.summary.classes").split("|"),
        [(label, round(summary["km_by_class"][name], 1)) for name, label in classes.items()],
    )
    if is_network(results):
        _print_ranked(results)
    print()
    print_table(
        say("console.summary.worst").split("|"),
        [
            (chainages(row), row["route_id"], classes[row["risk_class"]], row["risk_ratio"], row["deaths"])
            for row in summary["worst_stretches"]
        ],
    )
    assumed = [item["name"].split(".")[0].split()[0] for item in summary["assumptions"] if item["mark"] != "source"]
    topics = [say(f"console.topic.{name if has_entry(f'console.topic.{name}') else 'other'}") for name in assumed]
    print("\n" + say("console.summary.assumed", number=len(summary["assumptions"]), names=list(dict.fromkeys(topics))))
    print(say("console.summary.open", map=results.folder / "map.html", qgis=results.folder / "project.qgz"))
