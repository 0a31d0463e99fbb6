"""A small survey table, and ways to save rows as people do."""

import csv
import io
from datetime import date

from geo_integrity.findings import Findings
from geo_integrity.project.source import Source
from geo_integrity.readers.tables import FROM, ROUTE, TO, Column, read_table

COLUMNS = (
    ROUTE,
    FROM,
    TO,
    Column("cover_m", unit="m", ru="Глубина заложения"),
    Column("resistivity_ohm_m", unit="ohm m", ru="Сопротивление"),
    Column("soil", "choice", choices={"clay": ("глина",), "sand": ("песок",), "peat": ("торф",)}, ru="Грунт"),
    Column("protected", "boolean", ru="ЭХЗ"),
    Column("surveyed", "date", ru="Дата"),
    Column("depth_ratio", unit="ratio", minimum=0, maximum=1, ru="Глубина дефекта"),
    Column("laid", "integer", minimum=1900, maximum=2100),
)


def csv_bytes(rows, separator=",", encoding="utf-8", **dialect):
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator, **dialect).writerows(rows)
    return stream.getvalue().encode(encoding)


def save_workbook(path, sheets):
    """`sheets` maps names to rows. A cell (value, "%") is formatted as a percentage."""
    {".xlsx": _save_xlsx, ".xls": _save_xls, ".ods": _save_ods}[path.suffix](path, sheets)
    return path


def _cells(rows):
    for down, row in enumerate(rows):
        for across, cell in enumerate(row):
            value, percent = (cell[0], True) if isinstance(cell, tuple) else (cell, False)
            if value is not None:
                yield down, across, value, "0%" if percent else "dd.mm.yyyy" if isinstance(value, date) else "General"


def _save_xlsx(path, sheets):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for down, across, value, number_format in _cells(rows):
            sheet.cell(down + 1, across + 1, value).number_format = number_format
    book.save(path)


def _save_xls(path, sheets):
    import xlwt

    book = xlwt.Workbook(style_compression=2)
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for down, across, value, number_format in _cells(rows):
            sheet.write(down, across, value, xlwt.easyxf(num_format_str=number_format))
    book.save(str(path))


def _save_ods(path, sheets):
    from odf import opendocument, table, text

    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        sheet = table.Table(name=name)
        for row in rows:
            line = table.TableRow()
            for value in row or [None]:
                cell = table.TableCell(**_ods_value(value))
                if isinstance(value, str):
                    cell.addElement(text.P(text=value))
                line.addElement(cell)
            sheet.addElement(line)
        book.spreadsheet.addElement(sheet)
    book.save(str(path))


def _ods_value(value):
    if isinstance(value, tuple):
        return {"valuetype": "percentage", "value": value[0]}
    if isinstance(value, bool):
        return {"valuetype": "boolean", "booleanvalue": str(value).lower()}
    if isinstance(value, date):
        return {"valuetype": "date", "datevalue": value.isoformat()}
    if isinstance(value, str):
        return {"valuetype": "string"}
    return {} if value is None else {"valuetype": "float", "value": value}


def read(path, content=None, *, columns=COLUMNS, findings=None, **keys):
    if content is not None:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_table(Source(file=path, **keys), columns, findings or Findings())


def values(frame):
    return frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
