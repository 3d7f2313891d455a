"""HTTP and a WebSocket on loopback, in a thread of their own so that no tab delays the source."""

import asyncio
import json
import logging
import os
import socket
import threading
from collections import deque
from collections.abc import Callable, Coroutine, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from aiohttp import web
from aiohttp.typedefs import Handler

from emgedge.errors import EmgedgeError
from emgedge.files import sha256
from emgedge.web.files import TYPES, page_files
from emgedge.web.guards import ADDRESS, Guard

Message = dict[str, Any]

_BACKLOG = 50
"""The most signal messages that wait for one tab. Older ones are dropped."""
_SOCKET_BYTES = 1 << 16
_COMMAND_BYTES = 1 << 16
_CLOSING_SECONDS = 1.0

# aiohttp logs a traceback for each malformed request, which it has answered already.
_quiet = logging.Logger(__name__)
_quiet.addHandler(logging.NullHandler())


class _Tab:
    """What one tab has yet to receive: the recent signal, and the newest of every other type."""

    def __init__(self, newest: Mapping[str, str]) -> None:
        self.newest, self.signal = dict(newest), deque[str](maxlen=_BACKLOG)
        self.waiting, self.closing = asyncio.Event(), False

    async def send_to(self, socket: web.WebSocketResponse) -> None:
        with suppress(ConnectionError):
            while self.newest or not self.closing:
                if self.newest:
                    await socket.send_str(self.newest.pop(next(iter(self.newest))))
                elif self.signal:
                    await socket.send_str(self.signal.popleft())
                else:
                    self.waiting.clear()
                    await self.waiting.wait()
            await socket.close()


class Server:
    """Serves while it is entered. `obey` and `joined` are called in other threads."""

    def __init__(self, obey: Callable[[Message], None], joined: Callable[[int], None]) -> None:
        self._files = page_files()
        self._obey, self._joined = obey, joined
        self._tabs: dict[_Tab, asyncio.Task[None]] = {}
        self._newest: dict[str, str] = {}

    def __enter__(self) -> "Server":
        listener = socket.create_server((ADDRESS, 0))
        # A large buffer would feed a slow tab old signal, where it should skip to the present.
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SOCKET_BYTES)
        self._guard = Guard(listener.getsockname()[1])
        self.url = self._guard.url
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, name="server", daemon=True)
        self._thread.start()
        self._wait_for(self._start(listener))
        return self

    def __exit__(self, *_: object) -> None:
        self._wait_for(self._stop())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    @property
    def watched(self) -> bool:
        return bool(self._tabs)

    def offer(self, picture: Path) -> str:
        """Serve this file too, and return its URL."""
        url = f"/pictures/{sha256(os.fsencode(picture))[:16]}"
        self._files[url] = picture
        return url

    def send(self, kind: str, message: Message) -> None:
        """Send to every tab, from any thread and without waiting."""
        text = json.dumps({"type": kind} | message, separators=(",", ":"))
        with suppress(RuntimeError):  # Training may end after the server has.
            self._loop.call_soon_threadsafe(self._distribute, kind, text)

    def _distribute(self, kind: str, text: str) -> None:
        if kind != "signal":
            self._newest[kind] = text
        for tab in self._tabs:
            if kind == "signal":
                tab.signal.append(text)
            else:
                tab.newest[kind] = text
            tab.waiting.set()

    def _wait_for(self, work: Coroutine[Any, Any, None]) -> None:
        asyncio.run_coroutine_threadsafe(work, self._loop).result()

    async def _start(self, listener: socket.socket) -> None:
        @web.middleware
        async def guarded(request: web.Request, handler: Handler) -> web.StreamResponse:
            refusal = self._guard.refusal(request)
            return _error(refusal, 403) if refusal else await handler(request)

        async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
            response.headers.update(self._guard.headers)

        application = web.Application(middlewares=[guarded], client_max_size=_COMMAND_BYTES)
        application.on_response_prepare.append(add_headers)
        application.router.add_get("/stream", self._stream)
        application.router.add_post("/command", self._command)
        application.router.add_get("/{path:.*}", self._file)
        self._runner = web.AppRunner(
            application, access_log=None, logger=_quiet, shutdown_timeout=_CLOSING_SECONDS / 2
        )
        await self._runner.setup()
        await web.SockSite(self._runner, listener).start()

    async def _stop(self) -> None:
        """Let each tab have the last state, but do not wait for one that has stopped reading."""
        for tab in self._tabs:
            tab.closing = True
            tab.waiting.set()
        if self._tabs:
            await asyncio.wait(self._tabs.values(), timeout=_CLOSING_SECONDS)
        await self._runner.cleanup()
        others = asyncio.all_tasks() - {asyncio.current_task()}
        for task in others:
            task.cancel()
        await asyncio.gather(*others, return_exceptions=True)

    async def _file(self, request: web.Request) -> web.StreamResponse:
        path: Path | None = self._files.get(request.path)
        if path is None or not path.is_file():
            return _error("There is no such file.", 404)
        return web.FileResponse(path, headers={"Content-Type": TYPES[path.suffix.lower()]})

    async def _command(self, request: web.Request) -> web.Response:
        try:
            command = json.loads(await request.read())
        except (ValueError, RecursionError):
            command = None
        if not isinstance(command, dict):
            return _error("A command must be a JSON object.", 400)
        try:
            await asyncio.to_thread(self._obey, command)
        except (EmgedgeError, OSError) as error:
            return _error(str(error), 400)
        return web.json_response({})

    async def _stream(self, request: web.Request) -> web.WebSocketResponse:
        socket = web.WebSocketResponse(compress=False, max_msg_size=1024)
        await socket.prepare(request)
        tab = _Tab(self._newest)
        sending = self._tabs[tab] = asyncio.create_task(tab.send_to(socket))
        try:
            await asyncio.to_thread(self._joined, len(self._tabs))
            async for _ in socket:  # The page sends nothing here; this notices when it closes.
                pass
        finally:
            del self._tabs[tab]
            if not tab.closing:
                sending.cancel()
            elif request.transport is not None and request.transport.get_write_buffer_size():
                request.transport.abort()
        return socket


def _error(sentence: str, status: int) -> web.Response:
    return web.json_response({"error": sentence}, status=status)
