"""Invented sleeves and compressor-station piping for the sample."""

from pathlib import Path

from geo_integrity.linear.route import Route

_SLEEVES = """\
name,kind,diameter_mm,length_mm,pressure_mpa,efficiency,contact_mpa
Composite wrap 1020,unwelded,1020,600,7.4,0.3,
Grouted steel 1020,unwelded,1020,1500,7.4,0.8,
Bolted glass-fibre 1020,bolted,1020,900,7.4,,2.5
Welded steel 1020,welded,1020,3000,7.4,,
Welded steel 1220,welded,1220,3000,7.4,,
"""
_PIPING = """\
name,chainage,pipes,condition,scc,accidents,importance,condition_reliability,damaged_share
Outlet loop,0+350,64,0.62,0.7,0.3,0.8,0.9,0.16
Inlet loop,0+350,58,0.18,0.1,0.05,0.4,1,0.02
Unit headers,0+350,41,,,,0.6,,
Cooler piping,0+350,36,0.35,,0.1,0.4,0.6,
"""
_ENTRIES = """
[[compressor_legs]]          # gives the pressure at each defect; the next station lies beyond the route's end
outlet = "0+350"
inlet = "110+000"
outlet_mpa = 5.4
inlet_mpa = 3.9

[[sleeves]]
file = "sleeves.csv"

[[station_piping]]
file = "station_piping.csv"
"""


def write(folder: Path, route: Route) -> str:
    """Write the tables, and return their entries for the project file."""
    (folder / "sleeves.csv").write_text(_SLEEVES, encoding="utf-8", newline="\n")
    (folder / "station_piping.csv").write_text(_PIPING, encoding="utf-8", newline="\n")
    return _ENTRIES
