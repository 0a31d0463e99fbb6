"""The one reader of tables: CSV, TSV, xlsx, xls and ods as people save them."""

from geo_integrity.readers.tables.columns import CHAINAGE, FROM, LAT, LON, OFFSET, ROUTE, TO, Column
from geo_integrity.readers.tables.reading import conform, read_cells, read_table
from geo_integrity.readers.tables.sheets import TABLE_SUFFIXES, read_sheets

__all__ = [
    "CHAINAGE",
    "FROM",
    "LAT",
    "LON",
    "OFFSET",
    "ROUTE",
    "TABLE_SUFFIXES",
    "TO",
    "Column",
    "conform",
    "read_cells",
    "read_sheets",
    "read_table",
]
