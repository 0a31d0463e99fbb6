"""Every answer comes from one assessment, the latest: if the folder changes during a request, it is answered again."""

import asyncio
import hashlib
from collections.abc import Callable, Coroutine
from contextvars import copy_context
from pathlib import Path
from threading import Lock
from typing import Annotated, Any, TypeVar

from anyio import to_thread
from fastapi import Depends, Request, Response
from fastapi.routing import APIRoute

from geo_integrity import __version__
from geo_integrity.errors import ResultsError
from geo_integrity.messages import Message
from geo_integrity.results.commit import SUMMARY, is_changing
from geo_integrity.results.seal import check_seal
from geo_integrity.results.store import Results, open_results

from .turns import turn

Answer = TypeVar("Answer")
_ATTEMPTS = 5


class LiveFolder:
    """A results folder that `assess` may write to at any time."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._lock = folder, Lock()
        self._results: Results | None = None
        self._checked: tuple[Any, ...] = ()
        """The revision that the summary was last found to hold, and the version of its file."""

    def latest(self) -> Results:
        with self._lock:
            if self._results is None or not self.holds(self._results):
                self._results = None
                self._results = open_results(self.folder)
            elif not is_changing(self.folder):
                check_seal(self._results.geopackage)
            return self._results

    def holds(self, results: Results) -> bool:
        """As `Results.is_current`, but a network's summary is megabytes, so it is read only when its file changes."""
        try:
            if is_changing(self.folder):
                return False
            file = (self.folder / SUMMARY).stat()
        except OSError:
            return False
        found = results.summary["revision"], file.st_ino, file.st_size, file.st_mtime_ns, file.st_ctime_ns
        if found != self._checked:
            if not results.is_current():
                return False
            self._checked = found
        return True

    def forget(self, results: Results) -> None:
        """What they keep in memory may have been read from another run's files."""
        if self._results is results:
            self._results = None


class ResultsRoute(APIRoute):
    """A route that reads results. Its GET answers carry an ETag, and its handler must be safe to run again."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def from_one_run(request: Request) -> Response:
            live: LiveFolder = request.app.state.live
            for _ in range(_ATTEMPTS):
                results = request.state.results = await to_thread.run_sync(live.latest)
                headers = _cache_headers(request, results) if request.method == "GET" else {}
                if headers and headers["ETag"].removeprefix("W/") in request.headers.get("if-none-match", ""):
                    return Response(status_code=304, headers=headers | revision_headers(results))
                try:
                    response = await handle(request)
                except Exception:
                    if live.holds(results):
                        raise
                else:
                    if live.holds(results):
                        response.headers.update(headers if response.status_code == 200 else {})
                        response.headers.update(revision_headers(results))
                        return response
                live.forget(results)
            raise ResultsError(Message("service.replaced", folder=live.folder, times=_ATTEMPTS))

        return from_one_run


def _cache_headers(request: Request, results: Results) -> dict[str, str]:
    """The tag is weak because the same answer may come gzipped or not."""
    subject = f"{__version__} {results.summary['revision']} {request.url}"
    tag = hashlib.sha256(subject.encode(errors="replace")).hexdigest()[:32]
    return {"ETag": f'W/"{tag}"', "Cache-Control": "private, no-cache"}


def revision_headers(results: Results) -> dict[str, str]:
    """A plan keeps its assessment's `run_id`, so the revision is added to tell one plan from the next."""
    revision = results.summary["revision"]
    run = f"{results.run_id}.{revision}" if "plan" in results.summary else results.run_id
    return {"X-Revision": revision, "X-Run-Id": run}


async def _results_of(request: Request) -> Results:
    results: Results = request.state.results
    return results


Current = Annotated[Results, Depends(_results_of)]


async def short_job(request: Request, work: Callable[..., Answer], *arguments: Any) -> Answer:
    """In the same few threads, since each thread keeps projections and freed memory of its own."""
    threads = request.app.state.short_jobs
    answer: Answer = await asyncio.wrap_future(threads.submit(copy_context().run, work, *arguments))
    return answer


async def long_job(request: Request, work: Callable[[], Answer]) -> Answer:
    """Wait for a turn without taking one of the threads that serve pages."""

    def in_turn() -> Answer:
        with turn(request.app.state.turns):
            return work()

    return await to_thread.run_sync(in_turn, limiter=request.app.state.long_jobs)
