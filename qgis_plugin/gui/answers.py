"""The program's questions about the inputs, and how it read each column. Each answer is a list of edits."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsCoordinateReferenceSystem
from qgis.gui import QgsProjectionSelectionWidget
from qgis.PyQt.QtWidgets import QComboBox, QFormLayout, QScrollArea, QTreeWidget, QTreeWidgetItem

from ..problems import Problem, sentence
from ..sources import crs_text
from ..words import tr
from .inputs_table import Edit
from .widgets import DropDown, as_html, label, page, row, sign_of

_MOST_PROBLEMS = 200


class Choice(DropDown):
    """Its first item leaves things as they are."""

    def __init__(self, question: dict[str, Any]) -> None:
        super().__init__()
        self.choices = [item for item in question["choices"] if item["label"] != question.get("current")]
        self.addItems([question.get("current") or tr("choose…"), *(item["label"] for item in self.choices)])
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)

    def edits(self) -> list[Edit]:
        return list(self.choices[self.currentIndex() - 1]["edits"]) if self.currentIndex() else []


class CrsChoice(QgsProjectionSelectionWidget):
    def __init__(self, question: dict[str, Any]) -> None:
        super().__init__()
        self.location = question["crs"]
        self.setOptionVisible(QgsProjectionSelectionWidget.CrsOption.CrsNotSet, True)
        self.setNotSetText(tr("choose…"))
        self.setCrs(QgsCoordinateReferenceSystem())

    def edits(self) -> list[Edit]:
        return [[self.location, crs_text(self.crs())]] if self.crs().isValid() else []


class Questions(QScrollArea):
    def __init__(self) -> None:
        super().__init__()
        self.choices: list[Choice | CrsChoice] = []
        self.setWidgetResizable(True)

    def fill(self, problems: list[Problem]) -> None:
        """Errors come first, then the warnings that have a question. A question that many rows raise is put once."""
        form, asked, self.choices = QFormLayout(), [], []
        ordered = sorted(problems, key=lambda item: (item["severity"] != "error", not item.get("questions")))
        for item in ordered[:_MOST_PROBLEMS]:
            sign, text = label(), label(sentence(item))
            sign.setPixmap(sign_of(item["severity"]).pixmap(16))
            line = row(sign, text)
            line.setStretch(1, 1)
            form.addRow(line)
            for question in item.get("questions", ()):
                if question not in asked and (question["choices"] or "crs" in question):
                    asked.append(question)
                    self.choices.append(CrsChoice(question) if "crs" in question else Choice(question))
                    title = label(question["title"])
                    title.setWordWrap(False)
                    title.setStyleSheet("font-weight: bold; margin-left: 20px")
                    form.addRow(title, self.choices[-1])
        self.setWidget(page(form))

    def edits(self) -> list[Edit]:
        return [edit for choice in self.choices for edit in choice.edits()]


class Columns(QTreeWidget):
    def __init__(self) -> None:
        super().__init__()
        self.choices: list[Choice] = []
        self.setHeaderLabels([tr("Column"), tr("Read as"), tr("Unit"), tr("Why")])
        for at, width in enumerate((230, 230, 90)):
            self.setColumnWidth(at, width)

    def fill(self, tables: list[dict[str, Any]]) -> None:
        self.clear()
        self.choices = []
        for table in tables:
            parent = QTreeWidgetItem(self, [" | ".join(filter(None, (table["file"], table["sheet"])))])
            for found in table["columns"]:
                item = QTreeWidgetItem(parent, [found["header"], "", "", found["why"]])
                item.setToolTip(0, as_html(found["header"]))
                item.setToolTip(3, as_html(found["why"]))
                for at, question, text in ((1, found["meanings"], found["name"]), (2, found["units"], found["unit"])):
                    if question:
                        self.choices.append(Choice(question))
                        self.setItemWidget(item, at, self.choices[-1])
                    else:
                        item.setText(at, text or "")
            parent.setFirstColumnSpanned(True)
        self.expandAll()

    def edits(self) -> list[Edit]:
        return [edit for choice in self.choices for edit in choice.edits()]
