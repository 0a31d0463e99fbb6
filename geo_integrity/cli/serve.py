"""`serve`: the results as a web service and a map."""

import os
import socket
import sys
from typing import Annotated

import typer

from geo_integrity.cli.options import ResultsFolder
from geo_integrity.errors import InputError
from geo_integrity.publish.access import FOLDER_VARIABLE, TOKEN_VARIABLE, check_host, is_loopback

_APPLICATION = "geo_integrity.api.app:from_environment"


def command(
    folder: ResultsFolder,
    host: Annotated[str, typer.Option(help=f"Any but a loopback address needs {TOKEN_VARIABLE}.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free one.")] = 8000,
    root_path: Annotated[str, typer.Option(help="The path prefix that a proxy strips, such as /gas.")] = "",
    log_requests: Annotated[bool, typer.Option("--log-requests", help="Print a line for each request.")] = False,
) -> None:
    """Serve the results to QGIS, browsers and scripts, and follow new assessments of the folder."""
    check_host(host)
    import uvicorn

    from geo_integrity.results.store import open_results

    results, prefix = open_results(folder), f"/{root_path.strip('/')}".rstrip("/")
    os.environ[FOLDER_VARIABLE] = str(folder.absolute())
    level = "info" if log_requests else "warning"
    config = uvicorn.Config(_APPLICATION, factory=True, root_path=prefix, log_level=level, timeout_keep_alive=75)
    config.load()
    with _listening(host.strip("[]"), port) as listener:
        _announce(results.summary["name"], host, listener)
        uvicorn.Server(config).run([listener])


def _listening(host: str, port: int) -> socket.socket:
    """Opened here, so that a port in use is an error like any other."""
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, UnicodeError, TypeError) as error:
        reason = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise InputError(f"cannot listen on {host}, port {port}: {reason}", "Choose another --port or --host") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each small answer waits 40 ms for an ACK
    return listener


def _announce(name: str, host: str, listener: socket.socket) -> None:
    address, port = listener.getsockname()[:2]
    shown = socket.gethostname() if address in ("0.0.0.0", "::") else host.strip("[]")
    url = f"http://[{shown}]:{port}" if ":" in shown else f"http://{shown}:{port}"
    if not is_loopback(host):
        print(
            "warning: plain HTTP shows the token and the data to the network. Put an HTTPS proxy in front.",
            file=sys.stderr,
        )
    lines = [f"Serving {name} at {url}/", f"  Map            {url}/map", f"  Documentation  {url}/docs"]
    print(
        "\n".join([*lines, "  In QGIS, give the first address as OGC API - Features. Ctrl+C stops."]),
        file=sys.stderr,
        flush=True,
    )
