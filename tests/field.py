"""Fill in dig sheets and the form as a crew does: by the labels that it sees."""

import sqlite3
from contextlib import closing, contextmanager

import openpyxl

from geo_integrity.messages import say


@contextmanager
def opened(path):
    book = openpyxl.load_workbook(path)
    yield book
    book.save(path)


def pairs(sheet):
    return {row[0]: row[4] for row in sheet.iter_rows(values_only=True)}


def fill(sheet, rows=(), finds=(), language="en", **dates):
    """`rows` maps the end of a defect's id to its cells. Only cells that are unlocked may be written."""

    def label(name):
        return say(f"crew.label.{name}", language)

    def write(cell, value):
        assert not cell.protection.locked
        cell.value = value

    def write_row(number, cells):
        for name, value in cells.items():
            write(sheet.cell(number, columns[label(name)]), value)

    firsts = {row[0].value: row[0].row for row in sheet.iter_rows()}
    columns = {cell.value: cell.column for cell in sheet[firsts[label("defect_id")]]}
    for name, value in dates.items():
        write(sheet.cell(firsts[label(name)], 5), value)
    for end, cells in dict(rows).items():
        write_row(next(row for name, row in firsts.items() if str(name).endswith(end)), cells)
    for number, cells in enumerate(finds, firsts[say("crew.new_finds", language)] + 1):
        write_row(number, cells)


def edit_form(path, *statements):
    """The GeoPackage's index has triggers that need GDAL's functions, and no statement here moves a point."""
    with closing(sqlite3.connect(path)) as database, database:
        for name in ("ST_IsEmpty", "ST_MinX", "ST_MaxX", "ST_MinY", "ST_MaxY"):
            database.create_function(name, 1, lambda _: 0)
        for statement in statements:
            database.execute(statement)
