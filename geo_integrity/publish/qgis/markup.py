"""XML as text, which is several times quicker to build than a tree."""

import re

_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\n": "&#10;", "\r": "&#13;", "\t": "&#9;"}
_SPECIAL = re.compile('[&<>"\x00-\x1f\ufffe\uffff]')


def escaped(text: str) -> str:
    """Control characters, which XML cannot hold, become spaces.

    >>> escaped('<b a="1">&\\x0b')
    '&lt;b a=&quot;1&quot;&gt;&amp; '
    """
    return _SPECIAL.sub(lambda found: _ENTITIES.get(found[0], " "), text)


def tag(element: str, /, *children: str, **attributes: object) -> str:
    """Attributes are escaped here. Children are markup already.

    >>> tag("layer", tag("id", "a"), name="R&D")
    '<layer name="R&amp;D"><id>a</id></layer>'
    """
    head = element + "".join([f' {name}="{escaped(str(value))}"' for name, value in attributes.items()])
    return f"<{head}>{''.join(children)}</{element}>" if children else f"<{head}/>"


def options(**values: object) -> str:
    """A map of strings, as QGIS stores one."""
    items = (f'<Option type="QString" name="{name}" value="{escaped(str(value))}"/>' for name, value in values.items())
    return tag("Option", *items, type="Map")
