"""The documentation page, made from the OpenAPI document alone. It loads nothing, so it works on a closed network."""

import json
import re
from importlib.resources import files
from typing import Any

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup, escape

Node = dict[str, Any]


def documentation_page(document: Node) -> str:
    schemas, groups = document["components"]["schemas"], dict[str, list[Node]]()
    for path, operations in document["paths"].items():
        operation = next(iter(operations.values()))
        groups.setdefault(operation["tags"][0], []).append(_route(path, list(operations), operation, schemas))
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters["prose"] = _prose
    return environment.from_string(_asset("docs.html")).render(
        info=document["info"],
        url=document["servers"][0]["url"],
        groups=groups,
        style=Markup(_asset("docs.css")),
        script=Markup(_asset("docs.js")),
    )


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")


def _route(path: str, verbs: list[str], operation: Node, schemas: Node) -> Node:
    body = _content(operation.get("requestBody", {}))
    return {
        "path": path,
        "verbs": [verb.upper() for verb in verbs],
        "summary": operation["summary"],
        "description": operation.get("description", ""),
        "parameters": [
            _field(item["name"], item["schema"], item.get("required", False)) | {"in_path": item["in"] == "path"}
            for item in operation.get("parameters", [])
            if item["name"] != "f"
        ],
        "example": json.dumps(body["example"], indent=2) if "example" in body else "",
        "body": _fields(body, schemas),
        "outputs": _fields(_content(operation["responses"]["200"]), schemas),
    }


def _content(message: Node) -> Node:
    schemas: list[Node] = [form["schema"] for form in message.get("content", {}).values()]
    return schemas[0] if schemas else {}


def _fields(schema: Node, schemas: Node, prefix: str = "") -> list[Node]:
    """An object's fields, and after each list of objects the fields of those."""
    if reference := schema.get("allOf", [schema])[0].get("$ref"):
        schema = schemas[reference.rpartition("/")[2]]
    found = []
    for name, item in schema.get("properties", {}).items():
        inner = _fields(item.get("items", {}), schemas, f"{prefix}{name}[].")
        found += inner or [_field(prefix + name, item, name in schema.get("required", []))]
    return found


def _field(name: str, schema: Node, required: bool) -> Node:
    single = schema.get("items", schema)
    kind = single.get("type") or " or ".join(option["type"] for option in single.get("anyOf", []))
    low = (
        f"{'above' if single.get('exclusiveMinimum') else 'from'} {single['minimum']:.10g}"
        if "minimum" in single
        else ""
    )
    high = f"to {single['maximum']:.10g}" if single.get("maximum", 1e12) < 1e12 else ""
    return {
        "name": name,
        "about": schema.get("description", ""),
        "kind": " ".join(filter(None, ["list of" * ("items" in schema), kind, low, high])),
        "choices": [json.dumps(choice).strip('"') for choice in single.get("enum", [])],
        "required": required,
        "default": "" if schema.get("default", []) == [] else json.dumps(schema["default"]).strip('"'),
        "example": schema.get("example", "") if required else "",
    }


def _prose(text: str) -> Markup:
    """Escaped, with `code` set as code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))
