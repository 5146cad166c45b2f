"""Serve one visit to this machine's own user: on loopback, under a secret path, and to no other site's page."""

import html
import json
import secrets
import sys
import threading
from collections.abc import Mapping
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from importlib import resources
from pathlib import PurePath
from socketserver import ThreadingTCPServer
from typing import Any, Self

from ranvier.dslc.extras import optional
from ranvier.workbench.explorer.visit import Json, Visit, wording

_MOST_BYTES = 1 << 20
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def _files() -> dict[str, bytes]:
    """All that is ever served. A request chooses among these, and never names a path on the disk."""
    own = resources.files("ranvier.workbench.explorer").joinpath("page").iterdir()
    files = {file.name: file.read_bytes() for file in own if PurePath(file.name).suffix in _TYPES}
    plotly = resources.files(optional("plotly", "explore", "the explorer"))
    return files | {"plotly.js": plotly.joinpath("package_data", "plotly.min.js").read_bytes()}


class _Server(ThreadingTCPServer):
    daemon_threads, request_queue_size = True, 32
    # On Windows, this would let another program take the same port.
    allow_reuse_address = sys.platform != "win32"

    def __init__(self, visit: Visit, port: int) -> None:
        self.visit, self.files, self.token = visit, _files(), secrets.token_urlsafe(24)
        self.busy, self.closed = threading.Lock(), threading.Event()
        super().__init__(("127.0.0.1", port), _Handler)
        self.hosts = [f"{name}:{self.server_address[1]}" for name in ("127.0.0.1", "localhost")]

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), ConnectionError):
            super().handle_error(request, client_address)

    def answer(self, action: str, request: Mapping[str, Any]) -> Json:
        if action == "stop":
            self.visit.stop(request.get("id"))
            return {}
        with self.busy:
            answer: Json = getattr(self.visit, action)(request)
            return answer


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    protocol_version, disable_nagle_algorithm = "HTTP/1.1", True

    def log_message(self, format: str, *args: Any) -> None:
        """A log would hold the token."""

    def _send(self, status: HTTPStatus, body: bytes, kind: str) -> None:
        self.send_response(status)
        for name, value in {**_HEADERS, "Content-Type": f"{kind}; charset=utf-8", "Content-Length": len(body)}.items():
            self.send_header(name, str(value))
        if status != HTTPStatus.OK:
            self.send_header("Connection", "close")
        self.end_headers()
        self.wfile.write(body)

    def _refuse(self, status: HTTPStatus, reason: str) -> None:
        self._send(status, reason.encode(), "text/plain")

    def _admitted(self) -> str | None:
        """What follows the token in the path, unless the request has been turned away."""
        host, (token, slash, rest) = self.headers["Host"], self.path.partition("?")[0][1:].partition("/")
        if host not in self.server.hosts or self.headers["Origin"] not in (None, f"http://{host}"):
            self._refuse(HTTPStatus.FORBIDDEN, "The explorer only answers its own page, at its own address.")
        elif not slash or not secrets.compare_digest(token.encode(), self.server.token.encode()):
            self._refuse(HTTPStatus.FORBIDDEN, "Use the whole address that the explorer gave, with its token.")
        elif self.server.closed.is_set():
            self._refuse(HTTPStatus.GONE, "The explorer has been closed.")
        else:
            return rest
        return None

    def do_GET(self) -> None:
        if (name := self._admitted()) is None:
            return
        if (name := name or "index.html") in self.server.files:
            self._send(HTTPStatus.OK, self.server.files[name], _TYPES[PurePath(name).suffix])
        else:
            self._refuse(HTTPStatus.NOT_FOUND, "There is no such page.")

    def do_POST(self) -> None:
        if (action := self._admitted()) is None:
            return None
        if action not in ("update", "extras", "export", "poll", "stop"):
            return self._refuse(HTTPStatus.NOT_FOUND, "There is no such action.")
        try:
            if not 0 <= (length := int(self.headers.get("Content-Length", ""))) <= _MOST_BYTES:
                return self._refuse(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, "The request is too long.")
            body = json.dumps(self.server.answer(action, dict(json.loads(self.rfile.read(length)))), allow_nan=False)
        except Exception as error:  # The page shows it.
            return self._refuse(HTTPStatus.BAD_REQUEST, wording(error))
        return self._send(HTTPStatus.OK, body.encode(), "application/json")


class Explorer:
    """A page that is served at `url` until `close`, or the end of a `with` block. A notebook shows it inline."""

    def __init__(self, visit: Visit, port: int) -> None:
        self._server = server = _Server(visit, port)
        self.url = f"http://{server.hosts[0]}/{server.token}/"
        threading.Thread(target=server.serve_forever, args=(0.05,), name="ranvier explorer", daemon=True).start()

    def _wait(self) -> None:
        while not self._server.closed.wait(0.5):
            pass

    def close(self) -> None:
        """Stop any run, and stop listening."""
        self._server.closed.set()
        self._server.visit.stop()
        self._server.shutdown()
        self._server.server_close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *raised: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Explorer {'closed' if self._server.closed.is_set() else f'at {self.url}'}>"

    def _repr_html_(self) -> str:
        style = "width: 100%; height: 720px; border: 1px solid #dde2e8"
        return f'<iframe src="{html.escape(self.url)}" style="{style}" allow="clipboard-write"></iframe>'
