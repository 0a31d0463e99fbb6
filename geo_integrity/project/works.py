"""The project file's entries for repairs under pressure, tests and stations."""

from geo_integrity.project.source import Entry


class WorksEntries(Entry):
    pass
