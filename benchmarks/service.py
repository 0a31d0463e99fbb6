"""Time the service on the 594 km scene and on one ten times as long, and against pygeoapi on a copy of its GeoPackage.

    python benchmarks/service.py WORK [--results DIR] [--long-results DIR] [--pygeoapi PYTHON] [--seconds 60]

What is not named is built once in WORK and kept: the scenes, from ../shared/bench/scene.py, their results, and an
environment for pygeoapi on the system's Python, which can load mod_spatialite. Every server is started here, on
127.0.0.1. Requests to the servers take turns, and no two ask for the same range or page, so no cache answers them.
"""

import argparse
import gzip
import json
import os
import random
import shutil
import socket
import sqlite3
import statistics
import subprocess
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, suppress
from http.client import HTTPConnection, HTTPException
from pathlib import Path

import numpy as np

from geo_integrity import open_results
from geo_integrity.linear.route import Route

SCENE = Path(__file__).resolve().parents[2] / "shared/bench/scene.py"
COMMAND = [sys.executable, "-m", "geo_integrity"]
COPIES, PAGE, ROUNDS, WARM_ROUNDS, CLIENTS = 25, 1000, 100, 5, 20
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "GEO_INTEGRITY_TOKEN"}


def assessed(work: Path, copies: int) -> Path:
    scene, results = work / f"scene-{copies}", work / f"results-{copies}"
    if not (scene / "project.toml").exists():
        subprocess.run([sys.executable, SCENE, scene, str(copies)], check=True)
    if not (results / "summary.json").exists():
        subprocess.run([*COMMAND, "assess", scene / "project.toml", "--out", results], check=True, stdout=sys.stderr)
    return results


def pygeoapi_python(work: Path) -> Path:
    python = work / "pygeoapi/bin/python"
    if not python.with_name("pygeoapi").exists():
        subprocess.run(["/usr/bin/python3", "-m", "venv", "--without-pip", work / "pygeoapi"], check=True)
        install = ["--python", python, "install", "--quiet", "pygeoapi", "starlette", "uvicorn"]
        subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    return python


def pygeoapi_copy(work: Path, results: Path) -> Path:
    """On every request pygeoapi writes a virtual table into the file for each layer. It is spared all but `risk`."""
    copy = shutil.copyfile(results / "results.gpkg", work.resolve() / "pygeoapi.gpkg")
    with closing(sqlite3.connect(copy)) as database, database:
        database.execute("DELETE FROM gpkg_geometry_columns WHERE table_name != 'risk'")
    return copy


def pygeoapi_settings(work: Path, results: Path, port: int) -> dict[str, str]:
    provider = {"type": "feature", "name": "SQLiteGPKG", "table": "risk", "id_field": "fid"}
    risk = {"type": "collection", "title": "Risk", "description": "Risk", "keywords": []}
    risk |= {"extents": {"spatial": {"bbox": [-180, -90, 180, 90]}}}
    server = {"url": f"http://127.0.0.1:{port}", "encoding": "utf-8", "language": "en-US", "pretty_print": False}
    config = {
        "server": server | {"limits": {"default_items": PAGE, "max_items": PAGE}},
        "logging": {"level": "ERROR"},
        "metadata": {"identification": {"title": "Benchmark", "description": "Benchmark"}},
        "resources": {"risk": risk | {"providers": [provider | {"data": str(pygeoapi_copy(work, results))}]}},
    }
    files = {"PYGEOAPI_CONFIG": work / "pygeoapi.yml", "PYGEOAPI_OPENAPI": work / "openapi.yml"}
    for path, content in zip(files.values(), (config, {"openapi": "3.0.2", "paths": {}}), strict=True):
        path.write_text(json.dumps(content), encoding="utf-8")
    return {name: str(path) for name, path in files.items()}


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


@contextmanager
def running(command: list[object], port: int, settings: dict[str, str] | None = None) -> Iterator[int]:
    process = subprocess.Popen([*map(str, command), "--port", str(port)], env=ENVIRONMENT | (settings or {}))
    try:
        for _ in range(1200):
            if process.poll() is not None:
                raise SystemExit(f"{command} did not start")
            with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                break
            time.sleep(0.1)
        yield port
    finally:
        process.terminate()
        process.wait()


def fetch(connection: HTTPConnection, path: str, encoding: str = "gzip") -> tuple[int, bytes, float]:
    """Status, body, and the milliseconds until the body is read and unpacked."""
    start = time.perf_counter()
    connection.request("GET", path, headers={"Accept-Encoding": encoding})
    response = connection.getresponse()
    body = response.read()
    body = gzip.decompress(body) if response.getheader("Content-Encoding") == "gzip" else body
    return response.status, body, (time.perf_counter() - start) * 1000


def corridor_path(route: Route, start_m: float) -> str:
    return f"/routes/{route.route_id}/corridor?from={start_m:.1f}&to={start_m + 1000:.1f}"


def page_path(offset: int) -> str:
    return f"/collections/risk/items?f=json&limit={PAGE}&offset={offset}"


def medians(ports: dict[str, int], short: Route, long: Route) -> dict[str, float]:
    """The long route repeats the short one, so both are asked about the same ground, at any of its repeats."""
    rng, spent, rows = random.Random(1), defaultdict(list), int(short.length_m / 100)
    with ExitStack() as stack:
        to = {name: stack.enter_context(closing(HTTPConnection("127.0.0.1", port))) for name, port in ports.items()}
        for offset in rng.sample(range(rows - PAGE), WARM_ROUNDS + ROUNDS):
            start, repeat = rng.uniform(0, short.length_m - 3000), rng.randrange(10)
            asked = {
                "corridor": ("short", corridor_path(short, start), "gzip"),
                "corridor, long": ("long", corridor_path(long, start + repeat * long.length_m / 10), "gzip"),
                "page": ("short", page_path(offset), "identity"),
                "page, long": ("long", page_path(offset + repeat * rows), "identity"),
                "page, gzipped": ("short", page_path(offset + 1), "gzip"),
                "page, pygeoapi": ("pygeoapi", page_path(offset), "identity"),
            }
            for name, (server, path, encoding) in asked.items():
                status, body, milliseconds = fetch(to[server], path, encoding)
                if status != 200 or (name.startswith("page") and body.count(b'"Feature"') != PAGE):
                    raise SystemExit(f"{name}: {path} gave {status}, {body[:300]!r}")
                spent[name].append(milliseconds)
    return {name: statistics.median(times[WARM_ROUNDS:]) for name, times in spent.items()}


def visit(route: Route, rng: random.Random) -> list[str]:
    """What a user of the map and of QGIS asks about one place."""
    start = rng.uniform(0, route.length_m - 3000)
    (lon,), (lat,) = route.point_at(start)
    x, y = int((lon / 360 + 0.5) * 2**14), int((0.5 - np.arcsinh(np.tan(np.radians(lat))) / (2 * np.pi)) * 2**14)
    box, along = f"{lon - 0.01},{lat - 0.01},{lon + 0.01},{lat + 0.01}", f"/routes/{route.route_id}"
    return [
        corridor_path(route, start),
        page_path(int(start / 100)),
        f"/collections/object_areas/items?bbox={box}",
        f"/collections/cells/items?bbox={box}",
        f"/tiles/individual_risk/14/{x}/{y}.png",
        f"{along}/locate?lon={lon}&lat={lat}",
        f"{along}/profile?from={start:.0f}&to={start + 3000:.0f}",
        f"{along}/explain?at={start:.0f}",
        f"/export?format=csv&from={start:.0f}&to={start + 3000:.0f}",
    ]


def crowd(port: int, route: Route, seconds: float) -> Counter[object]:
    """How many requests got each status, or each failure."""
    end = time.monotonic() + seconds

    def client(seed: int) -> Counter[object]:
        rng, outcomes = random.Random(seed), Counter[object]()
        with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
            while time.monotonic() < end:
                try:
                    outcomes[fetch(connection, rng.choice(visit(route, rng)))[0]] += 1
                except (OSError, HTTPException) as error:
                    return outcomes + Counter([repr(error)])
        return outcomes

    with ThreadPoolExecutor(CLIENTS) as pool:
        return sum(pool.map(client, range(CLIENTS)), Counter())


def report(ms: dict[str, float], outcomes: Counter[object], seconds: float) -> bool:
    for name, median in ms.items():
        print(f"{name:16} {median:6.1f} ms")
    slower = {name: ms[f"{name}, long"] / ms[name] for name in ("corridor", "page")}
    faster = {name: ms["page, pygeoapi"] / ms[name] for name in ("page", "page, gzipped")}
    goals = {
        "a 1 km corridor in under 30 ms": ms["corridor"] < 30,
        "a page in under 60 ms, gzipped or not": max(ms["page"], ms["page, gzipped"]) < 60,
        **{
            f"{name}, ten times the route: {ratio:.2f} times as long, at most 2": ratio <= 2
            for name, ratio in slower.items()
        },
        **{f"{name}: {ratio:.1f} times as fast as pygeoapi, at least 2": ratio >= 2 for name, ratio in faster.items()},
        f"{CLIENTS} clients for {seconds:g} s, no error: {dict(outcomes)}": set(outcomes) == {200},
    }
    for goal, met in goals.items():
        print("met   " if met else "MISSED", goal)
    return all(goals.values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("work", type=Path)
    for name in ("--results", "--long-results", "--pygeoapi"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--seconds", type=float, default=60)
    given = parser.parse_args()
    given.work.mkdir(parents=True, exist_ok=True)
    folders = {
        "short": given.results or assessed(given.work, COPIES),
        "long": given.long_results or assessed(given.work, 10 * COPIES),
    }
    python = given.pygeoapi or pygeoapi_python(given.work)
    short, long = (next(iter(open_results(folder).routes.values())) for folder in folders.values())
    with ExitStack() as servers:
        ports = {
            name: servers.enter_context(running([*COMMAND, "serve", folder], free_port()))
            for name, folder in folders.items()
        }
        rival = [python, "-m", "uvicorn", "pygeoapi.starlette_app:APP", "--host", "127.0.0.1", "--log-level", "warning"]
        port = free_port()
        ports["pygeoapi"] = servers.enter_context(
            running(rival, port, pygeoapi_settings(given.work, folders["short"], port))
        )
        timed, outcomes = medians(ports, short, long), crowd(ports["short"], short, given.seconds)
    print(f"Routes of {short.length_m / 1000:.0f} and {long.length_m / 1000:.0f} km; medians of {ROUNDS} requests")
    raise SystemExit(0 if report(timed, outcomes, given.seconds) else 1)


if __name__ == "__main__":
    main()
