"""A table that the program has worded."""

from __future__ import annotations

import textwrap
from typing import Any

from qgis.PyQt.QtCore import QAbstractTableModel, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QAbstractItemView, QTableView

from .widgets import as_html

_WIDEST_COLUMN = 170


class _Rows(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.columns: list[str] = []
        self.rows: list[dict[str, Any]] = []

    def rowCount(self, parent: Any = None) -> int:
        return len(self.rows)

    def columnCount(self, parent: Any = None) -> int:
        return len(self.columns)

    def headerData(self, at: int, orientation: Any, role: Any = Qt.ItemDataRole.DisplayRole) -> Any:
        if orientation != Qt.Orientation.Horizontal or at >= len(self.columns):
            return None
        if role == Qt.ItemDataRole.DisplayRole:
            return "\n".join(textwrap.wrap(self.columns[at].partition(":")[0], 13, break_long_words=False))
        return as_html(self.columns[at]) if role == Qt.ItemDataRole.ToolTipRole else None

    def data(self, index: Any, role: Any = Qt.ItemDataRole.DisplayRole) -> Any:
        text = self.rows[index.row()]["cells"][index.column()]
        if role == Qt.ItemDataRole.DisplayRole:
            return text
        return as_html(text) if role == Qt.ItemDataRole.ToolTipRole else None

    def sort(self, at: int, order: Any = Qt.SortOrder.AscendingOrder) -> None:
        """Unknown values come last, either way."""
        if 0 <= at < len(self.columns):
            self.beginResetModel()
            known = [row for row in self.rows if row["keys"][at] is not None]
            known.sort(key=lambda row: row["keys"][at], reverse=order == Qt.SortOrder.DescendingOrder)
            self.rows = known + [row for row in self.rows if row["keys"][at] is None]
            self.endResetModel()


class Table(QTableView):
    picked = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        self.content = _Rows()
        self.setModel(self.content)
        self.setSortingEnabled(True)
        self.setWordWrap(False)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.horizontalHeader().setResizeContentsPrecision(50)
        self.clicked.connect(self._pick)
        self.activated.connect(self._pick)

    def fill(self, table: dict[str, Any] | None) -> None:
        self.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.content.beginResetModel()
        self.content.columns, self.content.rows = (table["columns"], table["rows"]) if table else ([], [])
        self.content.endResetModel()
        self.resizeColumnsToContents()
        for at in range(len(self.content.columns)):
            self.setColumnWidth(at, min(self.columnWidth(at), _WIDEST_COLUMN))

    def chosen(self) -> list[dict[str, Any]]:
        """The selected rows, or else all."""
        return [self.content.rows[index.row()] for index in self.selectionModel().selectedRows()] or self.content.rows

    def _pick(self, index: Any) -> None:
        self.picked.emit(self.content.rows[index.row()])
