"""Who may use the server, and what the browser lets its page do.

Any web site that the user visits can send requests to loopback. The Host check stops one whose
name has been pointed at 127.0.0.1 (DNS rebinding), and the Origin check stops the others.
"""

import secrets

from aiohttp import web

ADDRESS = "127.0.0.1"
POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    "connect-src 'self' {sockets}; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)


class Guard:
    def __init__(self, port: int) -> None:
        self._token = secrets.token_urlsafe(24)
        self._hosts = (f"{ADDRESS}:{port}", f"localhost:{port}")
        self.url = f"http://{self._hosts[0]}/#token={self._token}"
        """A browser sends the fragment to no server, so the token is in no log or Referer."""
        self.headers = {
            "Content-Security-Policy": POLICY.format(
                sockets=" ".join(f"ws://{host}" for host in self._hosts)
            ),
            "Cache-Control": "no-store",
            "Cross-Origin-Opener-Policy": "same-origin",
            "Cross-Origin-Resource-Policy": "same-origin",
            "Referrer-Policy": "same-origin",
            "X-Content-Type-Options": "nosniff",
        }

    def refusal(self, request: web.Request) -> str | None:
        """Why the request is refused, if it is."""
        host = request.headers.get("Host")
        if host not in self._hosts:
            return f"This server answers only at {self._hosts[0]}."
        if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            return "This server answers only its own page."
        if request.method in ("GET", "HEAD"):
            return None
        given = request.headers.get("Authorization", "").encode(errors="replace")
        if not secrets.compare_digest(given, f"Bearer {self._token}".encode()):
            return "This tab can only watch. Open the whole address that the terminal shows."
        return None
