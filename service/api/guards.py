"""What every request passes first: who may ask, from where, and the headers on every answer."""

from hmac import compare_digest
from ipaddress import ip_address
from time import perf_counter
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from adapters.metrics import Metrics
from service.api.problems import problem
from service.settings import Settings, revealed

PROBES = ("/healthz", "/readyz")
_PAGES = ("/", "/docs", "/favicon.ico")
_READS = ("GET", "HEAD")
_METHODS = (*_READS, "POST", "PUT", "PATCH", "DELETE")

_STRICT_POLICY = "default-src 'none'; base-uri 'none'; frame-ancestors 'none'; form-action 'none'"
PAGE_POLICY = f"{_STRICT_POLICY}; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'"
EXPORT_POLICY = f"{_STRICT_POLICY}; style-src 'unsafe-inline'"
_HEADERS = {
    "Content-Security-Policy": PAGE_POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}


class Guards:
    """ASGI middleware: tokens, Host and Origin checks, security headers and request metrics."""

    def __init__(self, app: ASGIApp, settings: Settings, metrics: Metrics) -> None:
        self._app, self._settings, self._metrics = app, settings, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        began = perf_counter()

        async def send_counted(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                # The route's pattern and not its path, so that ids never become labels.
                route = getattr(scope.get("route"), "path", "other")
                method = scope["method"] if scope["method"] in _METHODS else "other"
                self._metrics.answered(method, route, message["status"], perf_counter() - began)
            await send(message)

        await (self._refusal(scope) or self._app)(scope, receive, send_counted)

    def _refusal(self, scope: Scope) -> Response | None:
        path, headers = scope["path"], Headers(scope=scope)
        if path in PROBES:
            return None
        if not self._settings.api_token:
            return self._foreign(headers)
        if scope["method"] in _READS and (path in _PAGES or path.startswith("/static/")):
            return None
        scheme, _, given = headers.get("authorization", "").partition(" ")
        token = given.strip().encode("latin-1") if scheme.lower() == "bearer" else b""
        writer, reader = (
            compare_digest(token, (revealed(secret) or "").encode()) and bool(token)
            for secret in (self._settings.api_token, self._settings.read_token)
        )
        if writer or (reader and scope["method"] in _READS):
            return None
        if reader:
            return problem(403, "this token may only read")
        return problem(
            401, "send the token as 'Authorization: Bearer TOKEN'", headers={"WWW-Authenticate": "Bearer"}
        )

    def _foreign(self, headers: Headers) -> Response | None:
        """With no token, only these checks stop a web page elsewhere from using a visitor's browser on us."""
        host, origin = headers.get("host", "localhost").lower(), headers.get("origin")
        if not self._is_ours(host):
            return problem(403, "this Host is not known here; add it with --allowed-hosts, or set a token")
        if origin is not None and origin.lower().partition("://")[2] != host:
            return problem(403, "requests from another Origin are refused")
        return None

    def _is_ours(self, host: str) -> bool:
        try:
            name = urlsplit(f"//{host}").hostname or ""
            if name in ("localhost", self._settings.host.lower(), *self._settings.allowed_hosts):
                return True
            # An address cannot be rebound to us the way a name can.
            return ip_address(name).is_loopback or self._settings.allow_unauthenticated
        except ValueError:
            return False
