"""Exports, QGIS styles and project, the map, charts and reports."""
