"""English, or Russian where that is QGIS's language. `qgis-plugin` compiles `ru.po` into the ZIP."""

from __future__ import annotations

import gettext
from functools import cache
from pathlib import Path

from qgis.core import QgsApplication

NAME = "Geo Integrity"
FOLDER = Path(__file__).parent


@cache
def language() -> str:
    """QGIS takes a new language only when it starts."""
    return "ru" if (QgsApplication.instance().translation() or QgsApplication.locale()).startswith("ru") else "en"


def tr(english: str, /, **values: object) -> str:
    return _catalogue().gettext(english).format(**values)


@cache
def _catalogue() -> gettext.NullTranslations:
    if language() != "ru":
        return gettext.NullTranslations()
    with (FOLDER / "ru.mo").open("rb") as file:
        return gettext.GNUTranslations(file)
