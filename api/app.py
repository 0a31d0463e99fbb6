"""The application. `serve` starts it as `geo_integrity.api.app:from_environment`."""

import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from anyio import CapacityLimiter
from fastapi import FastAPI

from geo_integrity import __version__
from geo_integrity.errors import InputError
from geo_integrity.messages import Message
from geo_integrity.publish.access import FOLDER_VARIABLE, TURNS_VARIABLE, service_token

from .guard import Guard
from .limits import LONG_JOBS, SHORT_JOBS
from .live import LiveFolder
from .packing import Gzip
from .problems import answer_with_problems
from .routes import ROUTERS

_ABOUT = (
    "The results of an assessment of gas transmission lines: its layers as OGC API - Features, what lies in a stretch, "
    "why the risk is what it is, exports, single formulas and what-if scenarios."
)


def create_app(folder: Path | str, token: str | None = None, *, turns: Path | None = None) -> FastAPI:
    """With no token, it answers only at a loopback address and name.

    Processes that name the same folder as `turns` share one limit on long jobs.
    """
    app = FastAPI(title="Geo Integrity", version=__version__, description=_ABOUT, openapi_url=None)
    app.state.live, app.state.long_jobs = LiveFolder(Path(folder).absolute()), CapacityLimiter(LONG_JOBS)
    app.state.needs_token, app.state.documents, app.state.turns = token is not None, {}, turns
    app.state.short_jobs = ThreadPoolExecutor(SHORT_JOBS)
    for router in ROUTERS:
        app.include_router(router)
    answer_with_problems(app)
    app.add_middleware(Gzip)
    app.add_middleware(Guard, token=token)
    return app


def from_environment() -> FastAPI:
    if FOLDER_VARIABLE not in os.environ:
        raise InputError(Message("service.no_folder", name=FOLDER_VARIABLE))
    turns = os.environ.get(TURNS_VARIABLE)
    return create_app(os.environ[FOLDER_VARIABLE], service_token(), turns=Path(turns) if turns else None)
