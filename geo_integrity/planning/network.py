"""What planning knows of a network: each section's indicators in every state that works can leave it in."""

from dataclasses import dataclass

from geo_integrity.arrays import Flags, Floats, Integers

AS_IS, REPAIRED, REBUILT = 0, 1, 2
"""The axis `works`: no major works yet, after capital repair, after reconstruction."""
FULL, LOWERED = 0, 1
"""The axis `pressure`."""
FREE = -1
"""The pinned year of a section that is not pinned."""


@dataclass(frozen=True)
class Exposure:
    """By [section, works, pressure, year]."""

    risk_per_year: Floats
    deaths_per_year: Floats
    failure_rate: Floats
    damage: Floats
    risk_ratio: Floats
    """The worse of specific risk and expected deaths, each over its limit."""


@dataclass(frozen=True)
class Condition:
    """What the known defects imply, by [state, pressure, year]. NaN where nothing is known.

    Selective repair takes a section's defects in one order. After n of them it is in the state `first_state` + n.
    """

    pressure_ratio: Floats
    """Working over allowable pressure, at the worst defect."""
    failure_probability: Floats
    index: Floats
    first_state: Integers
    defects_due: Integers
    """By [section, year]: how many defects, from the start of that order, have fallen due."""
    pipe_due_km: Floats
    """By [section, year]: the length of the joints that hold them."""
    order: Integers
    """The forecast's defects, section by section in the order of repair."""


@dataclass(frozen=True)
class Network:
    """One element a section. Years count from 0, the programme's first."""

    length_km: Floats
    diameter_m: Floats
    exposure: Exposure
    condition: Condition
    inspection_due: Integers
    inspection_interval: Integers
    importance: Floats
    pinned: Integers
    excluded: Flags

    @property
    def years(self) -> int:
        return int(self.condition.defects_due.shape[-1])

    def __len__(self) -> int:
        return len(self.length_km)
