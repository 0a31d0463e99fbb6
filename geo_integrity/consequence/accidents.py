"""What one rupture costs, by part: as a mean over stretches of a route, or at given places."""

import numpy as np

from geo_integrity.arrays import Columns, Floats, Integers, Table, floats, matrix, rows_of
from geo_integrity.consequence.damage import DAMAGE_PARTS, LOSSES, casualty_cost, repair_cost
from geo_integrity.consequence.fire import flux_distance, impact_radius, is_transient
from geo_integrity.consequence.outflow import gas_held, gas_lost
from geo_integrity.consequence.ruptures import Consequences
from geo_integrity.linear.steps import edges_of, means_over, middles, step_at
from geo_integrity.project.settings import Settings

PIPE = ("diameter_mm", "wall_mm", "pressure_mpa")
PIPE_COLUMNS = ("distance_from_m", "distance_to_m", *PIPE, "shut_in_min")
"""All that the consequences need of segments."""


def accidents_along(edges: Floats, section: Integers, consequences: Consequences, settings: Settings) -> Columns:
    """The pipe, the fire's radii and the mean accident of each stretch. None spans two segments or two sections."""
    segments, ruptures = consequences.pipe, consequences.ruptures
    segment = step_at(edges_of(segments), middles(edges))
    pipe = {key: floats(segments[key])[segment] for key in PIPE}
    shut_in_min = floats(segments["shut_in_min"])[segment] if "shut_in_min" in segments else segment * np.nan
    held_m3 = np.bincount(section, gas_held(**pipe, length_m=np.diff(edges), settings=settings))[section]
    radius_m = impact_radius(pipe["diameter_mm"], pipe["pressure_mpa"], settings)
    fixed = {
        "impact_radius_m": radius_m,
        "timber_radius_m": flux_distance(settings.number("fire.forest_kw_m2"), radius_m, settings),
        "damage_gas": gas_damage(pipe, floats(held_m3), shut_in_min, settings),
        "damage_repair": repair_cost(pipe["diameter_mm"], settings),
    }
    return priced(means_over(edges_of(ruptures), expected_losses(ruptures), edges), pipe | fixed, settings)


def accidents_at(distance_m: Floats, edges: Floats, along: Columns, ruptures: Table, settings: Settings) -> Columns:
    """The accident at each place. `along` is what `accidents_along` gave for `edges`."""
    losses = expected_losses(ruptures)[step_at(edges_of(ruptures), distance_m)]
    return priced(losses, rows_of(along, step_at(edges, distance_m)), settings)


def gas_damage(pipe: Columns, held_m3: Floats, shut_in_min: Floats, settings: Settings) -> Floats:
    """The screening model loses what the section holds, whenever its valves close. NaN is the project's own time."""
    minutes = np.where(np.isnan(shut_in_min), settings.number("damage.shut_in_min"), shut_in_min)
    diameter, wall, pressure = (pipe[key] for key in PIPE)
    lost_m3 = gas_lost(diameter, wall, pressure, held_m3, minutes, settings) if is_transient(settings) else held_m3
    return lost_m3 * settings.number("damage.gas_per_m3")


def expected_losses(ruptures: Table) -> Floats:
    """Each slice's `LOSSES` in a rupture, which may not ignite."""
    losses: Floats = matrix(ruptures, LOSSES) * matrix(ruptures, ["ignition"])
    return losses


def priced(losses: Floats, fixed: Columns, settings: Settings) -> Columns:
    """`fixed` has the damage of gas and of repair, which no fire changes."""
    deaths, injuries, lost_property, lost_nature = losses.T
    parts = fixed | {
        "deaths": deaths,
        "injuries": injuries,
        "damage_people": casualty_cost(deaths, injuries, settings),
        "damage_property": lost_property,
        "damage_nature": lost_nature,
    }
    return parts | {"damage": np.sum([parts[name] for name in DAMAGE_PARTS], axis=0)}
