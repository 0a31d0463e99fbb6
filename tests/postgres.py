"""A throwaway PostgreSQL cluster with PostGIS, reached only through a socket in its own folder."""

import os
import secrets
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

USER = "pipeline_reader_7"


def server_programs():
    """The folder that holds `initdb`, or None."""
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    return found and Path(found).resolve().parent


def missing():
    """Why no cluster can be started here, or None."""
    programs = server_programs()
    if programs is None or os.name != "posix":
        return "PostgreSQL's server is not installed (on Debian: postgresql-postgis)"
    shared = subprocess.run([programs / "pg_config", "--sharedir"], capture_output=True, text=True, check=True).stdout
    return None if Path(shared.strip(), "extension/postgis.control").exists() else "PostGIS is not installed"


@contextmanager
def cluster(*settings):
    """Yields the libpq variables that reach it, with a password made for the occasion."""
    programs, owner = server_programs(), "postgres" if os.geteuid() == 0 else None  # the server refuses to run as root
    with tempfile.TemporaryDirectory(prefix="pg") as name:
        folder, password = Path(name), secrets.token_hex(12)
        (folder / "password").write_text(password, encoding="utf-8")
        if owner:
            shutil.chown(folder, owner)
            shutil.chown(folder / "password", owner)
        variables = {"PGHOST": name, "PGPORT": "5432", "PGUSER": USER, "PGPASSWORD": password, "PGDATABASE": "postgres"}
        environment = {key: value for key, value in os.environ.items() if not key.startswith("PG")} | variables

        def run(program, *arguments):
            command = [programs / program, *arguments]
            subprocess.run(command, user=owner, cwd=folder, env=environment, check=True, stdout=subprocess.DEVNULL)

        run("initdb", "data", "-U", USER, "--pwfile=password", "-A", "scram-sha-256", "-E", "UTF8", "--no-locale", "-N")
        options = " ".join(f"-c {setting}" for setting in ("listen_addresses=''", "fsync=off", *settings))
        run("pg_ctl", "start", "-D", "data", "-l", "log", "-o", f"-k {name} {options}")
        try:
            run("psql", "-X", "-c", "CREATE EXTENSION postgis")
            yield variables
        finally:
            run("pg_ctl", "stop", "-D", "data", "-m", "immediate")
