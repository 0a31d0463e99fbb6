"""The checks that every source of the pipe's size, pressure and steel passes."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from geo_integrity.arrays import split_by
from geo_integrity.errors import InputError, InputErrors
from geo_integrity.findings import Findings
from geo_integrity.hazards import pipe
from geo_integrity.hazards.segments import SPAN, homogeneous_routes, middles_m, rows_at
from geo_integrity.hazards.values import numbers
from geo_integrity.linear import overlay
from geo_integrity.linear.calibration import format_chainage
from geo_integrity.linear.route import Route
from geo_integrity.messages import Message
from geo_integrity.project.factors import REQUIRED_KEYS, declared_factors

_RATE_PER_KM_BELOW = 0.002


def with_sizes_checked(
    values: pd.DataFrame, file: Path, findings: Findings, *, table: str = "", headers: Mapping[str, str] | None = None
) -> pd.DataFrame:
    """Values with sure slips of units mended.

    Give `table` for values from a table of a TOML file, or `headers` for a file whose row numbers are the index.
    """
    faults, values, prefix = [], values.copy(), f"[{table}] " if table else ""
    for name in (name for name in pipe.BOUNDS if name in values):
        column, given = None if headers is None else headers.get(name, name), numbers(values, name)
        if slip := pipe.sure_slip(name, given):
            values[name] = (given * slip.multiplier).round(9)
            first = given[~np.isnan(given)][0]
            units = {"read_as": pipe.unit_message(slip.unit), "unit": pipe.unit_message(pipe.BOUNDS[name].unit)}
            mended = Message(
                "factors.unit_mended", units, name=prefix + name, value=first, mended=first * slip.multiplier
            )
            findings.warn("pipe_units", mended, file=file, column=column)
        for position in np.flatnonzero(pipe.implausible(name, numbers(values, name)))[:5]:
            cause, remedy = pipe.size_message(name, given[position], prefix + name)
            row = None if headers is None else int(values.index[position])
            faults.append(InputError(cause, remedy, file=file, row=row, column=column))
    if faults:
        raise InputErrors(faults)
    rates = numbers(values, "given_failure_rate")
    if (small := rates[rates < _RATE_PER_KM_BELOW]).size:
        doubt = Message("factors.small_rate", name=f"{prefix}failure_rate", value=small[0])
        findings.warn("small_failure_rate", doubt, file=file)
    return values


def check_pipes(layers: pd.DataFrame, routes: Mapping[str, Route], findings: Findings, file: str) -> None:
    """Refuse each route with a stretch of no size or pressure, or with values that cannot go together."""
    sizes = layers.columns.intersection(list(pipe.BOUNDS))
    stack = layers[layers["route_id"].isin(routes) & layers[sizes].notna().any(axis=1)]
    lengths = {name: route.length_m for name, route in routes.items()}
    segments = homogeneous_routes(stack, lengths, {key: declared_factors()[key] for key in pipe.BOUNDS})
    is_faulty = segments[list(REQUIRED_KEYS)].isna().any(axis=1) | pipe.mismatched(segments)
    stack_of, segments_of, faults = split_by(stack), split_by(segments), []
    for name in segments["route_id"][is_faulty].unique():
        faults += _faults(stack_of(name), segments_of(name), routes[name], findings, file)
    if faults:
        raise InputErrors(faults)


def _faults(
    stack: pd.DataFrame, segments: pd.DataFrame, route: Route, findings: Findings, file: str
) -> list[InputError]:
    faults = []
    for name in REQUIRED_KEYS:
        if len(missing := segments[segments[name].isna()]):
            _, start, end = overlay.union(numbers(missing, SPAN[0]), numbers(missing, SPAN[1]))
            first, last = map(format_chainage, (route.chainage_at(start[:1])[0], route.chainage_at(end[:1], "back")[0]))
            gap = Message("factors.no_pipe_key", route=route.route_id, name=name, start=first, end=last)
            faults.append(InputError(gap, file=file))
    for mismatch in pipe.mismatches(segments):
        distance = middles_m(segments)[mismatch.segment]
        blamed = stack.iloc[max(int(rows_at(stack, name, distance, route.length_m)) for name in mismatch.keys)]
        place = {"file": blamed["file"], "row": None if pd.isna(blamed["row"]) else int(blamed["row"])}
        code = "factors.in_pipe" if blamed["origin"] == "pipe" else "factors.on_route"
        cause, remedy = Message(code, route=route.route_id, cause=mismatch.message), mismatch.message.remedy or ""
        if mismatch.is_error:
            faults.append(InputError(cause, remedy, **place))
        else:
            findings.warn("pipe_stress", cause, remedy, route_id=route.route_id, distance_m=distance, **place)
    return faults
