"""The ZIP, the translation, and the source's fitness for old and new QGIS."""

import ast
import gettext
import re
import sys
import zipfile
from configparser import ConfigParser
from importlib.resources import files
from io import BytesIO
from pathlib import Path
from string import Formatter

from babel.messages.pofile import read_po

from geo_integrity import __version__

PLUGIN = Path(str(files("geo_integrity.qgis_plugin")))


def nodes():
    """Parsed as Python 3.9, which QGIS 3.22 has on Windows."""
    trees = (ast.parse(path.read_text(encoding="utf-8"), feature_version=(3, 9)) for path in PLUGIN.rglob("*.py"))
    return [node for tree in trees for node in ast.walk(tree)]


def test_the_zip_has_one_package_with_its_version_its_russian_and_the_program(tmp_path, cli):
    out = tmp_path / "модуль 1.zip"
    assert cli("qgis-plugin", "--out", out).code == 0
    package = zipfile.Path(out, "geo_integrity_qgis/")
    assert [item.name for item in zipfile.Path(out).iterdir()] == ["geo_integrity_qgis"]
    (metadata := ConfigParser()).read_string((package / "metadata.txt").read_text(encoding="utf-8"))
    assert metadata["general"]["version"] == __version__
    assert gettext.GNUTranslations(BytesIO((package / "ru.mo").read_bytes())).gettext("Assess") == "Оценить"
    wheel = zipfile.ZipFile(BytesIO((package / f"geo_integrity-{__version__}-py3-none-any.whl").read_bytes()))
    needed = ["cli/answer.py", "layers/risk.toml", "api/app.py", "sample_data/project.toml", "qgis_plugin/ru.po"]
    assert {f"geo_integrity/{name}" for name in needed} <= set(wheel.namelist())
    assert b"Requires-Dist: tomlkit" in wheel.read(f"geo_integrity-{__version__}.dist-info/METADATA")


def test_every_text_has_its_russian_with_the_same_parameters():
    calls = [node for node in nodes() if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "tr"]
    with (PLUGIN / "ru.po").open("rb") as file:
        russian = {entry.id: entry.string for entry in read_po(file) if entry.id}
    assert {call.args[0].value for call in calls} == set(russian)
    for call in calls:
        english, given = call.args[0].value, {keyword.arg for keyword in call.keywords}
        assert re.search("[а-я]", russian[english], re.I), english
        for text in (english, russian[english]):
            assert {name for _, name, _, _ in Formatter().parse(text) if name} == given, text


def test_it_imports_only_qgis_and_the_standard_library():
    found = [
        node for node in nodes() if isinstance(node, ast.Import | ast.ImportFrom) and not getattr(node, "level", 0)
    ]
    names = {getattr(node, "module", None) or node.names[0].name for node in found}
    assert {name.partition(".")[0] for name in names} - sys.stdlib_module_names == {"qgis"}


def test_enums_are_scoped_as_qt_6_needs():
    """`Qt.AlignLeft` is gone there. A member follows its enum's name, never its class's."""
    found = [node for node in nodes() if isinstance(node, ast.Attribute)]
    inner = {id(node.value) for node in found}
    bare = {ast.unparse(node) for node in found if id(node) not in inner}
    enums = {
        "Qgis.MessageLevel",
        "QStyle.StandardPixmap",
        "QgsProcessing.SourceType",
        "QgsProcessingParameterNumber.Type",
    }
    assert {name for name in bare if re.fullmatch(r"Q\w+\.[A-Z]\w+|.*\.exec_", name)} - enums == {
        "QgsDataProvider.ProviderOptions",
        "QgsVectorFileWriter.SaveVectorOptions",
    }
