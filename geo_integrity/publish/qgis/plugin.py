"""The QGIS plugin as a ZIP. It carries a wheel of this very program, so the two that it sets up always agree."""

import base64
import hashlib
import zipfile
from collections.abc import Mapping
from importlib.metadata import distribution
from importlib.resources import files
from io import BytesIO
from pathlib import Path

from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po

from geo_integrity import __version__
from geo_integrity.errors import InputError
from geo_integrity.messages import Message
from geo_integrity.publish.report.files import write_whole

PACKAGE = "geo_integrity_qgis"
_BESIDE = ("api", "layers", "qgis_plugin", "sample_data")
"""They lie beside the package in a checkout, and inside it once installed."""


def write_plugin(out: Path) -> None:
    if out.suffix.lower() != ".zip":
        raise InputError(Message("answers.plugin.not_zip"), file=out)
    members = _files_under(_folder_of("qgis_plugin"), PACKAGE)
    write_mo(compiled := BytesIO(), read_po(BytesIO(members.pop(f"{PACKAGE}/ru.po"))))
    members[f"{PACKAGE}/ru.mo"] = compiled.getvalue()
    members[f"{PACKAGE}/metadata.txt"] += f"version={__version__}\n".encode()
    members[f"{PACKAGE}/geo_integrity-{__version__}-py3-none-any.whl"] = _zipped(_wheel())

    def write(path: Path) -> None:
        path.write_bytes(_zipped(members))

    write_whole(write, out)


def _wheel() -> dict[str, bytes]:
    members = _files_under(Path(str(files("geo_integrity"))), "geo_integrity")
    for name in _BESIDE:
        members |= _files_under(_folder_of(name), f"geo_integrity/{name}")
    installed, about = distribution("geo-integrity"), f"geo_integrity-{__version__}.dist-info"
    members[f"{about}/METADATA"] = str(installed.read_text("METADATA") or installed.read_text("PKG-INFO")).encode()
    members[f"{about}/entry_points.txt"] = str(installed.read_text("entry_points.txt")).encode()
    members[f"{about}/WHEEL"] = b"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
    record = [f"{name},sha256={_digest(data)},{len(data)}\n" for name, data in members.items()]
    return members | {f"{about}/RECORD": "".join([*record, f"{about}/RECORD,,\n"]).encode()}


def _folder_of(name: str) -> Path:
    return Path(str(files(f"geo_integrity.{name}")))


def _files_under(folder: Path, prefix: str) -> dict[str, bytes]:
    paths = (path for path in sorted(folder.rglob("*")) if path.is_file() and "__pycache__" not in path.parts)
    return {f"{prefix}/{path.relative_to(folder).as_posix()}": path.read_bytes() for path in paths}


def _digest(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()


def _zipped(members: Mapping[str, bytes]) -> bytes:
    with zipfile.ZipFile(stream := BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return stream.getvalue()
