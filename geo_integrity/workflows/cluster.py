"""A Dask cluster, and what a run says when it cannot be reached or falls apart."""

import re
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from typing import Any

from geo_integrity.errors import InputError, WorkerLostError
from geo_integrity.messages import Message

_CONNECT_S, _JOINING_S = 15, 2
REJOINING_S = 30
"""How long a run waits once all workers have gone. Dask restarts one that died in a few seconds."""


@contextmanager
def open_cluster(address: str) -> Iterator[Any]:
    try:
        import dask
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(Message("workers.no_dask")) from None
    if not re.search(r":\d{1,5}$", address):
        raise InputError(Message("workers.bad_address", address=address))
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(Message("workers.no_scheduler", address=address, detail=error)) from None
    # A job carries its routes' listings, which may be large.
    with client, dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"}):
        if not _has_workers(client, _JOINING_S):
            raise InputError(Message("workers.none_connected", address=address))
        try:
            yield client
        except KilledWorker as error:
            raise WorkerLostError(Message("workers.keep_dying", detail=error)) from None


def start_on(client: Any, work: Callable[[Any], Any], job: Any) -> Callable[[], Any]:
    """Start a job, and give what waits for its outcome."""
    with _while_connected(client):
        return partial(_outcome, client, client.submit(work, job, pure=False))


def _outcome(client: Any, future: Any) -> Any:
    with _while_connected(client):
        while True:
            try:
                return future.result(timeout=_JOINING_S)
            except TimeoutError:
                if future.status == "error":
                    raise
                if not _has_workers(client, REJOINING_S):
                    raise WorkerLostError(Message("workers.all_gone")) from None


@contextmanager
def _while_connected(client: Any) -> Iterator[None]:
    from distributed.comm.core import CommClosedError

    try:
        yield
    except Exception as error:
        if isinstance(error, CancelledError | CommClosedError) or client.status != "running":
            raise WorkerLostError(Message("workers.scheduler_lost")) from None
        raise


def _has_workers(client: Any, patience_s: float) -> bool:
    try:
        client.wait_for_workers(1, timeout=patience_s)
    except TimeoutError:
        return False
    return True
