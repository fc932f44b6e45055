"""Who may talk to the server, and how large and slow a request may be.

On loopback, anything on this computer may, but not a web site that the user happens to have open: its requests carry
a foreign Origin or, after DNS rebinding, a foreign Host. On any other address every request needs the token.
"""

import asyncio
import ipaddress
import secrets
import socket
from dataclasses import dataclass
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from crackvision.web.refusals import Refusal

_PAGE_POLICY = (
    "default-src 'self'; img-src 'self' data: blob:; base-uri 'none'; object-src 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _PAGE_POLICY,
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


@dataclass(frozen=True)
class Access:
    host: str = "127.0.0.1"
    token: str | None = None

    @classmethod
    def for_host(cls, host: str) -> "Access":
        return cls(host, None if is_loopback(host) else secrets.token_urlsafe(16))

    def knows(self, hostname: str) -> bool:
        """Tell whether a request may call the server by this name. A bare address cannot be rebound; a name can."""
        if self.token is None:
            return is_loopback(hostname)
        machine = socket.gethostname().lower()
        return _address(hostname) is not None or hostname in (
            "localhost",
            self.host.lower(),
            machine,
            f"{machine}.local",
        )

    def accepts(self, token: str) -> bool:
        return self.token is None or secrets.compare_digest(token.encode(errors="replace"), self.token.encode())


def is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host.lower() == "localhost"


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


class Gate:
    """Middleware that turns strangers away and gives every answer its protective headers."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self.app, self.access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        request = Request(scope)
        answer = self._check_names(request) or self._check_token(request) or self.app
        await answer(scope, receive, send_with_headers)

    def _check_names(self, request: Request) -> Response | None:
        host = request.headers.get("host", "")
        if not self.access.knows(_hostname(host)):
            return Refusal(403, "The Host header does not name this server. Use the link that it printed.").response()
        own_origin = request.headers.get("origin") in (None, f"http://{host}", f"https://{host}")
        # A picture or a link on another site sends no Origin. Such a link may open the page, and nothing else.
        own_site = (
            request.headers.get("sec-fetch-site") in (None, "none", "same-origin") or request.scope["path"] == "/"
        )
        if not (own_origin and own_site):
            return Refusal(403, "Requests from other web sites are refused.").response()
        return None

    def _check_token(self, request: Request) -> Response | None:
        if self.access.token is None:
            return None
        # Browsers share cookies between the ports of a host, so each server has its own.
        cookie = f"crackvision-{(request.scope.get('server') or ('', 0))[1]}"
        is_page = request.scope["path"] == "/"
        if is_page and self.access.accepts(request.query_params.get("token", "")):
            welcome = RedirectResponse("/", 303)  # takes the token out of the address bar
            welcome.set_cookie(cookie, self.access.token, httponly=True, samesite="lax")
            return welcome
        bearer = request.headers.get("authorization", "").removeprefix("Bearer ")
        if self.access.accepts(bearer) or self.access.accepts(request.cookies.get(cookie, "")):
            return None
        advice = "This server needs its access token. Open the whole link that `crackvision serve` printed."
        challenge = {"WWW-Authenticate": "Bearer"}
        return (
            PlainTextResponse(advice, 401, challenge) if is_page else Refusal(401, advice, headers=challenge).response()
        )


def _hostname(host: str) -> str:
    try:
        parts = urlsplit(f"//{host}")
        return (parts.hostname or "") if parts.netloc == host and "@" not in host else ""
    except ValueError:
        return ""


MAX_UPLOAD_BYTES = 200_000_000
MAX_JSON_BYTES = 8_000_000  # JSON is parsed in memory, whereas uploads go to disk
STALL_SECONDS = 120  # a phone that has left the network must not keep its place in the queue
_FORM_ALLOWANCE = 100_000  # for the multipart framing and the other fields


class BodyLimit:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        headers = Headers(scope=scope)
        is_upload = scope["method"] == "POST" and headers.get("content-type", "").lower().startswith("multipart/")
        limit = MAX_UPLOAD_BYTES if is_upload else MAX_JSON_BYTES
        refusal = Refusal(413, f"The request is larger than {limit // 1_000_000} MB. Send a smaller file.")
        left, arriving = limit + _FORM_ALLOWANCE, True

        async def receive_within_limit() -> Message:
            nonlocal left, arriving
            try:
                async with asyncio.timeout(STALL_SECONDS if arriving else None):
                    message = await receive()
            except TimeoutError:
                raise Refusal(408, "The upload stopped before its end. Send it again.") from None
            arriving = message.get("more_body", False)
            left -= len(message.get("body", b""))
            if left < 0:
                raise refusal
            return message

        declared = headers.get("content-length", "")
        answer = refusal.response() if declared.isdecimal() and int(declared) > left else self.app
        await answer(scope, receive_within_limit, send)
