"""The live page's server in a thread, and a stand-in for a browser's tab."""

import asyncio
import contextlib
import http.client
import json
import queue
import threading
from urllib.parse import urlsplit

import aiohttp

from emgedge.api.live_page import serve_page

PATIENCE = 30


class Client:
    def __init__(self, url):
        parts = urlsplit(url)
        self.host, self.token = parts.netloc, parts.fragment.removeprefix("token=")
        self.address = (parts.hostname, parts.port)

    def request(self, method, path, body=None, **headers):
        with contextlib.closing(http.client.HTTPConnection(self.host, timeout=PATIENCE)) as link:
            link.request(method, path, body, headers)
            response = link.getresponse()
            return response.status, response.read(), response.headers

    def refusal(self, command, **values):
        """The server's sentence if it refuses the command, or else None."""
        body = json.dumps({"command": command} | values)
        status, text, _ = self.request("POST", "/command", body, Authorization=self.bearer)
        assert status in (200, 400), text
        return json.loads(text).get("error")

    @property
    def bearer(self):
        return f"Bearer {self.token}"

    def command(self, command, **values):
        assert self.refusal(command, **values) is None

    @contextlib.contextmanager
    def tab(self):
        tab = Tab(self.host)
        try:
            yield tab
        finally:
            tab.close()


class Tab:
    """Reads the stream in a thread of its own, and keeps every message."""

    def __init__(self, host):
        self.messages, self._read = [], 0
        self._arrived, self._closing = threading.Condition(), False
        self._thread = threading.Thread(target=asyncio.run, args=[self._listen(host)], daemon=True)
        self._thread.start()
        self.first = self.until("state")

    async def _listen(self, host):
        async with aiohttp.ClientSession() as web, web.ws_connect(f"ws://{host}/stream") as socket:
            while not self._closing and not socket.closed:
                with contextlib.suppress(TimeoutError):
                    message = await socket.receive(0.05)
                    if message.type == aiohttp.WSMsgType.TEXT:
                        with self._arrived:
                            self.messages.append(message.json())
                            self._arrived.notify()

    def until(self, kind, holds=lambda message: True):
        """The next message of this type for which `holds` is true."""
        with self._arrived:
            while self._arrived.wait_for(lambda: self._read < len(self.messages), PATIENCE):
                message, self._read = self.messages[self._read], self._read + 1
                if message["type"] == kind and holds(message):
                    return message
        raise AssertionError(f"no such {kind} message came")

    def told(self, words):
        """The first state whose events have these words."""
        return self.until("state", lambda s: any(words in e["text"] for e in s["events"]))

    def close(self):
        self._closing = True
        self._thread.join()


@contextlib.contextmanager
def serving(source, *arguments, **keywords):
    """Yields a Client, which has the server's `report` once the block is left."""
    urls, report = queue.Queue(), {}

    def serve():
        report.update(serve_page(source, *arguments, ready=urls.put, **keywords))

    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    client = Client(urls.get(timeout=PATIENCE))
    client.report = report
    try:
        yield client
    finally:
        client.command("quit")
        thread.join(PATIENCE)
        assert report
