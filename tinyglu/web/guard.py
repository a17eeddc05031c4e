"""Stands before every route: Host, Origin, rate, token, and the size of the body."""

import asyncio
import ipaddress
import re
import secrets
import socket
import time
from collections import OrderedDict
from collections.abc import Sequence
from dataclasses import dataclass, field

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from tinyglu.base.errors import InputError
from tinyglu.device.gateway import TOKEN, TOKEN_RULE

MAX_BODY_BYTES = 2 * 2**20
BODY_PATIENCE_S = 20
BURST, REQUESTS_PER_S = 300, 30
"""For each client address."""
_REMEMBERED_CLIENTS = 4096
_COOKIE = "tinyglu_token"
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


@dataclass(frozen=True)
class Access:
    host: str = "127.0.0.1"
    token: str | None = field(default=None, repr=False)
    names: Sequence[str] = ()
    """Further names that the server goes by."""

    def __post_init__(self) -> None:
        if self.token is not None and not re.fullmatch(TOKEN, self.token):
            raise InputError(f"{TOKEN_RULE}.")
        if self.token is None and (self.names or not _is_loopback(self.host)):
            raise InputError(
                "Other machines could reach this server, so it needs a token. Put one in "
                f"TINYGLU_TOKEN, such as this new one: {secrets.token_urlsafe(24)}"
            )

    def knows(self, host_header: str) -> bool:
        """A page that rebinds its own name to this address sends that name, and is refused."""
        if not (found := re.fullmatch(r"(?:\[(.+)\]|([^:]+))(?::\d+)?", host_header.lower())):
            return False
        name = found[1] or found[2]
        if _is_loopback(name) or name in (known.lower() for known in (self.host, *self.names)):
            return True
        machine = socket.gethostname().lower()
        is_ours = _address(name) is not None or name in (machine, f"{machine}.local")
        return is_ours and not _is_loopback(self.host)

    def accepts(self, offered: str | None) -> bool:
        return self.token is None or secrets.compare_digest(
            (offered or "").encode(errors="replace"), self.token.encode()
        )


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None


def _is_loopback(name: str) -> bool:
    return name == "localhost" or bool((address := _address(name)) and address.is_loopback)


def refusal(status: int, why: str, **headers: str) -> Response:
    named = {name.replace("_", "-"): value for name, value in headers.items()}
    return JSONResponse({"error": why}, status, named)


class Guard:
    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access
        self._buckets: OrderedDict[str, tuple[float, float]] = OrderedDict()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        early = self._answer_early(HTTPConnection(scope))
        if scope["type"] == "websocket":
            if early:
                return await send({"type": "websocket.close", "code": 1008})
            return await self._app(scope, receive, send)
        body = early or await _whole_body(receive)
        if isinstance(body, Response):
            return await body(scope, receive, send_guarded)
        waiting = [{"type": "http.request", "body": body}]

        async def replay() -> Message:
            return waiting.pop() if waiting else await receive()

        return await self._app(scope, replay, send_guarded)

    def _answer_early(self, request: HTTPConnection) -> Response | None:
        headers, is_page = request.headers, request.scope["path"] == "/"
        if not self._access.knows(host := headers.get("host", "")):
            return refusal(403, "The server does not go by this name; see --allow-host.")
        is_foreign = headers.get("sec-fetch-site") in ("cross-site", "same-site") and not is_page
        if is_foreign or headers.get("origin") not in (None, f"http://{host}", f"https://{host}"):
            return refusal(403, "Requests from other sites are refused.")
        if not self._has_allowance(request.client.host if request.client else ""):
            why = f"The limit is {REQUESTS_PER_S} requests a second, in bursts of {BURST}."
            return refusal(429, why, Retry_After="1")

        token, typed = self._access.token, request.query_params.get("token")
        if token and is_page and typed and self._access.accepts(typed.replace(" ", "+")):
            entry = RedirectResponse("/", 303)  # which takes the token out of the address bar
            entry.set_cookie(
                _COOKIE, token, httponly=True, secure=request.scope["scheme"] == "https"
            )
            return entry
        scheme, _, bearer = headers.get("authorization", "").partition(" ")
        offered = bearer if scheme.lower() == "bearer" else request.cookies.get(_COOKIE)
        if not self._access.accepts(offered):
            why = "This needs the token: open /?token=TOKEN, or send it as a bearer token."
            return refusal(401, why, WWW_Authenticate="Bearer")
        return _too_large() if int(headers.get("content-length", 0)) > MAX_BODY_BYTES else None

    def _has_allowance(self, client: str) -> bool:
        now_s = time.monotonic()
        left, then_s = self._buckets.pop(client, (BURST, now_s))
        left = min(BURST, left + (now_s - then_s) * REQUESTS_PER_S)
        self._buckets[client] = (left - (left >= 1), now_s)
        if len(self._buckets) > _REMEMBERED_CLIENTS:
            self._buckets.popitem(last=False)
        return left >= 1


def _too_large() -> Response:
    return refusal(413, f"The limit for a body is {MAX_BODY_BYTES:,} bytes.")


async def _whole_body(receive: Receive) -> bytes | Response:
    """A body in chunks states no length, so it is counted as it comes."""
    body = bytearray()
    try:
        async with asyncio.timeout(BODY_PATIENCE_S):
            while (message := await receive())["type"] == "http.request":
                body += message.get("body", b"")
                if len(body) > MAX_BODY_BYTES:
                    return _too_large()
                if not message.get("more_body"):
                    return bytes(body)
    except TimeoutError:
        pass
    return refusal(408, f"The body did not arrive within {BODY_PATIENCE_S} s.")
