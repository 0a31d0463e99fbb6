"""The documentation page: a form for each route of the OpenAPI document, preset for the results that are served."""

import json
from typing import Any

from geo_integrity.linear.calibration import format_chainage
from geo_integrity.messages import codes_under, current_language, has_entry, say
from geo_integrity.results.store import Results

from .pages import rendered

Node = dict[str, Any]
_SAME_AS_OTHERS = ("f", "lang", "language")


def documentation_page(document: Node, results: Results) -> str:
    """In the current language. The routes' own descriptions are looked up by their English."""
    schemas, groups = document["components"]["schemas"], dict[str, list[Node]]()
    notes = {say(code, "en"): say(code) for code in codes_under("service.note.")}
    for path, operations in document["paths"].items():
        operation = next(iter(operations.values()))
        route = _route(path, list(operations), operation, schemas)
        route["summary"] = _translated(f"service.about.{path}", route["summary"])
        route["description"] = "\n\n".join(notes.get(part, part) for part in route["description"].split("\n\n"))
        for field in route["parameters"]:
            field["about"] = notes.get(field["about"], field["about"])
        _preset(route, results)
        groups.setdefault(operation["tags"][0].lower().replace(" ", "-"), []).append(route)
    url = document["servers"][0]["url"]
    return rendered("docs.html", current_language(), version=document["info"]["version"], url=url, groups=groups)


def _translated(code: str, otherwise: str) -> str:
    return say(code) if has_entry(code) else otherwise


def _preset(route: Node, results: Results) -> None:
    """The document's examples hold for no particular results, so routes and places are taken from these."""
    first = next(iter(results.routes.values()))
    start, end = (format_chainage(float(first.chainage_at(first.length_m * share))) for share in (0.1, 0.2))
    for field in route["parameters"]:
        if field["name"] in ("route", "route_id"):
            field["choices"] = list(results.routes)
        elif field["name"] == "at":
            field["default" if route["path"].endswith("/locate") else "example"] = start  # a point may stand for it
        elif field["name"] == "layer":
            field["choices"].sort(key=lambda name: name != "risk")
    if route["example"]:
        for change in (example := json.loads(route["example"]))["pipe"]:
            change |= {"route": first.route_id, "from": start, "to": end}
        route["example"] = json.dumps(example, indent=2, ensure_ascii=False)


def _route(path: str, verbs: list[str], operation: Node, schemas: Node) -> Node:
    body = _content(operation.get("requestBody", {}))
    return {
        "path": path,
        "verbs": [verb.upper() for verb in verbs],
        "summary": operation["summary"],
        "description": operation.get("description", ""),
        "parameters": [
            _field(item["name"], item["schema"], item.get("required", False))
            for item in operation.get("parameters", [])
            if item["name"] not in _SAME_AS_OTHERS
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
    kinds = [option["type"] for option in single.get("anyOf", [single]) if "type" in option]
    kind = " / ".join(_translated(f"service.page.type.{kind}", kind) for kind in kinds)
    low = f"{'>' if single.get('exclusiveMinimum') else '≥'} {single['minimum']:.10g}" if "minimum" in single else ""
    high = f"≤ {single['maximum']:.10g}" if single.get("maximum", 1e12) < 1e12 else ""
    return {
        "name": name,
        "about": schema.get("description", ""),
        "kind": ", ".join(filter(None, [say("service.page.list") * ("items" in schema), kind, low, high])),
        "choices": [json.dumps(choice).strip('"') for choice in single.get("enum", [])],
        "required": required,
        "default": "" if schema.get("default", []) == [] else json.dumps(schema["default"]).strip('"'),
        "example": schema.get("example", "") if required else "",
    }
