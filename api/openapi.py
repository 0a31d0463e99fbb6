"""The OpenAPI document. FastAPI writes version 3.1; OGC API - Features and its clients read 3.0."""

from typing import Any

from fastapi import FastAPI, Request

from geo_integrity.calc import Method, methods
from geo_integrity.messages import current_language, say

from .limits import BODY_BYTES
from .problems import PROBLEM_JSON, Problem
from .replies import JSON, url_of

Node = dict[str, Any]
_SCHEMAS = "#/components/schemas/"
_LOGINS = {"bearer": {"type": "http", "scheme": "bearer"}, "basic": {"type": "http", "scheme": "basic"}}
_NAMED_BY_US = ("properties", "paths", "schemas", "content", "responses")
"""Keys below these are names, not keywords."""


def openapi_document(request: Request) -> Node:
    """Its formulas are described in the current language."""
    documents, language = request.app.state.documents, current_language()
    if language not in documents:
        documents[language] = _document(request.app)
    document: Node = documents[language]
    return document | {"servers": [{"url": url_of(request).rstrip("/")}]}


def _document(app: FastAPI) -> Node:
    document = _as_version_3_0(app.openapi())
    paths, schemas = document["paths"], document["components"]["schemas"]
    for method in methods().values():
        paths[f"/calc/{method.name}"] = _calc_path(method, schemas)
    schemas["Problem"] = Problem.model_json_schema()
    for name in ("HTTPValidationError", "ValidationError"):
        schemas.pop(name, None)
    refusal = {"description": "Why not, and what to do", "content": {PROBLEM_JSON: {"schema": _ref("Problem")}}}
    for operation in (operation for path in paths.values() for operation in path.values()):
        operation["responses"] = {"200": operation["responses"]["200"], "default": refusal}
        for parameter in operation.get("parameters", []):
            parameter["schema"].pop("nullable", None)  # a query has no null: the parameter is left out
        if "requestBody" in operation:
            operation["requestBody"]["description"] = f"At most {BODY_BYTES:,} bytes"
    # QGIS and GDAL take their page size from this one place.
    items = paths["/collections/{layer}/items"]["get"]["parameters"]
    document["components"]["parameters"] = {"limit": next(item for item in items if item["name"] == "limit")}
    if app.state.needs_token:
        document["components"]["securitySchemes"] = _LOGINS
        document["security"] = [{name: []} for name in _LOGINS]
    return {**document, "openapi": "3.0.3"}


def _calc_path(method: Method, schemas: Node) -> Node:
    request, answer = method.request.__name__, method.response.__name__
    schemas[request] = _as_version_3_0(method.request.model_json_schema())
    schemas[answer] = _as_version_3_0(method.response.model_json_schema())
    parameters = [
        {
            "name": name,
            "in": "query",
            "required": method.parameters[name].required,
            "description": schema["description"],
            "explode": False,
            "schema": dict(schema),
        }
        for name, schema in schemas[request]["properties"].items()
    ]
    both = {
        "tags": ["Formulas"],
        "summary": method.title,
        "description": f"{method.notes}\n\n{say('calc.help.source', source=method.source)}".strip(),
        "responses": {"200": {"description": "The answer", "content": {JSON: {"schema": _ref(answer)}}}},
    }
    body = {"required": True, "content": {JSON: {"schema": _ref(request)}}}
    return {
        "get": both | {"operationId": f"get-{method.name}", "parameters": parameters},
        "post": both | {"operationId": f"post-{method.name}", "requestBody": body},
    }


def _ref(name: str) -> Node:
    return {"$ref": _SCHEMAS + name}


def _as_version_3_0(node: Any, *, names: bool = False) -> Any:
    """A copy, with the keywords of JSON Schema 2020-12 put as OpenAPI 3.0 has them.

    >>> _as_version_3_0({"anyOf": [{"type": "number", "exclusiveMinimum": 0}, {"type": "null"}], "default": None})
    {'type': 'number', 'exclusiveMinimum': True, 'minimum': 0, 'nullable': True}
    """
    if not isinstance(node, dict):
        return [_as_version_3_0(item) for item in node] if isinstance(node, list) else node
    node = {key: _as_version_3_0(item, names=not names and key in _NAMED_BY_US) for key, item in node.items()}
    if names:
        return node
    if {"type": "null"} in node.get("anyOf", []):
        options = [option for option in node.pop("anyOf") if option != {"type": "null"}]
        node = (options[0] if len(options) == 1 else {"anyOf": options}) | node | {"nullable": True}
    for bound in ("Minimum", "Maximum"):
        if not isinstance(node.get(f"exclusive{bound}", True), bool):
            node |= {bound.lower(): node[f"exclusive{bound}"], f"exclusive{bound}": True}
    if "prefixItems" in node:
        node["items"] = {"anyOf": node.pop("prefixItems")}
    if "const" in node:
        node["enum"] = [node.pop("const")]
    if isinstance(node.get("examples"), list):
        node["example"] = node.pop("examples")[0]
    if "$ref" in node and len(node) > 1:
        node["allOf"] = [{"$ref": node.pop("$ref")}]
    return {key: item for key, item in node.items() if item is not None}
