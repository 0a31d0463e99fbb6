"""The further processes of `serve`. Each is a whole service, and all take connections from the first one's socket."""

import gc
import multiprocessing
import os
import shutil
import signal
import socket
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from multiprocessing.process import BaseProcess
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from geo_integrity.messages import current_language, use_language
from geo_integrity.publish.access import TURNS_VARIABLE

if TYPE_CHECKING:
    import uvicorn

_APPLICATION = "geo_integrity.api.app:from_environment"
_GRACE_S = 5


class Sharing(socket.socket):
    """Gives one connection at each turn of the event loop, or the first process to wake would take a whole burst."""

    _has_given = False

    @classmethod
    def of(cls, listener: socket.socket) -> "Sharing":
        return cls(fileno=listener.dup().detach())

    def accept(self) -> tuple[socket.socket, Any]:
        if self._has_given:
            self._has_given = False
            raise BlockingIOError
        connection = super().accept()
        self._has_given = True
        return connection


def loaded_server(options: dict[str, Any]) -> "uvicorn.Server":
    import uvicorn

    config = uvicorn.Config(_APPLICATION, factory=True, timeout_keep_alive=75, **options)
    config.load()
    gc.freeze()
    return uvicorn.Server(config)


@contextmanager
def further_processes(count: int, listener: socket.socket, options: dict[str, Any]) -> Iterator[None]:
    """They end with the block, or with this process if it is killed."""
    with ExitStack() as stack:
        if count:
            folder = TemporaryDirectory(prefix="geo-integrity-", ignore_cleanup_errors=True)
            os.environ[TURNS_VARIABLE] = stack.enter_context(folder)
            stack.callback(os.environ.pop, TURNS_VARIABLE)
        processes: list[BaseProcess] = []
        stack.callback(_stop, processes)
        for _ in range(count):
            arguments = listener, options, current_language(), gc.get_threshold()
            process = multiprocessing.get_context("spawn").Process(target=_serve, args=arguments)
            process.start()
            processes.append(process)
        yield


def _stop(processes: list[BaseProcess]) -> None:
    try:
        for process in processes:
            process.terminate()
        for process in processes:
            process.join(_GRACE_S)
    finally:
        for process in processes:
            process.kill()
            process.join()


def _serve(listener: socket.socket, options: dict[str, Any], language: str, thresholds: tuple[int, ...]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl+C reaches every process, and needs no traceback
    threading.Thread(target=_end_with_parent, daemon=True).start()
    gc.set_threshold(*thresholds)
    with use_language(language):
        loaded_server(options).run([Sharing.of(listener)])


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        shutil.rmtree(os.environ[TURNS_VARIABLE], ignore_errors=True)
        os._exit(1)
