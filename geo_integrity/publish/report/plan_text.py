"""The programme as plain text, for the terminal."""

import textwrap
from dataclasses import replace

from geo_integrity.publish.report import plan_tables
from geo_integrity.publish.report.content import Content
from geo_integrity.publish.report.table import Columns, Table

_MOST_ROWS, _FIRST_SITES = 40, 15


def plan_text(content: Content) -> str:
    words, sites, broken = content.words, plan_tables.work_sites(content), plan_tables.still_broken(content)
    urgency = Columns(words).codes(
        "urgency", "work_sites", "urgency", content["work_sites"].sort_values("rank")["urgency"]
    )
    is_empty, brief = content["plan"].empty, replace(sites, columns=[*sites.columns[:-1], urgency])
    parts = [
        *([_as_text(brief, content, _FIRST_SITES)] if len(sites) else []),
        words("no_works_planned") if is_empty else _as_text(plan_tables.works(content), content),
        f"{_as_text(broken, content)}\n{broken.note}" if len(broken) else words("nothing_broken"),
        *([_as_text(plan_tables.shortfall(content), content)] if len(broken) else []),
        _as_text(plan_tables.methods(content), content),
        "\n".join(plan_tables.plan_notes(content)),
    ]
    return "\n\n".join(parts)


def _as_text(table: Table, content: Content, most: int = _MOST_ROWS) -> str:
    rows = [[cell.text for cell in row] for row in table.rows(most)]
    headers = [textwrap.wrap(column.header, 16) for column in table.columns]
    depth = max(map(len, headers))
    rows[:0] = map(list, zip(*([""] * (depth - len(lines)) + lines for lines in headers), strict=True))
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    rows.insert(depth, ["-" * width for width in widths])
    layout = "  ".join(
        f"{{:{'>' if column.kind == 'number' else '<'}{width}}}"
        for column, width in zip(table.columns, widths, strict=True)
    )
    lines = [table.title, *(layout.format(*row).rstrip() for row in rows)]
    if len(table) > most:
        lines.append(content.words("rows_left", count=len(table) - most))
    return "\n".join(lines)
