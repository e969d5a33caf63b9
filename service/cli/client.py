"""Asks a running service, for the commands that work on one."""

import json
import os
from collections.abc import Mapping
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError
from urllib.parse import quote, urlsplit
from urllib.request import HTTPRedirectHandler, ProxyHandler, Request, build_opener

from planning.errors import Fault, InputError

# The longest search that a service allows, and a margin.
_TIMEOUT_SECONDS = 1300


class _NoRedirects(HTTPRedirectHandler):
    def redirect_request(self, *_: Any, **__: Any) -> None:
        """The token is for this address alone."""


def ask(
    url: str, shop: str, method: str, path: str, body: object = None, headers: Mapping[str, str] | None = None
) -> Any:
    """The JSON answer. `InputError` if the request was wrong, `OSError` if it failed and may work later.

    A `body` of bytes goes as it is, and anything else as JSON.
    """
    try:
        parts = urlsplit(url)
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.username or parts.port == 0:
            raise ValueError
    except ValueError:
        raise InputError.at("--url", "should be like http://127.0.0.1:8000") from None
    kind = "application/octet-stream" if isinstance(body, bytes) else "application/json"
    sent = {"Content-Type": kind, **(headers or {})}
    if token := os.environ.get("SHOPFLOOR_API_TOKEN", "").strip():
        sent["Authorization"] = f"Bearer {token}"
    if not all(value.isascii() and value.isprintable() for value in sent.values()):
        raise InputError.at("", "the token and the idempotency key must be printable ASCII")
    data = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
    request = Request(f"{url.rstrip('/')}/v1/shops/{quote(shop, safe='')}/{path}", data, sent, method=method)
    direct = [ProxyHandler({})] if parts.hostname in ("localhost", "127.0.0.1", "::1") else []
    try:
        with build_opener(_NoRedirects, *direct).open(request, timeout=_TIMEOUT_SECONDS) as response:
            return json.load(response)
    except HTTPError as error:
        if error.code in (404, 409, 413, 422):
            raise InputError(_faults(error)) from None
        hint = "; check SHOPFLOOR_API_TOKEN" if error.code in (401, 403) else ""
        raise OSError(f"{url} answered {error.code}: {_faults(error)[0]}{hint}") from None
    except (OSError, HTTPException, ValueError) as error:
        raise OSError(f"no answer from {url}: {getattr(error, 'reason', error)}") from None


def _faults(error: HTTPError) -> list[Fault]:
    try:
        problem = json.load(error)
        faults = [Fault(fault["place"], fault["cause"]) for fault in problem.get("errors", ())]
        return faults or [Fault("", str(problem["detail"]))]
    except (ValueError, KeyError, TypeError, AttributeError):
        return [Fault("", str(error.reason))]
