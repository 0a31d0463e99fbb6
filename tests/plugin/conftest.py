collect_ignore = ["inside"]  # these run in QGIS's own Python
