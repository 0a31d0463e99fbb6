"""Gzip for clients that accept it, by zlib-ng. With the standard library's it takes a fifth of an answer's time."""

from anyio import to_thread
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.types import Message as Event
from zlib_ng import zlib_ng

_FEWEST_BYTES, _LONG_BYTES = 500, 2_000_000
_GZIP_FRAME = 16 + zlib_ng.MAX_WBITS
_PACKED_ALREADY = ("image/png", "image/jpeg", "image/webp", "application/zip")


class Gzip:
    """Every answer of the service comes in one piece."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        is_accepted = "gzip" in Headers(scope=scope).get("accept-encoding", "")
        held: list[Event] = []

        async def packed(message: Event) -> None:
            if message["type"] == "http.response.start":
                return held.append(message)
            if held:
                headers, body = MutableHeaders(scope=held[0]), message.get("body", b"")
                is_whole = not message.get("more_body")
                if is_whole and len(body) >= _FEWEST_BYTES and headers.get("content-type") not in _PACKED_ALREADY:
                    headers.add_vary_header("Accept-Encoding")
                    if is_accepted:
                        body = await to_thread.run_sync(_gzip, body) if len(body) > _LONG_BYTES else _gzip(body)
                        headers.update({"Content-Encoding": "gzip", "Content-Length": str(len(body))})
                        message = {**message, "body": body}
                await send(held.pop())
            await send(message)

        await self.app(scope, receive, packed)


def _gzip(body: bytes) -> bytes:
    return zlib_ng.compress(body, 1, _GZIP_FRAME)
