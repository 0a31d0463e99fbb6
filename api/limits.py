"""The service's stated limits. A request beyond one is refused before any work is done."""

PAGE_DEFAULT = 1_000
PAGE_FEATURES = 10_000
EXPORT_FEATURES = 200_000
EXPORT_RASTER_CELLS = 2_000_000
NEAR_ZOOM, FEW_CELLS = 8, 5_000_000
"""A picture of more cells from farther out may take minutes, so it is a long job."""
BODY_BYTES = 1_000_000
LONG_JOBS = 2
"""Exports and scenarios that run at once. Others wait their turn, and pages are served meanwhile."""
SHORT_JOBS = 2
"""Explanations and corridors that one process works at once. More threads would only fight for the interpreter."""
