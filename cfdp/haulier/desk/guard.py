"""Who may use the desk: one browser of the user who started it. A request must pass each rule.

1. Its Host is the desk's own address, so no site can point a name of its own at it.
2. It has the session's cookie. A link from the terminal is traded for that, once.
3. It is under the session's secret path. Cookies ignore ports, so without a path of its own the
   cookie would also go to any other user's server on this machine.
4. No other origin made it, and a form names the desk as its origin and states a bearable size.
5. A form holds the session's token. `cfdp.haulier.desk.app` checks that, as it reads the form.
"""

import secrets
from collections.abc import Callable

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import HTMLResponse, PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from audit import limits

COOKIE = "cfdp-desk"
FORM_BYTES = 2 * limits.TABLE_BYTES + limits.MIB
POLICY = "default-src 'none'; base-uri 'none'; frame-ancestors 'none'"
_OWN = ("style-src", "script-src", "img-src", "connect-src", "form-action")
_HEADERS = {
    "Content-Security-Policy": "; ".join([POLICY, *(f"{kind} 'self'" for kind in _OWN)]),
    "X-Frame-Options": "DENY",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",  # With no-referrer, a form's Origin would be "null".
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_STRANGER = (
    "This desk does not know your browser.\n\n"
    "Open the latest link in the window where the desk was started. Each link works once."
)


def same(given: str | None, secret: str) -> bool:
    return secrets.compare_digest((given or "").encode(errors="replace"), secret.encode())


def forwarding_page(url: str) -> str:
    """`url` is one of the desk's own, so it needs no escaping."""
    return (
        '<!DOCTYPE html><html lang="en"><title>cfdp desk</title>'
        f'<meta http-equiv="refresh" content="0; url={url}"><a href="{url}">Open the desk</a>'
    )


class Session:
    """The secrets of one start of the desk. `entered` hears the next link when one is used."""

    def __init__(self, port: int, entered: Callable[[str], None] = lambda _: None) -> None:
        self.host = f"127.0.0.1:{port}"
        self.origin = f"http://{self.host}"
        self.root = f"/{secrets.token_urlsafe(16)}"
        self.cookie, self.token, self._key = (secrets.token_urlsafe(32) for _ in range(3))
        self._entered = entered

    @property
    def link(self) -> str:
        return f"{self.origin}/enter?key={self._key}"

    def trade(self, key: str | None) -> Response:
        if not same(key, self._key):
            return PlainTextResponse(_STRANGER, 403)
        self._key = secrets.token_urlsafe(32)
        self._entered(self.link)
        # A redirect would still count as coming from outside, and go without a strict cookie.
        response = HTMLResponse(forwarding_page(f"{self.root}/"))
        response.set_cookie(COOKIE, self.cookie, path=self.root, httponly=True, samesite="strict")
        return response


class Guard:
    def __init__(self, app: ASGIApp, session: Session) -> None:
        self.app, self.session = app, session

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        if scope["type"] == "http":
            await (self._intercept(Request(scope)) or self.app)(scope, receive, with_headers)

    def _intercept(self, request: Request) -> Response | None:
        session, headers, path = self.session, request.headers, request.scope["path"]
        if headers.get("host") != session.host:
            return PlainTextResponse(_STRANGER, 421)
        if (request.method, path) == ("GET", "/enter"):
            return session.trade(request.query_params.get("key"))
        inside = same(path[: len(session.root) + 1], f"{session.root}/")
        if not (inside and same(request.cookies.get(COOKIE), session.cookie)):
            return PlainTextResponse(_STRANGER, 403)
        reads = request.method in ("GET", "HEAD")
        if headers.get("origin", session.origin if reads else None) != session.origin or (
            headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
        ):
            return PlainTextResponse("Another site cannot use the desk.", 403)
        length = "" if "transfer-encoding" in headers else headers.get("content-length", "")
        if not (reads or (length.isdecimal() and int(length) <= FORM_BYTES)):
            return PlainTextResponse("That is too large: a file may have 20 MiB. Go back.", 413)
        return None
