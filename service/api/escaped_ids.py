"""Lets an id hold a slash on every route: `/orders/WH%2FMO%2F12` names the order `WH/MO/12`.

A server decodes the whole path before it is routed, which would split such an id into three segments.
"""

from urllib.parse import unquote, unquote_to_bytes

from fastapi import Request
from starlette.types import ASGIApp, Receive, Scope, Send


class KeepEscapedSlashes:
    """Has routes matched on a path in which `/` and `%` inside a segment are still escaped."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and b"%" in scope["raw_path"] and scope["path"].startswith("/v1/"):
            segments = (
                unquote_to_bytes(part).decode(errors="replace") for part in scope["raw_path"].split(b"/")
            )
            scope["path"] = "/".join(part.replace("%", "%25").replace("/", "%2F") for part in segments)
        await self._app(scope, receive, send)


async def unescape_ids(request: Request) -> None:
    """Finishes the decoding once the route is found, before it reads its parameters."""
    request.scope["path_params"] = {name: unquote(value) for name, value in request.path_params.items()}
