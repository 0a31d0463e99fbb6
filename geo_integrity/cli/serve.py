"""`serve`: the results as a web service and a map."""

import os
import socket
from typing import Annotated

import typer

from geo_integrity.cli.events import tell, warn
from geo_integrity.cli.options import ResultsFolder
from geo_integrity.cli.serve_processes import Sharing, further_processes, loaded_server
from geo_integrity.errors import InputError
from geo_integrity.messages import Message
from geo_integrity.publish.access import FOLDER_VARIABLE, check_host, is_loopback
from geo_integrity.system_errors import reason_for

_MOST_WORKERS = 8


def command(
    folder: ResultsFolder,
    host: Annotated[str, typer.Option(metavar="ADDRESS")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535)] = 8000,
    root_path: Annotated[str, typer.Option(metavar="PATH")] = "",
    log_requests: Annotated[bool, typer.Option("--log-requests")] = False,
    workers: Annotated[int | None, typer.Option(min=1)] = None,
) -> None:
    check_host(host)
    from geo_integrity.results.store import open_results

    name, count = open_results(folder).summary["name"], workers or min(os.cpu_count() or 1, _MOST_WORKERS)
    os.environ[FOLDER_VARIABLE] = str(folder.absolute())
    options = {
        "root_path": f"/{root_path.strip('/')}".rstrip("/"),
        "log_level": "info" if log_requests else "warning",
        "workers": count,  # on Windows, uvicorn then takes an event loop that can share the socket
    }
    with _listening(host.strip("[]"), port) as listener, further_processes(count - 1, listener, options):
        server = loaded_server(options)
        _announce(name, host, listener)
        server.run([Sharing.of(listener)])


def _listening(host: str, port: int) -> socket.socket:
    """Opened here, so that a port in use is an error like any other."""
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, UnicodeError, TypeError) as error:
        reason = (
            reason_for(error)
            if type(error) is OSError or isinstance(error, PermissionError)
            else Message("system.no_address")
        )
        raise InputError(Message("console.serve.cannot_listen", host=host, port=port, reason=reason)) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each small answer waits 40 ms for an ACK
    return listener


def _announce(name: str, host: str, listener: socket.socket) -> None:
    address, port = listener.getsockname()[:2]
    shown = socket.gethostname() if address in ("0.0.0.0", "::") else host.strip("[]")
    url = f"http://[{shown}]:{port}" if ":" in shown else f"http://{shown}:{port}"
    if not is_loopback(host):
        warn([Message("console.serve.plain_http")])
    tell(Message("console.serve.serving", name=name, url=url))
