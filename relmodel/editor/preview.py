"""The live page: built again on each save, and served to this machine alone."""

import math
import os
import socketserver
import sys
import time
from collections.abc import Callable, Iterator
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from typing import Any, NamedTuple, NoReturn, TypeVar

from relmodel.editor.workers import Job
from relmodel.output.report.page import page
from relmodel.support import progress
from relmodel.support.errors import ModelError, RelmodelError
from relmodel.support.stamps import Stamp, has_changed, stamp, stamping

_HOST = "127.0.0.1"
_PAUSE = 0.05
_SLOW = 0.5  # seconds

_Model = TypeVar("_Model")


class Progress(NamedTuple):
    """How far the building of a page has got: the files that were read, and then its outcome."""

    stamps: dict[Path, Stamp]
    content: str | None = None
    error: str | None = None


def building(read: Callable[[], _Model], render: Callable[[_Model], str]) -> Iterator[Progress]:
    """Read a model and make the content of its page, and say in between which files to watch."""
    with stamping() as stamps:
        try:
            model = read()
            yield Progress(stamps)
            yield Progress(stamps, render(model))
        except RelmodelError as fault:
            error = str(fault) if isinstance(fault, ModelError) else f"error: {fault}"
            yield Progress(stamps, error=error)


class Preview:
    """The page of one model, kept up to date with its files.

    `start` starts `building` in another process, and `tell` hears the error of each outcome, or
    None. `current` holds the page's version and its bytes.
    """

    def __init__(
        self, path: Path, start: Callable[[], Job[Progress]], tell: Callable[[str | None], None]
    ) -> None:
        self._path, self._start, self._tell = path, start, tell
        self._stamps: dict[Path, Stamp] = {}
        self._job: Job[Progress] | None = None
        self._banner_due = math.inf
        self._content = self._saved = ""
        self._show(None, is_working=True)

    def _show(self, error: str | None, is_working: bool = False) -> None:
        version = os.urandom(8).hex()
        live = {"version": version, "error": error, "saved": self._saved, "is_working": is_working}
        self.current = f'"{version}"', page(self._path.name, self._content, **live).encode()

    def follow(self) -> NoReturn:
        """Keep the page up to date for ever.

        It asks a few files for their stamps, which also works on network drives.
        """
        while True:
            self.poll(time.monotonic())
            time.sleep(_PAUSE)

    def poll(self, now: float) -> None:
        """Start afresh if a file has changed, and otherwise show an outcome if one has come."""
        job = self._job
        has_ended = job is not None and job.ended.is_set()
        if job and job.outputs:
            self._stamps = job.outputs[-1].stamps | self._stamps
        if not self._stamps or has_changed(self._stamps):
            self._start_afresh(now)
        elif job and has_ended:
            self._finish(job)
        elif job:
            progress.report(job.stage)
        if now >= self._banner_due:
            # Until slow work ends, the old figures must not pass for those of the new text.
            self._banner_due = math.inf
            self._show(None, is_working=True)

    def _start_afresh(self, now: float) -> None:
        if self._job:
            self._job.drop()
        else:
            self._banner_due = now + _SLOW
        time.sleep(_PAUSE)  # An editor may save in several steps.
        # Reading can be slow too, so until it ends the files of the last time are watched.
        self._stamps = {path: stamp(path) for path in (self._path, *self._stamps)}
        self._job = self._start()

    def _finish(self, job: Job[Progress]) -> None:
        self._job, self._banner_due = None, math.inf
        if job.fault:
            error: str | None = f"error: {job.fault}"
        else:
            stamps, content, error = job.outputs[-1]
            self._stamps = stamps or self._stamps
            if content is not None:
                self._content, self._saved = content, time.strftime("%H:%M:%S")
        self._show(error)
        self._tell(error)


class Server(socketserver.ThreadingTCPServer):
    """An HTTP server for one preview, which listens on the loopback address only."""

    daemon_threads = True
    # On Windows this would let another program take the port.
    allow_reuse_address = sys.platform != "win32"

    def __init__(self, preview: Preview, port: int) -> None:
        try:
            super().__init__((_HOST, port), _Handler)
        except OSError as error:
            message = f"cannot serve on port {port}: {str(error.strerror).lower()}"
            raise RelmodelError(message, "leave out --port to take any free one") from None
        self.preview = preview
        self.url = f"http://{_HOST}:{self.server_address[1]}/"

    def handle_error(self, request: Any, client_address: Any) -> None:
        """Report an error, unless it is only that a browser hung up."""
        if not isinstance(sys.exception(), OSError):
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    """The answer to one request: the page, or word that it has not changed."""

    server: Server
    timeout = 30

    def do_GET(self) -> None:
        version, body = self.server.preview.current
        # Another site could point a name of its own at this address, and then read the model.
        if self.headers.get("Host", "").lower().partition(":")[0] not in (_HOST, "localhost"):
            self.send_error(HTTPStatus.FORBIDDEN)
        elif self.path.partition("?")[0] != "/":
            self.send_error(HTTPStatus.NOT_FOUND)
        elif self.headers.get("If-None-Match") == version:
            self.send_response(HTTPStatus.NOT_MODIFIED)
            self.end_headers()
        else:
            self.send_response(HTTPStatus.OK)
            self.send_header("Content-Type", "text/html; charset=utf-8")
            self.send_header("Content-Length", str(len(body)))
            self.send_header("Cache-Control", "no-store")
            self.send_header("ETag", version)
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, format: str, *args: Any) -> None:
        """Log nothing, since the page asks five times a second."""
