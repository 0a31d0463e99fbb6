"""The service's own HTML pages. They load nothing, so they work on a closed network."""

import re
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from geo_integrity.messages import say


def _prose(text: str) -> Markup:
    """Escaped, with `code` set as code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


_TEMPLATES = Environment(
    loader=PackageLoader(str(__package__), "assets"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters["prose"] = _prose


def rendered(name: str, language: str, **values: Any) -> str:
    def word(key: str, **params: Any) -> str:
        return say(f"service.page.{key}", language, **params)

    return _TEMPLATES.get_template(name).render(language=language, word=word, **values)
