"""Count the answers a second that `serve` gives to 1 and to 20 clients, beside the released commit 4f538aa.

    python benchmarks/service_load.py WORK --released PYTHON [--project FILE] [--rounds 3] [--seconds 4]

PYTHON has 4f538aa installed. Each version assesses the 594 km scene into WORK, unless its results are there, and serves
them on 127.0.0.1. The servers take turns in short rounds, after one round that is not counted. Every request names a
new random place, so no kept answer serves. The clients share the servers' cores: they ask for gzip, as browsers and
QGIS do, and to stay light they unpack and check only one answer in fifty.
"""

import argparse
import gzip
import json
import random
import subprocess
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, chdir, closing
from http.client import HTTPConnection, HTTPException
from itertools import product
from pathlib import Path

import psutil
from service import CLIENTS, COPIES, SCENE, corridor_path, free_port, running

from geo_integrity import open_results
from geo_integrity.linear.route import Route

GOALS = {"explain": 8, "corridor": 2}
PATHS: dict[str, Callable[[Route, float], str]] = {
    "explain": lambda route, at_m: f"/routes/{route.route_id}/explain?at={at_m:.3f}",
    "corridor": corridor_path,
}
EXPECTED = {"explain": "factors", "corridor": "totals"}
CHECKED = 50


def crowd(
    port: int, route: Route, kind: str, clients: int, seconds: float, rng: random.Random
) -> tuple[Counter, float]:
    """How many requests got each status or failure, and the seconds until the last was answered."""

    def client(seed: float) -> Counter:
        places, outcomes = random.Random(seed), Counter()
        with closing(HTTPConnection("127.0.0.1", port, timeout=120)) as connection:
            while time.perf_counter() < start + seconds:
                try:
                    path = PATHS[kind](route, places.uniform(0, route.length_m - 3000))
                    connection.request("GET", path, headers={"Accept-Encoding": "gzip"})
                    response = connection.getresponse()
                    body, is_checked = response.read(), response.status == 200 and places.random() < 1 / CHECKED
                    is_wrong = is_checked and not json.loads(gzip.decompress(body)).get(EXPECTED[kind])
                    outcomes["incomplete" if is_wrong else response.status] += 1
                except (OSError, ValueError, HTTPException) as error:
                    return outcomes + Counter([repr(error)])
        return outcomes

    start = time.perf_counter()
    with ThreadPoolExecutor(clients) as pool:
        outcomes = sum(pool.map(client, [rng.random() for _ in range(clients)]), Counter())
    return outcomes, time.perf_counter() - start


def processor_seconds(port: int) -> float:
    """Of all the processes of the server that was started on this port."""
    first = next(child for child in psutil.Process().children() if child.cmdline()[-1:] == [str(port)])
    return sum(sum(process.cpu_times()[:2]) for process in (first, *first.children(recursive=True)))


def measure(ports: dict[str, int], route: Route, rounds: int, seconds: float) -> tuple[dict, dict[str, Counter]]:
    """By kind, clients and version, the `answers`, `seconds` and `processor` seconds; by version, the errors."""
    rng, sums, errors = random.Random(1), defaultdict(Counter), defaultdict(Counter)
    for number, kind, clients, version in product(range(rounds + 1), GOALS, (1, CLIENTS), ports):
        before = processor_seconds(ports[version])
        outcomes, elapsed = crowd(ports[version], route, kind, clients, seconds, rng)
        answers, processor = outcomes.pop(200, 0), processor_seconds(ports[version]) - before
        errors[version] += outcomes
        if number:
            sums[kind, clients, version].update(answers=answers, seconds=elapsed, processor=processor)
    return sums, errors


def report(sums: dict, errors: dict[str, Counter]) -> bool:
    print(f"{'':20}{'answers a second':>26}{'processor ms each':>22}")
    print(f"{'':20}{'4f538aa':>9}{'now':>9}{'ratio':>8}{'4f538aa':>13}{'now':>9}")
    ratios = {}
    for kind, clients in product(GOALS, (1, CLIENTS)):
        both = [sums[kind, clients, version] for version in ("released", "now")]
        before, now = (part["answers"] / part["seconds"] for part in both)
        costs = [1000 * part["processor"] / max(part["answers"], 1) for part in both]
        ratio = ratios[kind, clients] = now / before if before else 0
        print(f"{kind:10}{clients:2} at once{before:9.1f}{now:9.1f}{ratio:8.1f}{costs[0]:13.1f}{costs[1]:9.1f}")
    goals = {
        f"{kind}, {CLIENTS} clients: {ratios[kind, CLIENTS]:.1f} times as many, at least {least}": (
            ratios[kind, CLIENTS] >= least
        )
        for kind, least in GOALS.items()
    }
    goals |= {f"no error, {version}: {dict(found)}": not found for version, found in errors.items()}
    for goal, met in goals.items():
        print("met   " if met else "MISSED", goal)
    return all(goals.values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("work", type=Path)
    parser.add_argument("--released", type=Path, required=True)
    parser.add_argument("--project", type=Path)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--seconds", type=float, default=4)
    given = parser.parse_args()
    work, pythons = given.work.absolute(), {"released": given.released.absolute(), "now": sys.executable}
    project = (given.project or work / f"scene-{COPIES}/project.toml").absolute()
    work.mkdir(parents=True, exist_ok=True)
    if not given.project and not project.exists():
        subprocess.run([sys.executable, SCENE, project.parent, str(COPIES)], check=True)
    with chdir(work), ExitStack() as servers:  # in a checkout, both Pythons would import its code
        ports = {}
        for version, python in pythons.items():
            command = [python, "-m", "geo_integrity"]
            if not (work / version / "summary.json").exists():
                subprocess.run([*command, "assess", project, "--out", version], check=True, stdout=sys.stderr)
            ports[version] = servers.enter_context(running([*command, "serve", version], free_port()))
        route = next(iter(open_results(work / "now").routes.values()))
        sums, errors = measure(ports, route, given.rounds, given.seconds)
    raise SystemExit(0 if report(sums, errors) else 1)


if __name__ == "__main__":
    main()
