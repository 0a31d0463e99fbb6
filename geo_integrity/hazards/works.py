"""The factors that works leave behind. A what-if and a programme both change a stretch by these."""

from typing import Any

from geo_integrity.project.settings import Settings

OVERHAULED = {"renewal": "overhauled"}
REPLACED = {"renewal": "replaced"}
SLABBED = {"slab": True}


def new_coating(material: str, year: int, settings: Settings) -> dict[str, Any]:
    sound = settings.number("hazards.coating_initial_ohm_m2")
    resistance = {"coating_resistance_ohm_m2": sound, "coating_initial_ohm_m2": sound}
    state = {"coating_year": year, "coating_defects_per_km": 0, "coating_pockets": False}
    return {"coating": material} | resistance | state
