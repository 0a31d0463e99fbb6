"""Checks on the pipe's size, pressure and steel, where a slip of units would change every result."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from geo_integrity.arrays import Flags, Floats
from geo_integrity.hazards.cracking import hoop_stress_mpa
from geo_integrity.hazards.values import numbers, or_else
from geo_integrity.messages import Message


class Slip(NamedTuple):
    """Values between `low` and `high` look like `unit`. A sure slip is mended; another is only suggested."""

    low: float
    high: float
    unit: str
    multiplier: float
    is_sure: bool = False


class Bounds(NamedTuple):
    low: float
    high: float
    unit: str
    slips: tuple[Slip, ...]


_STEEL_SLIPS = (
    Slip(20, 90, "kgf/mm2", 9.80665),
    Slip(2e4, 1.5e5, "psi", 0.006894757),
    Slip(1.5e8, 1.2e9, "Pa", 1e-6, True),
)
BOUNDS = {
    "diameter_mm": Bounds(57, 2500, "mm", (Slip(0.057, 1.7, "metres", 1000, True), Slip(2, 57, "inches", 25.4))),
    "wall_mm": Bounds(2, 80, "mm", (Slip(0.002, 0.06, "metres", 1000, True), Slip(0.08, 2, "inches", 25.4))),
    "pressure_mpa": Bounds(
        0.001,
        25,
        "MPa",
        (
            Slip(25, 125, "bar", 0.1, True),
            Slip(125, 250, "bar", 0.1),
            Slip(250, 2500, "psi", 0.006894757),
            Slip(2500, 25_000, "kPa", 0.001),
            Slip(1e5, 2.5e7, "Pa", 1e-6, True),
        ),
    ),
    "yield_mpa": Bounds(150, 1000, "MPa", _STEEL_SLIPS),
    "tensile_mpa": Bounds(200, 1200, "MPa", _STEEL_SLIPS),
}
_STRONGEST_STEEL_MPA, _COMMON_YIELD_MPA = 1000, 555


def implausible(name: str, values: Floats) -> Flags:
    return (values < BOUNDS[name].low) | (values > BOUNDS[name].high)


def sure_slip(name: str, values: Floats) -> Slip | None:
    """The unit in which a whole column was surely typed. One plausible value among them leaves it in doubt.

    >>> sure_slip("pressure_mpa", np.array([55.0, 74.0])).unit, sure_slip("pressure_mpa", np.array([16.0, 74.0]))
    ('bar', None)
    """
    given = values[~np.isnan(values)]
    if not len(given) or not implausible(name, given).all():
        return None
    slips = (slip for slip in BOUNDS[name].slips if slip.is_sure)
    return next((slip for slip in slips if slip.low <= given.min() and given.max() <= slip.high), None)


def size_message(name: str, value: float, label: str = "") -> tuple[Message, Message]:
    """Cause and remedy for an implausible value. `label` is what to call it, if not `name`."""
    bounds = BOUNDS[name]
    unit = unit_message(bounds.unit)
    cause = Message("factors.size", name=label or name, value=value, low=bounds.low, high=bounds.high, unit=unit)
    if name == "wall_mm" and value > bounds.high:
        return cause, Message("factors.thin_wall")
    for slip in bounds.slips:
        if slip.low <= value <= slip.high:
            return cause, Message("factors.if_in_unit", unit=unit_message(slip.unit), value=value * slip.multiplier)
    return cause, Message("factors.give_in_unit", unit=unit)


def size_fault(name: str, value: float) -> tuple[str, str]:
    """`size_message` in words."""
    cause, remedy = size_message(name, value)
    return cause.text(), remedy.text()


def unit_message(unit: str) -> Message:
    return Message(f"factors.unit.{unit}")


class Mismatch(NamedTuple):
    """Keys that are each plausible, and do not go together on a segment."""

    segment: int
    keys: tuple[str, ...]
    message: Message
    is_error: bool

    @property
    def cause(self) -> str:
        return self.message.text()

    @property
    def remedy(self) -> str:
        return str(self.message.remedy)


def _clashes(diameter: Floats, wall: Floats, pressure: Floats, strength: Floats, tensile: Floats) -> list[Flags]:
    """Where the wall is too thick, the yield too high, the stress impossible, and the stress doubtful."""
    hoop, usual = hoop_stress_mpa(diameter, wall, pressure), or_else(strength, _COMMON_YIELD_MPA)
    return [wall >= diameter / 2, strength > tensile, hoop > _STRONGEST_STEEL_MPA, hoop > usual]


def mismatched(segments: pd.DataFrame) -> Flags:
    found: Flags = np.any(_clashes(*(numbers(segments, name) for name in BOUNDS)), axis=0)
    return found


def mismatches(segments: pd.DataFrame) -> Iterator[Mismatch]:
    """The first segment with each kind of mismatch."""
    diameter, wall, pressure, strength, tensile = (numbers(segments, name) for name in BOUNDS)
    too_thick, too_strong, impossible, doubtful = _clashes(diameter, wall, pressure, strength, tensile)
    for row in np.flatnonzero(too_thick)[:1]:
        cause = Message("factors.wall_over_radius", wall=wall[row], diameter=diameter[row])
        yield Mismatch(row, ("wall_mm", "diameter_mm"), cause, True)
    for row in np.flatnonzero(too_strong)[:1]:
        cause = Message("factors.yield_over_tensile", strength=strength[row], tensile=tensile[row])
        yield Mismatch(row, ("yield_mpa", "tensile_mpa"), cause, True)
    for row in np.flatnonzero(impossible if impossible.any() else doubtful)[:1]:
        sizes = {"diameter": diameter[row], "wall": wall[row], "pressure": pressure[row]}
        stress = hoop_stress_mpa(diameter, wall, pressure)[row]
        cause = Message("factors.overstressed", sizes, stress=stress, tenth=pressure[row] / 10)
        yield Mismatch(row, ("pressure_mpa", "wall_mm", "diameter_mm"), cause, bool(impossible.any()))
