"""What changed between two assessments: objects, defects, stretches that changed class, and why."""

from collections.abc import Iterator
from functools import partial, reduce
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geo_integrity.arrays import Flags, Floats, floats
from geo_integrity.consequence.damage import DAMAGE_PARTS
from geo_integrity.errors import InputError
from geo_integrity.hazards.segments import clipped
from geo_integrity.linear.ground import SharedGround, only_own, shared_ground
from geo_integrity.linear.route import Route, locate_on_nearest
from geo_integrity.linear.steps import edges_of, middles, step_at, with_cuts
from geo_integrity.messages import Message, Text, in_both
from geo_integrity.progress import Progress, counted, no_progress
from geo_integrity.project.factors import declared_factors
from geo_integrity.results.change_parts import PARTS, change_parts
from geo_integrity.results.changed_defects import changed_defects
from geo_integrity.results.declarations import Field, declared_layer, declared_layers
from geo_integrity.results.geopackage import add_chainage_and_geometry, as_declared
from geo_integrity.results.hazards import rebuilt_segments
from geo_integrity.results.store import Results
from geo_integrity.results.years import objects_of
from geo_integrity.risk.change import TOTALS
from geo_integrity.risk.intervals import RISK_CLASSES

_NOTABLE = 0.02
"""A figure that moves by less than this share is not given as a reason."""
_SAME_PLACE_DEGREES = 2e-4
_SAME_LINE_M, _LEAST_M, _EDGE_M = 40.0, 1.0, 30.0
_FIRE_REACH = 1.8
"""In impact radii: how far along the route an object is named as a reason."""
_LIMITS = ("limit_per_km_year", "limit_deaths_per_km_year", "class_breaks")


def changes_between(old: Results, new: Results, progress: Progress = no_progress) -> dict[str, pd.DataFrame]:
    """The layers of `layers/comparison`, with their reasons in the current language."""
    if old.project.currency != new.project.currency:
        raise InputError(Message("compare.currencies", before=old.project.currency, after=new.project.currency))
    grounds = {
        name: shared_ground(old.routes[name], route, _SAME_LINE_M)
        for name, route in new.routes.items()
        if name in old.routes
    }
    objects, layers, defects = (
        _changed_objects(old, new),
        declared_layers("comparison"),
        changed_defects(old, new, grounds),
    )
    repaired, none = set(defects["earlier_id"][defects["change"] == "repaired"]), np.empty((0, 2))
    stretches, parts = [], []
    routes = old.routes | new.routes
    lengths_m = [route.length_m for route in routes.values()]
    for name, route in counted(routes.items(), lengths_m, Message("progress.comparing"), progress):
        if ground := grounds.get(name):
            near = _placed_on(objects, route)
            reclassed = _reclassed(old, new, name, ground, near)
            stretches.append(add_chainage_and_geometry(layers["changed_stretches"], reclassed, new.routes))
            own = change_parts(old, new, name, ground, repaired, partial(_in_reach, near, new.table("risk", name)))
        else:
            ground, results = SharedGround(none, none), new if name in new.routes else old
            own = {"route": floats(results.table("risk", name)[TOTALS].sum()) * (1 if results is new else -1)}
        stretches += [_one_sided(old, name, ground.old_m, "removed"), _one_sided(new, name, ground.new_m, "added")]
        parts += [(name, part, *own.get(part, (0.0, 0.0))) for part in PARTS]
    frames = {
        "changed_stretches": pd.concat(stretches).drop(columns="change_id"),
        "changed_objects": objects,
        "changed_defects": defects,
        "risk_change": pd.DataFrame(parts, columns=["route_id", "part", *TOTALS]),
    }
    return {name: as_declared(layers[name], frame, routes) for name, frame in frames.items()}


def _in_reach(objects: pd.DataFrame, risk: pd.DataFrame, distance_m: Floats) -> Flags:
    """Where a fire on the route reaches one of these objects."""
    reach_m = _FIRE_REACH * risk["impact_radius_m"].max()
    along = np.sort(floats(objects["distance_m"][objects["offset_m"].abs() <= reach_m]))
    return np.asarray(np.searchsorted(along, distance_m + reach_m) > np.searchsorted(along, distance_m - reach_m))


def _changed_objects(old: Results, new: Results) -> pd.DataFrame:
    """Objects are the same if their outlines' boxes are, or else if their ids are and they have hardly moved."""
    first, second = (_keyed(results) for results in (old, new))
    pairs = first.merge(second, on=["box", "repeat"], suffixes=("_before", ""))[["row_before", "row"]]
    rest = first.drop(index=pairs.row_before).merge(
        second.drop(index=pairs.row), on="object_id", suffixes=("_before", "")
    )
    moved = np.hypot(rest.lon - rest.lon_before, rest.lat - rest.lat_before)
    pairs = pd.concat([pairs, rest.loc[moved <= _SAME_PLACE_DEGREES, ["row_before", "row"]]])
    was, now = first.loc[pairs.row_before], second.loc[pairs.row]
    is_retyped = was["type"].to_numpy() != now["type"].to_numpy()
    altered = is_retyped | ~np.isclose(was.people, now.people, rtol=_NOTABLE, atol=0.01)
    added, removed = second.drop(index=pairs.row), first.drop(index=pairs.row_before)
    changes = pd.concat(
        [
            added.assign(change="added", people_after=added.people),
            removed.assign(change="removed", people_before=removed.people),
            now.assign(
                change="altered", people_before=was.people.to_numpy(), people_after=now.people, is_retyped=is_retyped
            )[altered],
        ]
    )
    changes = changes[~_only_corridor_moved(changes, old, new)].drop(columns="is_retyped")
    changes["geometry"] = shapely.points(changes.lon.to_numpy(float), changes.lat.to_numpy(float))
    return changes.sort_values(["route_id", "distance_m"], ignore_index=True)


def _only_corridor_moved(changes: pd.DataFrame, old: Results, new: Results) -> Flags:
    """Beside a reroute, objects at the corridor's edge come and go, and more or less of a road or a field is in it."""
    moved = [
        name
        for name, route in new.routes.items()
        if name in old.routes and not route.line.equals(old.routes[name].line)
    ]
    rows = changes["route_id"].isin(moved).to_numpy()
    if not rows.any():
        return np.asarray(rows)
    lon, lat, edge_m = floats(changes.lon), floats(changes.lat), new.settings.number("corridor.half_width_m") - _EDGE_M
    gaps = np.abs([locate_on_nearest({name: own.routes[name] for name in moved}, lon, lat)[2] for own in (old, new)])
    is_at_edge = (gaps.max(axis=0) > edge_m) & (np.ptp(gaps, axis=0) > 0.01)
    types = {**old.surroundings.classifier.types, **new.surroundings.classifier.types}
    is_wide = ~changes["type"].map(lambda code: types[code].is_building).to_numpy(bool)
    is_recounted = (changes["change"] == "altered").to_numpy() & changes["is_retyped"].ne(True).to_numpy()
    is_grazing = (changes["change"] != "altered").to_numpy() & (changes["offset_m"].abs() > edge_m).to_numpy()
    return np.asarray(rows & (is_at_edge | (is_wide & (is_recounted | is_grazing))))


def _placed_on(objects: pd.DataFrame, route: Route) -> pd.DataFrame:
    """The changed objects against this route: one that is totalled under a parallel line bears on it too."""
    other = (objects.route_id != route.route_id).to_numpy()
    distance, offset = (objects[name].to_numpy(float, copy=True) for name in ("distance_m", "offset_m"))
    distance[other], offset[other] = route.locate(objects.lon[other], objects.lat[other])
    return objects.assign(distance_m=distance, offset_m=offset)


def _keyed(results: Results) -> pd.DataFrame:
    frame = objects_of(results)
    return frame.assign(row=frame.index, repeat=frame.sort_values("type", kind="stable").groupby("box").cumcount())


def _one_sided(results: Results, route_id: str, shared_m: Floats, change: str) -> pd.DataFrame:
    """The stretches of a route that the other assessment does not have."""
    rows = []
    for start, end in only_own(shared_m, results.routes[route_id].length_m) if route_id in results.routes else ():
        if end - start >= _LEAST_M:
            rows.append(_alone(clipped(results.table("risk", route_id), start + 0.01, end - 0.01), start, end, change))
    layer = declared_layers("comparison")["changed_stretches"]
    return add_chainage_and_geometry(layer, pd.DataFrame(rows), results.routes)


def _alone(risk: pd.DataFrame, from_m: float, to_m: float, change: str) -> dict[str, Any]:
    worst, side = risk.loc[risk.risk_ratio.idxmax()], "after" if change == "added" else "before"
    row = {"route_id": worst.route_id, "distance_from_m": from_m, "distance_to_m": to_m, "change": change}
    return row | {
        f"class_{side}": worst.risk_class,
        f"ratio_{side}": worst.risk_ratio,
        "why": Message("compare.one_sided"),
    }


def _reclassed(old: Results, new: Results, route_id: str, ground: SharedGround, objects: pd.DataFrame) -> pd.DataFrame:
    was, now = old.table("risk", route_id), new.table("risk", route_id)
    cuts = np.r_[ground.to_new(edges_of(was)), np.ravel(only_own(ground.new_m, new.routes[route_id].length_m))]
    edges = with_cuts(edges_of(now), cuts[~np.isnan(cuts)])
    there = ground.to_old(middles(edges))
    was, now = _described(old, was, np.nan_to_num(there)), _described(new, now, middles(edges))
    labels = pd.DataFrame({"before": was.risk_class.where(~np.isnan(there), now.risk_class), "after": now.risk_class})
    runs = (labels != labels.shift()).any(axis=1).cumsum()[labels.before != labels.after]
    is_rerouted, rows = old.routes[route_id].length_m != new.routes[route_id].length_m, []
    for members in runs.groupby(runs).groups.values():
        start, end = edges[members[0]], edges[members[-1] + 1]
        # A longer section holds a little more gas, which can tip an interval that stood on a class's very edge.
        is_tipped = is_rerouted and np.allclose(was.risk_ratio[members], now.risk_ratio[members], rtol=_NOTABLE, atol=0)
        if end - start < _LEAST_M or (
            is_tipped and np.allclose(was.failure_rate[members], now.failure_rate[members], atol=0)
        ):
            continue
        most = (now.risk_ratio - was.risk_ratio)[members].abs().idxmax()
        first, second, reach_m = was.loc[most], now.loc[most], _FIRE_REACH * now.impact_radius_m[most]
        near = objects[objects.distance_m.between(start - reach_m, end + reach_m) & (objects.offset_m.abs() <= reach_m)]
        worse = RISK_CLASSES.index(second.risk_class) > RISK_CLASSES.index(first.risk_class)
        rows.append(
            {
                "route_id": route_id,
                "distance_from_m": start,
                "distance_to_m": end,
                "change": "worse" if worse else "better",
            }
            | {"class_before": first.risk_class, "class_after": second.risk_class}
            | {"ratio_before": first.risk_ratio, "ratio_after": second.risk_ratio}
            | {"why": _joined(list(_reasons(first, second, near, old, new)))}
        )
    return pd.DataFrame(rows)


def _described(results: Results, risk: pd.DataFrame, distance_m: Floats) -> pd.DataFrame:
    """The interval and the factors at each distance."""
    segments = rebuilt_segments(results, risk.route_id.iloc[0])
    factors = segments[[name for name in declared_factors() if name in segments and name not in risk]]
    parts = (frame.iloc[step_at(edges_of(places), distance_m)] for frame, places in ((risk, risk), (factors, segments)))
    return pd.concat([part.reset_index(drop=True) for part in parts], axis=1)


def _reasons(
    first: pd.Series, second: pd.Series, objects: pd.DataFrame, old: Results, new: Results
) -> Iterator[Message]:
    types = {**old.surroundings.classifier.types, **new.surroundings.classifier.types}
    for change, rows in objects.groupby("change"):
        counts = [
            Message("compare.count", name=in_both(types[code].en, types[code].ru), number=count)
            for code, count in rows["type"].value_counts().head(4).items()
        ]
        yield Message(f"compare.objects.{change}", counts=counts)
    fields = {field.name: field for name in ("segments", "risk") for field in declared_layer(name).fields}
    notable = _NOTABLE * max(first.damage, second.damage)
    parts = [name for name in DAMAGE_PARTS if abs(first[name] - second[name]) > notable]
    for name in (*declared_factors(), "failure_rate", "deaths", *parts, "surroundings_coverage"):
        if name in first and name in second and _differ(first[name], second[name]):
            field, label = fields[name], in_both(fields[name].label.en, fields[name].label.ru)
            before, after = _shown(first[name], field), _shown(second[name], field)
            yield Message("compare.changed", label=label, before=before, after=after)
    if any(old.settings.value(f"risk.{key}") != new.settings.value(f"risk.{key}") for key in _LIMITS):
        yield Message("compare.limits")


def _joined(reasons: list[Message]) -> Message:
    if not reasons:
        return Message("compare.edge")
    return reduce(lambda first, second: Message("compare.both", first=first, second=second), reasons)


def _differ(first: Any, second: Any) -> bool:
    if pd.isna(first) or pd.isna(second):
        return bool(pd.isna(first) != pd.isna(second))
    if isinstance(first, float) and not (first.is_integer() and second.is_integer()):
        return not np.isclose(first, second, rtol=_NOTABLE, atol=1e-4)
    return bool(first != second)


def _shown(value: Any, field: Field) -> Text:
    if pd.isna(value):
        return "?"
    if field.type in ("real", "integer"):
        large = abs(value) >= 1e4
        return f"{value:,.0f}".replace(",", " ") if large else Message("compare.number", value=float(value))
    value = bool(value) if field.type == "boolean" else value
    return in_both(str(field.worded(value, "en")), str(field.worded(value, "ru")))
