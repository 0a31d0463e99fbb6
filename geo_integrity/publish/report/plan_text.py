"""The programme as plain text, for the terminal."""

import textwrap

from geo_integrity.publish.report import plan_tables
from geo_integrity.publish.report.content import Content
from geo_integrity.publish.report.table import Table

_MOST_ROWS = 40


def plan_text(content: Content) -> str:
    words, works, broken = content.words, plan_tables.works(content), plan_tables.still_broken(content)
    parts = [
        _as_text(works, content) if len(works) else words("no_works_planned"),
        f"{_as_text(broken, content)}\n{broken.note}" if len(broken) else words("nothing_broken"),
        _as_text(plan_tables.methods(content), content),
        "\n".join(plan_tables.plan_notes(content)),
    ]
    return "\n\n".join(parts)


def _as_text(table: Table, content: Content) -> str:
    rows = [[cell.text for cell in row] for row in table.rows(_MOST_ROWS)]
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
    if len(table) > _MOST_ROWS:
        lines.append(content.words("rows_left", count=len(table) - _MOST_ROWS))
    return "\n".join(lines)
