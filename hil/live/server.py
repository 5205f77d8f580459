"""Serve the live page on loopback, under a path that other pages cannot guess."""

import json
import os
import secrets
import select
import sys
import threading
import time
from collections import deque
from collections.abc import Iterator
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

from hil.live.page import live_page
from hil.scribe.pipe import PipeReader, say

POINTS = 1200  # a minute's worth
LAST_LOOK_S = 0.6  # for an open page to fetch the ending


class LiveServer(ThreadingHTTPServer):
    def __init__(self, page: str) -> None:
        super().__init__(("127.0.0.1", 0), Handler)
        self.page, self.token = page.encode(errors="replace"), secrets.token_urlsafe(16)
        self.host = f"127.0.0.1:{self.server_port}"
        self.points: deque[dict[str, Any]] = deque(maxlen=POINTS)
        self.latest: dict[str, Any] = {}
        self.watched = False

    def handle_error(self, request: object, client_address: object) -> None:
        """A browser that hangs up is no news."""


class Handler(BaseHTTPRequestHandler):
    server: LiveServer
    timeout = 5

    def do_GET(self) -> None:
        resource, _, after = self._resource().partition("?after=")
        if resource == "/":
            self._answer(HTTPStatus.OK, self.server.page, "text/html")
        elif resource == "/data":
            self.server.watched = True
            points = [x for x in list(self.server.points) if x["time"] > float(after or -1)]
            body = json.dumps(self.server.latest | {"points": points}).encode()
            self._answer(HTTPStatus.OK, body, "application/json")
        else:
            self._answer(HTTPStatus.FORBIDDEN)

    def do_POST(self) -> None:
        own_page = f"http://{self.server.host}"
        if self._resource() == "/stop" and self.headers.get("Origin") == own_page:
            say(stop="stopped from the live view")
            self._answer(HTTPStatus.OK)
        else:
            self._answer(HTTPStatus.FORBIDDEN)

    def _resource(self) -> str:
        """Empty without the token, or under another host's name, as in DNS rebinding."""
        token, slash, rest = self.path[1:].partition("/")
        known = secrets.compare_digest(token.encode(), self.server.token.encode())
        return slash + rest if known and self.headers.get("Host") == self.server.host else ""

    def _answer(self, status: HTTPStatus, body: bytes = b"", kind: str = "text/plain") -> None:
        self.send_response(status)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Cache-Control", "no-store")
        self.send_header("Content-Security-Policy", "frame-ancestors 'none'")
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_: object) -> None:
        """The terminal belongs to the run."""


def notes(pipe: PipeReader) -> Iterator[dict[str, Any]]:
    while not pipe.closed:
        select.select([pipe], [], [], 1)
        yield from (json.loads(data) for _, data in pipe.frames())


def main() -> None:
    feed = notes(PipeReader(sys.stdin.fileno()))
    os.nice(10)
    try:
        server = LiveServer(live_page(**next(feed)))
    except OSError as error:
        return say(error=f"the live view cannot listen on loopback: {error.strerror}")
    threading.Thread(target=server.serve_forever, daemon=True).start()
    say(live=f"http://{server.host}/{server.token}/")
    for note in feed:
        if point := note.pop("point", None):
            server.points.append(point)
        server.latest = server.latest | note
    return time.sleep(LAST_LOOK_S * server.watched)


if __name__ == "__main__":
    main()
