"""The project file's entries for in-line inspection."""

from geo_integrity.project.source import Entry, RouteTable


class InspectionEntries(Entry):
    inspections: list[RouteTable] = []
    repairs: list[RouteTable] = []
    digs: list[RouteTable] = []
