"""JSON replies and the links in them."""

import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import quote, urlencode

import orjson
from fastapi import Request, Response

JSON = "application/json"
GEOJSON = "application/geo+json"
JSON_SCHEMA = "application/schema+json"
OPENAPI = "application/vnd.oai.openapi+json;version=3.0"
HTML = "text/html"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

Link = dict[str, str]


def json_reply(
    body: Any, media_type: str = JSON, *, headers: Mapping[str, str] | None = None, status: int = 200
) -> Response:
    """NaN and infinity, which JSON lacks, are written as null."""
    return Response(orjson.dumps(body, option=orjson.OPT_SERIALIZE_NUMPY), status, headers, media_type)


def is_browsing(headers: Mapping[str, str]) -> bool:
    """Whether a person has opened the address in a browser. A script's requests accept anything."""
    return headers.get("accept", "").startswith("text/html,application/xhtml")


def attachment(name: str) -> dict[str, str]:
    """The header that names a download: in full, and in ASCII for clients that know no other form."""
    plain = re.sub(r"[^\w.+-]+", "-", name, flags=re.ASCII)
    in_full = "" if plain == name else f"; filename*=UTF-8''{quote(name)}"
    return {"Content-Disposition": f'attachment; filename="{plain}"{in_full}'}


def gives(*media_types: str) -> dict[str, Any]:
    """The arguments that tell the OpenAPI document what a route answers with."""
    content = {kind: {"schema": {"type": "object" if "json" in kind else "string"}} for kind in media_types}
    return {"response_class": Response, "responses": {200: {"description": "The answer", "content": content}}}


def url_of(request: Request, *parts: str) -> str:
    """Absolute, and below a proxy's path prefix."""
    return str(request.base_url) + "/".join(quote(part, safe=":") for part in parts)


def link(href: str, rel: str, media_type: str, title: str) -> Link:
    return {"href": href, "rel": rel, "type": media_type, "title": title}


def page_links(request: Request, url: str, offset: int, limit: int, matched: int) -> list[Link]:
    kept = [(name, value) for name, value in request.query_params.multi_items() if name != "offset"]
    links = [link(f"{url}?{request.url.query}".rstrip("?"), "self", GEOJSON, "This page")]
    if offset + limit < matched:
        links.append(link(f"{url}?{urlencode([*kept, ('offset', offset + limit)])}", "next", GEOJSON, "Next page"))
    if offset > 0:
        earlier = max(min(offset, matched) - limit, 0)
        links.append(link(f"{url}?{urlencode([*kept, ('offset', earlier)])}", "prev", GEOJSON, "Previous page"))
    return links
