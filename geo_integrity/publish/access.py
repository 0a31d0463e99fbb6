"""The rule that `serve` and the service share: routes of gas lines leave this machine only behind a token."""

import os
from ipaddress import ip_address

from geo_integrity.errors import InputError
from geo_integrity.messages import Message

TOKEN_VARIABLE = "GEO_INTEGRITY_TOKEN"
FOLDER_VARIABLE = "GEO_INTEGRITY_RESULTS"
TURNS_VARIABLE = "GEO_INTEGRITY_TURNS"
"""A folder in which the processes of one service take turns at long jobs."""


def service_token() -> str | None:
    """A blank token is none."""
    return os.environ.get(TOKEN_VARIABLE, "").strip() or None


def is_loopback(host: str) -> bool:
    """No name is looked up: what it stands for may change.

    >>> [is_loopback(host) for host in ("localhost", "127.0.0.1", "[::1]", "0.0.0.0", "", "127.0.0.1.example.com")]
    [True, True, True, False, False, False]
    """
    try:
        return ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def check_host(host: str) -> None:
    if not is_loopback(host) and service_token() is None:
        raise InputError(Message("console.serve.no_token", host=host, variable=TOKEN_VARIABLE))
