"""A reroute as a measure that the programme can choose."""

from dataclasses import dataclass

from geo_integrity.arrays import Floats


@dataclass(frozen=True, eq=False)
class Detour:
    """`from_m` and `to_m` are distances along today's route: the stretch that `length_m` of new pipe replaces."""

    route_id: str
    from_m: float
    to_m: float
    length_m: float
    risk_per_year: Floats
    deaths_per_year: Floats
    """What it removes on that route in each year from the year assessed to the horizon. Negative if it adds."""
    name: str = ""
    """Its file's name."""
    is_surveyed: bool = True
    """False if the surroundings of the new pipe are partly unknown. What it removes is then an upper bound."""
